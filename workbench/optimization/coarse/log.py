"""The record of a run's simulations of the coarse model, which is also their cache.

They are no trials: they use none of the budget, and none of them can be the run's best plan.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.variables import Variables
from workbench.optimization.coarse.model import CoarseModel
from workbench.optimization.execution.workers import Workers
from workbench.optimization.run.jobs import coarse_outcome
from workbench.optimization.run.trial_log import Scored, Trial
from workbench.optimization.variables import Plans
from workbench.optimizers.auto.coarse_search import agreement
from workbench.optimizers.base import Batch, EvaluationResult, penalized

_Layout = tuple[int, ...]


class Estimate(NamedTuple):
    """One simulation of the coarse model. Checkpoints store it by position."""

    layout: _Layout  # i and j of each movable well
    value: float  # as in an EvaluationResult
    excess: float


class CoarseLog:
    """Simulates each distinct layout once, unless it is among the `earlier` of a checkpoint."""

    def __init__(self, plans: Plans, earlier: Iterable[Estimate]) -> None:
        self._plans = plans
        self.estimates = list(earlier)
        self._results = {
            at: EvaluationResult(value, excess) for at, value, excess in self.estimates
        }

    @cached_property
    def _model(self) -> CoarseModel:
        return CoarseModel(self._plans.case)

    def score(
        self, batch: Batch, workers: Workers, should_continue: Callable[[], bool]
    ) -> Scored | None:
        """The batch's results, with no score and no charge; None if it was cut short."""
        plans = self._plans.from_points(batch.points)
        asked = [self._layout(plan) for plan in plans]
        new = {
            key: plan for key, plan in zip(asked, plans, strict=True) if key not in self._results
        }
        cases = (self._model.case(self._plans.to_case(plan)) for plan in new.values())
        waiting = iter(new)
        with closing(workers.outcomes(cases, coarse_outcome)) as outcomes:
            for outcome in outcomes:
                if outcome is not None:
                    value = -math.inf if outcome.status == "failed" else outcome.value
                    self.estimates.append(Estimate(layout := next(waiting), value, outcome.excess))
                    self._results[layout] = EvaluationResult(value, outcome.excess)
                if not should_continue():
                    return None
        return Scored(np.full(len(asked), -np.inf), 0, [self._results[key] for key in asked])

    def variables(self, trials: Sequence[Trial]) -> Variables:
        """What the run's result says of the coarse model; nothing if it was not used."""
        if not self.estimates:
            return {}
        count, correlation = len(self.estimates), self._agreement_with(trials)
        return {
            "coarse_simulations": ((), count, "1", "simulations of the coarse model; no trials"),
            "coarse_agreement": ((), correlation, "1", "correlation of that model with the trials"),
        }

    def _agreement_with(self, trials: Sequence[Trial]) -> float:
        """The correlation of the two models over the layouts that both simulated; NaN if few."""
        true: dict[_Layout, float] = {}
        for trial in trials:
            is_placement = trial.request_key or not self._plans.space.schedules
            if is_placement and trial.outcome.status != "failed":
                result = EvaluationResult(trial.outcome.value, trial.outcome.excess)
                true.setdefault(self._layout(trial.plan), penalized(result))
        both = [(penalized(self._results[key]), true[key]) for key in true if key in self._results]
        return agreement(*np.reshape(both, (-1, 2)).T)

    def _layout(self, plan: Floats) -> _Layout:
        return tuple(plan[: self._plans.space.positions].astype(int).tolist())
