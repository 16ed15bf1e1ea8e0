"""What became of simulating one plan."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from workbench.errors import InputError, SimulationError
from workbench.evaluation.scoring import Score, score
from workbench.model.case import Case
from workbench.model.constraints import Violation
from workbench.stop import StopSignal

FAILURES = (SimulationError, InputError, ArithmeticError)  # of one plan, not of its run


class NoFeasiblePlanError(InputError):
    """A run found no plan that keeps every limit. The message names those that block it."""


class Outcome(NamedTuple):
    status: str  # "feasible", "infeasible" or "failed"
    npv_usd: float
    peak_rate: tuple[float, ...]  # m3/day, by well
    reasons: tuple[str, ...] = ()  # the limits that it breaks, or why it failed
    objective: float | None = None  # what the run maximises, if that is not `npv_usd`
    controls: list[float] | None = None  # the plan's, if feedback control wrote them
    linearization: list[list[float]] | None = None  # as in an EvaluationResult

    @property
    def value(self) -> float:
        return self.npv_usd if self.objective is None else self.objective


# What a worker does with a case. It may travel to another process, so it must pickle.
Job = Callable[[Case, StopSignal | None], Outcome]


def outcome_of(case: Case, stop: StopSignal | None = None, *, accuracy: str = "default") -> Outcome:
    """Score a case. A failure is an outcome like any other, so that a run can go on."""
    try:
        return outcome_from(score(case, accuracy, stop))
    except FAILURES as error:
        return failure(len(case.wells), error)


def outcome_from(result: Score) -> Outcome:
    if not math.isfinite(result.npv_usd):
        return failure(result.peak_rate.size, f"the NPV is {result.npv_usd}")
    return Outcome(
        "feasible" if result.feasible else "infeasible",
        float(result.npv_usd),
        tuple(result.peak_rate.tolist()),
        broken_limits(result.violations),
        result.objective,
    )


def broken_limits(violations: Iterable[Violation]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(f"{each.limit} of well {each.well}" for each in violations))


def failure(wells: int, cause: Exception | str) -> Outcome:
    reason = " ".join(str(cause).split()) or type(cause).__name__
    return Outcome("failed", math.nan, (math.nan,) * wells, (reason,))
