"""Decides what a block of numbers is: a matrix, a list, or columns with names."""

import math
import re
from collections.abc import Iterator

import numpy as np

from workbench.io.contents import UNNAMED, Contents, Shape
from workbench.io.fields.labels.coordinates import set_spacing
from workbench.io.fields.labels.names import axis_of, role, unit_in_label, unit_in_name
from workbench.io.fields.tables.block import Block, caption
from workbench.io.fields.tables.columns import from_columns, guess_axes
from workbench.io.fields.tables.labels import corner_axes, is_evenly_spaced, parse_labels
from workbench.io.fields.tables.margins import drop_strays, note_margins, restore_margins
from workbench.io.fields.tables.matrix import COLUMNS, ROWS, Matrix
from workbench.io.fields.tables.numbers import is_number
from workbench.io.fields.tables.summaries import (
    FAINT_DIGITS,
    SURE_DIGITS,
    count_summary_rows,
    is_summary_name,
)
from workbench.model.arrays import Bools, Floats

_MOST_NAMED_COLUMNS = 10  # unless one of the names is known


def interpret(block: Block, shape: Shape | None) -> Contents:
    contents = _list(block) if block.ragged else _table(block, shape)
    contents.notes[:0] = block.notes
    return contents


def _list(block: Block) -> Contents:
    size, rest = block.values[: block.first_width], block.values[block.first_width :]
    contents = Contents(captions={UNNAMED: block.captions})
    set_spacing(contents, {}, block.where, block.captions)
    is_shape = 2 <= size.size <= 3 and ((size >= 1) & (size <= rest.size)).all()
    if is_shape and not (size % 1).any() and size.prod() == rest.size:
        ni, nj, nk = (*map(int, size), 1)[:3]
        contents.shape, contents.arrays[UNNAMED] = (ni, nj, nk), rest
        contents.notes.append(
            f"{block.where}: line {block.lines[0]} is taken as the shape, {ni}x{nj}x{nk}"
        )
    else:
        contents.arrays[UNNAMED], contents.shape_doubt = block.values, block.ragged
    return contents


def _table(block: Block, shape: Shape | None) -> Contents:
    """A shape that counts every number says that all of them are rock."""
    header = _header(block)
    if header is None:
        _drop_named_summaries(block)
    is_settled = _has_shape(block.values, shape)
    if header is None and not is_settled:
        is_settled = restore_margins(block, shape)
    if not is_settled:
        drop_strays(block)
        header = _header(block)
    if header is not None:
        if shape is None or len(block.values) != math.prod(shape):
            _drop_summaries(block, ROWS)
        return _named_columns(block, header, shape)
    matrix = Matrix(block)
    if is_settled:
        block.headers = [row for row in block.headers if parse_labels(row)]
        matrix.take_written_labels()
        return matrix.contents()
    if guess_axes(block.values):
        _drop_summaries(block, ROWS)
    else:
        _drop_summaries_of_map(block)
    matrix.take_written_labels()
    for take in (matrix.take_labels_around_corner, matrix.take_labels_by_their_look):
        if not _has_shape(block.values, shape):
            take()
    if not _has_shape(block.values, shape):
        if not matrix.labels[COLUMNS] and (guess := _without_names(block, [], shape)):
            return guess
        if not all(matrix.labels):
            note_margins(block)
    return matrix.contents()


def _drop_named_summaries(block: Block) -> None:
    is_named = np.zeros(block.values.shape[1], bool)
    for header in block.headers:
        if 2 * sum(map(bool, header)) > len(header) or not any(header[:-3]):
            is_named |= [is_summary_name(text) for text in header]
    if is_named.any() and 2 * is_named.sum() <= is_named.size + 2 and not is_named.all():
        names = [text for row in block.headers for text in row if is_summary_name(text)]
        block.leave_out(COLUMNS, is_named, ", ".join(map(repr, names[:3])))


def _drop_summaries(block: Block, axis: int, least_digits: float = SURE_DIGITS) -> bool:
    """Whether there were any."""
    if found := next(_summaries(block, axis, least_digits), None):
        block.leave_out(axis, found[0], f"{found[1]} of the others")
    return found is not None


def _drop_summaries_of_map(block: Block) -> None:
    """A faint match is enough where rows and columns both have one; else it is pointed out."""
    faint = [next(_summaries(block, axis, FAINT_DIGITS), None) for axis in (ROWS, COLUMNS)]
    for axis, match in enumerate(faint):
        if all(faint):
            _drop_summaries(block, axis, FAINT_DIGITS)
        elif not _drop_summaries(block, axis) and match and match[1] == "totals":
            block.notes.append(
                f"{block.where}: {block.name(axis, match[0])} may hold the totals of the "
                "others, but is taken as rock; label it Total if it is none"
            )


def _summaries(block: Block, axis: int, least_digits: float) -> Iterator[tuple[Bools, str]]:
    """The last, and then the first, rows or columns that are statistics of the others."""
    for step in (1, -1):
        values = (block.values if axis == ROWS else block.values.T)[::step]
        count, name = count_summary_rows(values, least_digits)
        if count:
            yield (np.arange(len(values)) >= len(values) - count)[::step], name


def _has_shape(values: Floats, shape: Shape | None) -> bool:
    return shape is not None and values.size == math.prod(shape)


def _is_known(name: str) -> bool:
    return bool(role(name) or axis_of(name))


def _header(block: Block) -> list[str] | None:
    """The row that names the columns; none if the header only labels a matrix's columns."""
    headers = [row for row in block.headers if all(row[1:]) and any(row)]
    if not headers:
        return None
    header = max(reversed(headers), key=lambda row: sum(map(_is_known, row)))
    names = [name for name in header if not is_summary_name(name)]
    width = len(names)
    is_numeric = 2 * sum(map(is_number, names)) > width
    is_map = len(corner_axes(header[0])) == 2 or is_numeric
    is_map |= width > 5 and parse_labels(names[1:-1]) is not None
    if is_map and not any(map(role, header[1:])) and not any(map(axis_of, header[1:2])):
        return None
    corners = next((n for n, name in enumerate(names[:2]) if not corner_axes(name)), 2)
    is_labelled = width - corners > 1 and parse_labels(names[corners:]) is not None
    if is_labelled and not any(map(role, names)) and (corners < 2 or names[2][0] in "-0123456789"):
        return None
    stems = {re.sub(r"[-+.\d]+", "", name) for name in names[1 if width > 2 else 0 :]}
    is_numbered = width > 1 and len(stems) == 1 and (width > 3 or not _is_known(names[0]))
    is_lettered = "A,B,C" in ",".join(names[:4]).upper()
    is_wide = width > _MOST_NAMED_COLUMNS and not any(map(role, header))
    return None if is_numbered or is_lettered or is_wide else header


def _named_columns(block: Block, header: list[str], shape: Shape | None) -> Contents:
    names = [
        f"{name} {column}".strip() if not name or header.count(name) > 1 else name
        for column, name in enumerate(header, 1)
    ]
    below = block.headers[-1] if block.headers[-1] is not header else []
    units = {
        n: unit for n, text in zip(names, below, strict=False) if (unit := unit_in_label(text))
    }
    block.captions = [
        text
        for text in block.captions
        if not any(caption(r) in text for r in (header, below) if any(r))
    ]
    columns = dict(zip(names, block.values.T, strict=True))
    first = names[0]
    if len(names) > 1 and not _is_known(first) and _counts_up(columns[first]):
        del columns[first]  # a row index
    if not any(map(axis_of, columns)) and (guess := _without_names(block, list(columns))):
        guess.units |= units
        return guess
    return from_columns(columns, block.lines, block.where, units, shape, block.captions)


def _counts_up(values: Floats) -> bool:
    return bool(values.size and values[0] in (0, 1) and (np.diff(values) == 1).all())


def _without_names(block: Block, names: list[str], shape: Shape | None = None) -> Contents | None:
    """A table whose first columns are coordinates, though no header says so."""
    values = block.values[:, -len(names) :] if names else block.values
    axes = guess_axes(values)
    if not axes:
        return None
    count = values.shape[1] - len(axes)
    numbered = [UNNAMED] if count == 1 else [f"column {len(axes) + n + 1}" for n in range(count)]
    stated = [unit_in_name(name) for name in names[: len(axes)]]
    units = {axis: unit for axis, unit in zip(axes, stated, strict=False) if unit}
    columns = dict(zip([*axes, *(names[len(axes) :] or numbered)], values.T, strict=False))
    contents = from_columns(columns, block.lines, block.where, units, shape, block.captions)
    contents.notes.append(f"{block.where}: the first columns are taken as {', '.join(axes)}")
    return contents


def from_labelled_array(values: Floats, where: str) -> Contents | None:
    """A sheet that was read into an array with its labels, around a corner of NaN."""
    if values.ndim != 2 or min(values.shape) < 4 or not np.isnan(values[0, 0]):
        return None
    lines, columns = np.arange(1, len(values) + 1), list(range(values.shape[1]))
    matrix = Matrix(Block(where, values, lines, columns=columns))
    if not (is_evenly_spaced(values[0, 1:4]) and is_evenly_spaced(values[1:4, 0])):
        return None
    matrix.take_labels_around_corner()
    if not all(matrix.labels):
        return None
    contents = matrix.contents()
    contents.notes[:0] = [f"{where}: the first row and column are taken as labels"]
    contents.notes += matrix.block.notes
    return contents
