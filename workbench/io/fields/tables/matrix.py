"""A block of numbers as a map: its labels give direction and cell size, and the rest is rock."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import UNNAMED, Contents
from workbench.io.fields.labels import captions
from workbench.io.fields.labels.coordinates import Spacing, even_spacing, is_numbering, set_spacing
from workbench.io.fields.tables.block import Block, several_maps
from workbench.io.fields.tables.labels import (
    Labels,
    corner_axes,
    could_label,
    is_evenly_spaced,
    is_monotonic,
    parse_labels,
)
from workbench.io.fields.tables.numbers import Cell, is_number
from workbench.model.arrays import Bools, Floats
from workbench.model.validation import show

ROWS, COLUMNS = 0, 1
_MOST_LABELS = 2  # rows or columns of them: one of numbers and one of coordinates


@dataclass
class Matrix:
    """A block, from which labels are taken off one edge after another."""

    block: Block
    labels: tuple[list[Labels], list[Labels]] = field(default_factory=lambda: ([], []))

    def take_written_labels(self) -> None:
        """Those in a header or in a column of text, and the columns beside the header's corner."""
        block = self.block
        for texts in block.row_names:
            if (labels := parse_labels(texts)) and could_label(labels.values):
                self.labels[ROWS].append(labels)
        spans = []
        for header in block.headers:
            if found := _labels_in_header(header, block.where):
                spans.append(found)
        if spans and spans[-1][0] and block.values.size:  # a header, repeated among the numbers
            first, stop, labels = spans[-1]
            is_same = (block.values[:-1, first:stop] == labels.values).all(axis=1)
            if (is_same & np.isnan(block.values[:-1, 0])).any():
                raise several_maps(block.where)
        if not spans:
            header = block.headers[-1] if block.headers else ["no corner"]
            if len(corner_axes(header[0])) == 2 and any(map(is_number, header)):
                raise InputError(
                    f"{block.where}: the labels beside {header[0]} are not numbers in order: "
                    f"{show(header[1:])}"
                )
            if 2 * sum(map(is_number, header)) > len(header):
                block.notes.append(f"{block.where}: the header gives no order, and is left out")
            is_corner = all(header[1:]) and (not header[0] or corner_axes(header[0]))
            if is_corner and len(header) > 1 and could_label(block.values[:, 0]):
                self._take_side(1)
            return
        first, stop, _ = spans[-1]
        self._leave_out(COLUMNS, np.arange(block.values.shape[1]) >= stop)
        self._take_side(first)
        self.labels[COLUMNS].extend(each for *span, each in spans if span == [first, stop])

    def take_labels_around_corner(self) -> None:
        """Those among the numbers, along two edges that meet in a corner without a value."""
        block = self.block
        if all(self.labels):
            return
        for down, across in product((1, -1), repeat=2):
            values = block.values[::down, ::across]
            if size := _corner(values, is_usual=down == across == 1):
                break
        else:
            return
        self._refuse_repeats(values, size)
        if np.nan_to_num(values[0, 0]):
            block.notes.append(f"{block.where}: the first row and column are taken as labels")
        edges = {ROWS: values[size[0] :, : size[1]].T, COLUMNS: values[: size[0], size[1] :]}
        for axis, step in ((ROWS, down), (COLUMNS, across)):
            self._keep(axis, (np.arange(values.shape[axis]) >= size[axis])[::step])
        for axis, step in ((ROWS, down), (COLUMNS, across)):
            self._adopt(axis, edges[axis][:, ::step])

    def take_labels_by_their_look(self) -> None:
        """Those along one edge, which only their even steps tell from rock."""
        block = self.block
        if all(self.labels):
            return
        for axis, step in product((ROWS, COLUMNS), (1, -1)):
            lines = (block.values.T if axis == ROWS else block.values)[::step]
            if len(lines) < 2 or lines.shape[1] < 2 - (axis == ROWS) or self.labels[axis]:
                continue
            if step == -1 and (len(lines) < 3 or lines.shape[1] < 4):
                continue
            is_edge = (np.arange(len(lines)) == 0)[::step]
            place = block.name(1 - axis, is_edge)
            place = "the first column" if (axis, step) == (ROWS, 1) else place
            if _looks_like_labels(lines):
                kind = "numbers" if is_numbering(lines[0]) else "coordinates"
                if not (block.headers and axis == ROWS and kind == "numbers"):
                    along = ("row", "column")[axis]
                    block.notes.append(f"{block.where}: {place} is taken as {along} {kind}")
                self._keep(1 - axis, ~is_edge)
                self.labels[axis].append(Labels(lines[0]))
            elif lines.shape[1] > 3 and _stands_out(lines):
                block.notes.append(
                    f"{block.where}: {place} has even steps, as labels do, but is taken as rock"
                )

    def contents(self) -> Contents:
        """The map with i rising along its rows and j from row to row."""
        block = self.block
        values = block.values
        contents = Contents(captions={UNNAMED: block.captions})
        if values.shape[1] == 1:
            contents.arrays[UNNAMED] = values[:, 0]
            set_spacing(contents, {}, block.where, block.captions)
            return contents
        axes, spacing = self._axes(), dict[str, Spacing]()
        for side, axis in enumerate(axes):
            labels = max(self.labels[side], key=self._is_length, default=None)
            if labels is None:
                continue
            order = np.argsort(labels.values)
            if axis == "z" and (labels.values.max() <= 0 or "elev" in block.corner.lower()):
                order = order[::-1]
            if labels.is_worded and not is_monotonic(labels.values):
                continue
            values = np.take(values, order, side)
            is_length = self._is_length(labels, axis)
            if is_length and (size := even_spacing(labels.values)):
                spacing[axis] = (size, labels.unit)
            elif is_length:
                contents.size_doubt = f"{block.where} has {axis} labels in uneven steps"
            is_reversed = bool(order[0] > order[-1])
            if axis == "y" and (is_length or is_reversed or side == COLUMNS):
                contents.orient(UNNAMED, is_reversed=is_reversed and side == ROWS)
            if is_reversed and axis == "x":
                contents.read.append("The labels put the lowest x last; it is i = 1")
        if not self.labels[ROWS] and _is_north_up(block):
            values = values[::-1]
            contents.orient(UNNAMED, is_reversed=True)
        if axes[ROWS] == "x":
            values = values.T
            contents.read.append("The labels say that x runs down the rows, so the map is turned")
        contents.arrays[UNNAMED] = values[:, None, :] if "z" in axes else values
        set_spacing(contents, spacing, block.where, block.captions)
        return contents

    def _axes(self) -> tuple[str, str]:
        """Which of x, y and z run down the rows and along them."""
        block = self.block
        own = [next((each.axis for each in side if each.axis), None) for side in self.labels]
        named = corner_axes(block.corner)
        down, across = own[ROWS] or next(iter(named), "y"), own[COLUMNS] or "x"
        if down == "z" and self.labels[ROWS]:
            return "z", "x"
        if own[ROWS] in ("x", "i") or across in ("y", "j"):
            return "x", "y"
        if down not in "xi" or own[COLUMNS] or re.search(r"(?i)[xi]\W*(→|->)", block.corner):
            return "y", "x"
        if "\\" in block.corner or "↓" in block.corner:
            return "x", "y"
        axes = ("x", "y") if len(named) == 1 else ("y", "x")
        block.notes.append(
            f"{block.where}: the corner reads {block.corner!r}, and {axes[0]} is taken to run "
            f"down the rows; write {axes[1]}\\{axes[0]} there if it does not"
        )
        return axes

    def _is_length(self, labels: Labels, axis: str = "x") -> bool:
        """Whether the labels are coordinates, and do not only count."""
        if labels.unit or labels.is_worded or (labels.axis or "x") in "ijk":
            return bool(labels.unit)
        if not is_numbering(labels.values):
            named = set(corner_axes(self.block.corner))
            return len(self.labels[ROWS]) > 1 or not named & {"i", "j"}
        texts = [text for text in self.block.captions if corner_axes(text)]
        return captions.length_unit(texts, axis) is not None

    def _take_side(self, count: int) -> None:
        edges = self.block.values[:, :count].T
        if count:
            self._keep(COLUMNS, np.arange(self.block.values.shape[1]) >= count)
            self._adopt(ROWS, edges)

    def _adopt(self, axis: int, edges: Floats) -> None:
        """Take these as the labels of the rows or columns; those at an end without one go."""
        block, known = self.block, np.flatnonzero(np.isfinite(edges).any(axis=0))
        inside = np.ones(edges.shape[1], bool)
        if 2 * known.size > inside.size:
            inside[: known[0]] = inside[known[-1] + 1 :] = False
        usable = [edge for edge in edges[:, inside] if edge.size == 1 or could_label(edge)]
        if usable:
            self._leave_out(axis, ~inside)
            self.labels[axis].extend(Labels(edge) for edge in usable if edge.size > 1)
        if len(usable) < np.isfinite(edges).any(axis=1).sum():
            block.notes.append(
                f"{block.where}: numbers that stand where the labels of the "
                f"{('rows', 'columns')[axis]} would are in no order, so they are left out"
            )

    def _leave_out(self, axis: int, unlabelled: Bools) -> None:
        if unlabelled.any():
            self.block.note_left_out(axis, unlabelled, "without a label")
            self._keep(axis, ~unlabelled)

    def _keep(self, axis: int, kept: Bools) -> None:
        self.block.keep(axis, kept)
        side = self.labels[axis]
        side[:] = [each._replace(values=each.values[kept]) for each in side]

    def _refuse_repeats(self, values: Floats, size: tuple[int, int]) -> None:
        for lines, skipped in ((values[:-1], size[1]), (values.T[:-1], size[0])):
            is_same = (lines[:, skipped:] == lines[0, skipped:]).all(axis=1)
            if (is_same & np.isnan(lines[:, 0]))[_MOST_LABELS:].any():
                raise several_maps(self.block.where)


def _labels_in_header(header: list[str], where: str) -> tuple[int, int, Labels] | None:
    """The span of columns that a header labels, and the labels."""
    end = max((n + 1 for n, text in enumerate(header) if text), default=0)
    for stop, first in product((end, end - 1), range(_MOST_LABELS + 1)):
        if stop - first > 1 and 2 * (stop - first) > len(header):
            labels = parse_labels(header[first:stop])
            if labels and could_label(labels.values):
                if slips := [text for text in header[1:first] if re.search(r"\d", text)]:
                    raise InputError(f"{where}: the label {show(slips[0])} is unlike the others")
                return first, stop, labels
    return None


def _corner(values: Floats, *, is_usual: bool) -> tuple[int, int] | None:
    """How many of the first rows and columns are labels."""
    for rows, columns in product(range(_MOST_LABELS, 0, -1), repeat=2):
        if len(values) <= rows or values.shape[1] <= columns:
            continue
        if not np.isnan(values[:rows, :columns]).all() or _is_trend(values):
            continue
        edges = [_trimmed(e) for e in (*values[:rows, columns:], *values[rows:, :columns].T)]
        even = [edge.size for edge in edges if even_spacing(edge) and is_monotonic(edge)]
        # Any two numbers are evenly spaced, and three often enough.
        telling = sum(size - 2 for size in even)
        if is_usual and rows == columns == 1:
            is_centred = all(edge.max() == 3 * edge.min() for edge in edges)  # as 25 and 75 are
            if len(even) == 2 and (telling or any(map(is_numbering, edges)) or is_centred):
                return rows, columns
            if any(e.size > 2 and is_numbering(e) for e in edges) or edges[1].size == 1 <= telling:
                return rows, columns
            if max(even, default=0) > 3 and any(map(is_evenly_spaced, edges)):
                return rows, columns
        if all(map(could_label, edges)):
            is_long = min(edge.size for edge in edges) > 4 and not is_monotonic(values[rows])
            if telling >= (1 if is_usual else 2) + rows + columns - 2 or (is_long and is_usual):
                return rows, columns
    if is_usual and min(values.shape) > 2 and np.isfinite(values[0, 0]):  # 0, or a count
        top, side = values[:, 1:], values.T[:, 1:]
        least = 6 if values[0, 0] == 0 else 8
        if _stands_out(top) and _stands_out(side) and top.shape[1] + side.shape[1] >= least:
            return 1, 1
    return None


def _trimmed(edge: Floats) -> Floats:
    """Without the blanks at its end, beside totals or more labels."""
    known = np.flatnonzero(np.isfinite(edge))
    return edge[: known[-1] + 1] if 2 * known.size > edge.size else edge


def _is_trend(values: Floats) -> bool:
    """Whether the first row and column only continue the slope of those next to them."""
    return min(values.shape) > 2 and all(
        np.allclose(lines[0, 1:] + lines[2, 1:], 2 * lines[1, 1:]) for lines in (values, values.T)
    )


def _stands_out(lines: Floats) -> bool:
    """Whether the first line has even steps, and is unlike the lines after it."""
    if not is_evenly_spaced(lines[0]):
        return False
    if len(lines) < 4 or not is_evenly_spaced(lines[1]):
        return not is_evenly_spaced(lines[1])
    bends = np.abs(np.diff(lines[:6].clip(-1e15, 1e15), 2, axis=0)) > 1e-9 * np.abs(lines[1]).max()
    return bool(bends[0].any() and not bends[1:].any())  # it breaks their even trend


def _looks_like_labels(lines: Floats) -> bool:
    edge, rest = lines[0], lines[1:]
    if edge.size > 1 and not is_evenly_spaced(edge):
        return False
    has_fractions = bool((rest > np.floor(rest)).any())
    if (
        is_evenly_spaced(lines[1])
        and not _stands_out(lines)
        and (edge.size > 2 or not has_fractions)
    ):
        return False
    if edge[0] == 0 and (edge.size == 1 or edge[1] == 1):
        return bool(edge.size >= (1 if has_fractions else 3))
    if edge.min() in (0, 1) and is_numbering(edge):
        return bool(edge.size >= (3 if has_fractions else 6))
    return bool(edge.size >= (4 if has_fractions else 5))


def _is_north_up(block: Block) -> bool:
    """Whether a title or the words North and South say so, or it is an ESRI ASCII grid."""
    columns: list[Sequence[Cell]] = [block.captions, *block.row_names]
    for words in columns:
        ends = [word for each in words if (word := str(each).lower()) in ("north", "south")]
        if ends[:2] == ["north", "south"]:
            return True
    text = " ".join(block.captions).lower()
    said = r"north(?: is)?[ -](?:up\b|(?:at|on) (?:the )?top)|(?:first|top) row is (?:the )?north"
    return bool(re.search(said, text)) or all(word in text for word in ("nrows", "yllc"))
