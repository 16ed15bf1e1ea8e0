"""What every simulator gives back, and the times at which it reports."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.units import DAYS_PER_YEAR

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
class PastVolumes:
    """What the wells of a case's history had done by the end of each of the simulator's steps."""

    years: Floats  # from the beginning of the history
    volumes_m3: Floats  # [oil or produced water or injected water, step, well], cumulative

    @classmethod
    def of_rates(cls, years: Floats, oil: Floats, water: Floats, injected: Floats) -> Self:
        """From means over the steps as [step, well], where `water` includes what is injected."""
        days = np.diff(years, prepend=0.0)[:, None] * DAYS_PER_YEAR
        return cls(years, np.cumsum(days * np.array([oil, water - injected, injected]), axis=1))


@dataclass(frozen=True)
class SimulationResult:
    """One simulation of one realisation. Rates are in m3/day at the surface, and positive."""

    years: Floats  # the end of each report step
    oil_rate: Floats  # [report step, well], as a mean over the step
    water_rate: Floats
    bhp_bar: Floats
    peak_rate: Floats  # [well]: the highest liquid rate at any instant
    peak_years: Floats
    snapshots: Snapshots | None
    inaccurate_share: float = 0.0  # of the time: in steps whose error exceeded the tolerance
    # The part of `water_rate` that is injected. Without it, that is all of each injector's water.
    injection_rate: Floats | None = None
    gas_rate: Floats | None = None  # without it, the gas is what the oil holds in solution
    oil_in_place_m3: float | None = None  # at the case's start, at the surface
    notices: tuple[str, ...] = ()  # sentences on where the model does not hold
    past: PastVolumes | None = None  # if the simulator went through a history first

    def produced_and_injected_water(self, case: Case) -> tuple[Floats, Floats]:
        """Each as [report step, well]. A well that is converted has some of both."""
        injected = self.injection_rate
        if injected is None:
            injected = self.water_rate * [well.is_injector for well in case.wells]
        return self.water_rate - injected, injected


@dataclass(frozen=True)
class ReportTimes:
    """When a case is reported, whatever simulates it.

    Each control period is cut into equal stages of at most a year, and each stage into four report
    steps. Snapshots are taken at the start and at the ends of stages.
    """

    case: Case

    @property
    def stages_by_period(self) -> Ints:
        case = self.case
        if case.control_years is None:
            return np.full(case.periods, self.stages_per_period)
        longest = min(1.0, case.years / _FEWEST_STAGES)
        return np.ceil(np.diff(case.period_edges) / longest - 1e-9).astype(np.int64).clip(1)

    @property
    def stages_per_period(self) -> int:
        """Where the periods are equal."""
        years, periods = self.case.years, self.case.periods
        return max(math.ceil(years / periods - 1e-9), math.ceil(_FEWEST_STAGES / periods))

    @property
    def stages(self) -> int:
        return int(self.stages_by_period.sum())

    @property
    def period_of_step(self) -> Ints:
        """The control period of each report step, from 0."""
        return np.repeat(np.arange(self.case.periods), self.stages_by_period * REPORTS_PER_STAGE)

    @property
    def years(self) -> Floats:
        """The end of each report step."""
        if self.case.control_years is None:
            steps = self.stages * REPORTS_PER_STAGE
            return np.arange(1, steps + 1) * self.case.years / steps
        ends = np.append(0, self.stages_by_period.cumsum()) * REPORTS_PER_STAGE
        return np.interp(np.arange(1, ends[-1] + 1), ends, self.case.period_edges)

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
    bhp_bar, period = bhp_bar.copy(), ReportTimes(case).period_of_step
    for number, well in enumerate(case.wells):
        if not well.is_rate_controlled:
            bhp_bar[:, number] = np.array(well.schedule(case.periods))[period]
    return bhp_bar
