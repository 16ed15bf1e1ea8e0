"""Compare algorithms over problems and seeds: convergence, a results table and a rank test."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from workbench.comparison.dataset import best_run
from workbench.comparison.statistics import rank_test, results_table
from workbench.errors import InputError
from workbench.exports.files import export
from workbench.io.storage.case_file import load_case
from workbench.io.storage.results import save_result
from workbench.model.case import Case
from workbench.model.validation import Range
from workbench.optimizers.registry import ALGORITHMS
from workbench.plots.search.study import spreads_spec
from workbench.plots.tables import rank_table, study_table
from workbench.plots.units import format_duration
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.panels.base import Panel, row
from workbench.widgets.panels.run.race import algorithm_toggles
from workbench.widgets.panels.run.start import start_in_words
from workbench.widgets.panels.study.job import StudyJob
from workbench.widgets.session.saving import free_path
from workbench.widgets.session.view_settings import ViewSetting
from workbench.widgets.session.work import Study, StudyRequest

_INVITATION = (
    "One run can be lucky. A study runs each algorithm from several seeds,\n"
    "and tests whether their difference is more than noise."
)
_HEIGHT_PX = 350
_LONGEST_NAME = 200  # of a case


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

    topics = ("case", "result", "search", "runs", "study")
    problems = ViewSetting("study.problems", "")
    runs = ViewSetting("study.runs", 5)
    algorithms = ViewSetting("study.algorithms", ["pso", "hybrid", "decoupled"])

    def build(self) -> list[Any]:
        self.job = StudyJob(self.session, self.redraw)
        self.bar, self.status = self.controls(), self.controls().add_class("wb-study-status")
        self.chart, self.tables = Chart(_HEIGHT_PX, _INVITATION), self.controls("list")
        return [self.bar, self.status, row(self.chart, self.tables)]

    def draw(self, changed: set[str]) -> None:
        self.bar.show(*self._controls())
        self.status.show(self._status(), *self._buttons())
        if changed & {"study", "look", "case", "search"}:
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
        for toggle in algorithm_toggles(self.algorithms, self.setter("algorithms")):
            yield ui.Control(toggle.view | busy, toggle.action)

    def _buttons(self) -> Iterator[ui.Control]:
        job, study = self.job, self.session.study
        if job.running:
            yield ui.button("Pause study", job.stop, icon="pause", key="run")
        elif study and study.is_partial and study.request:
            yield ui.button("New study", self._start, help="With the present plan and choices")
            go_on, about = (
                partial(job.start, study.request),
                "With the plan and terms it began with",
            )
            yield ui.button(
                "Continue study", go_on, icon="play", css="wb-primary", key="run", help=about
            )
        else:
            yield ui.button("Run study", self._start, icon="play", css="wb-primary", key="run")
        dataset = None if job.running or study is None else study.dataset
        if dataset is not None:
            about = "Put the best plan of the study's first problem on the map"
            take = partial(self._take_best, dataset)
            yield ui.button("Use best plan", take, help=about, disabled=self.session.search.running)
        yield ui.button(
            "Save study",
            self._save,
            icon="download",
            help="The dataset and a report",
            disabled=dataset is None,
        )

    def _status(self) -> ui.Control:
        progress, options, study = (
            self.job.progress,
            self.session.search.options,
            self.session.study,
        )
        if not self.job.running and study and study.is_partial and study.request:
            finished, total = study.finished_runs
            so_far = (
                "Not finished."
                if study.dataset is None
                else f"Paused after {finished} of {total} runs."
            )
            return ui.note(f"{so_far} {self._terms(study)}", "warning", key="terms", css="wb-wide")
        if not self.job.running:
            each = _each_run(options.max_simulations, options.seed, self.runs)
            start = (
                "" if self.problems.strip() else f" starts from {start_in_words(self.session)} and"
            )
            words = f"The next study{start} has {each}, with the settings under Algorithm."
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

    def _terms(self, study: Study) -> str:
        """What a study was run on, which the form may have left since."""
        if study.request is None:
            assert study.dataset is not None
            return _stored_terms(study.dataset)
        cases, runs, options = study.request
        names = ", ".join(case.name for case in cases)
        each_run = _each_run(options["max_simulations"], options["seed"], runs)
        case, words = self._next_case(), f"It is on {names}, with {each_run}."
        is_related = any(
            case.name.endswith(each.name) or each.name.endswith(case.name) for each in cases
        )
        if is_related and case not in cases:
            words += " Its plan or case differs from the one in the editor."
        return words

    def _tables(self) -> Iterator[ui.Control]:
        whole = self.session.study
        if whole is None or (study := whole.dataset) is None or self.job.running:
            return
        finished, total = whole.finished_runs
        if whole.is_partial:
            yield ui.heading("Partial results", aside=f"{finished} of {total} runs finished")
        else:
            yield ui.heading("Results")
        if not (whole.is_partial and whole.request):
            yield ui.note(self._terms(whole), key="results terms")
        yield ui.table(*study_table(results_table(study), self.session.units), key="results")
        if len(tests := rank_test(study)):
            yield ui.heading("More than noise?", aside="Mann-Whitney, Holm's correction, 5% level")
            yield ui.table(*rank_table(tests), key="tests")

    def _set_runs(self, runs: Any) -> None:
        self.setter("runs")(Range(1, 1e4, whole=True).check("runs", runs))

    def _next_case(self) -> Case:
        """Named after its plan, so that an optimised one does not pass for the problem."""
        start = self.session.search.next_start
        return start.case.replace(name=start.name[:_LONGEST_NAME])

    def _take_best(self, study: xr.Dataset) -> None:
        self.session.restore(best_run(study.isel(problem=0, missing_dims="ignore")))
        self.session.say("The study's best plan is on the map; Undo brings yours back.", "success")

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
        cases = [load_case(name) for name in typed] or [self._next_case()]
        self.job.start(StudyRequest(cases, self.runs, arguments))

    def _save(self) -> None:
        study = self.session.study
        assert study is not None and study.dataset is not None
        data = free_path(Path("study.nc"))
        save_result(study.dataset, data)
        report = free_path(data.with_suffix(".html"))
        export(study.dataset, report, units=self.session.units)
        partial_note = " The study is not finished." * study.is_partial
        self.session.say(f"Saved {data} and {report} beside the notebook.{partial_note}", "success")


def _stored_terms(study: xr.Dataset) -> str:
    """As far as a file tells. One that joins several studies may have several budgets."""
    names = ", ".join(map(str, study["problem"].values.flat))
    budgets = np.unique(study.get("run_max_simulations", [])).tolist()
    seeds = [int(seed) for seed in np.ravel(study.get("seed", [])) if seed == seed]
    if len(budgets) == 1 and seeds and seeds == list(range(seeds[0], seeds[0] + len(seeds))):
        names += f", with {_each_run(int(budgets[0]), seeds[0], len(seeds))}"
    return f"It is from a file, and on {names}."


def _each_run(budget: int | None, first_seed: int, runs: int) -> str:
    limit = f"{budget:,} simulations a run" if budget else "no limit on simulations"
    seeds = f"seeds {first_seed} to {first_seed + runs - 1}" if runs > 1 else f"seed {first_seed}"
    return f"{limit} and {seeds}"
