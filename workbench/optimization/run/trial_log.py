"""The record of a run's simulations, which is also its cache."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from workbench.evaluation.outcomes import Job, NoFeasiblePlanError, Outcome, names_of
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.constraints import layout_violations
from workbench.optimization.execution.workers import Workers
from workbench.optimization.run.jobs import modelled_constraints
from workbench.optimization.variables import Plans, plan_keys
from workbench.optimizers.base import Batch, EvaluationRequest, EvaluationResult

# These bytes are hashed into the keys that checkpoints hold, so they must never change.
_KEY_PREFIXES = {"feedback": b"steer", "repair": b"repair", "gradient": b"slopes"}


class Trial(NamedTuple):
    """One simulation of a run. Checkpoints store it by position, so add fields only at the end."""

    plan: Floats
    phase: str
    iteration: int
    member: int  # the particle or poll direction, counted from 1
    centre: int  # the simulation that was polled around, counted from 1; 0 outside polls
    outcome: Outcome
    request_key: str = ""  # digest of the request and the plan asked for; empty for a plain score


class Scored(NamedTuple):
    scores: Floats
    charge: int  # the simulations that the optimiser pays for
    results: list[EvaluationResult]


class TrialLog:
    """Simulates each distinct plan once, up to `limit` plans, and keeps them in the order asked.

    A plan counts against the optimiser's budget the first time that it is asked for, even if it is
    among the `earlier` trials of a checkpoint. A resumed run therefore repeats the same steps
    without simulating them again.
    """

    def __init__(
        self,
        plans: Plans,
        limit: float,
        earlier: Iterable[Trial],
        jobs: Callable[[EvaluationRequest], Job],
    ) -> None:
        self.plans, self.limit, self._jobs = plans, limit, jobs
        self._modelled = modelled_constraints(plans.case)
        self.trials: list[Trial] = []
        self.improvements: list[tuple[int, float]] = []  # (simulation from 1, best value)
        self._numbers: dict[bytes, int] = {}  # by plan key, from 1
        self._scores: dict[bytes, float] = {}
        self._charged: set[int] = set()
        self._bad_layouts: list[tuple[str, ...]] = []
        for trial in earlier:
            if not self.is_full:
                self._add(trial)

    @property
    def is_full(self) -> bool:
        return len(self.trials) >= self.limit

    def score(
        self, batch: Batch, workers: Workers, should_continue: Callable[[], bool]
    ) -> Scored | None:
        """The batch's scores, or None if the limit or `should_continue` cut it short."""
        plans = self.plans.from_points(batch.points)
        keys, is_plain = plan_keys(plans), batch.request == "score"
        if not is_plain:
            keys = [
                hashlib.sha256(_KEY_PREFIXES[batch.request] + key).digest()[:16] for key in keys
            ]
        centre = self._number_of(batch.centre)
        new: dict[bytes, int] = {}  # the row of each plan to simulate
        capacity = self.limit - len(self.trials)

        def new_cases() -> Iterator[Case]:  # lazy, so that workers begin while the rest is built
            for row, key in enumerate(keys):
                if key not in self._scores and key not in new and len(new) < capacity:
                    case = self.plans.to_case(plans[row].copy())
                    if violations := layout_violations(case):
                        self._scores[key] = -math.inf
                        self._bad_layouts.append(names_of(violations))
                    else:
                        new[key] = row
                        yield case

        with closing(workers.outcomes(new_cases(), self._jobs(batch.request))) as outcomes:
            for outcome in outcomes:
                if outcome is not None:
                    row = new.pop(key := next(iter(new)))
                    origin = (batch.phase, batch.iteration, int(batch.members[row]) + 1, centre)
                    plan, request_key = plans[row], "" if is_plain else key.hex()
                    if outcome.controls:
                        plan = self.plans.with_controls(plan, outcome.controls)
                    self._add(Trial(plan, *origin, outcome._replace(controls=None), request_key))
                if not should_continue():
                    return None

        if any(key not in self._scores for key in keys):
            return None
        charged_before = len(self._charged)
        self._charged.update(self._numbers[key] for key in keys if key in self._numbers)
        return Scored(
            np.array([self._scores[key] for key in keys]),
            len(self._charged) - charged_before,
            [self._result(key) for key in keys],
        )

    def why_none_is_feasible(self) -> NoFeasiblePlanError:
        reasons = [trial.outcome.reasons for trial in self.trials] + self._bad_layouts
        failures = {t.outcome.reasons[0] for t in self.trials if t.outcome.status == "failed"}
        commonest = Counter(reason for each in reasons for reason in each).most_common(3)
        causes = [
            f"{count:,} failed ({reason})" if reason in failures else f"{count:,} break {reason}"
            for reason, count in commonest
        ]
        advice = "relax that limit" + (", or raise max_simulations" if self.is_full else "")
        return NoFeasiblePlanError(
            f"no feasible plan among the {len(reasons):,} tried: {', '.join(causes)}"
            + ("" if commonest[0][0] in failures else f"; {advice}")
        )

    def _result(self, key: bytes) -> EvaluationResult:
        trial = self.trials[self._numbers[key] - 1] if key in self._numbers else None
        if trial is None or (outcome := trial.outcome).status == "failed":
            return EvaluationResult(-math.inf, math.inf)
        table = None
        if outcome.linearization is not None:
            slack, jacobian = np.hsplit(np.array(outcome.linearization), [1])
            table = np.hstack((slack, self.plans.in_controls(trial.plan, jacobian, 0.0)))
        return EvaluationResult(
            outcome.value,
            outcome.excess,
            trial.plan if trial.request_key else None,
            table,
            violates_unmodelled=not self._modelled.issuperset(outcome.reasons),
        )

    def _number_of(self, point: Floats | None) -> int:
        if point is None:
            return 0
        return self._numbers.get(plan_keys(self.plans.from_points(point[None]))[0], 0)

    def _add(self, trial: Trial) -> None:
        self.trials.append(trial)
        score = trial.outcome.value if trial.outcome.status == "feasible" else -math.inf
        for key in filter(None, (plan_keys(trial.plan[None])[0], bytes.fromhex(trial.request_key))):
            self._numbers.setdefault(key, len(self.trials))
            self._scores.setdefault(key, score)
        if score > (self.improvements[-1][1] if self.improvements else -math.inf):
            self.improvements.append((len(self.trials), score))
