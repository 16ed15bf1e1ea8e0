"""When each well starts once it has waited for the rig, and what a conversion does to it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.schedule.events import WellEvent
from workbench.model.schedule.timeline import SAME_YEAR
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import show
from workbench.model.well import Controls, Well

_CONTROL_KEYS = tuple(Controls.model_fields)
_DATED_KEYS = (
    "earliest_start_year",
    "latest_start_year",
    "conversion_year",
    "conversion_year_range",
)


def rig_starts(ready_years: Sequence[float], drilling_days: float) -> list[float]:
    """The starts of wells that one rig drills in this order, beginning at year 0.

    A well opens when it is finished, and the rig is timed to finish it no sooner than its year.
    """
    starts, last = [], 0.0
    for ready in ready_years:
        finished = last + drilling_days / DAYS_PER_YEAR
        last = ready if ready > finished - SAME_YEAR else finished
        starts.append(last)
    return starts


def start_years(wells: Sequence[Well], drilling_days: float | None) -> list[float]:
    """The rig takes the new wells by their `start_year`, and equal ones as they are listed."""
    years = [well.start_year for well in wells]
    if drilling_days:
        queue = [n for n, well in enumerate(wells) if well.drilled and well.is_new]
        queue.sort(key=years.__getitem__)
        for n, year in zip(
            queue, rig_starts([years[n] for n in queue], drilling_days), strict=True
        ):
            years[n] = year
    return years


def scheduled(
    wells: Sequence[Well], drilling_days: float | None, period_edges: Floats
) -> tuple[Well, ...]:
    """The wells with the starts that the rig allows, and each conversion among their events."""
    result = []
    for well, year in zip(wells, start_years(wells, drilling_days), strict=True):
        changes: dict[str, Any] = {} if year == well.start_year else {"start_year": year}
        if well.conversion_year is not None:
            events = _converted(well, other_controls(well, wells), period_edges)
            changes |= {"events": events, "conversion_year": None}
        result.append(well.model_copy(update=changes) if changes else well)
    return tuple(result)


def without_decisions(wells: Sequence[Well], scheduled: Sequence[Well], years: float) -> list[Well]:
    """The wells with all that happens within so many years as fact, and no open dates."""
    blank = dict.fromkeys(_DATED_KEYS)
    settled = []
    for well, fact in zip(wells, scheduled, strict=True):
        changes: dict[str, Any] = dict(blank)
        if well.drilled and fact.start_year < years:
            changes |= {"start_year": fact.start_year, "optional": False, "layers_range": None}
            changes |= {"layers": well.layers or well.layers_range, "length_range_m": None}
        if well.conversion_year is not None and well.conversion_year < years:
            changes |= {"events": fact.events, "convertible": False, "other_controls": None}
        settled.append(well.model_copy(update=changes))
    return settled


def with_decisions(well: Well, before: Well, years: float) -> Well:
    """The well with the dates that `before` leaves open after so many years, counted from then."""
    earliest, latest, conversion, allowed = (getattr(before, key) for key in _DATED_KEYS)
    changes: dict[str, Any] = {}
    if earliest is not None and well.is_new:
        changes["earliest_start_year"] = min(max(earliest - years, 0.0), well.start_year)
    if latest is not None and well.is_new:
        changes["latest_start_year"] = max(latest - years, well.start_year)
    if conversion is not None and conversion >= years:
        changes["conversion_year"] = conversion - years
    if allowed is not None and well.convertible:
        low, high = max(allowed[0] - years, 0.0), allowed[1] - years
        changes |= {"conversion_year_range": (low, high)} if high > 0 else {"convertible": False}
    return well.model_copy(update=changes)


def other_controls(well: Well, wells: Sequence[Well]) -> Controls:
    """How a well is run as the other kind: as it says, or like the first well of that kind."""
    if well.other_controls is not None:
        return well.other_controls
    for other in wells:
        if other.kind != well.kind:
            return controls_of(other)
    raise InputError(
        f"well {show(well.name)}: give other_controls, such as {{bhp_bar = 300}}, to say how it "
        f"is run as {'a producer' if well.is_injector else 'an injector'}"
    )


def controls_of(well: Well) -> Controls:
    return Controls.model_construct(**{key: getattr(well, key) for key in _CONTROL_KEYS})


def as_other_kind(well: Well, wells: Sequence[Well]) -> Well:
    """The well drilled as the other kind. Its own controls become its `other_controls`."""
    changes = {"kind": well.other_kind, "other_controls": controls_of(well)}
    return well.model_copy(update=changes | dict(other_controls(well, wells)))


def _converted(well: Well, controls: Controls, period_edges: Floats) -> tuple[WellEvent, ...]:
    """The conversion takes the place of all later events."""
    year = well.conversion_year
    assert year is not None
    events = [event for event in well.events if event.year < year - SAME_YEAR]
    schedule = controls.schedule(period_edges.size - 1)
    first = int(np.searchsorted(period_edges[:-1], year + SAME_YEAR)) - 1
    for period in range(first, len(schedule)):
        if period > first and schedule[period] == schedule[period - 1]:
            continue
        limits: dict[str, float | None] = {"bhp_bar": schedule[period]}
        if controls.is_rate_controlled:
            key = f"{controls.rate_target}_rate_m3_day"
            limits = {"bhp_bar": controls.bhp_limit_bar, key: schedule[period]}
        event = WellEvent(
            year=max(year, float(period_edges[period])),
            kind=well.other_kind,
            cost_usd=well.conversion_cost_usd if period == first else 0.0,
            **limits,
        )
        events.append(event)
    return tuple(events)
