"""The states in a restart file, unified (UNRST) or of one report step (X0012)."""

import datetime
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.io.eclipse.output.array_files import each_array, main_grid_arrays
from workbench.io.eclipse.units import UNIT_SYSTEMS, UnitSystem
from workbench.io.limits import check_file
from workbench.model.arrays import Bools, Floats

_WANTED = ("PRESSURE", "SWAT", "SGAS", "RS", "PPCW")
_UNITS, _SHAPE, _DAY = 2, slice(8, 11), slice(64, 67)  # in INTEHEAD


class RestartState(NamedTuple):
    """Arrays are [k, j, i] in our units, and have a value in each of the field's active cells."""

    date: datetime.date
    pressure_bar: Floats
    water_saturation: Floats
    has_free_gas: bool
    gas_ratio: Floats | None
    maximum_capillary_bar: Floats | None  # where SWATINIT has scaled it


class _Step(NamedTuple):
    number: int | None
    date: datetime.date
    shape: tuple[int, ...]
    units: UnitSystem
    arrays: dict[str, Floats]


def read_restart(
    path: Path, when: datetime.date | int, active: Bools, root: Path | None
) -> RestartState:
    """The state on a date, or at a report step."""
    step = _find_step(check_file(path, root), when)
    if step.shape != active.shape[::-1]:
        sizes = (" x ".join(map(str, each)) for each in (step.shape, active.shape[::-1]))
        raise InputError(f"{path.name} is of a grid of {' cells, not '.join(sizes)}")
    if missing := [name for name in ("PRESSURE", "SWAT") if name not in step.arrays]:
        raise InputError(f"{path.name} has no {missing[0]} on {step.date}")
    written = _written_cells(path, step.arrays["PRESSURE"].size, active, root)

    def on_cells(name: str, unit: float = 1.0) -> Floats:
        values = np.full(active.shape, np.nan)
        if step.arrays[name].size != written.sum():
            raise InputError(f"{path.name} is damaged: {name} and PRESSURE differ in length")
        values[written] = step.arrays[name] * unit
        return values

    bar = step.units.pressure_bar
    return RestartState(
        step.date,
        on_cells("PRESSURE", bar),
        on_cells("SWAT").clip(0, 1),
        bool((step.arrays.get("SGAS", np.zeros(1)) > 1e-4).any()),
        on_cells("RS", step.units.gas_ratio) if "RS" in step.arrays else None,
        on_cells("PPCW", bar) if "PPCW" in step.arrays else None,
    )


def _find_step(path: Path, when: datetime.date | int) -> _Step:
    steps: list[_Step] = []
    found, number, is_local = None, None, False
    with closing(each_array(path, {"SEQNUM", "INTEHEAD", *_WANTED})) as entries:
        for name, values in entries:
            is_local = name == "LGR" or (is_local and name != "SEQNUM")
            if name == "SEQNUM" and values.size:
                number = int(values[0])
            elif name == "INTEHEAD" and not is_local:
                if found:
                    break
                steps.append(step := _heading(path, values, number))
                is_only = number is None and isinstance(when, int)
                found = step if is_only or when in (step.date, step.number) else None
            elif found and name in _WANTED and not is_local:
                found.arrays.setdefault(name, values.astype(float))
    if found:
        return found
    if not steps:
        raise InputError(f"{path.name} is not a restart file")
    if isinstance(when, int):
        raise InputError(f"{path.name} has no report step {when}; its last is {steps[-1].number}")
    nearest = sorted({step.date for step in steps}, key=lambda date: abs(date - when))[:3]
    raise InputError(
        f"{path.name} has no state on {when}; the nearest dates in it are "
        f"{', '.join(map(str, sorted(nearest)))}"
    )


def _heading(path: Path, values: Floats, number: int | None) -> _Step:
    try:
        day, month, year = map(int, values[_DAY])
        units = dict(enumerate(UNIT_SYSTEMS.values(), 1))[int(values[_UNITS])]
        shape = tuple(map(int, values[_SHAPE]))
        return _Step(number, datetime.date(year, month, day), shape, units, {})
    except (ValueError, KeyError, OverflowError):
        raise InputError(f"{path.name} is damaged: its INTEHEAD has no date or units") from None


def _written_cells(path: Path, count: int, active: Bools, root: Path | None) -> Bools:
    """The cells that the file has values for. Its run may have kept more active than we do."""
    if count == active.sum():
        return active
    if count == active.size:
        return np.ones_like(active)
    for suffix, name in ((".INIT", "PORV"), (".EGRID", "ACTNUM")):
        for other in (path.with_suffix(suffix), path.with_suffix(suffix.lower())):
            if other.is_file():
                values = main_grid_arrays(check_file(other, root), {name}).get(name, np.empty(0))
                written: Bools = values > 0
                fits = written.size == active.size and written.sum() == count
                if fits and written.reshape(active.shape)[active].all():
                    return written.reshape(active.shape)
    raise InputError(
        f"{path.name} has {count:,} active cells, but the field has {active.sum():,}, and no INIT "
        "or EGRID file beside it gives a value to each of them"
    )
