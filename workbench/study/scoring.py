"""A plan's NPV and feasibility, without the cost of a dataset."""

from dataclasses import dataclass

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.economics import cash_flow_usd
from workbench.simulator.flood import Flood, run_flood
from workbench.simulator.stop import StopSignal
from workbench.study.limits import Violation, layout_violations, rate_violations


@dataclass(frozen=True)
class Score:
    npv_usd: float
    peak_rate: Floats
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations


def score(case: Case, accuracy: str = "default", stop: StopSignal | None = None) -> Score:
    return score_flood(case, run_flood(case, accuracy, stop=stop))


def score_flood(case: Case, flood: Flood) -> Score:
    is_injector = np.array([well.is_injector for well in case.wells])
    cash = cash_flow_usd(case.economics, flood.years, flood.oil_rate, flood.water_rate, is_injector)
    return Score(
        float(cash.sum()) - case.economics.well_cost_usd * len(case.wells),
        flood.peak_rate,
        layout_violations(case) + rate_violations(case, flood.peak_rate, flood.peak_years),
    )
