"""The arrays of a field's `cell_data`, from the files and numbers that a case file gives."""

from dataclasses import replace
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.io.fields.assembly.shapes import arrange
from workbench.io.fields.assembly.sources import Place
from workbench.model.arrays import Floats
from workbench.model.field import Field
from workbench.model.reservoir.cell_data import CELL_DATA
from workbench.model.validation import show, suggestion


def take_cell_data(values: dict[str, Any]) -> dict[str, Any]:
    """Remove [cell_data] from a case file's values, and the water saturation from its [initial]."""
    given = values.pop("cell_data", {})
    if not isinstance(given, dict):
        raise InputError(f"cell_data = {show(given)}: must be a table, under [cell_data]")
    if isinstance(initial := values.get("initial"), dict) and "water_saturation" in initial:
        if "oil_water_contact_m" in initial:
            raise InputError("[initial] takes either oil_water_contact_m or water_saturation")
        given["initial_water"] = initial.pop("water_saturation")
        if not initial:
            del values["initial"]
    return given


def with_cell_data(
    field: Field, given: dict[str, Any], place: Place, notes: list[str], *, flip_rows: bool
) -> Field:
    """Each value is a number, an array or a file. `flip_rows` is as for the field's matrices."""
    data = dict(field.cell_data)
    for key, value in given.items():
        if key not in CELL_DATA:
            raise InputError(
                f"[cell_data] has the unknown key {show(key)}; {suggestion(key, CELL_DATA)}"
            )
        if isinstance(value, int | float) and not isinstance(value, bool):
            data[key] = np.array(float(value))
        else:
            data[key] = _read(key, value, field, place, notes, flip_rows)
    files = tuple(dict.fromkeys((*field.account.files, *place.files)))
    field = field.replace(cell_data=data)
    return field.replace(
        account=replace(field.account, files=files), realizations=field.realizations
    )


def _read(
    key: str, value: Any, field: Field, place: Place, notes: list[str], flips: bool
) -> Floats:
    source, keyword = place.open(value, key, field.shape), CELL_DATA[key].keyword
    names = source.variables()
    name = source.find(key) or source.find(keyword) or (names[0] if len(names) == 1 else None)
    if name is None:
        raise InputError(f"{key}: {source.where} has no {keyword}, and no single array to take")
    notes += source.contents.notes
    values, *others = arrange(source, name, field.shape, None, notes, is_settled=True)
    if others:
        raise InputError(f"{source.label(name)} has three values a cell, and should have one")
    is_oriented = name in source.contents.oriented or source.contents.grid
    return values[:, ::-1] if flips and not is_oriented else values
