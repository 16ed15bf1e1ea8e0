"""A plan as intervals in which nothing changes. Every simulator works from this."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.model.schedule.events import BHP as BHP_RANGE
from workbench.model.schedule.events import Dated, WellEvent
from workbench.model.schedule.facilities import Capacities, Facilities
from workbench.model.well import Well

# The kinds of limit on a well, and their keys in an event.
BHP, OIL, WATER, LIQUID, RESERVOIR = range(5)
LIMIT_KEYS = (
    "bhp_bar",
    "oil_rate_m3_day",
    "water_rate_m3_day",
    "liquid_rate_m3_day",
    "reservoir_rate_m3_day",
)
RATE_TARGETS = {"liquid": LIQUID, "oil": OIL, "water": WATER, "reservoir": RESERVOIR}
CAPACITY_KEYS = tuple(Capacities.model_fields)
# The BHP limit of a well that states none.
LOOSEST_BHP_BAR = {"producer": 1.01325, "injector": BHP_RANGE.high}
SAME_YEAR = 1e-7  # times that are closer are one


class Timeline(NamedTuple):
    """Arrays are by [interval] or [interval, well]. A limit that does not apply is infinite."""

    edges: Floats  # in years, from 0: one more than the intervals
    period: Ints  # the control period, from 0
    sign: Ints  # 1 for an injector, -1 for a producer, 0 for a well that is shut
    fixed_limits: Floats  # [interval, well, kind of limit]: all but the well's own control
    control_limit: Ints  # the kind of limit that its own control is; -1 where that does not apply
    observed: Floats  # [interval, well, oil or water or gas]; NaN unless it sets a reservoir rate
    efficiency: Floats
    max_water_cut: Floats
    min_oil_rate: Floats
    capacities: Floats  # [interval, key of CAPACITY_KEYS]

    def limits(self, interval: int, controls: Floats) -> Floats:
        """All limits [well, kind] in an interval, given each well's own BHP or rate."""
        limits: Floats = self.fixed_limits[interval].copy()
        kind = self.control_limit[interval]
        wells = np.flatnonzero(kind >= 0)
        fixed, own = limits[wells, kind[wells]], controls[wells]
        is_floor = (kind[wells] == BHP) & (self.sign[interval, wells] < 0)
        limits[wells, kind[wells]] = np.where(is_floor, np.fmax(fixed, own), np.fmin(fixed, own))
        return limits


def build_timeline(
    wells: Sequence[Well],
    facilities: Facilities,
    period_edges: Floats,
    *,
    throttle: bool = False,
    other_years: Iterable[float] = (),
) -> Timeline:
    """With `throttle`, each well's `max_rate_m3_day` is one of its limits."""
    years = [*other_years, *(event.year for event in facilities.events)]
    for well in wells:
        years += [well.start_year, *(event.year for event in well.events)]
        years += [year for each in well.connections for year in each.open_years]
    edges = _merged(period_edges, np.array(years))
    middle = (edges[:-1] + edges[1:]) / 2
    shape = (middle.size, len(wells))
    timeline = Timeline(
        edges,
        np.searchsorted(period_edges, middle) - 1,
        np.zeros(shape, dtype=np.int64),
        np.full((*shape, len(LIMIT_KEYS)), np.inf),
        np.full(shape, -1),
        np.full((*shape, 3), np.nan),
        np.ones(shape),
        np.full(shape, np.inf),
        np.full(shape, -np.inf),
        np.array(
            [
                [_or(getattr(each, key), np.inf) for key in CAPACITY_KEYS]
                for each in (facilities, *facilities.events)
            ]
        )[events_before(facilities.events, middle)],
    )
    for number, well in enumerate(wells):
        count, is_drilled = events_before(well.events, middle), middle > well.start_year
        for at, event in enumerate((_NO_EVENT, *well.events)):
            if well.drilled and not event.shut:
                _fill(timeline, (is_drilled & (count == at), number), well, event, throttle)
    return timeline


def events_before(events: Sequence[Dated], years: Floats) -> Ints:
    """How many of the events have happened by each time."""
    return np.searchsorted([event.year for event in events], years)


def control_limit(well: Well) -> int:
    """The kind of limit that a well's own schedule is."""
    return RATE_TARGETS[well.rate_target] if well.is_rate_controlled else BHP


_NO_EVENT = WellEvent(year=0)


def _fill(
    timeline: Timeline, at: tuple[np.ndarray, int], well: Well, event: WellEvent, throttle: bool
) -> None:
    kind = event.kind or well.kind
    limits = [_or(getattr(event, key), np.inf) for key in LIMIT_KEYS]
    stated = [event.bhp_bar, well.bhp_limit_bar if kind == well.kind else None]
    bhps = [each for each in stated if each is not None]
    limits[BHP] = (min if kind == "injector" else max)(bhps, default=LOOSEST_BHP_BAR[kind])
    if kind == well.kind:
        timeline.control_limit[at] = control_limit(well)
        if well.bhp_bar is not None and not bhps:
            limits[BHP] = np.inf if well.is_injector else 0.0
    if throttle:
        limits[LIQUID] = min(limits[LIQUID], _or(well.max_rate_m3_day, np.inf))
    if event.reservoir_rate_m3_day == "observed":
        observed = event.observed_oil_m3_day, event.observed_water_m3_day, event.observed_gas_m3_day
        timeline.observed[at] = [_or(each, 0.0) for each in observed]
    timeline.sign[at] = 1 if kind == "injector" else -1
    timeline.fixed_limits[at], timeline.efficiency[at] = limits, event.efficiency
    if kind == "producer":
        both = well, event
        timeline.max_water_cut[at] = min(_or(each.max_water_cut, np.inf) for each in both)
        timeline.min_oil_rate[at] = max(_or(each.min_oil_rate_m3_day, -np.inf) for each in both)


def _or(value: object, otherwise: float) -> float:
    return value if isinstance(value, float) else otherwise


def _merged(period_edges: Floats, years: Floats) -> Floats:
    """The periods' edges, and those of the years that lie between them."""
    years = np.unique(years[(years > 0) & (years < period_edges[-1])])
    after = np.searchsorted(period_edges, years)
    gap = np.minimum(period_edges[after] - years, years - period_edges[after - 1])
    is_apart = (gap > SAME_YEAR) & (np.diff(years, prepend=0) > SAME_YEAR)
    return np.union1d(period_edges, years[is_apart])
