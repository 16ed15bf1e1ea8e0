"""Arrays that are stored side by side, of which some may be coordinates, cell sizes or units."""

import math
import re
from collections.abc import Mapping

import numpy as np

from workbench.io.contents import UNNAMED, Contents, Shape
from workbench.io.fields.labels.coordinates import even_spacing, is_numbering, set_spacing
from workbench.io.fields.labels.names import axis_of, bare, role, unit_in_label, unit_in_name
from workbench.io.fields.tables.columns import from_columns, take_cell_sizes
from workbench.io.fields.tables.labels import is_monotonic
from workbench.io.fields.tables.layout import from_labelled_array
from workbench.model.arrays import Floats

_UNIT_OF = re.compile(r"(?i)(.*?)[._ ]?units?|units?[._ ](.+)")


def describe(contents: Contents, texts: Mapping[str, str], where: str) -> Contents:
    """The contents, with what the `texts` beside the arrays, and those named x, y or dx, say."""
    captions = apply_texts(contents, texts)
    vectors = {axis: name for name in contents.arrays if (axis := axis_of(name)) in ("x", "y")}
    others = [values for name, values in contents.arrays.items() if axis_of(name) in (None, "k")]
    if len(vectors) == 2 and others and not contents.shape:
        size = contents.arrays[vectors["x"]].size
        columns = {name: a.ravel() for name, a in contents.arrays.items() if a.size == size}
        if vectors["y"] in columns and max(values.size for values in others) == size > 1:
            sizes = take_cell_sizes(contents)
            lines = np.arange(1, size + 1)
            table = from_columns(columns, lines, where, contents.units, None, captions)
            table.format, table.captions = contents.format, contents.captions
            table.notes += contents.notes
            set_spacing(table, sizes, where, captions)
            return table
    spacing = take_cell_sizes(contents)
    if len(vectors) == 2:
        along = {axis: contents.arrays[name] for axis, name in vectors.items()}
        if _lay_out(contents, along["x"], along["y"]):
            for axis, name in vectors.items():
                unit = contents.units.get(name) or unit_in_name(name)
                if (step := even_spacing(along[axis])) and (unit or not is_numbering(along[axis])):
                    spacing[axis] = (step, unit)
                del contents.arrays[name]
    set_spacing(contents, spacing, where, captions)
    return contents


def take_labels(contents: Contents, where: str, shape: Shape | None) -> None:
    """Take the labels off each matrix that was read from a sheet, unless `shape` counts them."""
    for name, values in contents.arrays.items():
        is_counted = shape is not None and values.size == math.prod(shape)
        if not is_counted and (sheet := from_labelled_array(values, where)):
            contents.arrays[name] = sheet.arrays[UNNAMED]
            contents.spacing_m, contents.size_doubt = sheet.spacing_m, sheet.size_doubt
            contents.size_origin, contents.notes = sheet.size_origin, contents.notes + sheet.notes
            if UNNAMED in sheet.oriented:
                contents.orient(name, is_reversed=sheet.oriented[UNNAMED])


def apply_texts(contents: Contents, texts: Mapping[str, str]) -> list[str]:
    """Give each array the unit in a text such as perm_units. Returns the others, as captions."""
    captions = []
    for key, text in texts.items():
        match = _UNIT_OF.fullmatch(key)
        subject = (match[1] or match[2] or "") if match else ""
        owners = [name for name in contents.arrays if subject and _is_same(name, subject)]
        for name in owners:
            if unit := unit_in_label(text):
                contents.units.setdefault(name, unit)
        if not owners:
            captions.append(f"{key.rpartition('.')[2]}: {text}")
    for name in contents.arrays:
        contents.captions[name] = contents.captions.get(name, []) + captions
    return captions


def _is_same(name: str, subject: str) -> bool:
    is_permeability = role(subject) == "permx_md" and (role(name) or "").startswith("perm")
    is_alike = role(name) is not None and role(name) == role(subject)
    return name == subject or bare(name) == bare(subject) != "" or is_permeability or is_alike


def _lay_out(contents: Contents, x: Floats, y: Floats) -> bool:
    """Put the maps that fit these vectors in rising order. False if there are none."""
    if x.ndim != 1 or y.ndim != 1 or not (is_monotonic(x) and is_monotonic(y)):
        return False
    fitted = False
    for name, values in contents.arrays.items():
        if values.shape == (x.size, y.size) != (y.size, x.size):
            values = values.T
        if values.shape[-2:] == (y.size, x.size):
            contents.arrays[name] = values[..., np.argsort(y), :][..., np.argsort(x)]
            if not is_numbering(y) or y[0] > y[-1]:
                contents.orient(name, is_reversed=bool(y[0] > y[-1]))
            fitted = True
    return fitted
