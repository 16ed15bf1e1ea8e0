"""The well model. A perforation flows in proportion to its drawdown, and never backwards:

    rate_a = WI b_a lambda_a max(0, sign (bhp + head - p_o))

The sign is 1 in an injector and -1 in a producer. An injector's water has the cell's total
mobility. `drive` is sign x BHP, so that more of it means more flow in either kind of well. Given
the cells, each rate is piecewise linear in the drive, and the drive that meets a limit is exact.
"""

from typing import NamedTuple

import numpy as np

from workbench.backends.reference.implicit.reservoir import Fluids, Numbers, Reservoir
from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.perforations import perforate
from workbench.model.reservoir.pvt import observed_reservoir_rate
from workbench.model.schedule.timeline import BHP, LIQUID, OIL, RESERVOIR, WATER, Timeline

_PRODUCTION_CAPACITIES = (OIL, WATER, LIQUID, RESERVOIR)  # the first four of a timeline's
_INJECTION, _VOIDAGE = 4, 5


class Capacity(NamedTuple):
    """One that binds. The wells that it holds back all flow at one share of their potentials."""

    kind: int
    share: float
    held: Ints
    weights: Floats  # [phase, well]: the sum of the rates times these stays the same


class Controls(NamedTuple):
    """How the wells are run, at given pressures and saturations."""

    drive: Floats
    kind: Ints  # of the limit that holds each well
    capacities: list[Capacity]


class Wells:
    """The perforations of all wells in one list, and the limits of the present time step."""

    def __init__(self, case: Case, reservoir: Reservoir) -> None:
        self.case, self.reservoir, self.lists = case, reservoir, perforate(case)
        lists, self.count = self.lists, len(case.wells)
        self.well = np.repeat(np.arange(self.count), [each.cell.size for each in lists])
        self.perforations = [np.flatnonzero(self.well == well) for well in range(self.count)]
        self.cell = np.searchsorted(reservoir.cells, np.concatenate([each.cell for each in lists]))
        # How far each perforation lies below the one before it, or the first below the datum.
        self.descent = np.concatenate([np.diff(p.depth_m, prepend=p.datum_m) for p in lists])
        self.schedules = np.array([well.schedule(case.periods) for well in case.wells])
        self.last_rate = np.zeros((2, self.cell.size))  # [phase, perforation]
        self.sign = np.zeros(self.count, dtype=np.int64)

    def begin_step(self, timeline: Timeline, interval: int, shut: set[str], state: Floats) -> None:
        """Take an interval's limits. The mean pressure and the heads are fixed for the step."""
        case, reservoir, before = self.case, self.reservoir, self.sign
        is_shut = np.array([well.name in shut for well in case.wells])
        self.sign = timeline.sign[interval] * ~(is_shut & (timeline.sign[interval] < 0))
        self.last_rate = self.last_rate * (self.sign == before)[self.well]
        self.injects = self.sign[self.well] > 0
        year = timeline.edges[interval : interval + 2].mean()
        self.well_index = np.concatenate([each.well_index_at(year) for each in self.lists])
        self.well_index *= self.sign[self.well] != 0
        self.efficiency = timeline.efficiency[interval]
        self.capacities = timeline.capacities[interval]

        pressure = reservoir.mean_pressure(state)
        self.limits = timeline.limits(interval, self.schedules[:, timeline.period[interval]])
        observed = timeline.observed[interval]
        observed = observed_reservoir_rate(case.fluid, reservoir.pvt, observed, pressure)
        self.limits[:, RESERVOIR] = np.fmin(self.limits[:, RESERVOIR], observed)
        self.full_drive = self.sign * np.where(self.sign, self.limits[:, BHP], 0)
        # What each kind of rate counts of a surface m3 of water and of oil.
        self.measure = np.zeros((self.limits.shape[1], 2))
        self.measure[[WATER, OIL, LIQUID]] = (1, 0), (0, 1), (1, 1)
        self.measure[RESERVOIR] = [1 / phase.shrinkage(pressure) for phase in reservoir.phases]
        self.head = self._head(reservoir.fluids(state).at(self.cell))

    def _head(self, fluids: Fluids) -> Floats:
        """The bore holds the mixture that enters from below, or would if anything flowed."""
        rate, head = self.last_rate + 1e-3 * self.productivity(fluids), np.zeros(self.cell.size)
        for at in self.perforations:
            passing = rate[:, at[::-1]].cumsum(axis=1)[:, ::-1]
            weight = (self.reservoir.surface_gradient * passing).sum(axis=0)
            volume = (passing / fluids.shrinkage[:, at]).sum(axis=0)
            head[at] = np.cumsum(weight / (volume + 1e-300) * self.descent[at])
        return head

    def productivity(self, fluids: Fluids) -> Numbers:
        """Surface m3/day for each bar of drawdown, by [phase, perforation]."""
        mobility = np.where(self.injects, fluids.total_mobility * [[1], [0]], fluids.mobility)
        return np.asarray(self.well_index * mobility * fluids.shrinkage)

    def threshold(self, fluids: Fluids) -> Numbers:
        """The drive above which each perforation flows."""
        return np.asarray(self.sign[self.well] * (fluids.pressure[..., 1:, :] - self.head))

    def rate(self, fluids: Fluids, drive: Numbers) -> Numbers:
        """Surface m3/day by [phase, perforation] while the well flows; never negative."""
        drawdown = drive[self.well] - self.threshold(fluids)
        return np.asarray(self.productivity(fluids) * drawdown * (drawdown.real > 0))

    def by_well(self, rate: Floats) -> Floats:
        return np.array([np.bincount(self.well, each, self.count) for each in rate], dtype=float)

    def controls(self, fluids: Fluids) -> Controls:
        """Each well's own limits first. Then the capacities for production, and for injection."""
        limits, capacities = self.limits.copy(), []
        drive, kind = self._tightest(fluids, limits)
        potential = self.measure @ self.by_well(self.rate(fluids, self.full_drive))
        for sign in (-1, 1):
            rate = self.measure @ self.by_well(self.rate(fluids, drive))
            found = self._binding_capacities(sign, rate, potential)
            if capacity := min(found, key=lambda each: each.share, default=None):
                at, limit = capacity.held, capacity.kind
                limits[at, limit] = capacity.share * potential[limit, at]
                drive, kind = self._tightest(fluids, limits)
                capacities.append(capacity)
        return Controls(drive, kind, capacities)

    def _tightest(self, fluids: Fluids, limits: Floats) -> tuple[Floats, Ints]:
        productivity = self.measure @ self.productivity(fluids)
        threshold, drives = self.threshold(fluids)[0], np.zeros(limits.shape)
        for well, at in enumerate(self.perforations):
            # The perforations open in the order of their thresholds. With each number of them open,
            # one drive gives the rate, and the lowest of those is the true one.
            at = at[np.argsort(threshold[at])]
            total = productivity[:, at].cumsum(axis=1)
            needed = limits[well, :, None] + (productivity[:, at] * threshold[at]).cumsum(axis=1)
            needed = np.divide(needed, total, out=np.full_like(total, np.inf), where=total > 1e-100)
            drives[well] = needed.min(axis=1, initial=np.inf)
        drives[:, BHP] = self.full_drive
        return drives.min(axis=1), drives.argmin(axis=1)

    def _binding_capacities(self, sign: int, rate: Floats, potential: Floats) -> list[Capacity]:
        """Those that the wells of one sign exceed at these rates [kind, well]."""
        uptime, produces = self.efficiency * (self.sign == sign), self.efficiency * (self.sign < 0)
        # Each is a kind of rate, a total, and how much each well's own rate adds to that total.
        options = [(WATER, self.capacities[_INJECTION], 0 * uptime)]
        if sign < 0:
            totals = zip(_PRODUCTION_CAPACITIES, self.capacities, strict=False)
            options = [(kind, total, 0 * uptime) for kind, total in totals]
        elif np.isfinite(ratio := self.capacities[_VOIDAGE]):
            options.append((RESERVOIR, ratio * produces @ rate[RESERVOIR], ratio * produces))
        found = []
        for kind, total, adds in options:
            if uptime @ rate[kind] > total:
                share = _common_share(uptime * rate[kind], uptime * potential[kind], total)
                held = np.flatnonzero(uptime * rate[kind] > share * uptime * potential[kind])
                found.append(
                    Capacity(kind, share, held, np.outer(self.measure[kind], uptime - adds))
                )
        return found


def _common_share(rate: Floats, potential: Floats, total: float) -> float:
    """The share at which the sum of min(rate, share x potential) is the total."""
    rate, potential = rate[rate > 0], potential[rate > 0]
    order = np.argsort(rate / potential)  # in which the wells reach their own limits
    before = np.append(0, rate[order].cumsum()[:-1])
    return float(np.max((total - before) / potential[order][::-1].cumsum()[::-1]))
