"""Defect correction: rounds in which our simulator proposes a plan, and OPM Flow judges it.

Flow's runs give the defect of the objective and of each constraint (defect.py). A round climbs our
objective plus that defect along the adjoint gradient, and sends Flow the most promising of all the
trials. See N. M. Alexandrov and R. M. Lewis, An overview of first-order model management for
engineering optimization, Optimization and Engineering 2, 2001.

A resumed run repeats its rounds, and finds their trials and Flow's outcomes in the checkpoint.
"""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress

import numpy as np

from workbench.evaluation.outcomes import Outcome
from workbench.model.arrays import Floats
from workbench.optimization.correction.defect import Defect
from workbench.optimization.run.confirmation import CONSTRAINT_TOLERANCE
from workbench.optimization.run.trial_log import Scored, TrialLog
from workbench.optimization.variables import plan_keys
from workbench.optimizers.base import Batch, EvaluationRequest, EvaluationResult
from workbench.optimizers.gradient.ascent import ascend
from workbench.optimizers.projection import Polytope

PHASE = "correct"
_STEPS = 3  # along the gradient, in each round
_MIN_GAIN = 1e-4  # a plan that promises a smaller relative gain is not worth a run of Flow
_OPTIMISM = 0.5  # an untried plan may have a better defect, by this share of the usual one
_NEAR_FAILURE = 0.02  # of the variables' ranges: a plan this near one that failed is passed over
# A proposal aims well inside what Flow is allowed.
_ALLOWED, _AIMED_AT = CONSTRAINT_TOLERANCE / 2, CONSTRAINT_TOLERANCE / 4


class _NoMoreTrialsError(Exception):
    """The budget is spent, or the run is stopped."""


class Correction:
    """`simulate` runs a batch here, and `run_in_flow` runs trials there. Each gives None once it
    can do no more.
    """

    def __init__(
        self,
        log: TrialLog,
        simulate: Callable[[Batch], Scored | None],
        run_in_flow: Callable[[Sequence[int]], list[Outcome] | None],
        has_gradient: bool,
    ) -> None:
        self._log, self._simulate, self._run_in_flow = log, simulate, run_in_flow
        self._space, self._has_gradient = log.plans.space, has_gradient
        self._seen = {n for n, trial in enumerate(log.trials) if trial.phase != PHASE}
        self._in_flow: dict[int, Outcome] = {}
        self._round = max(log.trials[n].iteration for n in self._seen)

    def run(self, most_plans: int) -> None:
        """Flow also gets the case's own plan, so that the result is known to be no worse there."""
        if (best := self._most_promising()) is None:
            return
        first = self._log.trials[0]
        has_start = np.array_equal(first.plan, self._log.plans.start) and best != 0
        is_usable = has_start and most_plans > 2 and first.outcome.status == "feasible"
        chosen = [best, 0] if is_usable else [best]
        while (outcomes := self._run_in_flow(chosen)) is not None:
            self._in_flow |= dict(zip(chosen, outcomes, strict=True))
            if len(self._in_flow) >= most_plans:
                return
            self._round += 1
            if self._has_gradient and (model := self._model()) is not None:
                with suppress(_NoMoreTrialsError):
                    self._climb(model)
            if (best := self._most_promising()) is None:
                return
            chosen = [best]

    def _model(self) -> "_Corrected | None":
        ran = {n: each for n, each in self._in_flow.items() if each.status != "failed"}
        return _Corrected(self._log, ran) if ran else None

    def _feasible_trials(self) -> list[int]:
        return [n for n in sorted(self._seen) if self._log.trials[n].outcome.status == "feasible"]

    def _most_promising(self) -> int | None:
        """The trial that is most likely to beat the best in Flow, if any is."""
        trials, model = self._feasible_trials(), self._model()
        if not trials:
            return None
        plans = np.array([self._log.trials[n].plan for n in trials])
        if model is None:
            promise = np.array([self._log.trials[n].outcome.value for n in trials])
        else:
            promise = model.scores(trials) + model.hope(plans)
        for n, outcome in self._in_flow.items():
            apart = abs(plans - self._log.trials[n].plan) / self._space.width.clip(1e-300)
            promise[apart.max(axis=1) <= _NEAR_FAILURE * (outcome.status == "failed")] = -math.inf
        values = [each.value for each in self._in_flow.values() if holds(each)]
        to_beat = max(values) + _MIN_GAIN * abs(max(values)) if values else -math.inf
        return trials[promise.argmax()] if promise.max() > to_beat else None

    def _climb(self, model: "_Corrected") -> None:
        trials = self._feasible_trials()
        leader = trials[model.values(trials).argmax()]
        if model.scores([leader])[0] == -math.inf:
            self._restore(model, self._log.trials[leader].plan)
            trials = self._feasible_trials()
        if (scores := model.scores(trials)).max() == -math.inf:
            return

        def evaluate(
            points: Floats, _phase: str, request: EvaluationRequest
        ) -> Generator[Batch, Floats, list[EvaluationResult]]:
            yield from ()
            return self._evaluate(model, points, request)

        start = EvaluationResult(scores.max(), 0.0, self._log.trials[trials[scores.argmax()]].plan)
        next(ascend(self._space, evaluate, start, _STEPS), None)

    def _restore(self, model: "_Corrected", plan: Floats) -> None:
        """Change the controls as little as will bring the rates within their limits in Flow."""
        [result] = self._evaluate(model, plan[None], "gradient")
        if result.linearization is None:
            return
        space, rows = self._space, result.linearization[1:]
        controls = slice(space.positions, None)
        width = space.width[controls]
        low, high = ((end - plan)[controls] / width for end in (space.lower, space.upper))
        step = Polytope(rows[:, 1:] * width, low, high).project(0 * width, rows[:, 0])
        point = plan + np.append(np.zeros(space.positions), step * width)
        self._evaluate(model, space.clip(point)[None], "repair")

    def _evaluate(
        self, model: "_Corrected", points: Floats, request: EvaluationRequest
    ) -> list[EvaluationResult]:
        """The results as Flow is expected to give them."""
        batch = Batch(points, PHASE, self._round, np.arange(len(points)), request=request)
        if (scored := self._simulate(batch)) is None:
            raise _NoMoreTrialsError
        keys = plan_keys(np.array([trial.plan for trial in self._log.trials]))
        results = []
        for result, point in zip(scored.results, points, strict=True):
            point = point if result.point is None else result.point
            if math.isfinite(result.value):
                self._seen.add(trial := keys.index(plan_keys(point[None])[0]))
                result = model.result(trial, result)
            results.append(result._replace(point=point))
        return results


class _Corrected:
    """Our trials' figures, plus the defect that Flow's runs predict for them."""

    def __init__(self, log: TrialLog, in_flow: dict[int, Outcome]) -> None:
        self._log = log
        self._names = sorted({name for each in in_flow.values() for name in each.constraints})
        theirs = np.array([self._figures(each) for each in in_flow.values()])
        defects = theirs - self._ours(list(in_flow))
        self._defect = Defect(self._plans(list(in_flow)), defects, log.plans.space.width)
        self._usual = math.sqrt(np.mean(defects[:, 0] ** 2))

    def values(self, trials: Sequence[int]) -> Floats:
        return self._expected(trials)[:, 0]

    def scores(self, trials: Sequence[int]) -> Floats:
        """Minus infinity where a limit is expected to be broken."""
        expected = self._expected(trials)
        return np.where((expected[:, 1:] <= _ALLOWED).all(axis=1), expected[:, 0], -math.inf)

    def hope(self, plans: Floats) -> Floats:
        """What each may gain beyond its expected value: an upper confidence bound."""
        return _OPTIMISM * self._usual * self._defect.uncertainty(plans)

    def result(self, trial: int, ours: EvaluationResult) -> EvaluationResult:
        value, *constraints = self._expected([trial])[0].tolist()
        excess = ours.excess + sum(max(each - _ALLOWED, 0.0) for each in constraints)
        if (table := ours.linearization) is not None:
            plan, table = self._log.trials[trial].plan, table.copy()
            table[0, 1:] += self._defect.gradient(plan)[self._log.plans.space.positions :]
            # The rows do not name their limits, so each gives way by the worst defect.
            table[1:, 0] -= (self._defect(plan[None])[0, 1:] - _AIMED_AT).max(initial=0.0)
        return ours._replace(value=value, excess=excess, linearization=table)

    def _expected(self, trials: Sequence[int]) -> Floats:
        return self._ours(trials) + self._defect(self._plans(trials))

    def _ours(self, trials: Sequence[int]) -> Floats:
        return np.array([self._figures(self._log.trials[n].outcome) for n in trials])

    def _plans(self, trials: Sequence[int]) -> Floats:
        return np.array([self._log.trials[n].plan for n in trials])

    def _figures(self, outcome: Outcome) -> list[float]:
        return [outcome.value, *(outcome.constraints.get(name, 0.0) for name in self._names)]


def holds(outcome: Outcome) -> bool:
    """Whether Flow ran the plan, and no limit is exceeded by more than the final check allows."""
    worst = max(outcome.constraints.values(), default=0.0)
    return outcome.status != "failed" and worst <= CONSTRAINT_TOLERANCE
