"""A plan's objective and feasibility, without the cost of a dataset."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from workbench.backends.protocol import Backend
from workbench.backends.registry import resolve_backend
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.constraints import Constraint, plan_constraints, violated
from workbench.model.economics import cash_flow_usd
from workbench.model.simulation_result import SimulationResult
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.valuation import npv_usd, oil_m3, tail_mean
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
    )


def _accuracy_notice(share: float) -> str:
    if share < _HARMLESS_SHARE:
        return ""
    return (
        f"The time steps could not keep their error tolerance for {100 * share:.2g}% of the time, "
        "so the NPV and peak rates are less accurate than usual. Check the plan with OPM Flow."
    )


def result_npv_usd(case: Case, result: SimulationResult) -> float:
    return npv_usd(case, result.years, result.oil_rate, result.water_rate)


def objective_value(case: Case, result: SimulationResult) -> float:
    """The case's objective in one realisation: NPV in US dollars, or oil in m3."""
    if case.objective == "oil":
        return oil_m3(result.years, result.oil_rate)
    return result_npv_usd(case, result)


def npv_values(case: Case, result: SimulationResult) -> tuple[Floats, Floats]:
    """What a m3 of oil, and of water, adds to the NPV in each [report step, well], in USD."""
    is_injector = np.array([well.is_injector for well in case.wells])
    days = np.diff(result.years, prepend=0.0)[:, None] * DAYS_PER_YEAR
    one_m3, none = np.ones_like(result.oil_rate) / days, np.zeros_like(result.oil_rate)
    return (
        cash_flow_usd(case.economics, result.years, one_m3, none, is_injector),
        cash_flow_usd(case.economics, result.years, none, one_m3, is_injector),
    )
