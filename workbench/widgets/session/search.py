"""The optimisation that a session runs in the background."""

import math
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol, Self

import xarray as xr

from workbench.errors import CancelledError, InputError
from workbench.evaluation.simulation import simulate_case
from workbench.model.case import Case
from workbench.model.datasets.objectives import objective_variable, result_measure
from workbench.model.validation import Range, check_choice, show
from workbench.optimization.optimize import optimize
from workbench.optimization.run.progress import Progress
from workbench.optimization.run.request import parse_seed
from workbench.optimizers.registry import ALGORITHMS, find_algorithm, parse_settings
from workbench.plots.units import format_objective
from workbench.stop import StopSignal
from workbench.widgets.session.holds import Holds
from workbench.widgets.session.jobs import Job
from workbench.widgets.session.notices import Level, Topic
from workbench.widgets.session.saved_runs import SavedRun, last_unfinished
from workbench.widgets.wording import errors_in

# These keep the cost of watching a run to a few percent of it.
_DRAW_EVERY_S = 0.5  # of the clock and of CPU time, so that a busy machine draws less
_DRAW_AT_LEAST_EVERY_S = 2.0
_PREVIEW_EVERY_S = 2.0
_PREVIEW_EVERY_SIMULATIONS = 200


@dataclass(frozen=True)
class Options:
    """What the next run is asked for. Each algorithm keeps its own changed `settings`."""

    algorithm: str = "auto"
    max_simulations: int | None = 600
    seed: int = 0
    start: str = "case"
    polish: bool = False
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def changed_settings(self) -> Mapping[str, Any]:
        return self.settings.get(self.algorithm, {})

    def changed(self, **changes: Any) -> Self:
        """A checked copy. A seed of None draws one."""
        options = replace(self, **changes)
        parse_settings(find_algorithm(options.algorithm).settings, options.changed_settings)
        check_choice("start", options.start, ("case", "random"))
        budget = options.max_simulations
        if budget is not None:
            budget = Range(1, 1e12, whole=True).check("max_simulations", budget)
        return replace(options, max_simulations=budget, seed=parse_seed(options.seed))

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of `optimize`."""
        return {**vars(self), "settings": dict(self.changed_settings)}


class SearchOwner(Protocol):
    """What a search needs of the session that holds it."""

    units: str
    closed: bool
    holds: Holds

    @property
    def case(self) -> Case: ...
    @property
    def result(self) -> xr.Dataset | None: ...
    @property
    def stale(self) -> bool: ...
    def edit(self, change: Case) -> None: ...
    def restore(self, result: xr.Dataset) -> None: ...
    def free_run_name(self, name: str) -> str: ...
    def add_run(self, name: str, run: xr.Dataset, *, replace: bool = False) -> None: ...
    def background(self, lane: str, job: Job | None) -> None: ...
    def say(self, text: str, level: Level = "info") -> None: ...
    def notify(self, topic: Topic) -> None: ...


class Search:
    """Starts and stops a run. Its best plan becomes the session's case, and it joins the runs."""

    def __init__(self, session: SearchOwner) -> None:
        self._session = session
        self._lock = threading.Lock()
        self._stop = StopSignal()
        self._drawn_at = self._drawn_at_cpu = 0.0
        self._previewed: Progress | None = None
        self._last: tuple[SavedRun, Case, xr.Dataset] | None = None
        self._algorithms = dict(ALGORITHMS)
        self.options = Options()
        self.running = False
        self.label = ""  # of the run under way
        self.progress: Progress | None = None
        self.preview: xr.Dataset | None = None  # a recent best plan of that run, simulated
        self.unfinished = last_unfinished()

    @property
    def stopping(self) -> bool:
        return self.running and self._stop.is_set()

    @property
    def can_continue(self) -> bool:
        """Whether the plan on the map is from a run that was stopped or spent its budget."""
        if self.running or self._last is None or self._session.stale:
            return False
        run = self._last[2]
        return run is self._session.result and run.attrs["ended_by"] != "algorithm"

    def configure(self, **changes: Any) -> None:
        self.options = self.options.changed(**changes)
        self._session.notify("search")

    def notice_new_algorithms(self) -> None:
        """Have the panels offer an optimiser that the user has registered meanwhile."""
        if self._algorithms != ALGORITHMS:
            self._algorithms = dict(ALGORITHMS)
            self._session.notify("search")

    def set_settings(self, settings: Mapping[str, Any]) -> None:
        """Replace the changed constants of the chosen algorithm."""
        self.configure(settings={**self.options.settings, self.options.algorithm: dict(settings)})

    def start(self) -> None:
        self._session.holds.check()
        case, options = self._session.case, self.options
        label = self._session.free_run_name(f"{case.name} {options.algorithm}, seed {options.seed}")
        self._launch(SavedRun.new(label, options.arguments()), case)

    def stop(self) -> None:
        """End the run. Its best plan so far is kept."""
        self._stop.set()
        self._session.notify("search")

    def continued_budget(self) -> int | None:
        """The last run's simulations in all, if continued: the budget, or its next multiple."""
        budget = self.options.max_simulations
        if budget is None or self._last is None:
            return budget
        saved, _, run = self._last
        is_spent = run.attrs["ended_by"] == "max_simulations"
        used: int = saved.arguments["max_simulations"] if is_spent else run.sizes["simulation"]
        return (used // budget + 1) * budget

    def continue_last(self) -> None:
        """Go on from where the last run ended, with its algorithm, seed and settings."""
        if self._last is None:
            raise InputError("there is no run to continue; press Optimize")
        self._session.holds.check()
        saved, case, _ = self._last
        arguments = {**saved.arguments, "max_simulations": self.continued_budget()}
        self._launch(replace(saved, arguments=arguments), case)

    def resume(self) -> None:
        """Take up the run that was cut off, without repeating its simulations."""
        if self.unfinished is None:
            raise InputError("there is no unfinished run to resume")
        self._session.holds.check()
        saved, case = self.unfinished, self.unfinished.case()
        if (name := saved.arguments["algorithm"]) not in ALGORITHMS:
            raise InputError(f"that run needs your optimiser {show(name)}; register it first")
        self._session.edit(case)
        self.unfinished = None
        self._launch(replace(saved, label=self._session.free_run_name(saved.label)), case)

    def dismiss(self) -> None:
        if self.unfinished is not None:
            self.unfinished.end(is_finished=True)
        self.unfinished = last_unfinished()
        self._session.notify("search")

    def _launch(self, saved: SavedRun, case: Case) -> None:
        with self._lock:
            if self.running:
                raise InputError("an optimisation is running already; press Stop first")
            self.label, self._stop = saved.label, StopSignal()
            self.progress = self.preview = self._previewed = None
            self.running = True
        self._session.notify("search")
        self._session.background("search", partial(self._run, saved, case))

    def _run(self, saved: SavedRun, case: Case, _: StopSignal) -> None:
        session, run = self._session, None
        try:
            hooks: dict[str, Any] = {"callback": self._report, "stop": self._stop}
            checkpoint = self._begin(saved, case)
            with errors_in(session.units):
                run = optimize(case, **saved.arguments, **hooks, checkpoint=checkpoint)
        except CancelledError:
            session.say("Stopped before any plan was feasible; the case is unchanged.")
        finally:
            session.background("preview", None)
            # A run that broke off with plans in hand, as on a full disk, can be resumed.
            is_cut_off = run is None and bool(self.progress and self.progress.improvements)
            saved.end(is_finished=not (session.closed or is_cut_off))
            self.unfinished = saved if is_cut_off else self.unfinished
            if run is not None:
                self._last = (saved, case, run)
                session.add_run(saved.label, run, replace=True)
            self.running = False
            if run is not None and not session.closed:
                session.restore(run)
                session.say(_ending(run, session.units), "success")
            session.notify("search")

    def _begin(self, saved: SavedRun, case: Case) -> Path | None:
        try:
            saved.begin(case)
        except (OSError, InputError) as error:
            self._session.say(f"This run has no checkpoint: {error}", "warning")
            return None
        return saved.checkpoint

    def _report(self, progress: Progress) -> None:
        self.progress = progress
        if progress.best_case is not None and self._is_preview_due(progress):
            self._previewed = progress
            self._session.background("preview", partial(self._preview, progress.best_case))
        waited_s = time.monotonic() - self._drawn_at
        worked_s = min(waited_s, time.process_time() - self._drawn_at_cpu)
        if worked_s >= _DRAW_EVERY_S or waited_s >= _DRAW_AT_LEAST_EVERY_S:
            self._session.notify("progress")
            self._drawn_at, self._drawn_at_cpu = time.monotonic(), time.process_time()

    def _is_preview_due(self, progress: Progress) -> bool:
        last = self._previewed
        return last is None or (
            progress.best_objective > last.best_objective
            and progress.simulations - last.simulations >= _PREVIEW_EVERY_SIMULATIONS
            and progress.elapsed_s - last.elapsed_s >= _PREVIEW_EVERY_S
        )

    def _preview(self, case: Case, stop: StopSignal) -> None:
        self.preview = simulate_case(case, stop=stop)


def _ending(run: xr.Dataset, units: str) -> str:
    verb = "Stopped" if run.attrs["ended_by"] == "stop" else "Finished"
    measure, value = result_measure(run), float(run[objective_variable(run, "fine_npv_usd")])
    name = f"the {measure.name} is " if "objective" in run else ""
    amount = format_objective(measure, value, units)
    fine = "" if math.isnan(value) else f"; {name}{amount} at fine accuracy"
    return (
        f"{verb} after {run.sizes['simulation']:,} simulations{fine}. Undo brings your plan back."
    )
