"""The optimisation that a session runs in the background: one run, or a race of several."""

import math
import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from workbench.errors import CancelledError, InputError, SimulationError
from workbench.model.case import Case
from workbench.model.datasets.metadata import metadata
from workbench.model.datasets.objectives import objective_variable, result_measure
from workbench.model.datasets.results import held_back_text
from workbench.model.schedule.control_ranges import with_something_to_optimize
from workbench.model.validation import show
from workbench.optimization.execution.workers import usable_cores
from workbench.optimization.optimize import optimize
from workbench.optimization.run.progress import Progress
from workbench.optimizers.registry import ALGORITHMS
from workbench.plots.units import format_money, format_objective
from workbench.stop import StopSignal
from workbench.widgets.session.holds import Holds
from workbench.widgets.session.notices import error_notice
from workbench.widgets.session.results import GatheredResults
from workbench.widgets.session.run_names import run_name
from workbench.widgets.session.run_options import Options
from workbench.widgets.session.runs import (
    RANDOM_START,
    Run,
    Start,
    own_plan,
    plan_on_the_map,
    with_flow_runs,
    with_start,
)
from workbench.widgets.session.saved_runs import SavedRun, unfinished_runs
from workbench.widgets.session.simulating import (
    is_by_reference,
    is_compiled,
    needs_flow,
    simulate_plan,
    wait_for_compiler,
)
from workbench.widgets.wording import errors_in, message_in

# These keep the cost of watching a run to a few percent of it.
_DRAW_EVERY_S = 0.5  # of the clock and of CPU time, so that a busy machine draws less
_DRAW_AT_LEAST_EVERY_S = 2.0
_PREVIEW_EVERY_S = 2.0
_PREVIEW_EVERY_SIMULATIONS = 200


@dataclass(eq=False)
class LiveRun:
    saved: SavedRun
    start: Start
    number: int  # as in `Run`
    replaces: Run | None = None  # the run that it goes on from
    progress: Progress | None = None
    run: Run | None = None  # once it has ended with a result
    failure: str = ""
    has_ended: bool = False

    @property
    def start_name(self) -> str:
        return RANDOM_START if self.saved.arguments["start"] == "random" else self.start.name


class Search:
    """Starts and stops runs. They join the session's runs, and the best plan becomes its case."""

    def __init__(self, session: GatheredResults, holds: Holds) -> None:
        self._session, self._holds = session, holds
        self._lock = threading.Lock()
        self._stop = StopSignal()
        self._drawn_at = self._drawn_at_cpu = 0.0
        self._previewed: Progress | None = None
        self._algorithms = dict(ALGORITHMS)
        self._workspace = ""
        self._known_starts: tuple[object, object, Start, Start] | None = None
        self.options = Options()
        self.running = False
        self.live: Sequence[LiveRun] = ()  # the runs under way, or those that last were
        self.progress: Progress | None = None  # of the one that leads
        self.preview: xr.Dataset | None = None  # a recent best plan of that run, simulated
        self.unfinished: Sequence[SavedRun] = ()  # the last run or race that was cut off
        self._find_unfinished()

    @property
    def stopping(self) -> bool:
        return self.running and self._stop.is_set()

    @property
    def own_start(self) -> Start:
        """The user's plan, as it was before runs improved on it."""
        return self._with_npv(self._starts()[0])

    @property
    def map_start(self) -> Start:
        return self._with_npv(self._starts()[1])

    @property
    def next_start(self) -> Start:
        """Where the next run, race or study begins."""
        return self.map_start if self.options.start == "best" else self.own_start

    @property
    def continuable(self) -> list[Run]:
        """The run on the map and its rivals, as far as they were stopped or spent their budget."""
        session, runs = self._session, self._session.run_list.all.values()
        shown = next((run for run in runs if run.result is session.history.present.result), None)
        if self.running or shown is None:
            return []
        return [
            run
            for run in runs
            if (run is shown or (run.race and run.race == shown.race))
            and "start_case_json" in run.result
            and run.result.attrs["ended_by"] != "algorithm"
            and run.arguments["algorithm"] in ALGORITHMS
        ]

    def configure(self, **changes: Any) -> None:
        self.options = self.options.changed(**changes)
        self._session.notify("search")

    def notice_new_algorithms(self) -> None:
        """Have the panels offer an optimiser that the user has registered meanwhile."""
        if self._algorithms != ALGORITHMS:
            self._algorithms = dict(ALGORITHMS)
            self._session.notify("search")

    def set_settings(self, settings: dict[str, Any]) -> None:
        """Replace the changed constants of the chosen algorithm."""
        self.configure(settings={**self.options.settings, self.options.algorithm: dict(settings)})

    def join_workspace(self, identity: str) -> None:
        """Runs that are cut off are then offered to that workspace, and to no other."""
        self._workspace = identity
        self._find_unfinished()

    def start(self) -> None:
        self.race([self.options.algorithm])

    def race(self, algorithms: Sequence[str]) -> None:
        """Run these algorithms side by side, with one start, seed and budget."""
        if not algorithms:
            raise InputError("a race needs algorithms; tick two or more")
        self._holds.check()
        session, start, live = self._session, self.next_start, []
        notes = {"start_name": start.name, "workspace": self._workspace}
        notes["race"] = secrets.token_hex(4) if len(algorithms) > 1 else ""
        of_flow = self.options.flow_arguments(bool(needs_flow(start.case)))
        for arguments in (self.options.arguments(each) | of_flow for each in algorithms):
            name = session.free_run_name(run_name(arguments, start, session.run_list.all))
            saved = SavedRun.new(name, arguments, **notes)
            live.append(LiveRun(saved, start, session.run_list.next_number()))
        self._launch(live)

    def stop(self) -> None:
        """End the runs. Their best plans so far are kept."""
        self._stop.set()
        self._session.notify("search")

    def continued_budget(self) -> int | None:
        """Each run's simulations in all, if continued: the budget, or its next multiple."""
        if (budget := self.options.max_simulations) is None:
            return None
        used = [
            run.arguments["max_simulations"]
            if run.result.attrs["ended_by"] == "max_simulations"
            else run.result.sizes["simulation"]
            for run in self.continuable
        ]
        least: int = min(used, default=0)
        return max([(least // budget + 1) * budget, *used])

    def continue_last(self) -> None:
        """Go on from where the runs ended, with their algorithms, seeds and settings."""
        if not (runs := self.continuable):
            raise InputError("there is no run to continue; press Optimize")
        self._holds.check()
        budget, live = self.continued_budget(), []
        for run in runs:
            assert run.start is not None
            name = self._session.run_list.name_of(run) or ""
            notes = {"start_name": run.start.name, "race": run.race, "workspace": self._workspace}
            arguments = run.arguments | {"max_simulations": budget}
            saved = SavedRun.new(name, arguments, run.checkpoint, **notes)
            live.append(LiveRun(saved, run.start, run.number, run))
        self._launch(live)

    def resume(self) -> None:
        """Take up the runs that were cut off, without repeating their simulations."""
        if not self.unfinished:
            raise InputError("there is no unfinished run to resume")
        self._holds.check()
        session, live = self._session, []
        for saved in self.unfinished:
            if (name := saved.arguments["algorithm"]) not in ALGORITHMS:
                raise InputError(f"that run needs your optimiser {show(name)}; register it first")
            case, runs = saved.case(), session.run_list.all.values()
            start = Start(saved.start_name or case.name, case)
            if run := next((run for run in runs if run.checkpoint == saved.folder.name), None):
                name, number = session.run_list.name_of(run) or "", run.number
            else:
                name, number = session.free_run_name(saved.label), session.run_list.next_number()
            ours = replace(saved, label=name, workspace=self._workspace)
            live.append(LiveRun(ours, start, number, run))
        session.edit(live[0].start.case)
        self._launch(live)

    def dismiss(self) -> None:
        for saved in self.unfinished:
            saved.end(is_finished=True)
        self._find_unfinished()
        self._session.notify("search")

    def _find_unfinished(self) -> None:
        found = unfinished_runs(self._workspace)
        race = found[0].race if found else ""
        self.unfinished = [each for each in found[::-1] if each.race == race] if race else found[:1]

    def _starts(self) -> tuple[Start, Start]:
        """The user's own plan and that on the map. Every redraw of the run bar asks for them."""
        history, runs = self._session.history, self._session.run_list.all
        known = self._known_starts
        if known is None or known[0] is not history.present or known[1] is not runs:
            known = (history.present, runs, own_plan(history, runs), plan_on_the_map(history, runs))
            self._known_starts = known
        return known[2:]

    def _with_npv(self, start: Start) -> Start:
        case, result = self._session.simulated
        if case is not start.case or result is None or is_by_reference(result):
            return start
        return start._replace(npv_usd=float(result["npv_usd"]))

    def _launch(self, live: Sequence[LiveRun]) -> None:
        with self._lock:
            if self.running:
                raise InputError("an optimisation is running already; press Stop first")
            self.live, self._stop = live, StopSignal()
            self.progress = self.preview = self._previewed = None
            self.running = True
        self._session.notify("search")
        for at, each in enumerate(live):
            self._session.background(f"search {at}", partial(self._run, each))

    def _run(self, live: LiveRun, _: StopSignal) -> None:
        session, saved = self._session, live.saved
        try:
            hooks: dict[str, Any] = {"callback": partial(self._report, live), "stop": self._stop}
            hooks["workers"] = math.ceil(usable_cores() / len(self.live))
            checkpoint = self._begin(saved, live.start.case)
            if not is_compiled(live.start.case):
                wait_for_compiler(live.start.case, self._stop)
                session.notify("progress")
            if math.isnan(live.start.npv_usd):
                with suppress(SimulationError, InputError):  # the search may still find a plan
                    first = simulate_plan(live.start.case, self._stop)
                    live.start = live.start._replace(npv_usd=float(first["npv_usd"]))
            with errors_in(session.units):
                case, notice = with_something_to_optimize(live.start.case)
                if notice:
                    session.say(message_in(session.units, notice) + ".")
                result = optimize(case, **saved.arguments, **hooks, checkpoint=checkpoint)
            result = with_start(result, live.start)
            result = with_flow_runs(result, saved.arguments.get("flow_runs", 0))
            live.run = Run(result, live.number, checkpoint=saved.folder.name, race=saved.race)
        except CancelledError:
            pass
        except Exception as error:
            live.failure = error_notice(error).text
        finally:
            self._end(live)

    def _end(self, live: LiveRun) -> None:
        session, runs = self._session, self._session.run_list
        # A run that broke off with plans in hand, as on a full disk, can be resumed.
        is_cut_off = live.run is None and bool(live.progress and live.progress.improvements)
        live.saved.end(is_finished=not (session.closed or is_cut_off))
        if live.run and live.replaces and runs.name_of(live.replaces):
            runs.update(live.replaces, live.run)
        elif live.run:
            runs.add(live.saved.label, live.run)
        with self._lock:
            live.has_ended = True
            is_last = all(each.has_ended for each in self.live)
        if not is_last:
            session.notify("progress")
            return
        session.background("preview", None)
        self._find_unfinished()
        ended = self.live
        finished = sorted((each.run for each in ended if each.run), key=_objective, reverse=True)
        self.running = False
        try:
            if finished and not session.closed:
                session.restore(finished[0].result)
                self._announce(ended, finished)
            elif failure := next((each.failure for each in ended if each.failure), ""):
                session.say(failure, "error")
            else:
                session.say("Stopped before any plan was feasible; the case is unchanged.")
        finally:
            session.notify("search")

    def _announce(self, ended: Sequence[LiveRun], finished: list[Run]) -> None:
        session, best = self._session, finished[0]
        failures = [f"{each.saved.label} failed: {each.failure}." for each in ended if each.failure]
        if len(ended) == 1:
            words = _ending(best, session.units)
            if twin := _repeated(best, session):
                words += f" It repeats {twin}: change the seed or the start for a new run."
        else:
            leaders = [run for run in finished if _objective(run) == _objective(best)]
            names = " and ".join(session.run_list.name_of(run) or "a run" for run in leaders)
            amount = format_objective(result_measure(best.result), _objective(best), session.units)
            verb = "led when the race was stopped" if self._stop.is_set() else "won the race"
            verb = "tied" if len(leaders) > 1 else verb
            words = f"{names} {verb} from {best.start_name}, with {amount}."
        words = " ".join([words, *failures, "Undo brings the last plan back."])
        session.say(words, "warning" if failures else "success")

    def _begin(self, saved: SavedRun, case: Case) -> Path | None:
        try:
            saved.begin(case)
        except (OSError, InputError) as error:
            self._session.say(f"This run has no checkpoint: {error}", "warning")
            return None
        return saved.checkpoint

    def _report(self, live: LiveRun, progress: Progress) -> None:
        live.progress = progress
        reports = [each.progress for each in self.live if each.progress]
        leader = self.progress = max(reports, key=_best_so_far)
        if leader.best_case is not None and self._is_preview_due(leader):
            self._previewed = leader
            self._session.background("preview", partial(self._preview, leader.best_case))
        waited_s = time.monotonic() - self._drawn_at
        worked_s = min(waited_s, time.process_time() - self._drawn_at_cpu)
        if worked_s >= _DRAW_EVERY_S or waited_s >= _DRAW_AT_LEAST_EVERY_S:
            self._note_drawing()  # first, so that no rival draws meanwhile
            self._session.notify("progress")
            self._note_drawing()

    def _note_drawing(self) -> None:
        self._drawn_at, self._drawn_at_cpu = time.monotonic(), time.process_time()

    def _is_preview_due(self, progress: Progress) -> bool:
        last = self._previewed
        return last is None or (
            progress.best_objective > last.best_objective
            and abs(progress.simulations - last.simulations) * len(self.live)
            >= _PREVIEW_EVERY_SIMULATIONS
            and progress.elapsed_s - last.elapsed_s >= _PREVIEW_EVERY_S
        )

    def _preview(self, case: Case, stop: StopSignal) -> None:
        self.preview = simulate_plan(case, stop)


def _best_so_far(progress: Progress) -> float:
    return progress.best_objective if progress.improvements else -math.inf


def _objective(run: Run) -> float:
    return float(run.result[objective_variable(run.result, "npv_usd")])


def _repeated(run: Run, session: GatheredResults) -> str:
    """The name of another run with the very same trials."""
    trials = run.result["trial_npv_usd"]
    for name, other in session.run_list.all.items():
        is_alike = other is not run and other.arguments == run.arguments
        if is_alike and trials.equals(other.result["trial_npv_usd"]):
            return name
    return ""


def _ending(run: Run, units: str) -> str:
    result = run.result
    verb = "Stopped" if result.attrs["ended_by"] == "stop" else "Finished"
    measure = result_measure(result)
    value = float(result[objective_variable(result, "fine_npv_usd")])
    name = f"the {measure.name} is " if "objective" in result else ""
    amount = format_objective(measure, value, units)
    fine = "" if math.isnan(value) else f"; {name}{amount} at fine accuracy"
    words = f"{verb} after {result.sizes['simulation']:,} simulations from {run.start_name}{fine}."
    if coarse := metadata(result, "coarse_simulations"):
        words += f" It also tried {int(coarse):,} layouts on a coarse model."
    if (flow_usd := metadata(result, "flow_npv_usd")) is not None:
        words += f" In OPM Flow the NPV is {format_money(flow_usd)}."
    return f"{words} {held_back_text(result, format_money)}".rstrip()
