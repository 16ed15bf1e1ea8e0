"""The outcome of simulating one plan: what a worker sends back, and what a trial stores."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from workbench.backends.protocol import Backend
from workbench.errors import InputError, SimulationError
from workbench.evaluation.scoring import Score, score
from workbench.model.case import Case
from workbench.model.constraints import Constraint, constraint_values
from workbench.stop import StopSignal

FAILURES = (SimulationError, InputError, ArithmeticError)  # of one plan, not of its run


class NoFeasiblePlanError(InputError):
    """A run found no plan that keeps every limit. The message names those that block it."""


class Outcome(NamedTuple):
    """Checkpoints store an outcome by position, so add fields only at the end."""

    status: str  # "feasible", "infeasible" or "failed"
    npv_usd: float
    peak_rate: tuple[float, ...]  # m3/day, by well
    reasons: tuple[str, ...] = ()  # the names of the violated constraints, or why it failed
    objective: float | None = None  # what the run maximises, if that is not `npv_usd`
    controls: list[float] | None = None  # the plan's, if feedback control wrote them
    linearization: list[list[float]] | None = None  # as in an EvaluationResult
    constraints: Mapping[str, float] = {}  # by name; the plan is feasible if none is above zero
    accuracy_notice: str = ""

    @property
    def value(self) -> float:
        return self.npv_usd if self.objective is None else self.objective

    @property
    def excess(self) -> float:
        """The total constraint violation: zero for a feasible plan, infinite for a failed one."""
        if self.status == "failed":
            return math.inf
        return sum((value for value in self.constraints.values() if value > 0), 0.0)


# What a worker does with a case. It may travel to another process, so it must pickle.
Job = Callable[[Case, StopSignal | None], Outcome]


def outcome_of(
    case: Case,
    stop: StopSignal | None = None,
    *,
    accuracy: str = "default",
    simulator: str | Backend = "fast",
) -> Outcome:
    """Score a case. A failure is an outcome like any other, so that a run can go on."""
    try:
        return outcome_from(score(case, accuracy, stop, simulator))
    except FAILURES as error:
        return failure(len(case.wells), error)


def outcome_from(result: Score) -> Outcome:
    if not math.isfinite(result.npv_usd):
        return failure(result.peak_rate.size, f"the NPV is {result.npv_usd}")
    constraints = constraint_values(result.constraints)
    if unknown := [name for name, value in constraints.items() if math.isnan(value)]:
        return failure(result.peak_rate.size, f"the constraint {unknown[0]} is nan")
    return Outcome(
        "feasible" if result.feasible else "infeasible",
        float(result.npv_usd),
        tuple(result.peak_rate.tolist()),
        names_of(result.violations),
        result.objective,
        constraints=constraints,
        accuracy_notice=result.accuracy_notice,
    )


def names_of(constraints: Iterable[Constraint]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(each.name for each in constraints))


def failure(wells: int, cause: Exception | str) -> Outcome:
    reason = " ".join(str(cause).split()) or type(cause).__name__
    return Outcome("failed", math.nan, (math.nan,) * wells, (reason,))
