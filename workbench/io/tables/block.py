"""Finds the block of numbers among titles, headers, labels, margins and footers."""

import math
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from workbench.errors import InputError
from workbench.io.limits import check_values
from workbench.io.tables.numbers import Cell, Row, is_number, parse_number
from workbench.model.arrays import Floats, Ints
from workbench.model.validation import show

_LOOK_AHEAD_ROWS = 300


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


def read_block(rows: Iterable[Row], where: str, decimal: str = ".") -> Block:
    empty_lines: list[int] = []

    def filled_rows() -> Iterator[Row]:
        for line, cells in rows:
            if any(cell != "" for cell in cells):
                yield line, cells
            elif len(cells) > 1:
                empty_lines.append(line)

    filled = filled_rows()
    head = list(islice(filled, _LOOK_AHEAD_ROWS))
    start, labels = _find_start(head, where)
    numbers = _Numbers(where, decimal, labels)
    for line, cells in chain(head[start:], filled):
        numbers.add(line, cells)
    block = numbers.block([cells for _, cells in head[:start]])
    block.empty_lines = [line for line in empty_lines if not start or line > head[start - 1][0]]
    names = [cells[0] for line, cells in head if line in block.lines[: len(head)]]
    block.has_row_names = 0 in labels and len(set(names)) == len(names)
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
        if not texts[start] and (count or "nan" in str(cells).lower()):
            if not (labels and _is_axis(cells[1:]) and cells[0] == ""):
                return start, labels
        elif 2 * count >= width and count and (texts[start] <= labels or len(cells) == length):
            is_header = texts[start] == {0} and _is_axis(cells[1:])  # beside a corner: j\i, 1, 2
            if not is_header and (texts[start] <= labels or count >= len(texts[start])):
                return start, labels  # any slip in this row is then reported
    return usual[0], labels


def _is_bracketed(cell: Cell) -> bool:
    """Whether it is the first or last number of a row that a program printed, and so no label."""
    return is_number(str(cell).lstrip("[{")) or is_number(str(cell).rstrip("]};,"))


def _is_axis(cells: Sequence[Cell]) -> bool:
    values = np.array([parse_number(cell) for cell in cells if cell != ""], float)
    return list(values) in ([0, 1], [1, 2]) or (values.size > 2 and is_evenly_spaced(values))


def is_evenly_spaced(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(steps.size and steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-3, atol=0))


class _Numbers:
    """Collects rows without keeping their text, so that millions of values stay cheap."""

    def __init__(self, where: str, decimal: str, labels: frozenset[int]) -> None:
        self.where, self.decimal, self.labels = where, decimal, labels
        self.values, self.widths, self.lines = array("d"), array("q"), array("q")
        self.left, self.right = math.inf, 0  # the span of columns that are not empty throughout
        self.footer: Row | None = None

    def add(self, line: int, cells: Sequence[Cell]) -> None:
        numbers: list[float] | None = None
        if self.decimal == "." and not self.labels:
            try:
                numbers = list(map(float, cells))
                self.left, self.right = 0, max(self.right, len(cells))
            except ValueError:
                pass
        if numbers is None and (numbers := self._parse(line, cells)) is None:
            self.footer = self.footer or (line, cells)
            return
        if self.footer is not None:
            raise self._not_a_number(*self.footer, min(_text_columns(self.footer[1])))
        self.values.extend(numbers)
        self.widths.append(len(numbers))
        self.lines.append(line)
        check_values(len(self.values), self.where)

    def _parse(self, line: int, cells: Sequence[Cell]) -> list[float] | None:
        parsed = [parse_number(cell, self.decimal) for cell in cells]
        if None in parsed and not any(map(is_number, cells)):
            return None
        for column, number in enumerate(parsed):
            if number is None and (column not in self.labels or _is_bracketed(cells[column])):
                raise self._not_a_number(line, cells, column)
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
        if self.footer is not None and list(self.footer[1]) != ["/"]:
            block.notes.append(f"{self.where}: the text from line {self.footer[0]} on is left out")
        columns = [n for n in range(int(self.left), self.right) if n not in self.labels]
        if widths.min() < self.right:
            return self._as_list(block, widths, columns)
        block.values = values[(np.cumsum(widths) - widths)[:, None] + columns]
        block.columns, block.width = columns, int(widths.max())
        for cells in above:
            # R leaves out the header of its row names.
            texts = [""] * (len(cells) == self.right - 1 > 1) + [str(cell) for cell in cells]
            if len(texts) >= self.right and not any(texts[widths.max() :]):
                block.headers.append([texts[n] for n in columns])
        return block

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
