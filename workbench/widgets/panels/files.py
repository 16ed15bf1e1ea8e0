"""The workspace, and saving, exporting and opening files."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from workbench.comparison.dataset import is_study
from workbench.comparison.statistics import results_table
from workbench.errors import InputError
from workbench.homework.assignment_file import assignment_in
from workbench.io.storage.atomic import as_path
from workbench.io.storage.bundle import SUFFIX, is_bundle_path
from workbench.io.storage.case_file import read_case
from workbench.io.storage.results import load_result
from workbench.model.datasets.objectives import result_measure
from workbench.model.datasets.selection import one_result
from workbench.plots.units import format_money, format_objective
from workbench.stop import StopSignal
from workbench.widgets.components import controls as ui
from workbench.widgets.panels.base import Panel
from workbench.widgets.session import saving
from workbench.widgets.session.assignments import take_case
from workbench.widgets.session.decks import deck_among, open_deck
from workbench.widgets.session.loading import busy, files_near, load, unless_stopped
from workbench.widgets.session.results import set_study
from workbench.widgets.session.work import Study

_OPENED = (SUFFIX, ".toml", ".nc", ".data")  # of several uploads, the first kind is opened
_LASTS = "Every change is saved, and comes back when this cell is run again."
_DOES_NOT_LAST = "This work is not saved by itself. Save the workspace to keep it."


class FilesPanel(Panel):
    """Save or open a workspace, a comparison, a case or a result, and export for other programs.

    It also starts afresh, puts back what was removed, and recalls a run. Paths start from the
    notebook's folder. It asks before it replaces a file.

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

    topics = ("case", "result", "search", "runs", "removals", "workspace")

    def build(self) -> list[Any]:
        self.name, self.format, self.path = "", ".nc", ""
        self.taken: Path | None = None
        self.obstacle, self.may_replace = "", False
        self.workspace = self.controls()
        sections = [self.controls().add_class("wb-section") for _ in range(5)]
        self.saver, self.opener, self.removed, self.runs, self.others = sections
        return [self.workspace, *sections]

    def draw(self, changed: set[str]) -> None:
        if changed & {"name", "format"}:
            self.taken = None
        self.workspace.show(*self._workspace())
        self.saver.show(*self._saver())
        self.opener.show(
            ui.heading(
                "Open", aside="a workspace, comparison, case, deck, result or study", css="wb-line"
            ),
            ui.text(
                "Path",
                self.path,
                self.setter("path"),
                placeholder=f"mine{SUFFIX}, case.toml or run.nc",
                suggestions=files_near(self.path, lambda path: path.suffix.lower() in _OPENED),
                css="wb-wide",
            ),
            ui.button("Open", self._open_path, key="open"),
            ui.upload("Upload", self._open_upload, help="A case file goes with its field files"),
        )
        self.removed.show(*self._removed())
        self.runs.show(*self._runs())
        if changed & {"look", "removals"}:
            self.others.show(*self._others())

    def _workspace(self) -> Iterator[ui.Control]:
        session, workspace = self.session, self.session.workspace
        yield ui.heading("Workspace", css="wb-wide")
        about = "Write all the work as one new file, which opens on any machine"
        yield ui.button("Save workspace", self._save_workspace, icon="download", help=about)
        about = "Go back to the case that the cell asks for. This can be undone."
        is_running = session.search.running
        yield ui.button("Start afresh", workspace.start_afresh, help=about, disabled=is_running)
        words = workspace.failure or (_LASTS if workspace.lasts else _DOES_NOT_LAST)
        level = "info" if words == _LASTS else "warning"
        yield ui.note(words, level, key="lasts", css="wb-line", help=str(workspace.folder or ""))

    def _removed(self) -> Iterator[ui.Control]:
        removals = self.session.removals
        if newest_first := removals.all[::-1]:
            yield ui.heading("Removed", aside="click one to put it back", css="wb-line")
            yield ui.table(
                (),
                [(each.what[:1].upper() + each.what[1:],) for each in newest_first],
                pick=lambda at: removals.put_back(newest_first[at]),
                key="removed",
                css="wb-line wb-short-table wb-whole-words",
            )

    def _others(self) -> Iterator[ui.Control]:
        session = self.session
        if not (others := session.workspace.others()):
            return

        def open_copy(at: int) -> None:
            load(session, "Reading that work", lambda _: session.workspace.open_copy(others[at]))

        yield ui.heading("Other work in this folder", aside="click to open a copy", css="wb-line")
        yield ui.table(
            ("Notebook", "Holds", "Saved"),
            [(each.origin["notebook"], each.summary, _when(each.saved_at)) for each in others],
            pick=open_copy,
            key="others",
            css="wb-line wb-short-table wb-words",
        )

    def _saver(self) -> Iterator[ui.Control]:
        formats = {key: f"{each.title} ({each.suffix})" for key, each in saving.FORMATS.items()}
        if self.session.case.deck is None and self.format != ".SCH":
            del formats[".SCH"]
        usual = saving.usual_stem(self.session, self.format)
        yield ui.heading("Save or export", css="wb-line")
        yield ui.text("File name", self.name, self._rename, placeholder=usual, css="wb-wide")
        yield ui.choice("Format", self.format, formats, self.setter("format"))
        yield ui.button("Save file", self._save, icon="download")
        if self.taken is None:
            yield ui.note(saving.FORMATS[self.format].about, key="about", css="wb-line")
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
        fitting = [key for key, each in saving.FORMATS.items() if each.suffix.lower() == typed]
        if fitting and self.format not in fitting:
            self.format = fitting[0]
        self.setter("name")(name.strip())

    def _save(self) -> None:
        name = self.name or saving.usual_stem(self.session, self.format)
        path = saving.with_suffix(name, saving.FORMATS[self.format].suffix)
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
        saving.save(self.session, path, self.format)

    def _save_workspace(self) -> None:
        path = saving.free_path(Path(saving.usual_stem(self.session, "workspace") + SUFFIX))
        with busy(self.session, f"Saving {path}"):
            saving.save(self.session, path, "workspace")

    def _open_path(self) -> None:
        if not self.path.strip():
            raise InputError("type the path of a file to open, or press Upload")
        if (path := as_path(self.path.strip())).suffix.lower() == ".data":
            open_deck(self.session, path)
        else:
            self._open(path, None)

    def _open_upload(self, paths: list[Path]) -> None:
        main = min(paths, key=lambda path: [path.suffix.lower() != each for each in _OPENED])
        if main.suffix.lower() == ".data":
            open_deck(self.session, deck_among(paths), paths)
        else:
            self._open(main, main.parent)

    def _show_tab(self, title: str) -> None:
        self.session.view_settings["app.tab"] = title
        self.session.notify("look")

    def _open(self, path: Path, root: Path | None) -> None:
        session = self.session

        def read(stop: StopSignal) -> None:
            notes: list[str] = []
            if is_bundle_path(path):
                part = session.workspace.open(path)
                if part == "workspace":
                    session.removals.announce(f"Opened {path.name} in place of your earlier work.")
                else:
                    session.say(f"Opened {path.name}.", "success")
                if part == "comparison":
                    self._show_tab("Layouts")
                return
            if path.suffix.lower() == ".nc":
                stored = load_result(path)
                if is_study(stored):
                    results_table(stored)  # refuses a part of one that the panel could not show
                    unless_stopped(stop)
                    set_study(session, Study(stored))
                    session.say(f"Opened the study {path.name}.", "success")
                    self._show_tab("Study")
                    return
                result = one_result(stored)
                unless_stopped(stop)
                session.restore(result)
                if "best_npv_usd" in result:
                    session.add_run(path.stem, result)
            else:
                case, notes = read_case(path, root=root)
                unless_stopped(stop)
                if assignment := assignment_in(path, case):
                    take_case(session, case, assignment)
                else:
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


def _when(seconds: float) -> str:
    return time.strftime("%d %b %Y, %H:%M", time.localtime(seconds))
