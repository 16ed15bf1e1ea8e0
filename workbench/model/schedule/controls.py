"""Gives a well that follows a deck's dated limits a control or a range of its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.schedule.events import WellEvent
from workbench.model.schedule.replanning import NO_CONTROL, all_as_events, folded
from workbench.model.schedule.timeline import BHP, LIMIT_KEYS, LOOSEST_BHP_BAR, RATE_TARGETS
from workbench.model.well import Well

_RATE_KEYS = {"rate_m3_day", "rate_range_m3_day"}
_ECONOMIC_KEYS = ("max_water_cut", "min_oil_rate_m3_day")


def amended(well: Well, changes: Mapping[str, Any], edges: Floats) -> Well:
    """The well with these changes. A new limit replaces its dated limits of the same quantity.

    With a range alone, it starts from what it did before. Its other limits stay, except for the
    observed rates of a history, which it no longer follows.
    """
    changes = dict(changes)
    if {"cell", "layers"} & changes.keys() and well.connections and "connections" not in changes:
        layers = [each.cell[2] for each in well.connections]
        changes = {"connections": (), "layers": (min(layers), max(layers))} | changes
    elif changes.get("path_m"):
        changes = {"cell": None, "layers": None, "connections": ()} | changes
    elif changes.get("movable") is True and well.connections:
        raise InputError(
            "it follows the deck's own connections; give layers too, to make it vertical"
        )
    elif changes.get("connections"):
        changes = {"layers": None} | changes
    elif "skin" in changes or "radius_m" in changes:
        cleared = dict.fromkeys({"skin", "radius_m"} & changes.keys())
        changes = {"connections": [each.replace(**cleared) for each in well.connections]} | changes
    control = {key: changes.pop(key) for key in NO_CONTROL if key in changes}
    if control.keys() - {"bhp_limit_bar"}:
        well = _controlled(well, control, edges)
    elif control:
        well = well.replace(**control)
    replaced = [key for key in _ECONOMIC_KEYS if key in changes]
    replaced += ["bhp_bar"] * ("bhp_limit_bar" in control)
    return _without_limits(well, replaced).replace(**changes)


def _controlled(well: Well, control: dict[str, Any], edges: Floats) -> Well:
    is_rate = bool((_RATE_KEYS | {"rate_target"}) & control.keys())
    target = control.get("rate_target", well.rate_target)
    key, range_key = (
        ("rate_m3_day", "rate_range_m3_day") if is_rate else ("bhp_bar", "bhp_range_bar")
    )
    trial = NO_CONTROL | {key: 1.0, "bhp_limit_bar": 1.0 if is_rate else None}
    trial |= {"rate_target": target} if is_rate else {}
    if isinstance(ends := control.get(range_key), list | tuple) and ends:
        trial[key] = ends[0]
    checked = well.replace(**(trial | control))  # raises for whatever is wrong with the new keys

    limit = RATE_TARGETS[target] if is_rate else BHP
    events = all_as_events(well, edges, throttle=False)
    if all(event.shut for event in events):  # a control opens a well that the deck never does
        events = [WellEvent(year=0, kind=well.kind, bhp_bar=LOOSEST_BHP_BAR[well.kind])]
    loosest = (checked.control_range or (0, 1e7))[1]
    events = [_freed(event, well, limit, loosest) for event in events]
    wide = {key: 1.0, range_key: (0.0, 1e7) if is_rate else (1e-9, 5000.0)}
    well = folded(well.replace(**(trial | wide)), events, edges)
    schedule = np.clip(well.schedule(edges.size - 1), *(checked.control_range or (0, np.inf)))
    start = {key: schedule[0] if np.ptp(schedule) == 0 else schedule, range_key: None}
    return _without_limits(well.replace(**(start | control)), [LIMIT_KEYS[limit]])


def _freed(event: WellEvent, well: Well, limit: int, loosest: float) -> WellEvent:
    """The event with a number for this limit, and with no other rate that follows observations."""
    if event.shut or event.kind != well.kind:
        return event
    value = getattr(event, LIMIT_KEYS[limit])
    if event.observed_water_m3_day is not None:
        oil, water = event.observed_oil_m3_day or 0.0, event.observed_water_m3_day
        observed = (value, oil, water, oil + water, oil + water)[limit]
        value = value if isinstance(value, float) else observed
        event = event.replace(**dict.fromkeys(LIMIT_KEYS[1:]))
    elif value is None and well.is_injector and limit != BHP:  # its rates are all one quantity
        rates = (getattr(event, key) for key in LIMIT_KEYS[1:])
        value = min((rate for rate in rates if isinstance(rate, float)), default=None)
        event = event.replace(**dict.fromkeys(LIMIT_KEYS[1:]))
    is_missing = not isinstance(value, float) and limit != BHP
    return event.replace(**{LIMIT_KEYS[limit]: loosest if is_missing else value})


def _without_limits(well: Well, keys: list[str]) -> Well:
    if not keys:
        return well
    events, before = [], WellEvent(year=0)
    for event in well.events:
        event = (
            event if event.kind not in (None, well.kind) else event.replace(**dict.fromkeys(keys))
        )
        if event.replace(year=0) != before:
            events.append(event)
        before = event.replace(year=0)
    return well.replace(events=events)
