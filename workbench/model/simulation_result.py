"""What every simulator gives back, and the times at which it reports."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case

REPORTS_PER_STAGE = 4
_FEWEST_STAGES = 8
_MOST_SNAPSHOTS = 40


@dataclass(frozen=True)
class Snapshots:
    """The cells at the start and at later times, as [snapshot, k, j, i] with NaN where inactive."""

    years: Floats
    water_saturation: NDArray[np.float32]
    pressure_bar: NDArray[np.float32]


@dataclass(frozen=True)
class SimulationResult:
    """One simulation of one realisation. Rates are in m3/day, and positive in every well."""

    years: Floats  # the end of each report step
    oil_rate: Floats  # [report step, well], as a mean over the step
    water_rate: Floats
    bhp_bar: Floats
    peak_rate: Floats  # [well]: the highest liquid rate at any instant
    peak_years: Floats
    snapshots: Snapshots | None
    inaccurate_share: float = 0.0  # of the time: in steps whose error exceeded the tolerance


@dataclass(frozen=True)
class ReportTimes:
    """When a case is reported, whatever simulates it.

    Each control period is cut into equal stages of at most a year, and each stage into four report
    steps. Snapshots are taken at the start and at the ends of stages.
    """

    case: Case

    @property
    def stages_per_period(self) -> int:
        years, periods = self.case.years, self.case.periods
        return max(math.ceil(years / periods - 1e-9), math.ceil(_FEWEST_STAGES / periods))

    @property
    def stages(self) -> int:
        return self.stages_per_period * self.case.periods

    @property
    def years(self) -> Floats:
        """The end of each report step."""
        steps = self.stages * REPORTS_PER_STAGE
        return np.arange(1, steps + 1) * self.case.years / steps

    @property
    def snapshot_stages(self) -> Ints:
        """How many stages are complete at each snapshot, from none to all."""
        later = np.arange(self.stages, 0, -math.ceil(self.stages / _MOST_SNAPSHOTS))
        return np.append(0, later[::-1])

    @property
    def snapshot_years(self) -> Floats:
        return np.append(0.0, self.years)[self.snapshot_stages * REPORTS_PER_STAGE]


def with_scheduled_bhp(case: Case, bhp_bar: Floats) -> Floats:
    """Mean BHPs as [report step, well], in which those that the case sets are exactly as given."""
    by_period = bhp_bar.reshape(case.periods, -1, len(case.wells)).copy()
    for number, well in enumerate(case.wells):
        if not well.is_rate_controlled:
            by_period.T[number] = well.schedule(case.periods)
    return by_period.reshape(bhp_bar.shape)
