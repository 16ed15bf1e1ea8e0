"""Decides what a block of numbers is: a matrix, a list, or columns with names."""

import math
import re

import numpy as np

from workbench.io.contents import UNNAMED, Contents, Shape
from workbench.io.names import role, unit_in_label
from workbench.io.tables.block import Block, is_evenly_spaced
from workbench.io.tables.columns import axis_of, from_columns, guess_axes
from workbench.io.tables.margins import note_margins, restore_margins
from workbench.model.arrays import Floats

_MOST_NAMED_COLUMNS = 10  # unless one of the names is known


def interpret(block: Block, shape: Shape | None) -> Contents:
    contents = _list(block) if block.ragged else _table(block, shape)
    contents.notes[:0] = block.notes
    return contents


def _list(block: Block) -> Contents:
    size, rest = block.values[: block.first_width], block.values[block.first_width :]
    if (
        2 <= size.size <= 3
        and size.min() >= 1
        and not (size % 1).any()
        and size.prod() == rest.size
    ):
        ni, nj, nk = (*map(int, size), 1)[:3]
        note = f"{block.where}: line {block.lines[0]} is taken as the shape, {ni}x{nj}x{nk}"
        return Contents(shape=(ni, nj, nk), arrays={UNNAMED: rest}, notes=[note])
    return Contents(arrays={UNNAMED: block.values}, shape_doubt=block.ragged)


def _table(block: Block, shape: Shape | None) -> Contents:
    names, units = _column_names(block)
    if names:
        columns = dict(zip(names, block.values.T, strict=True))
        first = names[0]
        if len(names) > 1 and not _is_known(first) and _counts_up(columns[first]):
            del columns[first]  # a row index
        if not any(map(axis_of, columns)) and (guess := _without_names(block, list(columns))):
            return guess
        return from_columns(columns, block.lines, block.where, units, shape)
    if not _has_shape(block.values, shape) and not restore_margins(block, shape):
        _drop_numbering(block)
        if not _has_shape(block.values, shape):
            if guess := _without_names(block, [], shape):
                return guess
            note_margins(block)
    values = block.values
    return Contents(arrays={UNNAMED: values[:, 0] if values.shape[1] == 1 else values})


def _has_shape(values: Floats, shape: Shape | None) -> bool:
    return shape is not None and values.size == math.prod(shape)


def _is_known(name: str) -> bool:
    return bool(role(name) or axis_of(name))


def _column_names(block: Block) -> tuple[list[str], dict[str, str]]:
    """The names and units of the columns; none if the header only numbers a matrix's columns."""
    width = block.values.shape[1]
    headers = [row for row in block.headers if all(row[1:]) and any(row)]
    if not headers:
        return [], {}
    header = max(reversed(headers), key=lambda row: sum(map(_is_known, row)))
    stems = {re.sub(r"[-+.\d]+", "", name) for name in header[1 if width > 2 else 0 :]}
    is_numbered = width > 1 and len(stems) == 1 and (width > 3 or not _is_known(header[0]))
    is_lettered = [name.upper() for name in header if name][:3] == ["A", "B", "C"]
    is_wide = width > _MOST_NAMED_COLUMNS and not any(map(role, header))
    if is_numbered or is_lettered or is_wide:
        return [], {}
    names = [
        f"{name} {column}".strip() if not name or header.count(name) > 1 else name
        for column, name in enumerate(header, 1)
    ]
    below = block.headers[-1] if block.headers[-1] is not header else []
    units = {name: unit_in_label(label) for name, label in zip(names, below, strict=False)}
    return names, {name: unit for name, unit in units.items() if unit}


def _counts_up(values: Floats) -> bool:
    return bool(values.size and values[0] in (0, 1) and (np.diff(values) == 1).all())


def _numbers_the_rest(values: Floats) -> bool:
    """Whether the first row reads 0, 1, 2, ... or 1, 2, 3, ... and the next is unlike it."""
    if len(values) < 2 or not _counts_up(values[0]):
        return False
    length, rest = len(values[0]), values[1:]
    fractions = bool((rest > np.floor(rest)).any())
    if is_evenly_spaced(values[1]) and (length > 2 or not fractions):
        return False
    if values[0, 0] == 0:
        return length >= (1 if fractions else 3)
    return length >= (3 if fractions else 6)


def _drop_numbering(block: Block) -> None:
    """Remove a header row and an index column that are numbers themselves."""
    values = block.values
    if min(values.shape) > 1 and _has_corner(values):
        block.values, block.lines = values[1:, 1:], block.lines[1:]
        return
    if _numbers_the_rest(values.T):
        values = values[:, 1:]
        if not block.headers:
            block.notes.append(f"{block.where}: the first column is taken as row numbers")
    elif values.shape[1] > 1 and _numbers_the_rest(values):
        block.notes.append(f"{block.where}: line {block.lines[0]} is taken as column numbers")
        values, block.lines = values[1:], block.lines[1:]
    block.values = values


def _has_corner(values: Floats) -> bool:
    top, side = values[0, 1:], values[1:, 0]
    if np.isnan(values[0, 0]):
        is_axis = all(_counts_up(edge) or is_evenly_spaced(edge) for edge in (top, side))
        return is_axis or (side.size > 2 and _counts_up(side))
    return values[0, 0] == 0 and _numbers_the_rest(values[:, 1:]) and _counts_up(side)


def _without_names(block: Block, names: list[str], shape: Shape | None = None) -> Contents | None:
    """A table whose first columns are coordinates, though no header says so."""
    values = block.values[:, -len(names) :] if names else block.values
    axes = guess_axes(values)
    if not axes:
        return None
    count = values.shape[1] - len(axes)
    numbered = [UNNAMED] if count == 1 else [f"column {len(axes) + n + 1}" for n in range(count)]
    columns = dict(zip([*axes, *(names[len(axes) :] or numbered)], values.T, strict=True))
    contents = from_columns(columns, block.lines, block.where, {}, shape)
    contents.notes.append(f"{block.where}: the first columns are taken as {', '.join(axes)}")
    return contents
