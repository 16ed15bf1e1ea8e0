"""Moves the start of a plan, or gives it other periods, and keeps what each well does when.

First the history and the plan become one record, in which all that a well does is in its events.
That record is cut at the new start. What lies after the cut is folded into the wells' own
schedules, and only what those cannot express stays in events.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.schedule.events import WellEvent
from workbench.model.schedule.facilities import Capacities, CapacityEvent, Facilities
from workbench.model.schedule.history import History
from workbench.model.schedule.timeline import (
    BHP,
    LIMIT_KEYS,
    LOOSEST_BHP_BAR,
    RATE_TARGETS,
    SAME_YEAR,
    build_timeline,
    control_limit,
    events_before,
)
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.well import Well

# A period is a share of the horizon and a deck goes by the calendar, so their dates may differ.
_SNAP_YEARS, _SNAP_SHARE = 2 / DAYS_PER_YEAR, 0.01
_SHUT = WellEvent(year=0, shut=True)
NO_CONTROL = dict.fromkeys(
    ("bhp_bar", "bhp_range_bar", "rate_m3_day", "rate_range_m3_day", "bhp_limit_bar")
) | {"rate_target": "liquid"}
_CONNECTION_YEARS = ("start_year", "end_year")
_ECONOMIC_KEYS = ("max_water_cut", "min_oil_rate_m3_day")

_Event = TypeVar("_Event", bound=WellEvent | CapacityEvent)


class Plan(NamedTuple):
    wells: tuple[Well, ...]
    facilities: Facilities
    history: History | None


def replanned(
    plan: Plan, edges: Floats, shift_years: float, new_edges: Floats, throttle: bool
) -> Plan:
    """The plan from `shift_years` after its start, in periods with `new_edges` in place of `edges`.

    A well that has flowed by then exists: it is pinned and paid for.
    """
    before = plan.history.years if plan.history else 0.0
    cut = before + shift_years
    past = {well.name: well for well in plan.history.wells} if plan.history else {}
    wells, past_wells = [], dict(past)
    for well in plan.wells:
        earlier = list(past[well.name].events) if well.name in past else [_SHUT]
        lived, planned = (
            _joined(earlier, all_as_events(well, edges, each), before) for each in (throttle, False)
        )
        if shift_years > 0:
            past_wells[well.name] = _dated_well(_shifted(well, before), lived)
        well = _shifted(well, -shift_years)
        if any(not event.shut and event.year < cut - SAME_YEAR for event in lived):
            well = well.replace(movable=False, cost_usd=0.0)
        wells.append(folded(well, _after(planned, cut), new_edges))

    earlier_capacities = _capacity_events(plan.history.facilities if plan.history else Facilities())
    capacities = _joined(earlier_capacities, _capacity_events(plan.facilities), before)
    facilities = facilities_from_events(plan.facilities, _after(capacities, cut))
    if cut <= SAME_YEAR:
        return Plan(tuple(wells), facilities, None)
    lives = [well.replace(events=_until(well.events, cut)) for well in past_wells.values()]
    past_facilities = Facilities(events=_until(capacities, cut))
    history = History(
        years=cut,
        wells=[well for well in lives if not all(event.shut for event in well.events)],
        facilities=past_facilities if past_facilities.has_capacities else Facilities(),
        restart_years=plan.history.restart_years if plan.history else None,
    )
    return Plan(tuple(wells), facilities, history)


def well_from_events(well: Well, events: Sequence[WellEvent], period_edges: Floats) -> Well:
    """The well with a control, a start and events that together do what these events do.

    Each event must name its `kind` unless it is shut. The well is shut before the first.
    """
    return folded(well, _joined([_SHUT], events, 0.0, keep_first=True), period_edges)


def facilities_from_events(facilities: Facilities, events: Sequence[CapacityEvent]) -> Facilities:
    """The facilities with these capacities in place of their own, and none before the first."""
    first, *later = _joined([CapacityEvent(year=0)], events, 0.0, keep_first=True)
    return facilities.replace(**first.model_dump(exclude={"year"}), events=later)


def all_as_events(well: Well, edges: Floats, throttle: bool) -> list[WellEvent]:
    timeline = build_timeline([well], Facilities(), edges, throttle=throttle)
    schedule, own = well.schedule(edges.size - 1), (WellEvent(year=0), *well.events)
    count = events_before(well.events, (timeline.edges[:-1] + timeline.edges[1:]) / 2)
    events = []
    for n, year in enumerate(timeline.edges[:-1].tolist()):
        event = own[count[n]]
        values = {**dict(event), "year": year, "shut": not timeline.sign[n, 0]}
        values["cost_usd"] = event.cost_usd if abs(event.year - year) <= SAME_YEAR else 0.0
        if not values["shut"]:
            limits = timeline.limits(n, np.array([schedule[timeline.period[n]]]))[0].tolist()
            limits += [timeline.max_water_cut[n, 0], timeline.min_oil_rate[n, 0]]
            named = zip((*LIMIT_KEYS, *_ECONOMIC_KEYS), limits, strict=True)
            values |= {key: limit for key, limit in named if math.isfinite(limit)}
            values["kind"] = event.kind or well.kind
        events.append(WellEvent(**values))
    beyond = [each for each in well.events if each.year >= edges[-1] - SAME_YEAR]
    if well.start_year >= edges[-1] - SAME_YEAR:  # it is drilled after the plan's end
        beyond = [WellEvent(year=well.start_year), *(e for e in beyond if e.year > well.start_year)]
    if beyond:  # a longer plan will reach them
        once = well.replace(**_single_control(well, schedule[-1]))
        longer = all_as_events(once, np.array([0, beyond[-1].year + 1]), throttle)
        events += [each for each in longer if each.year >= edges[-1] - SAME_YEAR]
    return _distinct(events)


def _single_control(well: Well, value: float) -> dict[str, float]:
    return {"rate_m3_day" if well.is_rate_controlled else "bhp_bar": value}


def _dated_well(well: Well, events: Sequence[WellEvent]) -> Well:
    """The well with no limits but those of the events."""
    values: dict[str, Any] = NO_CONTROL | dict.fromkeys((*_ECONOMIC_KEYS, "max_rate_m3_day"))
    values |= {"bhp_bar": LOOSEST_BHP_BAR[well.kind], "start_year": 0.0, "movable": False}
    return well.replace(**values, events=events)


def folded(well: Well, events: Sequence[WellEvent], edges: Floats) -> Well:
    """The first event is at year 0."""
    flowing = [event for event in events if not event.shut]
    if not flowing:
        once = _single_control(well, well.schedule(1)[-1])
        return well.replace(**once, start_year=0.0, events=[_SHUT] * well.drilled)
    kind, start_year = flowing[0].kind or well.kind, flowing[0].year
    events = [event for event in events if event.year >= start_year]
    own = [event for event in flowing if event.kind == kind]
    is_optimised = well.control_range is not None and kind == well.kind
    always = [n for n in RATE_TARGETS.values() if all(_limit(e, n) is not None for e in own)]
    holds_bhp = well.bhp_bar is not None and own[0].bhp_bar in well.schedule(1)
    holds_bhp &= all(event.bhp_bar != LOOSEST_BHP_BAR[kind] for event in own)
    keeps_control = kind == well.kind and (holds_bhp or control_limit(well) in always)
    limit = control_limit(well) if is_optimised or keeps_control else next(iter(always), BHP)
    loosest = min if (limit, kind) == (BHP, "producer") else max
    bhps = [event.bhp_bar or LOOSEST_BHP_BAR[kind] for event in own]

    # The limits that each period sees, once dates near its edges have been moved onto them.
    years = np.array([event.year for event in events])
    nearest = edges[abs(edges[:, None] - years).argmin(axis=0)]
    is_near = abs(nearest - years) <= min(_SNAP_YEARS, _SNAP_SHARE * np.diff(edges).min())
    seen = _limits_by_period(events, np.where(is_near, nearest, years), edges, kind, limit)
    is_whole = all(len(each) <= 1 for each in seen)
    if not is_whole:
        seen = _limits_by_period(events, years, edges, kind, limit)
    schedule = _filled([loosest(each, default=None) for each in seen], _limit(own[0], limit))

    values: dict[str, Any] = {"kind": kind, "start_year": start_year}
    values |= {} if is_optimised else NO_CONTROL
    if is_optimised and well.control_range:
        clipped = np.clip(schedule, *well.control_range).tolist()
        is_whole, schedule = is_whole and clipped == schedule, clipped
    has_later = any(event.year >= edges[-1] for event in own)
    expressed = [LIMIT_KEYS[limit]] * (is_whole and not has_later)
    control = schedule[0] if len(set(schedule)) == 1 else schedule
    if limit == BHP:
        values["bhp_bar"] = control
    else:
        target = next(name for name, n in RATE_TARGETS.items() if n == limit)
        bhp_limit = max(bhps) if kind == "injector" else min(bhps)
        values |= {"rate_m3_day": control, "rate_target": target, "bhp_limit_bar": bhp_limit}
        expressed += ["bhp_bar"] * (len(set(bhps)) == 1)
    for key in _ECONOMIC_KEYS:
        is_constant = len({getattr(event, key) for event in own}) == 1
        values[key] = getattr(own[0], key) if is_constant else None
        expressed += [key] * is_constant

    blank = dict.fromkeys(("kind", *expressed))
    rest = _distinct([e.replace(**blank) if e.kind == kind else e for e in events])
    return well.replace(**values, events=rest[rest[0] == WellEvent(year=start_year) :])


def _limit(event: WellEvent, limit: int) -> float | None:
    value = getattr(event, LIMIT_KEYS[limit])
    if value is None and limit == BHP and event.kind:
        return LOOSEST_BHP_BAR[event.kind]
    return value if isinstance(value, float) else None


def _limits_by_period(
    events: Sequence[WellEvent], years: Floats, edges: Floats, kind: str, limit: int
) -> list[set[float]]:
    seen: list[set[float]] = [set() for _ in edges[1:]]
    for event, begin, end in zip(events, years, [*years[1:], np.inf], strict=True):
        if not event.shut and event.kind == kind and (value := _limit(event, limit)) is not None:
            overlap = np.minimum(edges[1:], end) - np.maximum(edges[:-1], begin)
            for period in np.flatnonzero(overlap > SAME_YEAR):
                seen[period].add(value)
    return seen


def _filled(values: list[float | None], first: float | None) -> list[float]:
    """A period in which the well is shut keeps the control of the one before."""
    filled = [first or 0.0]
    for value in values:
        filled.append(filled[-1] if value is None else value)
    return filled[1:]


def _capacity_events(facilities: Facilities) -> list[CapacityEvent]:
    first = CapacityEvent(year=0, **facilities.model_dump(include=set(Capacities.model_fields)))
    return _joined([first], facilities.events, 0.0, keep_first=True)


def _joined(
    earlier: Sequence[_Event], later: Sequence[_Event], years: float, *, keep_first: bool = False
) -> list[_Event]:
    """`later` begins after so many years. With `keep_first`, `earlier` holds until its first."""
    end = years + (min((event.year for event in later), default=math.inf) if keep_first else 0)
    moved = [_at(event, event.year + years) for event in later]
    return _distinct([*_until(earlier, end), *moved])


def _until(events: Sequence[_Event], year: float) -> list[_Event]:
    return [event for event in events if event.year < year - SAME_YEAR]


def _after(events: Sequence[_Event], year: float) -> list[_Event]:
    """The events from the one in force at that year, with their years counted from it."""
    *_, present = (event for event in events if event.year <= year + SAME_YEAR)
    is_paid = isinstance(present, WellEvent) and present.year < year - SAME_YEAR
    later = [_at(e, e.year - year) for e in events if e.year > year + SAME_YEAR]
    return [_at(present, 0.0, **({"cost_usd": 0.0} if is_paid else {})), *later]


def _at(event: _Event, year: float, **changes: float) -> _Event:
    return cast(_Event, event.model_copy(update={"year": float(year), **changes}))


def _distinct(events: Sequence[_Event]) -> list[_Event]:
    """Without those that repeat the one before."""
    kept = list(events[:1])
    for event in events[1:]:
        if dict(event) | {"year": 0} != dict(kept[-1]) | {"year": 0}:
            kept.append(event)
    return kept


def _shifted(well: Well, years: float) -> Well:
    """The well with the dates of its connections so much later."""
    connections = [
        each.replace(
            **{k: v + years for k in _CONNECTION_YEARS if (v := getattr(each, k)) is not None}
        )
        for each in well.connections
    ]
    return well.replace(connections=connections) if connections else well
