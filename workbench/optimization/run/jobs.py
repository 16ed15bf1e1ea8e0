"""What workers do for `auto`: simulate under feedback control, or find a plan's gradient."""

from dataclasses import replace

import numpy as np

from workbench.backends.fast import FastBackend
from workbench.backends.protocol import Backend
from workbench.evaluation.outcomes import FAILURES, Outcome, failure, outcome_from
from workbench.evaluation.scoring import (
    objective_value,
    objective_values,
    score_results,
)
from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case, rate_limits
from workbench.model.constraints import RATE_LIMIT, constraint_name
from workbench.model.units import M3_PER_BARREL
from workbench.model.valuation import step_prices, tail_weights
from workbench.optimization.feedback.controller import simulate_with_feedback
from workbench.optimization.feedback.estimate import estimate_with_feedback
from workbench.optimization.run.user_objective import UserObjective
from workbench.simulator.derivatives import Tape, differentiate, record_tape
from workbench.stop import StopSignal

# How near to its limit a choked well's rate must come. Less slack means more repeated periods.
_FEEDBACK_SLACK, _REPAIR_SLACK = 4e-3, 1e-3
_NEAR_LIMIT = 0.85  # a rate above this share of its limit is a nearly active constraint
# Each such rate is a row of the Jacobian. A large case keeps the rows with the least slack, and
# feedback control enforces the others.
_MAX_JACOBIAN_ENTRIES, _LEAST_ROWS = 200_000, 7


def has_feedback_and_adjoint(backend: Backend) -> bool:
    """Both jobs of this file drive the fast simulator itself, and not through `simulate`."""
    return isinstance(backend, FastBackend)


def modelled_constraints(case: Case) -> set[str]:
    """The names of the constraints that feedback control enforces and the adjoint linearises."""
    return {constraint_name(RATE_LIMIT, well.name) for well in case.wells}


def feedback_outcome(
    case: Case, stop: StopSignal | None, *, repair: bool, objective: UserObjective | None
) -> Outcome:
    """The outcome of the case's layout under feedback control, with the controls that it chose."""
    prices, slack = (None, _REPAIR_SLACK) if repair else (_prices(case), _FEEDBACK_SLACK)
    try:
        case, results = simulate_with_feedback(
            case, prices, slack, snapshots=objective is not None, stop=stop
        )
    except FAILURES as error:
        return failure(len(case.wells), error)
    if objective is None:
        outcome = outcome_from(score_results(case, results))
    else:
        outcome = objective.outcome_from(case, results, "default", FastBackend.name)
    optimised = [well.schedule(case.periods) for well in case.wells if well.control_range]
    return outcome._replace(controls=np.ravel(optimised).tolist())


def coarse_outcome(case: Case, stop: StopSignal | None) -> Outcome:
    """A rough outcome of the layout of a coarse model's case. Only the rate limits apply to it."""
    try:
        result = estimate_with_feedback(case, _prices(case), stop)
    except FAILURES as error:
        return failure(len(case.wells), error)
    score = score_results(case, [result])
    limits = tuple(each for each in score.constraints if each.limit == RATE_LIMIT)
    return outcome_from(replace(score, constraints=limits))


def _prices(case: Case) -> tuple[Floats, Floats]:
    """What a barrel of oil, and of water, adds to the objective in each [period, well]."""
    injects = np.array([well.is_injector for well in case.wells])
    if case.objective == "oil":
        return 1.0 * ~injects, 0.0 * injects
    prices = step_prices(case.economics, case.period_edges[1:])
    oil = prices.oil_usd_bbl + prices.gas_usd_m3 * case.fluid.solution_gas_m3_m3 * M3_PER_BARREL
    water = -np.where(injects, prices.injection_usd_bbl, prices.disposal_usd_bbl)
    return np.where(injects, water, oil), water


def gradient_outcome(case: Case, stop: StopSignal | None) -> Outcome:
    """The outcome of a plan, with the adjoint linearisation of its objective and rate limits."""
    is_optimised = np.array([well.control_range is not None for well in case.wells])
    limits = rate_limits(case) * (1 - _REPAIR_SLACK / 2)
    controls = len(case.wells) * case.periods
    most_rows = max(_LEAST_ROWS, _MAX_JACOBIAN_ENTRIES // controls)
    results, gradients, rates = [], [], []
    try:
        for each in case.realizations():
            tape = record_tape(each, stop=stop)
            near = instants_near_limits(each, tape, _NEAR_LIMIT)
            slack = 1 - tape.rates[near[:, 0], near[:, 1]] / limits[near[:, 1]]
            instant, well = (near := near[np.sort(np.argsort(slack, kind="stable")[:most_rows])]).T
            adjoint = differentiate(tape, objective_values(each, tape.result), near, stop)
            results.append(tape.result)
            gradients.append(adjoint.objective[is_optimised].ravel())
            jacobian = adjoint.rates[:, is_optimised].reshape(len(near), gradients[0].size)
            table = np.column_stack((limits[well] - tape.rates[instant, well], jacobian))
            rates.append(table / limits[well, None])
    except FAILURES as error:
        return failure(len(case.wells), error)
    weights = tail_weights([objective_value(case, result) for result in results], case.tail_share)
    table = np.vstack(rates)
    tightest = np.argsort(table[:, 0], kind="stable")[: min(2 * controls, most_rows)]
    table = np.vstack((np.append(0.0, weights @ gradients), table[tightest]))
    outcome = outcome_from(score_results(case, results))
    return outcome._replace(linearization=table.tolist()) if np.isfinite(table).all() else outcome


def instants_near_limits(case: Case, tape: Tape, share: float = 0.9) -> Ints:
    """Each (instant, well) at which a rate peaks within its period, above a share of its limit."""
    rates, is_new_period = tape.rates, np.diff(tape.periods)[:, None] > 0
    is_peak = rates > share * rate_limits(case)
    is_peak[1:] &= is_new_period | (rates[1:] > rates[:-1])
    is_peak[:-1] &= is_new_period | (rates[:-1] >= rates[1:])
    return np.argwhere(is_peak)
