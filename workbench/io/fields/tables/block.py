"""Finds the block of numbers among titles, headers, labels, margins and footers."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, islice

import numpy as np

from workbench.errors import InputError
from workbench.io.fields.tables.labels import are_labels, corner_axes, could_label, is_evenly_spaced
from workbench.io.fields.tables.numbers import Cell, Row, is_number, parse_number
from workbench.io.fields.tables.summaries import is_summary_name
from workbench.io.limits import check_values
from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.validation import show

_LOOK_AHEAD_ROWS = 300
_MOST_ROW_NAMES = 100_000  # no map has more rows
_SETTING = re.compile(r"(?i)d[xyz]\b|cell ?size|thickness|porosity|n(col|row)s|[xy]llc|nodata")
_MOST_FOOTERS = 20
_MOST_SUMMARY_COLUMNS = 6


class NoNumbersError(InputError):
    """There is nothing but text."""


@dataclass
class Block:
    """The numbers of a table: [row, column], or flat if its rows differ in length."""

    where: str
    values: Floats
    lines: Ints  # of each row
    headers: list[list[str]] = field(default_factory=list)  # rows above, with a text a column
    first_width: int = 0
    ragged: str = ""  # names the first row of another length
    notes: list[str] = field(default_factory=list)
    # What was left out, in case the block is a map whose outside is blank or marked with a word.
    columns: list[int] = field(default_factory=list)  # of each column of values, from 0
    width: int = 0  # of the rows as they are written
    has_row_names: bool = False
    empty_lines: list[int] = field(default_factory=list)  # below any header, of separators alone
    taken: set[int] = field(default_factory=set)  # columns that were labels, totals or strays
    row_names: list[list[Cell]] = field(default_factory=list)  # each column of text
    captions: list[str] = field(default_factory=list)  # each row of text, above or below
    corner: str = ""  # the text where the labels of rows and columns meet, such as y\x

    def keep(self, axis: int, kept: Bools) -> None:
        """Keep only these rows (axis 0) or columns (axis 1)."""
        self.values = self.values.compress(kept, axis)
        if axis == 0:
            self.lines = self.lines[kept]
            self.row_names = [list(compress(names, kept)) for names in self.row_names]
        else:
            self.taken.update(compress(self.columns, ~kept))
            self.columns = list(compress(self.columns, kept))
            self.headers = [list(compress(row, kept)) for row in self.headers]

    def name(self, axis: int, chosen: Bools) -> str:
        """Rows or columns as a message names them."""
        numbers = self.lines[chosen] if axis == 0 else np.array(self.columns)[chosen] + 1
        return _places(("line", "column")[axis], numbers.tolist())

    def note_left_out(self, axis: int, chosen: Bools, what: str) -> None:
        self.notes.append(_left_out(self.where, self.name(axis, chosen), what))

    def leave_out(self, axis: int, chosen: Bools, what: str) -> None:
        """Take rows or columns out of the rock, and say so."""
        self.note_left_out(axis, chosen, what)
        self.keep(axis, ~chosen)
        filled = np.flatnonzero(np.isfinite(self.values).any(axis=1 - axis))
        if filled.size:  # and so is the gap that set them apart
            places = np.arange(self.values.shape[axis])
            is_gap = (chosen[0] & (places < filled[0])) | (chosen[-1] & (places > filled[-1]))
            self.keep(axis, ~is_gap)


def _places(kind: str, numbers: list[int]) -> str:
    more = f" and {len(numbers) - 4} more" if len(numbers) > 4 else ""
    return f"{kind}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:4]))}{more}"


def _left_out(where: str, places: str, what: str) -> str:
    return f"{where}: {places} ({what}) {'are' if ',' in places else 'is'} left out of the rock"


def several_maps(where: str) -> InputError:
    return InputError(
        f"{where} repeats its labels, so it holds several maps; keep one a sheet, "
        "or list the cells in columns i, j, k and permeability"
    )


def caption(cells: Iterable[Cell], between: str = ", ") -> str:
    """A row as one text."""
    return between.join(c if isinstance(c, str) else f"{c:.12g}" for c in cells if c != "")


def read_block(
    rows: Iterable[Row], where: str, decimal: str = ".", *, between: str = ", ", headers: int = 0
) -> Block:
    """`between` joins the cells of a title, and the first `headers` rows are never values."""
    empty_lines: list[int] = []

    def filled_rows() -> Iterator[Row]:
        for line, cells in rows:
            if any(cell != "" for cell in cells):
                yield line, cells
            elif len(cells) > 1:
                empty_lines.append(line)

    filled = filled_rows()
    head = list(islice(filled, _LOOK_AHEAD_ROWS))
    start, labels = _find_start(head[headers:], where)
    start += headers
    while start > headers and _is_empty_row_of(head[start - 1][1], head[start : start + 3], labels):
        start -= 1
    numbers = _Numbers(where, decimal, labels, head[start:])
    for line, cells in chain(head[start:], filled):
        numbers.add(line, cells)
    block = numbers.block([cells for _, cells in head[:start]])
    block.captions = [caption(cells, between) for _, cells in (*head[:start], *numbers.footers)]
    texts = [str(cell) for _, cells in head[:start] for cell in cells if cell != ""]
    corners = [text for text in (*texts, *numbers.corners) if len(corner_axes(text)) == 2]
    corners += [row[0] for row in block.headers[-1:] if row]
    block.corner = next(filter(corner_axes, corners), "")
    beside = {str(name) for names in block.row_names for name in names[:_LOOK_AHEAD_ROWS]}
    block.captions += sorted(filter(corner_axes, {*texts, *beside, *numbers.corners}))
    for column, names in numbers.names.items():  # a column headed "unit"
        above = [str(cells[column]) for _, cells in head[:start] if column < len(cells)]
        if any(re.fullmatch(r"(?i)(\w+[ _])?units?|uom", text) for text in above):
            block.captions += [f"Unit: {name}" for name in sorted(set(map(str, names)) - {""})]
    block.empty_lines = [line for line in empty_lines if not start or line > head[start - 1][0]]
    firsts = [cells[0] for line, cells in head if line in block.lines[: len(head)]]
    block.has_row_names = 0 in labels and len(set(firsts)) == len(firsts)
    return block


def _text_columns(cells: Sequence[Cell]) -> frozenset[int]:
    return frozenset(
        column
        for column, cell in enumerate(cells)
        if parse_number(cell) is None and parse_number(cell, ",") is None
    )


def _find_start(head: list[Row], where: str) -> tuple[int, frozenset[int]]:
    """The first row of numbers, and the columns that hold labels or remarks."""
    texts = [_text_columns(cells) for _, cells in head]
    numbers = [[n for n, cell in enumerate(cells) if is_number(cell)] for _, cells in head]
    lengths: Counter[int] = Counter()
    for (_, cells), columns in zip(head, numbers, strict=True):
        lengths[len(cells)] += len(columns)
    if not lengths.total():
        raise NoNumbersError(f"{where} holds no table of numbers")
    length = lengths.most_common(1)[0][0]
    usual = [row for row, (_, cells) in enumerate(head) if numbers[row] and len(cells) == length]
    tally = Counter(column for row in usual for column in texts[row])
    tally.subtract(column for row in usual for column in numbers[row])
    labels = frozenset(+tally if len(usual) > 1 else ())
    width = max(len(numbers[row]) for row in usual)
    for start, (_, cells) in enumerate(head):
        count = len(numbers[start])
        if start < usual[-1] and _labels_the_columns(cells, texts[start], labels, length):
            continue
        if not texts[start] and (count or "nan" in str(cells).lower()):
            return start, labels
        is_full = 2 * count >= width and count and (texts[start] <= labels or len(cells) == length)
        is_numeric = texts[start] <= labels or count >= len(texts[start])
        if is_full and is_numeric and not _is_setting(cells):
            return start, labels  # any slip in this row is then reported
    return usual[0], labels


def _is_empty_row_of(cells: Sequence[Cell], rows: Sequence[Row], labels: frozenset[int]) -> bool:
    """Whether a row without values has a label that comes just before those of the `rows`."""
    column = _label_of_empty_row(cells, labels)
    if column is None or any(len(row) <= column for _, row in rows):
        return False
    return are_labels([cells[column], *(row[column] for _, row in rows)])


def _label_of_empty_row(cells: Sequence[Cell], labels: frozenset[int]) -> int | None:
    """The column of its label, if a row holds a label and no value."""
    texts = _text_columns(cells)
    return min(texts) if texts and texts <= labels and not any(map(is_number, cells)) else None


def _is_setting(cells: Sequence[Cell]) -> bool:
    """Whether a row reads like "dx, 50" or "Cell size (m), 50, 50, 10"."""
    first = next(cell for cell in cells if cell != "")
    return _SETTING.match(str(first)) is not None


def _labels_the_columns(
    cells: Sequence[Cell], texts: frozenset[int], labels: frozenset[int], length: int
) -> bool:
    """Whether a row is a header of numbers, which a corner, a "Total" or its length gives away."""
    places = [n for n, cell in enumerate(cells) if is_number(cell)]
    if len(places) < 2:
        return False
    before = [str(cells[n]) for n in texts if n < places[0]]
    after = [cells[n] for n in texts if n > places[0]]
    if len(before) > 2 or len(after) > _MOST_SUMMARY_COLUMNS:
        return False
    values = np.array([parse_number(cells[n]) for n in places], float)
    if not np.isfinite(values).all():
        values = np.array([parse_number(cells[n], ",") for n in places], float)
    # "Total" names the row where it stands first or among the row names, and else a column.
    is_total = any(is_summary_name(cells[n]) for n in texts & {0, *labels} if n < places[0])
    if not could_label(values) or is_total:
        return False
    is_axis = list(values) in ([0, 1], [1, 2]) or (values.size > 2 and is_evenly_spaced(values))
    if any(map(corner_axes, before)):
        return True
    if after:
        is_named = all(is_summary_name(text) or corner_axes(str(text)) for text in after)
        has_corner = cells[places[0] - 1] == "" and places[0] and not texts <= labels
        return is_named or bool(is_axis and has_corner)
    if before and texts <= labels:  # unless it is the name of a row like the others
        return is_axis and (before[0].startswith("Unnamed") or not re.search(r"\d|^.$", before[0]))
    if before:
        return is_axis or (values.size > 4 and not re.match(r"[-+\[.\d]", before[0]))
    is_beside_names = any(n < places[0] for n in labels)
    return (is_axis and len(cells) == length - 1) or (
        is_beside_names and (is_axis or values.size > 4)
    )


def _is_bracketed(cell: Cell) -> bool:
    """Whether it is the first or last number of a row that a program printed, and so no label."""
    return is_number(str(cell).lstrip("[{")) or is_number(str(cell).rstrip("]};,"))


class _Numbers:
    """Collects rows without keeping their text, so that millions of values stay cheap."""

    def __init__(self, where: str, decimal: str, labels: frozenset[int], head: list[Row]) -> None:
        self.where, self.decimal, self.labels = where, decimal, labels
        # The line and the length of the first row that has a value.
        self.first = next(((n, len(row)) for n, row in head if any(map(is_number, row))), (0, 0))
        self.values, self.widths, self.lines = array("d"), array("q"), array("q")
        self.left, self.right = math.inf, 0  # the span of columns that are not empty throughout
        self.footers: list[Row] = []
        self.summaries: dict[int, str] = {}  # line -> its name, such as Total
        self.corners: list[str] = []  # names of axes among the numbers
        self.names: dict[int, list[Cell]] = {column: [] for column in sorted(labels)}

    def add(self, line: int, cells: Sequence[Cell]) -> None:
        numbers: list[float] | None = None
        is_past_labels = bool(self.corners)
        if self.decimal == "." and not self.labels:
            try:
                numbers = list(map(float, cells))
                self.left, self.right = 0, max(self.right, len(cells))
            except ValueError:
                pass
        if numbers is None and (name := self._summary_name(cells)):
            self.summaries[line] = name
            return
        if numbers is None and self._is_empty_row(line, cells):
            numbers = [math.nan] * max(len(cells), self.first[1], self.right)
        if numbers is None and (numbers := self._parse(line, cells)) is None:
            self.footers += [(line, cells)][: _MOST_FOOTERS - len(self.footers)]
            return
        if is_past_labels:
            raise several_maps(self.where)
        if self.footers:
            raise self._not_a_number(*self.footers[0], min(_text_columns(self.footers[0][1])))
        for column, names in self.names.items() if len(self.lines) < _MOST_ROW_NAMES else ():
            names.append(cells[column] if column < len(cells) else "")
        self.values.extend(numbers)
        self.widths.append(len(numbers))
        self.lines.append(line)
        check_values(len(self.values), self.where)

    def _summary_name(self, cells: Sequence[Cell]) -> str | None:
        """The name of a row such as "Total". A remark that follows a row's values is none."""
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and not cell[:1].isdigit() and is_summary_name(cell):
                is_remark = column in self.labels and any(map(is_number, cells[:column]))
                if not is_remark and any(map(is_number, cells)):
                    return cell
        return None

    def _is_empty_row(self, line: int, cells: Sequence[Cell]) -> bool:
        """Whether a row without values belongs to the map, as its label shows."""
        column = _label_of_empty_row(cells, self.labels) if self.labels else None
        if column is None or self.footers:
            return False
        return line < self.first[0] or are_labels([*self.names[column][-3:], cells[column]])

    def _is_remark(self, cells: Sequence[Cell]) -> bool:
        """Whether a row below the table is a word with a number or two, such as "Year, 2024"."""
        filled = [n for n, cell in enumerate(cells) if cell != ""]
        is_word = re.match(r"[^\W\d]{2}", str(cells[filled[0]])) and filled[0] not in self.labels
        is_short = 2 * (len(filled) - 1) < self.right - self.left
        return bool(self.lines and is_word and is_short and not is_number(cells[filled[0]]))

    def _parse(self, line: int, cells: Sequence[Cell]) -> list[float] | None:
        parsed = [parse_number(cell, self.decimal) for cell in cells]
        if None in parsed and (not any(map(is_number, cells)) or self._is_remark(cells)):
            return None
        for column, number in enumerate(parsed):
            if number is None and (column not in self.labels or _is_bracketed(cells[column])):
                is_corner = self.lines and column <= self.left and corner_axes(str(cells[column]))
                if not (is_corner and is_evenly_spaced(np.array(parsed[column + 1 :], float))):
                    raise self._not_a_number(line, cells, column)
                self.corners.append(str(cells[column]))  # of labels below the map
        used = [n for n, cell in enumerate(cells) if cell != "" and n not in self.labels]
        if used:
            self.left, self.right = min(self.left, used[0]), max(self.right, used[-1] + 1)
        return [math.nan if number is None else number for number in parsed]

    def _not_a_number(self, line: int, cells: Sequence[Cell], column: int) -> InputError:
        cause = "is not a number"
        if is_number(cells[column]):
            cause = f"does not use the decimal mark {self.decimal!r} of the other numbers"
        return InputError(
            f"{self.where}, line {line}, column {column + 1}: {show(cells[column])} {cause}"
        )

    def block(self, above: list[Sequence[Cell]]) -> Block:
        values, widths = np.array(self.values), np.array(self.widths)
        block = Block(self.where, values, np.array(self.lines))
        if not widths.size or not self.right:
            raise NoNumbersError(f"{self.where} holds no table of numbers")
        if self.summaries:
            names = ", ".join(map(show, list(dict.fromkeys(self.summaries.values()))[:4]))
            block.notes.append(_left_out(self.where, _places("line", [*self.summaries]), names))
        if self.footers and list(self.footers[0][1]) != ["/"]:
            line = self.footers[0][0]
            block.notes.append(f"{self.where}: the text from line {line} on is left out")
        columns = [n for n in range(int(self.left), self.right) if n not in self.labels]
        if widths.min() < self.right:
            return self._as_list(block, widths, columns)
        block.values = values[(np.cumsum(widths) - widths)[:, None] + columns]
        before, after = self._labelled_empty_columns(above, columns)
        if before or after:
            check_values(widths.size * (len(before) + len(columns) + len(after)), self.where)
            margins = (0, 0), (len(before), len(after))
            block.values = np.pad(block.values, margins, constant_values=np.nan)
            columns = [*before, *columns, *after]
        right = columns[-1] + 1
        block.columns, block.width = columns, max(int(widths.max()), right)
        block.row_names = [names for names in self.names.values() if len(names) == widths.size]
        for cells in above:
            # R leaves out the header of its row names.
            texts = [""] * (len(cells) == self.right - 1 > 1) + [caption([c]) for c in cells]
            if len(texts) >= right and not any(texts[block.width :]):
                block.headers.append([texts[n] for n in columns])
        return block

    def _labelled_empty_columns(
        self, above: list[Sequence[Cell]], columns: list[int]
    ) -> tuple[range, range]:
        """The empty columns on either side of the values to which a header's labels go on."""
        first, stop = left, right = columns[0], columns[-1] + 1
        for header in above:
            # The first two columns of values may be the rows' labels, under a corner.
            inner = next((n for n in range(left, left + 3) if are_labels(header[n:right])), None)
            if inner is None or len(header) < right or len(columns) != right - left:
                continue
            while stop < len(header) and stop not in self.labels:
                if not are_labels(header[max(inner, stop - 3) : stop + 1]):
                    break
                stop += 1
            while first and first - 1 not in self.labels:
                if not are_labels(header[first - 1 : min(first + 3, right)]):
                    break
                first -= 1
        return range(first, left), range(right, stop)

    def _as_list(self, block: Block, widths: Ints, columns: list[int]) -> Block:
        lengths, counts = np.unique(widths, return_counts=True)
        usual = widths[0] if counts.max() == 1 else lengths[counts.argmax()]
        odd = np.flatnonzero(widths != usual)[0]
        block.ragged = f"line {block.lines[odd]} has {widths[odd]} values and others have {usual}"
        column = np.arange(widths.sum()) - np.repeat(np.cumsum(widths) - widths, widths)
        ends_row = column == np.repeat(widths - 1, widths)
        keep = np.isin(column, columns) & ~(
            ends_row & np.isnan(block.values) & (usual > self.right)
        )
        block.values, block.first_width = block.values[keep], int(keep[: widths[0]].sum())
        return block
