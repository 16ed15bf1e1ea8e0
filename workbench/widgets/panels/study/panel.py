"""Compare algorithms over problems and seeds: convergence, a results table and a rank test."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from workbench.comparison.statistics import rank_test, results_table
from workbench.errors import InputError
from workbench.exports.files import export
from workbench.io.storage.case_file import load_case
from workbench.io.storage.results import save_result
from workbench.model.validation import Range
from workbench.optimizers.registry import ALGORITHMS
from workbench.plots.search.study import spreads_spec
from workbench.plots.tables import rank_table, study_table
from workbench.plots.units import format_duration
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.panels.base import Panel, row
from workbench.widgets.panels.study.job import StudyJob, StudyRequest
from workbench.widgets.session.saving import free_path

_INVITATION = (
    "One run can be lucky. A study runs each algorithm from several seeds,\n"
    "and tests whether their difference is more than noise."
)
_HEIGHT_PX = 350


class StudyPanel(Panel):
    """Compare algorithms over problems and seeds, with a results table and a rank test.

    Each run takes the session's budget, start, polish and settings. Seeds count from its seed.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    compare : The same study from Python.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.StudyPanel(session)
    <StudyPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "search")

    def build(self) -> list[Any]:
        self.problems, self.runs = "", 5
        self.algorithms = {"pso", "hybrid", "decoupled"}
        self.job = StudyJob(self.session, self.redraw)
        self.bar, self.status = self.controls(), self.controls().add_class("wb-study-status")
        self.chart, self.tables = Chart(_HEIGHT_PX, _INVITATION), self.controls("list")
        return [self.bar, self.status, row(self.chart, self.tables)]

    def draw(self, changed: set[str]) -> None:
        self.bar.show(*self._controls())
        self.status.show(self._status(), *self._buttons())
        if changed & {"study", "look", "case"}:
            self.tables.show(*self._tables())
        if changed & {"study", "look"}:
            spreads = self.job.spreads()
            spec = spreads_spec(spreads, self.session.units) if spreads else None
            self.chart.height = max(_HEIGHT_PX, spec["layout"]["height"]) if spec else _HEIGHT_PX
            self.chart.layout.flex = "1 1 100%" if len(spreads) > 1 else None
            self.chart.show(spec, self.session.theme)

    def _controls(self) -> Iterator[ui.Control]:
        busy: dict[str, Any] = {"disabled": self.job.running}
        about = "Built-in names or case files, such as 1A, 1B. Left blank, the present case."
        yield ui.text(
            "Problems",
            self.problems,
            self.setter("problems"),
            placeholder=self.session.case.name,
            help=about,
            **busy,
        )
        yield ui.number(
            "Runs",
            self.runs,
            self._set_runs,
            whole=True,
            css="wb-short",
            help="Seeds for each algorithm",
            **busy,
        )
        for name, algorithm in ALGORITHMS.items():
            yield ui.toggle(
                name,
                name in self.algorithms,
                partial(self._choose, name),
                help=f"{algorithm.title}. {algorithm.description}",
                **busy,
            )

    def _buttons(self) -> Iterator[ui.Control]:
        job = self.job
        if job.running:
            yield ui.button("Pause study", job.stop, icon="pause", key="run")
        elif job.is_paused and job.request is not None:
            yield ui.button("New study", self._start, help="With the present plan and choices")
            go_on, about = partial(job.start, *job.request), "With the plan and terms it began with"
            yield ui.button(
                "Continue study", go_on, icon="play", css="wb-primary", key="run", help=about
            )
        else:
            yield ui.button("Run study", self._start, icon="play", css="wb-primary", key="run")
        yield ui.button(
            "Save study",
            self._save,
            icon="download",
            help="The dataset and a report",
            disabled=job.running or job.study is None,
        )

    def _status(self) -> ui.Control:
        progress, options = self.job.progress, self.session.search.options
        if not self.job.running and self.job.is_paused and self.job.request is not None:
            finished, total = self.job.finished_runs
            words = f"Paused after {finished} of {total} runs. {self._terms(self.job.request)}"
            return ui.note(words, "warning", key="terms", css="wb-wide")
        if not self.job.running:
            each = _each_run(options.max_simulations, options.seed, self.runs)
            words = f"The next study has {each}, with the settings under Algorithm."
            return ui.note(words, key="terms", css="wb-wide")
        if progress is None:
            return ui.progress("Starting", None, css="wb-wide")
        words = (
            f"Run {min(int(progress.runs_done) + 1, progress.total_runs)} of {progress.total_runs}"
        )
        words += f": {progress.algorithm} on {progress.problem}"
        if progress.remaining_s:
            words += f" · about {format_duration(progress.remaining_s)} left"
        return ui.progress(words, progress.runs_done / progress.total_runs, css="wb-wide")

    def _terms(self, request: StudyRequest) -> str:
        """What a study was run on, which the form may have left since."""
        cases, runs, options = request
        names = ", ".join(case.name for case in cases)
        each_run = _each_run(options["max_simulations"], options["seed"], runs)
        case, words = self.session.case, f"It is on {names}, with {each_run}."
        if any(each.name == case.name and each != case for each in cases):
            words += " Its plan or case differs from the one in the editor."
        return words

    def _tables(self) -> Iterator[ui.Control]:
        if (study := self.job.study) is None or self.job.running:
            return
        finished, total = self.job.finished_runs
        if self.job.is_paused:
            yield ui.heading("Partial results", aside=f"{finished} of {total} runs finished")
        else:
            yield ui.heading("Results")
            if self.job.request is not None:
                yield ui.note(self._terms(self.job.request), key="results terms")
        yield ui.table(*study_table(results_table(study), self.session.units), key="results")
        if len(tests := rank_test(study)):
            yield ui.heading("More than noise?", aside="Mann-Whitney, Holm's correction, 5% level")
            yield ui.table(*rank_table(tests), key="tests")

    def _set_runs(self, runs: Any) -> None:
        self.setter("runs")(Range(1, 1e4, whole=True).check("runs", runs))

    def _choose(self, name: str, is_chosen: bool) -> None:
        self.setter("algorithms")(
            self.algorithms | {name} if is_chosen else self.algorithms - {name}
        )

    def _start(self) -> None:
        if not (names := [name for name in ALGORITHMS if name in self.algorithms]):
            raise InputError("a study needs at least one algorithm; tick one")
        typed = [name.strip() for name in self.problems.split(",") if name.strip()]
        options = self.session.search.options
        arguments = options.arguments() | {
            "algorithms": names,
            "settings": {name: dict(options.settings.get(name, {})) for name in names},
        }
        del arguments["algorithm"]
        self.job.start(
            [load_case(name) for name in typed] or [self.session.case], self.runs, arguments
        )

    def _save(self) -> None:
        assert self.job.study is not None
        data = free_path(Path("study.nc"))
        save_result(self.job.study, data)
        export(
            self.job.study, report := free_path(data.with_suffix(".html")), units=self.session.units
        )
        partial_note = " The study is not finished." * self.job.is_paused
        self.session.say(f"Saved {data} and {report} beside the notebook.{partial_note}", "success")


def _each_run(budget: int | None, first_seed: int, runs: int) -> str:
    limit = f"{budget:,} simulations a run" if budget else "no limit on simulations"
    seeds = f"seeds {first_seed} to {first_seed + runs - 1}" if runs > 1 else f"seed {first_seed}"
    return f"{limit} and {seeds}"
