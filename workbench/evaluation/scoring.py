"""A plan's worth and feasibility, without the cost of a dataset."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.constraints import Violation, layout_violations, rate_violations
from workbench.model.economics import cash_flow_usd
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.valuation import npv_usd, oil_m3, tail_mean
from workbench.simulator.result import SimulationResult, run_simulation
from workbench.stop import StopSignal

# A jump in the flow fails any tolerance, but is crossed in a step far shorter than this.
_HARMLESS_SHARE = 1e-4


@dataclass(frozen=True)
class Score:
    npv_usd: float  # the mean over the realisations
    peak_rate: Floats  # of each well, the highest in any realisation
    violations: tuple[Violation, ...]
    objective: float | None = None  # what the case maximises, if that is not `npv_usd`
    accuracy_notice: str = ""

    @property
    def feasible(self) -> bool:
        return not self.violations


def score(case: Case, accuracy: str = "default", stop: StopSignal | None = None) -> Score:
    floods = [run_simulation(each, accuracy, stop=stop) for each in case.realizations()]
    return score_floods(case, floods)


def score_floods(case: Case, floods: Sequence[SimulationResult]) -> Score:
    """From one flood for each of `case.realizations()`."""
    if len(floods) != (count := len(case.field.realizations) or 1):
        raise ValueError(f"the case needs {count} floods, one a realisation, not {len(floods)}")
    peak_rate = np.array([flood.peak_rate for flood in floods])
    peak_years = np.array([flood.peak_years for flood in floods])
    objective = None
    if not case.maximizes_mean_npv:
        objective = tail_mean([flood_value(case, flood) for flood in floods], case.tail_share)
    return Score(
        fmean([flood_npv_usd(case, flood) for flood in floods]),
        peak_rate.max(axis=0),
        layout_violations(case) + rate_violations(case, peak_rate, peak_years),
        objective,
        _accuracy_notice(max(flood.inaccurate_share for flood in floods)),
    )


def _accuracy_notice(share: float) -> str:
    if share < _HARMLESS_SHARE:
        return ""
    return (
        f"The time steps could not keep their error tolerance for {100 * share:.2g}% of the time, "
        "so the NPV and peak rates are less accurate than usual. Check the plan with OPM Flow."
    )


def flood_npv_usd(case: Case, flood: SimulationResult) -> float:
    return npv_usd(case, flood.years, flood.oil_rate, flood.water_rate)


def flood_value(case: Case, flood: SimulationResult) -> float:
    """The case's objective in one realisation: NPV in US dollars, or oil in m3."""
    if case.objective == "oil":
        return oil_m3(flood.years, flood.oil_rate)
    return flood_npv_usd(case, flood)


def npv_values(case: Case, flood: SimulationResult) -> tuple[Floats, Floats]:
    """What a m3 of oil, and of water, adds to the NPV in each [report step, well], in USD."""
    is_injector = np.array([well.is_injector for well in case.wells])
    days = np.diff(flood.years, prepend=0.0)[:, None] * DAYS_PER_YEAR
    one_m3, none = np.ones_like(flood.oil_rate) / days, np.zeros_like(flood.oil_rate)
    return (
        cash_flow_usd(case.economics, flood.years, one_m3, none, is_injector),
        cash_flow_usd(case.economics, flood.years, none, one_m3, is_injector),
    )
