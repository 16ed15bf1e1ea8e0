"""Save, export and open."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from workbench.comparison.dataset import best_run, is_study
from workbench.errors import InputError
from workbench.io.storage.atomic import as_path
from workbench.io.storage.case_file import read_case
from workbench.io.storage.results import load_result
from workbench.model.datasets.objectives import result_measure
from workbench.model.datasets.selection import one_result
from workbench.plots.units import format_money, format_objective
from workbench.stop import StopSignal
from workbench.widgets.components import controls as ui
from workbench.widgets.panels.base import Panel
from workbench.widgets.session import saving
from workbench.widgets.session.loading import files_near, load, unless_stopped


class FilesPanel(Panel):
    """Save or open a case or a result, export a report, rates or a deck, and recall a run.

    Paths start from the notebook's folder. It asks before it replaces a file.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    save_case, save_result, export : The same from Python.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.FilesPanel(session)
    <FilesPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "result", "runs")

    def build(self) -> list[Any]:
        self.name, self.suffix, self.path = "", ".nc", ""
        self.taken: Path | None = None
        self.obstacle, self.may_replace = "", False
        self.saver, self.opener, self.runs = self.controls(), self.controls(), self.controls()
        return [self.saver, self.opener.add_class("wb-section"), self.runs.add_class("wb-section")]

    def draw(self, changed: set[str]) -> None:
        if changed & {"name", "suffix"}:
            self.taken = None
        self.saver.show(*self._saver())
        self.opener.show(
            ui.heading("Open", aside="a case file or a result", css="wb-line"),
            ui.text(
                "Path",
                self.path,
                self.setter("path"),
                placeholder="case.toml or run.nc",
                suggestions=files_near(self.path, lambda path: path.suffix in (".toml", ".nc")),
                css="wb-wide",
            ),
            ui.button("Open", self._open_path, key="open"),
            ui.upload("Upload", self._open_upload, help="Choose a case file with its field files"),
        )
        self.runs.show(*self._runs())

    def _saver(self) -> Iterator[ui.Control]:
        formats = {suffix: f"{each.title} ({suffix})" for suffix, each in saving.FORMATS.items()}
        usual = saving.usual_stem(self.session)
        yield ui.heading("Save or export", css="wb-line")
        yield ui.text("File name", self.name, self._rename, placeholder=usual, css="wb-wide")
        yield ui.choice("Format", self.suffix, formats, self.setter("suffix"))
        yield ui.button("Save file", self._save, icon="download")
        if self.taken is None:
            yield ui.note(saving.FORMATS[self.suffix].about, key="about", css="wb-line")
            return
        other = saving.free_path(self.taken, self.session)
        yield ui.note("", key="break", css="wb-line")
        yield ui.note(self.obstacle, "warning", css="wb-wide")
        yield ui.button("Keep both", partial(self._write, other), help=f"Save as {other.name}")
        if self.may_replace:
            yield ui.button("Replace", partial(self._write, self.taken))
        yield ui.button("Cancel", partial(self.setter("taken"), None), css="wb-quiet")

    def _runs(self) -> Iterator[ui.Control]:
        session, runs = self.session, self.session.runs
        if not runs:
            return
        results = list(runs.values())
        count = 4 if any("objective" in run for run in results) else 3
        rows = [(name, *_summary(run, session.units))[:count] for name, run in runs.items()]
        shown = next((at for at, run in enumerate(results) if run is session.result), None)
        yield ui.heading("Runs", aside="click one to bring its plan back", css="wb-wide")
        yield ui.button("Clear runs", session.clear_runs, css="wb-quiet", icon="remove")
        yield ui.table(
            ("Run", "Simulations", "NPV", "Objective")[:count],
            rows,
            pick=lambda at: session.restore(results[at]),
            selected=None if session.stale else shown,
            css="wb-line wb-short-table",
        )

    def _rename(self, name: str) -> None:
        typed = Path(name.strip()).suffix.lower()
        self.suffix = next((each for each in saving.FORMATS if each.lower() == typed), self.suffix)
        self.setter("name")(name.strip())

    def _save(self) -> None:
        path = saving.with_suffix(self.name or saving.usual_stem(self.session), self.suffix)
        if not (existing := saving.files_in_the_way(self.session, path)):
            self._write(path)
            return
        more = f", with {len(existing) - 1} more beside it" * (len(existing) > 1)
        self.obstacle, self.may_replace = f"{existing[0]} exists already{more}.", True
        try:
            saving.check(self.session, path)
        except InputError as error:
            self.obstacle, self.may_replace = f"{self.obstacle} The app {error}.", False
        self.setter("taken")(path)

    def _write(self, path: Path) -> None:
        self.setter("taken")(None)
        saving.save(self.session, path)

    def _open_path(self) -> None:
        if not self.path.strip():
            raise InputError("type the path of a case file or a result, or press Upload")
        self._open(as_path(self.path.strip()), None)

    def _open_upload(self, paths: list[Path]) -> None:
        main = min(paths, key=lambda path: (path.suffix.lower() != ".toml", path.suffix != ".nc"))
        self._open(main, main.parent)

    def _open(self, path: Path, root: Path | None) -> None:
        session = self.session

        def read(stop: StopSignal) -> None:
            notes: list[str] = []
            if path.suffix.lower() == ".nc":
                stored = load_result(path)
                result = best_run(stored) if is_study(stored) else one_result(stored)
                notes += ["It is a study, of which only the best run is shown."] * is_study(stored)
                unless_stopped(stop)
                session.restore(result)
                if "best_npv_usd" in result:
                    session.add_run(path.stem, result)
            else:
                case, notes = read_case(path, root=root)
                unless_stopped(stop)
                session.edit(case)
            session.say(
                " ".join([f"Opened {path.name}.", *notes]), "warning" if notes else "success"
            )

        load(session, f"Reading {path.name}", read)


def _summary(run: xr.Dataset, units: str) -> tuple[str, str, str]:
    measure, objective = result_measure(run), ""
    if "objective" in run:
        objective = f"{format_objective(measure, float(run['objective']), units)}, {measure.name}"
    return f"{run.sizes['simulation']:,}", format_money(float(run["npv_usd"])), objective
