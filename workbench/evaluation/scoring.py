"""A plan's objective and feasibility, without the cost of a dataset."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from workbench.backends.protocol import Backend
from workbench.backends.registry import resolve_backend
from workbench.evaluation.economic_limit import until_economic_limit
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.constraints import Constraint, plan_constraints, violated
from workbench.model.simulation_result import SimulationResult
from workbench.model.units import DAYS_PER_YEAR, M3_PER_BARREL
from workbench.model.valuation import (
    npv_usd,
    oil_m3,
    open_steps,
    production_of,
    step_prices,
    tail_mean,
)
from workbench.stop import StopSignal

# A jump in the flow fails any tolerance, but is crossed in a step far shorter than this.
_HARMLESS_SHARE = 1e-4


@dataclass(frozen=True)
class Score:
    npv_usd: float  # the mean over the realisations
    peak_rate: Floats  # of each well, the highest in any realisation
    constraints: tuple[Constraint, ...]  # each in its worst realisation
    objective: float | None = None  # what the case maximises, if that is not `npv_usd`
    accuracy_notice: str = ""
    notices: tuple[str, ...] = ()  # where the simulator's model does not hold

    @property
    def violations(self) -> tuple[Constraint, ...]:
        return violated(self.constraints)

    @property
    def feasible(self) -> bool:
        return not self.violations


def score(
    case: Case,
    accuracy: str = "default",
    stop: StopSignal | None = None,
    simulator: str | Backend = "fast",
) -> Score:
    """Simulate each realisation without snapshots, and score the plan."""
    backend = resolve_backend(simulator)
    results = [backend.simulate(each, accuracy, stop=stop) for each in case.realizations()]
    return score_results(case, results)


def score_results(case: Case, results: Sequence[SimulationResult]) -> Score:
    """From one result for each of `case.realizations()`."""
    if len(results) != (count := len(case.field.realizations) or 1):
        raise ValueError(f"the case needs {count} results, one a realisation, not {len(results)}")
    results = [until_economic_limit(case, result) for result in results]
    peak_rate = np.array([result.peak_rate for result in results])
    objective = None
    if not case.maximizes_mean_npv:
        objective = tail_mean(
            [objective_value(case, result) for result in results], case.tail_share
        )
    return Score(
        fmean([result_npv_usd(case, result) for result in results]),
        peak_rate.max(axis=0),
        plan_constraints(case, results),
        objective,
        _accuracy_notice(max(result.inaccurate_share for result in results)),
        _notices(results),
    )


def _notices(results: Sequence[SimulationResult]) -> tuple[str, ...]:
    """Notices of several realisations that differ only in their figures are given once."""
    if len(results) == 1:
        return results[0].notices
    alike: dict[str, dict[int, str]] = {}
    for number, result in enumerate(results, 1):
        for notice in result.notices:
            alike.setdefault(re.sub(r"(?<!\w)\d[\d.,]*", "", notice), {}).setdefault(number, notice)
    notices = []
    for found in alike.values():
        first, others = min(found), len(found) - 1
        also = f", and likewise in {others} more" if others else ""
        notices.append(f"In realisation {first}{also}: {found[first]}")
    return tuple(notices)


def _accuracy_notice(share: float) -> str:
    if share < _HARMLESS_SHARE:
        return ""
    return (
        f"The time steps could not keep their error tolerance for {100 * share:.2g}% of the time, "
        "so the NPV and peak rates are less accurate than usual. Check the plan with OPM Flow."
    )


def result_npv_usd(case: Case, result: SimulationResult) -> float:
    return npv_usd(case, production_of(case, result))


def objective_value(case: Case, result: SimulationResult) -> float:
    """The case's objective in one realisation: NPV in US dollars, or oil in m3."""
    if case.objective == "oil":
        return oil_m3(result.years, until_economic_limit(case, result).oil_rate)
    return result_npv_usd(case, result)


def npv_values(case: Case, result: SimulationResult) -> tuple[Floats, Floats, Floats]:
    """What a m3 of oil with its gas, of produced water and of injected water adds to the NPV.

    Each is in USD by [report step, well], and is zero after the economic limit.
    """
    prices = step_prices(case.economics, result.years)
    days = np.diff(result.years, prepend=0.0)[:, None] * DAYS_PER_YEAR
    discount = prices.discounted_days / days * _is_open(case, result)
    gas_usd_m3 = prices.gas_usd_m3 * case.fluid.solution_gas_m3_m3
    return (
        discount * (prices.oil_usd_bbl / M3_PER_BARREL + gas_usd_m3),
        -discount * prices.disposal_usd_bbl / M3_PER_BARREL,
        -discount * prices.injection_usd_bbl / M3_PER_BARREL,
    )


def objective_values(case: Case, result: SimulationResult) -> tuple[Floats, Floats, Floats]:
    """As `npv_values`, for the case's own objective."""
    if case.objective == "npv":
        return npv_values(case, result)
    is_open = _is_open(case, result)
    return is_open, 0 * is_open, 0 * is_open


def _is_open(case: Case, result: SimulationResult) -> Floats:
    """1 before the economic limit and 0 after it, by [report step, well]."""
    is_open = np.ones_like(result.oil_rate)
    is_open[open_steps(case.economics, production_of(case, result)) :] = 0
    return is_open
