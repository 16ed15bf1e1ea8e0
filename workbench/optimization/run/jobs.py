"""What workers do for `auto`: simulate under the feedback rule, or find a plan's slopes."""

import numpy as np

from workbench.evaluation.outcomes import FAILURES, Outcome, failure, outcome_from
from workbench.evaluation.scoring import npv_values, objective_value, score_results
from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case, rate_limits
from workbench.model.valuation import tail_weights
from workbench.optimization.feedback.controller import steer
from workbench.optimization.run.own_objective import OwnObjective
from workbench.simulator.adjoint.sweep import differentiate
from workbench.simulator.adjoint.tape import Tape, record_tape
from workbench.stop import StopSignal

# How near its limit a rate that is held back must come. Less slack means more periods run again.
_STEERING_SLACK, _REPAIR_SLACK = 4e-3, 1e-3
_NEAR_LIMIT = 0.85  # a step is told of the rates above this share of their limit
# Each such rate has a slope in every control. A large case keeps those of the tightest, and the
# feedback rule holds the others.
_MOST_SLOPES, _LEAST_ROWS = 200_000, 7


def steered_outcome(
    case: Case, stop: StopSignal | None, *, repair: bool, objective: OwnObjective | None
) -> Outcome:
    worth, slack = (None, _REPAIR_SLACK) if repair else (_worth(case), _STEERING_SLACK)
    try:
        case, floods = steer(case, worth, slack, snapshots=objective is not None, stop=stop)
    except FAILURES as error:
        return failure(len(case.wells), error)
    if objective is None:
        outcome = outcome_from(score_results(case, floods))
    else:
        outcome = objective.outcome_from(case, floods, "default")
    optimised = [well.schedule(case.periods) for well in case.wells if well.control_range]
    return outcome._replace(controls=np.ravel(optimised).tolist())


def _worth(case: Case) -> tuple[Floats, Floats]:
    """Of a barrel of oil, and of water, in each well."""
    prices, injects = case.economics, np.array([well.is_injector for well in case.wells])
    if case.objective == "oil":
        return 1.0 * ~injects, 0.0 * injects
    water = -np.where(injects, prices.water_injection_usd_bbl, prices.water_disposal_usd_bbl)
    return np.where(injects, water, prices.oil_price_usd_bbl), water


def outcome_with_slopes(case: Case, stop: StopSignal | None) -> Outcome:
    is_optimised = np.array([well.control_range is not None for well in case.wells])
    limits = rate_limits(case) * (1 - _REPAIR_SLACK / 2)
    controls = len(case.wells) * case.periods
    most_rows = max(_LEAST_ROWS, _MOST_SLOPES // controls)
    floods, gains, rates = [], [], []
    try:
        for each in case.realizations():
            tape = record_tape(each, stop=stop)
            oil, water = (1.0, 0.0) if case.objective == "oil" else npv_values(each, tape.result)
            near = instants_near_limits(each, tape, _NEAR_LIMIT)
            room = 1 - tape.rates[near[:, 0], near[:, 1]] / limits[near[:, 1]]
            instant, well = (near := near[np.sort(np.argsort(room, kind="stable")[:most_rows])]).T
            found = differentiate(tape, oil, water, near, stop)
            floods.append(tape.result)
            gains.append(found.objective[is_optimised].ravel())
            slopes = found.rates[:, is_optimised].reshape(len(near), gains[0].size)
            table = np.column_stack((limits[well] - tape.rates[instant, well], slopes))
            rates.append(table / limits[well, None])
    except FAILURES as error:
        return failure(len(case.wells), error)
    weights = tail_weights([objective_value(case, flood) for flood in floods], case.tail_share)
    table = np.vstack(rates)
    tightest = np.argsort(table[:, 0], kind="stable")[: min(2 * controls, most_rows)]
    table = np.vstack((np.append(0.0, weights @ gains), table[tightest]))
    outcome = outcome_from(score_results(case, floods))
    return outcome._replace(slopes=table.tolist()) if np.isfinite(table).all() else outcome


def instants_near_limits(case: Case, tape: Tape, share: float = 0.9) -> Ints:
    """Each (instant, well) where a rate crests within its period, above a share of its limit."""
    rates, is_new_period = tape.rates, np.diff(tape.periods)[:, None] > 0
    is_crest = rates > share * rate_limits(case)
    is_crest[1:] &= is_new_period | (rates[1:] > rates[:-1])
    is_crest[:-1] &= is_new_period | (rates[:-1] >= rates[1:])
    return np.argwhere(is_crest)
