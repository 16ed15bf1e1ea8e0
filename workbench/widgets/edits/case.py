"""Edits that must change several values at once for the case to stay valid."""

from collections.abc import Callable, Iterable
from itertools import count
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.io.storage.case_file import builtin_cases
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.reservoir.equilibrium import initial_state
from workbench.model.reservoir.initial_state import InitialState
from workbench.model.schedule.drilling import as_other_kind
from workbench.model.schedule.replanning import NO_CONTROL
from workbench.model.schedule.timeline import LIMIT_KEYS, LOOSEST_BHP_BAR
from workbench.model.well import Controls, Well

_CONTROL_KEYS = (
    *("bhp_bar", "bhp_range_bar", "rate_m3_day", "rate_range_m3_day"),
    *("bhp_limit_bar", "rate_target", "max_rate_m3_day"),
)
_NO_CONTROL: dict[str, Any] = NO_CONTROL
_NO_CONVERSION: dict[str, Any] = {"convertible": False, "other_controls": None} | dict.fromkeys(
    ("conversion_year", "conversion_year_range")
)
_HORIZON_KEYS = ("years", "control_periods", "control_years")
_USUAL_RATE_M3_DAY = 500.0


def add_well(case: Case, kind: str) -> Case:
    """A new last well far from the rest, run like the others of its kind."""
    taken = {well.name for well in (*case.wells, *(case.history.wells if case.history else ()))}
    name = next(name for n in count(1) if (name := f"{kind[0].upper()}{n}") not in taken)
    well = Well(name=name, kind=kind, cell=_farthest_column(case), **_usual_control(case, kind))
    return case.replace(wells=(*case.wells, well))


def remove_well(case: Case, name: str) -> Case:
    return case.replace(wells=[well for well in case.wells if well.name != name])


def convert_well(case: Case, name: str, kind: str, earlier: Iterable[Case] = ()) -> Case:
    """An injector at a producer's pressure would not flow, so the well takes another control.

    It is the one that it last had as this kind in the `earlier` cases, or else the kind's usual.
    """
    well = case.well(name)
    if well.kind == kind:
        return case
    if has_dated_limits(well):
        raise InputError(
            f"the events of {name} limit it as a {well.kind}; drop their limits first, under "
            "Limits and events, or give it a year under Conversion"
        )
    if well.other_controls is not None:
        return case.with_well(name, **dict(as_other_kind(well, case.wells)))
    if former := _former_well(case, name, earlier, lambda each: each.kind == kind):
        return case.with_well(name, kind=kind, **_control_of(former))
    control = _NO_CONTROL | _usual_control(case, kind)
    control["max_rate_m3_day"] = well.max_rate_m3_day or control.get("max_rate_m3_day")
    return case.with_well(name, kind=kind, **control)


def set_control_mode(case: Case, name: str, by_rate: bool, earlier: Iterable[Case] = ()) -> Case:
    """Switch between BHP and rate control, back to the control that the well last had so.

    The first time, the most that the BHP allowed becomes its limit, and the reverse.
    """
    well = case.well(name)
    if well.is_rate_controlled == by_rate:
        return case
    if former := _former_well(case, name, earlier, lambda w: _mode(w) == (well.kind, by_rate)):
        return case.with_well(name, **{key: getattr(former, key) for key in _NO_CONTROL})
    control: dict[str, Any] = {"bhp_bar": well.bhp_limit_bar}
    if by_rate:
        limit_bar = (max if well.is_injector else min)(_pressures_bar(well))
        rate = well.max_rate_m3_day or _USUAL_RATE_M3_DAY
        control = {"rate_m3_day": rate, "bhp_limit_bar": limit_bar}
    case = case.with_well(name, **_NO_CONTROL | control)
    return set_range(case, name, usual_range(case, name)) if well.control_range else case


def set_other_controls(case: Case, name: str, by_rate: bool | None) -> Case:
    """Give a well controls of its own as the other kind, or with None take them away."""
    well = case.well(name)
    if by_rate is None:
        return case.with_well(name, other_controls=None)
    own = dict(well.other_controls or _usual_control(case, well.other_kind))
    other = case.with_well(name, **_NO_CONTROL | own, kind=well.other_kind, **_NO_CONVERSION)
    held = set_control_mode(other, name, by_rate).well(name)
    return case.with_well(name, other_controls={k: getattr(held, k) for k in Controls.model_fields})


def has_dated_limits(well: Well) -> bool:
    """Whether an event bounds its pressure or rate while it is of its own kind."""
    own = [event for event in well.events if event.kind in (None, well.kind)]
    return any(getattr(event, key) is not None for event in own for key in LIMIT_KEYS)


def drop_dated_limits(case: Case, name: str) -> Case:
    well, cleared = case.well(name), dict.fromkeys(LIMIT_KEYS)
    events = [e.replace(**cleared) if e.kind in (None, well.kind) else e for e in well.events]
    return case.with_well(name, events=events)


def set_free(case: Case, name: str, is_free: bool, earlier: Iterable[Case] = ()) -> Case:
    """Fix a schedule, or free it within its last range, widened if the schedule has left that."""
    if not is_free:
        return set_range(case, name, None)
    well = case.well(name)
    former = _former_well(
        case, name, earlier, lambda each: _mode(each) == _mode(well) and bool(each.control_range)
    )
    ends = (*((former and former.control_range) or usual_range(case, name)), *well.schedule(1))
    return set_range(case, name, (min(ends), max(ends)))


def usual_range(case: Case, name: str) -> tuple[float, float]:
    """Bounds to offer for a schedule that has none."""
    well = case.well(name)
    if well.is_rate_controlled:
        highest = max(*well.schedule(1), well.max_rate_m3_day or 0)
        return 0.0, highest or _USUAL_RATE_M3_DAY
    low, high = _pressure_span(case)
    low, high = min(low, *well.schedule(1)), max(high, *well.schedule(1))
    return (low if low < high else high / 2), high


def set_range(case: Case, name: str, bounds: tuple[Any, Any] | None) -> Case:
    """New bounds for a well's schedule, which is pulled inside them. None fixes the schedule."""
    well = case.well(name)
    key, range_key = _CONTROL_KEYS[2:4] if well.is_rate_controlled else _CONTROL_KEYS[:2]
    schedule = getattr(well, key)
    if bounds and all(isinstance(end, int | float) for end in bounds) and bounds[0] < bounds[1]:
        schedule = np.clip(schedule, *bounds).tolist()
    return case.with_well(name, **{range_key: bounds, key: schedule})


def set_horizon(case: Case, **changes: Any) -> Case:
    """Other `years`, `control_periods` or `control_years`.

    Schedules keep their timing, and their last value.
    """
    if changes.keys() - {"years"}:  # each way to give the periods replaces the other
        changes = {"control_periods": None, "control_years": None} | changes
    if case.start_date is not None:
        return case.replace(**changes)
    edges = case.replace(wells=[_on_periods(w, [0]) for w in case.wells], **changes).period_edges
    middles = (edges[:-1] + edges[1:]) / 2
    periods = (np.searchsorted(case.period_edges[:-1], middles, "right") - 1).tolist()
    return case.replace(wells=[_on_periods(well, periods) for well in case.wells], **changes)


def _on_periods(well: Well, periods: list[int]) -> Well:
    """Each new period takes the controls of the old one that is named for it."""

    def picked(held: Well | Controls) -> dict[str, Any]:
        old = held.schedule(1)
        new = [old[n] for n in periods] if len(set(old)) > 1 else [old[0]]
        key = "rate_m3_day" if held.is_rate_controlled else "bhp_bar"
        return {key: new if len(new) > 1 else new[0]}

    other = well.other_controls
    return well.replace(**picked(well), other_controls=other and other.replace(**picked(other)))


def swap_field(case: Case, field: Field) -> Case:
    """On other rock it is no longer the built-in problem, so it takes the field's name."""
    if field == case.field:
        return case if field.account == case.field.account else case.replace(field=field)
    is_named_by_user = case.name not in (*builtin_cases(), _case_name(case.field))
    if case.deck is not None:
        case, is_named_by_user = without_deck(case), False
    return case.with_field(field).replace(name=case.name if is_named_by_user else _case_name(field))


def without_deck(case: Case) -> Case:
    """Without what belongs to a deck's own grid and past, so that it can go to another field."""
    vertical = {"connections": (), "layers": None, "layers_range": None, "datum_m": None}
    return case.replace(
        deck=None,
        history=None,
        aquifers=(),
        transmissibility_events=(),
        initial=InitialState(pressure_bar=initial_state(case).pressure_bar),
        fluid=case.fluid.replace(regions=()),
        wells=[well.replace(**vertical) for well in case.wells],
    )


def _case_name(field: Field) -> str:
    return "".join(filter(str.isprintable, field.name)).strip()[:200] or "case"


def _former_well(
    case: Case, name: str, earlier: Iterable[Case], is_wanted: Callable[[Well], bool]
) -> Well | None:
    """The newest earlier state of a well that is wanted, with its schedule on today's periods."""
    later = case
    for before in earlier:
        if before.start_date != case.start_date:  # its years meant other dates
            return None
        names = [well.name for well in before.wells]
        if name not in names:
            if len(names) != len(later.wells):  # it was added here
                return None
            name = names[later.wells.index(later.well(name))]  # it was renamed here
        if is_wanted(before.well(name)):
            horizon = {key: getattr(case, key) for key in _HORIZON_KEYS}
            is_retimed = not np.array_equal(before.period_edges, case.period_edges)
            return (set_horizon(before, **horizon) if is_retimed else before).well(name)
        later = before
    return None


def _mode(well: Well) -> tuple[str, bool]:
    return well.kind, well.is_rate_controlled


def _control_of(well: Well) -> dict[str, Any]:
    return {key: getattr(well, key) for key in _CONTROL_KEYS}


def _pressures_bar(well: Well) -> tuple[float, ...]:
    if well.bhp_limit_bar is not None:
        return (well.bhp_limit_bar,)
    return (*well.schedule(1), *(well.bhp_range_bar or ()))


def _pressure_span(case: Case) -> tuple[float, float]:
    """Of the wells' BHPs. Where a deck sets no limit, one near the initial pressure stands in."""
    pressures = [
        initial_state(case).pressure_bar * (1.25 if well.is_injector else 0.75)
        if case.deck and bar == LOOSEST_BHP_BAR[well.kind]
        else bar
        for well in case.wells
        for bar in _pressures_bar(well)
    ]
    return min(pressures), max(pressures)


def _usual_control(case: Case, kind: str) -> dict[str, Any]:
    alike = [well for well in case.wells if well.kind == kind]
    # A well that its events hold back is no model for one without them.
    if free := [well for well in alike if not has_dated_limits(well)]:
        return _control_of(free[-1])
    low, high = _pressure_span(case)
    if alike:
        return {"bhp_bar": high if kind == "injector" else low}
    if kind == "injector":
        return {"bhp_bar": high if high > low else min(2 * high, 5000)}
    return {"bhp_bar": 0.75 * low, "bhp_range_bar": (low / 2, high)}


def _farthest_column(case: Case) -> tuple[int, int]:
    """The active column that is furthest from the wells, and not too near the grid's edge."""
    cells = np.argwhere(case.field.active_columns)[:, ::-1] + 1
    to_wells = np.min([np.hypot(*(cells - column).T) for column in case.columns], axis=0)
    if not to_wells.any():
        raise InputError("every active column has a well already")
    to_edge = np.minimum(cells, np.array(case.field.shape[:2]) + 1 - cells).min(axis=1)
    i, j = cells[np.minimum(to_wells, 3 * to_edge).argmax()].tolist()
    return i, j
