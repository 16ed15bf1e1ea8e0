"""A trial that ends at its first broken rate limit, for `stop_at_limit`."""

import math

import numpy as np

from workbench.evaluation.outcomes import (
    FAILURES,
    Outcome,
    failure,
    names_of,
    outcome_from,
    outcome_of,
)
from workbench.evaluation.scoring import score_results
from workbench.model.case import Case, rate_limits
from workbench.model.constraints import constraint_values, rate_violations
from workbench.model.physics import is_plain_flood
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.result import result_of
from workbench.simulator.simulation import Simulation
from workbench.stop import StopSignal

_MOVES_BETWEEN_CHECKS = 3


def outcome_until_limit(case: Case, stop: StopSignal | None) -> Outcome:
    """As `outcome_of` on the fast simulator, but a plan that breaks a rate limit has no NPV.

    Its peak rates and constraint values are those up to the moment at which it was stopped.
    """
    limits = rate_limits(case)
    if not (is_plain_flood(case) and np.isfinite(limits).any()):
        return outcome_of(case, stop)
    results = []
    try:
        for each in case.realizations():
            simulation = Simulation(each, stop=stop)
            peak_rate, peak_day = simulation.record.peak_rate, simulation.record.peak_day
            moves = 1  # the first gives the rates at the start, where most plans fail
            while not simulation.is_finished:
                simulation.advance(moves=moves)
                moves = _MOVES_BETWEEN_CHECKS
                if (peak_rate > limits).any() and (
                    broken := rate_violations(case, peak_rate, peak_day / DAYS_PER_YEAR)
                ):
                    return Outcome(
                        "infeasible",
                        math.nan,
                        tuple(peak_rate.tolist()),
                        names_of(broken),
                        None if case.maximizes_mean_npv else math.nan,
                        constraints=constraint_values(broken),
                    )
            results.append(result_of(simulation))
        return outcome_from(score_results(case, results))
    except FAILURES as error:
        return failure(len(case.wells), error)
