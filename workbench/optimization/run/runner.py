"""One run: search, confirm the best plan, and gather the result."""

import json
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing

import numpy as np
import xarray as xr

from workbench.errors import CancelledError
from workbench.evaluation.outcomes import Outcome
from workbench.evaluation.scoring import Score
from workbench.evaluation.simulation import dataset_and_score, simulate_realizations
from workbench.model.case import Case
from workbench.model.constraints import constraint_values
from workbench.model.datasets.case import wells_to_json
from workbench.model.datasets.metadata import metadata, with_metadata
from workbench.model.datasets.objectives import objective_variable
from workbench.model.variables import labelled
from workbench.optimization.coarse.log import CoarseLog
from workbench.optimization.correction.report import best_in_flow, flow_notice, with_flow_runs
from workbench.optimization.correction.rounds import PHASE, Correction
from workbench.optimization.execution.workers import Workers
from workbench.optimization.run.checkpoint import RunRecord
from workbench.optimization.run.confirmation import confirm, outdated
from workbench.optimization.run.dataset import with_trials
from workbench.optimization.run.held_back import with_held_back
from workbench.optimization.run.progress import Progress, Reporter
from workbench.optimization.run.request import RunRequest
from workbench.optimization.run.trial_log import Scored, TrialLog
from workbench.optimizers.base import Batch
from workbench.stop import StopSignal, interruptibly

# Until this long after the stop, a run still waits for its best plan at fine accuracy.
_FINE_GRACE_S = 0.6


class Run:
    def __init__(
        self,
        request: RunRequest,
        workers: Workers,
        record: RunRecord,
        callback: Callable[[Progress], object] | None,
        stop: threading.Event | None,
    ) -> None:
        self._request, self._workers, self._record = request, workers, record
        self._stop = threading.Event() if stop is None else stop
        self._log = TrialLog(request.plans, request.budget, record.trials, request.trial_job)
        self._coarse = CoarseLog(request.plans, record.estimates)
        self._stored = len(self._log.trials)
        self._last_simulated: tuple[int, xr.Dataset, Score] | None = None
        self._optimizer = request.optimizer()
        self._reporter = Reporter(
            self._log, self._coarse, self._optimizer, callback, request.measure
        )
        self._phase = "start"
        self._last_unstopped = time.monotonic()

    def result(self) -> xr.Dataset:
        log = self._log
        try:
            ended_by = self._search()
            if self._request.flow_runs and ended_by != "stop" and not self._correct():
                ended_by = "stop"
        finally:
            self._save()
        if not log.improvements:
            if ended_by == "stop":
                raise CancelledError("stopped before any feasible plan was found")
            raise log.why_none_is_feasible()

        self._phase = "confirm"
        self._report()
        # The result cannot do without this one, so it comes before what a stop may cut short.
        in_flow = {n: each for n, each in self._record.in_flow.items() if n < len(log.trials)}
        preferred = best_in_flow(in_flow) if self._request.flow_runs else []
        self._simulated(preferred[0] if preferred else log.improvements[-1][0] - 1)
        rejected = outdated(log, self._stored, self._run_again)
        confirmation = confirm(log, self._run_fine, rejected, preferred)
        best, score = self._simulated(confirmation.best)
        for notice in filter(None, (score.accuracy_notice, *score.notices)):
            warnings.warn(notice, RuntimeWarning, stacklevel=3)
        if not score.feasible and confirmation.best < self._stored:
            cause = "; ".join(violation.message for violation in score.violations)
            message = f"the checkpoint's best plan is infeasible in this version: {cause}"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        run = with_trials(best, score, log, confirmation, self._request.measure)
        run = with_metadata(run, **_options(self._request), ended_by=ended_by)
        run = run.assign(labelled(self._coarse.variables(log.trials)))
        notices = [confirmation.notice]
        if self._request.flow_runs:
            run = with_flow_runs(run, in_flow, confirmation.best)
            notices.append(flow_notice(in_flow, confirmation.best))
        for notice in filter(None, notices):
            warnings.warn(notice, RuntimeWarning, stacklevel=3)
            earlier = metadata(run, "accuracy_notice", "")
            run = with_metadata(run, accuracy_notice=f"{earlier} {notice}".strip())
        run = self._with_held_back(run, confirmation.best)

        curve = np.fmax(run[objective_variable(run, "best_npv_usd")].values, -np.inf)
        rises = np.flatnonzero(curve > np.concatenate(([-np.inf], curve[:-1])))
        self._reporter.report("done", [(int(n) + 1, float(curve[n])) for n in rises])
        return run

    def _search(self) -> str:
        """Run the algorithm. Returns what ended it: "algorithm", "max_simulations" or "stop"."""
        log, optimizer = self._log, self._optimizer
        corrections = sum(trial.phase == PHASE for trial in log.trials)  # from a checkpoint
        log.limit = min(log.limit, self._request.search_budget + corrections)
        self._report()
        while not log.is_full and (batch := optimizer.ask()) is not None:
            self._phase, before = batch.phase, len(log.trials)
            model = self._coarse if batch.request == "coarse" else log
            scored = (
                model.score(batch, self._workers, self._should_continue)
                if self._should_continue()
                else None
            )
            if scored is None:
                return "max_simulations" if log.is_full else "stop"
            optimizer.tell(scored.scores, evaluations=scored.charge, results=scored.results)
            if len(log.trials) > before + 1:  # single draws are too quick to report one by one
                self._report()
        return "max_simulations" if log.is_full else "algorithm"

    def _correct(self) -> bool:
        """Correct the search with OPM Flow. Returns False if the run was stopped."""
        request, log = self._request, self._log
        log.limit = request.budget

        def simulate(batch: Batch) -> Scored | None:
            self._phase = batch.phase
            return log.score(batch, self._workers, self._should_continue)

        if log.improvements:
            Correction(log, simulate, self._run_in_flow, request.can_correct).run(
                request.flow_plans
            )
        return self._should_continue()

    def _run_in_flow(self, trials: Sequence[int]) -> list[Outcome] | None:
        """Their outcomes, or None if the run is stopped or Flow's runs are used up."""
        record, self._phase = self._record, "flow"
        new = [n for n in trials if n not in record.in_flow]
        new = new[: max(0, self._request.flow_plans - len(record.in_flow))]
        self._report()  # which saves the trials, before the outcomes that refer to them
        cases = map(self._case_of, list(new) if self._should_continue() else [])
        with closing(self._workers.outcomes(cases, self._request.flow_job())) as outcomes:
            for outcome in outcomes:
                if outcome is not None:
                    record.save_in_flow(new.pop(0), outcome)
                elif not self._should_continue():
                    break
        is_whole = all(n in record.in_flow for n in trials) and self._should_continue()
        return [record.in_flow[n] for n in trials] if is_whole else None

    def _simulated(self, index: int) -> tuple[xr.Dataset, Score]:
        """A trial's full result. It is made in this process, and only Ctrl-C interrupts it."""
        case, backend = self._case_of(index), self._request.patient_backend

        def simulate(stop: StopSignal) -> tuple[xr.Dataset, Score]:
            results = simulate_realizations(case, "default", stop, backend)
            return dataset_and_score(case, results, "default", backend.name)

        if self._last_simulated is None or self._last_simulated[0] != index:
            self._last_simulated = (index, *interruptibly(simulate))
        return self._last_simulated[1:]

    def _with_held_back(self, run: xr.Dataset, index: int) -> xr.Dataset:
        """A run that is stopped does not wait for them."""
        request, plan, outcomes = self._request, self._case_of(index), []
        if not request.held_back:
            return run
        cases = [plan.model_copy(update={"field": field}) for field in request.held_back]
        with closing(self._workers.outcomes(cases, request.job())) as stream:
            for outcome in stream:
                if outcome is not None:
                    outcomes.append(outcome)
                elif self._is_out_of_time():
                    return run
        return with_held_back(run, outcomes, plan.tail_share if request.objective is None else 1)

    def _run_again(self, index: int) -> dict[str, float]:
        return constraint_values(self._simulated(index)[1].constraints)

    def _run_fine(self, index: int) -> Outcome | None:
        if index not in self._record.fine and not self._is_out_of_time():
            job = self._request.job("fine")
            with closing(self._workers.outcomes([self._case_of(index)], job)) as outcomes:
                for outcome in outcomes:
                    if outcome is not None:
                        self._record.save_fine(index, outcome)
                    elif self._is_out_of_time():
                        break
        return self._record.fine.get(index)

    def _is_out_of_time(self) -> bool:
        return (
            not self._should_continue() and time.monotonic() > self._last_unstopped + _FINE_GRACE_S
        )

    def _case_of(self, index: int) -> Case:
        return self._log.plans.to_case(self._log.trials[index].plan)

    def _should_continue(self) -> bool:
        if self._reporter.is_due:
            self._report()
        if self._stop.is_set():
            return False
        self._last_unstopped = time.monotonic()
        return True

    def _report(self) -> None:
        self._save()
        self._reporter.report(self._phase)

    def _save(self) -> None:
        self._record.save_trials(self._log.trials)
        self._record.save_estimates(self._coarse.estimates)


def _options(request: RunRequest) -> dict[str, str | int]:
    """NetCDF holds neither None, a mapping nor a number past 64 bits."""
    options = request.options()
    return {
        "algorithm": request.algorithm,
        "given_wells": wells_to_json(request.case),
        "settings": json.dumps(options["settings"]),
        "seed": request.seed if request.seed < 2**63 else str(request.seed),
        "start": request.start,
        "polish": json.dumps(options["polish"]),
        "max_simulations": request.max_simulations or 0,
        **({"stop_at_limit": 1} if request.stop_at_limit else {}),
    }
