"""Edits that must change several values at once for the case to stay valid."""

from collections.abc import Callable, Iterable
from itertools import count
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.io.storage.case_file import builtin_cases
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.well import Well

_CONTROL_KEYS = (
    *("bhp_bar", "bhp_range_bar", "rate_m3_day", "rate_range_m3_day"),
    *("bhp_limit_bar", "max_rate_m3_day"),
)
_NO_CONTROL: dict[str, Any] = dict.fromkeys(_CONTROL_KEYS[:-1])
_USUAL_RATE_M3_DAY = 500.0


def add_well(case: Case, kind: str) -> Case:
    """A new last well far from the rest, run like the others of its kind."""
    taken = {well.name for well in case.wells}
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
    pressures = [bar for each in case.wells for bar in _pressures_bar(each)]
    low, high = min(pressures), max(pressures)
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
    """Other `years` or `control_periods`. Schedules keep their timing, and their last value."""
    flat = [well.with_schedule(well.schedule(1)[0]) for well in case.wells]
    changed = case.replace(wells=flat, **changes)
    middles = (np.arange(changed.periods) + 0.5) * changed.years / changed.periods
    periods = np.minimum(middles * case.periods // case.years, case.periods - 1).astype(int)
    for well in case.wells:
        if len(set(schedule := well.schedule(case.periods))) > 1:
            changed = changed.with_schedule(well.name, [schedule[n] for n in periods])
    return changed


def swap_field(case: Case, field: Field) -> Case:
    """On other rock it is no longer the built-in problem, so it takes the field's name."""
    if field == case.field:
        return case if field.account == case.field.account else case.replace(field=field)
    is_named_by_user = case.name not in (*builtin_cases(), _case_name(case.field))
    return case.with_field(field).replace(name=case.name if is_named_by_user else _case_name(field))


def _case_name(field: Field) -> str:
    return "".join(filter(str.isprintable, field.name)).strip()[:200] or "case"


def _former_well(
    case: Case, name: str, earlier: Iterable[Case], is_wanted: Callable[[Well], bool]
) -> Well | None:
    """The newest earlier state of a well that is wanted, with its schedule on today's periods."""
    later = case
    for before in earlier:
        names = [well.name for well in before.wells]
        if name not in names:
            if len(names) != len(later.wells):  # it was added here
                return None
            name = names[later.wells.index(later.well(name))]  # it was renamed here
        if is_wanted(before.well(name)):
            horizon = {"years": case.years, "control_periods": case.control_periods}
            is_retimed = (before.years, before.periods) != (case.years, case.periods)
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


def _usual_control(case: Case, kind: str) -> dict[str, Any]:
    if alike := [well for well in case.wells if well.kind == kind]:
        return _control_of(alike[-1])
    pressures = [bar for well in case.wells for bar in _pressures_bar(well)]
    low, high = min(pressures), max(pressures)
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
