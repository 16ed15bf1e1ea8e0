"""Choose a problem and an algorithm, run it, and read the NPV."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from workbench.errors import MissingDataError
from workbench.io.storage.case_file import builtin_cases
from workbench.optimizers.registry import ALGORITHMS
from workbench.plots.units import format_duration
from workbench.widgets.components import controls as ui
from workbench.widgets.panels.base import Panel, row
from workbench.widgets.panels.run.score import npv_basis, npv_figure, npv_spread, objective_figure
from workbench.widgets.panels.run.start import start_choice, start_in_words
from workbench.widgets.session import saving
from workbench.widgets.session.compiling import is_compiling
from workbench.widgets.session.feasibility import missed_rate_targets, simulator_notices, violations
from workbench.widgets.session.loading import busy, download
from workbench.widgets.session.search import LiveRun
from workbench.widgets.session.simulating import PROVISIONAL, is_compiled, needs_flow

_PHASES = {
    "start": "Finding feasible starts",
    "swarm": "Swarm",
    "poll": "Polling",
    "generation": "Making a generation",
    "draw": "Drawing plans",
    "probe": "Estimating the gradient",
    "search": "Searching",
    "coarse": "Trying layouts on a coarse model",
    "explore": "Exploring layouts",
    "move": "Moving wells",
    "gradient": "Taking the gradient",
    "refine": "Refining schedules",
    "polish": "Polishing",
    "confirm": "Checking the best plan at fine accuracy",
    "flow": "Running OPM Flow",
    "done": "Finishing",
}
_FEASIBLE = "This plan keeps every limit."
_COMPILING = "Simulating. The fast simulator compiles meanwhile, the first time after installing."
_WAITING = "The run waits for the compiler, the first time only."


class RunPanel(Panel):
    """The run bar, which starts and stops an optimisation and shows the NPV.

    It holds the problem, algorithm, budget, seed and start, and a status line that gives a run's
    progress or the limits that the plan breaks.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    AlgorithmPanel : The algorithm's settings.
    optimize : The same run from Python.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.RunPanel(session)
    <RunPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "result", "selection", "search", "progress", "notice", "runs", "workspace")

    def build(self) -> list[Any]:
        self.add_class("wb-run-panel")
        self._problems = builtin_cases()
        self._missing: tuple[str, str] | None = None  # a data set, and the problem that needs it
        self.problem = self.controls().add_class("wb-problem")
        self.choices = self.controls().add_class("wb-run-options")
        self.actions = self.controls().add_class("wb-actions")
        self.score = self.controls("list").add_class("wb-score")
        self.figures = self.controls().add_class("wb-figures")
        self.status = self.controls().add_class("wb-status")
        self.basis = self.controls().add_class("wb-basis")
        return [
            row(self.problem, self.choices, self.actions, self.score, css="wb-run-row"),
            self.basis,
            row(self.status, self.figures, css="wb-status-row"),
        ]

    def draw(self, changed: set[str]) -> None:
        if self.session.notice is None:
            self._missing = None
        self.score.show(*npv_figure(self.session))
        self.basis.show(basis := npv_basis(self.session))
        self.basis.layout.display = None if basis else "none"
        self.figures.show(npv_spread(self.session), *objective_figure(self.session))
        self.status.show(*self._status(), *self._offers())
        if changed != {"progress"}:
            self.problem.show(self._problem())
            self.choices.show(*self._choices())
            self.actions.show(*self._actions())

    def _problem(self) -> ui.Control:
        problems = {key: f"{key}: {about}" for key, about in self._problems.items()}
        view = {"placeholder": self.session.case.name, "disabled": self.session.search.running}
        return ui.choice("Problem", None, problems, self._open, **view)

    def _choices(self) -> Iterator[ui.Control]:
        search = self.session.search
        options = search.options
        idle_only: dict[str, Any] = {"disabled": search.running}
        yield ui.choice(
            "Algorithm",
            options.algorithm,
            {key: algorithm.title for key, algorithm in ALGORITHMS.items()},
            lambda key: search.configure(algorithm=key),
            help=ALGORITHMS[options.algorithm].description,
            **idle_only,
        )
        yield ui.number(
            "Budget",
            options.max_simulations,
            lambda budget: search.configure(max_simulations=budget),
            whole=True,
            placeholder="no limit",
            help="The most simulations to spend. Left blank, the algorithm ends by itself.",
            **idle_only,
        )
        yield ui.number(
            "Seed",
            options.seed,
            lambda seed: search.configure(seed=seed),
            whole=True,
            css="wb-short",
            help="The same seed gives the same run. Clear it to draw one.",
            **idle_only,
        )
        yield start_choice(self.session, "From", **idle_only)
        yield ui.button("Save", self._save, help="Save this result under a new name", **idle_only)

    def _actions(self) -> Iterator[ui.Control]:
        session, search = self.session, self.session.search
        is_loading = session.notice is not None and session.notice.level == "busy"
        is_waiting = search.running or is_loading
        about = f"Run {search.options.algorithm} from {start_in_words(session)}"
        yield ui.button(
            "Optimize", search.start, icon="play", css="wb-primary", disabled=is_waiting, help=about
        )
        is_stoppable = search.running and not search.stopping
        yield ui.button("Stop", search.stop, icon="stop", disabled=not is_stoppable)

    def _status(self) -> Iterator[ui.Control]:
        session, search = self.session, self.session.search
        notice, result = session.notice, session.result
        if search.running:
            yield _progress(search.live, search.stopping)
        if failure := session.workspace.failure:
            yield ui.note(failure, "warning", key="workspace")
        if notice and notice.fraction is not None:
            yield ui.progress(notice.text, notice.fraction, key="download")
        elif notice:
            yield ui.note(notice.text, notice.level, key="notice")
        if search.running or (notice and notice.level != "success"):
            return
        if hold := session.holds.first:
            yield ui.note(hold.reason, hold.level, key="line")
        elif broken := violations(session).words:
            yield ui.note(broken, "error", key="line")
        elif session.provisional:
            doubts = (simulator_notices(session), missed_rate_targets(session))
            yield ui.note(" ".join(filter(None, (PROVISIONAL, *doubts))), "warning", key="line")
        elif session.stale and needs_flow(session.case):
            yield ui.note("Simulating in OPM Flow", "busy", key="line")
        elif session.stale and (result is None or not notice):
            is_ready = is_compiled(session.case)
            yield ui.note("Simulating" if is_ready else _COMPILING, "busy", key="line")
        elif doubt := simulator_notices(session):
            yield ui.note(doubt, "warning", key="line")
        elif missed := missed_rate_targets(session):
            yield ui.note(missed, "warning", key="line")
        elif not notice:
            words = "This plan could not be simulated." if result is None else _FEASIBLE
            yield ui.note(words, key="line")

    def _offers(self) -> Iterator[ui.Control]:
        session, search = self.session, self.session.search
        if removal := session.removals.announced:
            yield ui.button("Put back", partial(session.removals.put_back, removal), icon="undo")
            return
        if search.running:
            return
        if self._missing and session.notice and session.notice.level in ("warning", "error"):
            dataset, problem = self._missing
            fetch = partial(download, session, dataset, lambda _: self._open(problem))
            yield ui.button("Download", fetch, icon="download")
        elif hold := session.holds.first:
            about = "Give this up, and go back to what is in use"
            yield ui.button("Revert", hold.revert, help=about)
        elif unfinished := search.unfinished:
            kind, names = "race" if len(unfinished) > 1 else "run", [u.label for u in unfinished]
            yield ui.spacer()
            yield ui.note(f"Unfinished {kind}: {'; '.join(names)}", "warning")
            yield ui.button("Resume", search.resume)
            yield ui.button("Dismiss", search.dismiss, css="wb-quiet")
        elif runs := search.continuable:
            total, is_race = search.continued_budget(), len(runs) > 1
            about = (
                f"Go on to {total:,} simulations {'each' if is_race else 'in all'}"
                if total
                else "Go on without a limit"
            )
            label = "Continue race" if is_race else "Continue run"
            yield ui.button(label, search.continue_last, help=about)

    def _open(self, problem: str) -> None:
        """Not in the background, so that a press of Optimize comes after it."""
        try:
            with busy(self.session, f"Loading problem {problem}"):
                self.session.edit(problem)
        except MissingDataError as error:
            self._missing = (error.dataset, problem)
            words = f"Problem {problem} needs the {error.dataset} data, which is a download."
            self.session.say(words, "warning")

    def _save(self) -> None:
        name = f"{saving.usual_stem(self.session)}.nc"
        saving.save(self.session, saving.free_path(Path(name)))


def _progress(live: Sequence[LiveRun], is_stopping: bool) -> ui.Control:
    if not is_stopping and not all(is_compiled(each.start.case) for each in live):
        return ui.progress(_WAITING, None)
    reports = [each.progress for each in live if each.progress]
    if is_stopping or not (done := sum(each.simulations for each in reports)):
        words = "Stopping" if is_stopping else _WAITING if is_compiling() else "Starting"
        return ui.progress(words, None)
    expected = sum(each.expected_simulations for each in reports)
    parts = [f"{done:,} of {expected:,} simulations"]
    if coarse := sum(each.coarse_simulations for each in reports):
        parts.append(f"{coarse:,} coarse")
    if is_compiling():
        parts.append("compiling, the first time only")
    elif remaining_s := max(each.remaining_s or 0 for each in reports):
        parts.append(f"about {format_duration(remaining_s)} left")
    if len(live) > 1:
        parts.append(f"{sum(not each.has_ended for each in live)} of {len(live)} still racing")
    else:
        parts.append(_PHASES.get(reports[0].phase, reports[0].phase))
    return ui.progress(" · ".join(parts), done / expected)
