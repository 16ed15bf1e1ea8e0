"""The data of a deck's keywords, each piece with the file and line that it came from."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.io.eclipse.grammar.numbers import parse_number
from workbench.io.eclipse.grammar.scanner import Record, Scanner
from workbench.model.arrays import Floats
from workbench.model.validation import Range, show

ANY = Range(-1e30, 1e30)
NOT_NEGATIVE = Range(0, 1e30)
POSITIVE = Range(0, 1e30, above=True)
COUNT = Range(1, 1e6, whole=True)

_MOST_IN_A_TABLE = 1_000_000
_MONTHS = {
    name: number
    for number, names in enumerate(
        ("JAN", "FEB", "MAR", "APR", "MAY MAI", "JUN", "JUL JLY", "AUG", "SEP", "OCT OKT", "NOV"), 1
    )
    for name in names.split()
} | {"DEC": 12, "DES": 12}
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d?)(?::(\d\d?(?:\.\d*)?))?")


@contextmanager
def located(place: str, keyword: str) -> Iterator[None]:
    """Put the place before what the model finds wrong with a keyword's values."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {keyword}: {error}") from None


class Row(NamedTuple):
    """One record. Its items count from 1, as in the manuals."""

    keyword: str
    place: str
    items: Record

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {self.keyword} {cause}")

    def text(self, item: int) -> str:
        """As it is spelled; empty if it is left to its default."""
        return (self.items[item - 1] if item <= len(self.items) else None) or ""

    def choice(self, item: int, name: str, allowed: Sequence[str], default: str = "") -> str:
        if (word := self.text(item).upper() or default) not in allowed:
            raise self._wrong(item, name, f"one of {', '.join(allowed)}")
        return word

    def optional(self, item: int, name: str, allowed: Range = ANY, unit: float = 1) -> float | None:
        """In our units, of which the deck's is `unit`. None if it is left to its default."""
        return self.number(item, name, allowed, unit) if self.text(item) else None

    def number(self, item: int, name: str, allowed: Range = ANY, unit: float = 1) -> float:
        try:
            value = parse_number(self.text(item))
        except ValueError:
            value = np.nan
        if value not in allowed:
            raise self._wrong(item, name, str(allowed))
        return value * unit

    def whole(self, item: int, name: str, most: float = 1e6) -> int:
        """A whole number from 1; or 0, which is its default."""
        return int(self.optional(item, name, Range(0, most, whole=True)) or 0)

    def date(self) -> datetime.datetime:
        """A day, a month, a year and perhaps a time of day."""
        month = _MONTHS[self.choice(2, "month", list(_MONTHS))]
        day = int(self.number(1, "day", Range(1, 31, whole=True)))
        year = int(self.number(3, "year", Range(1, 9000, whole=True)))
        if not (time := _TIME_OF_DAY.fullmatch(self.text(4) or "0:0")):
            raise self._wrong(4, "time", "HH:MM:SS")
        hours, minutes, seconds = (float(each or 0) for each in time.groups())
        try:
            midnight = datetime.datetime(year, month, day)
        except ValueError:
            raise self.error(f"has {day} {self.text(2)} {year}, which is no date") from None
        return midnight + datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)

    def _wrong(self, item: int, name: str, allowed: str) -> InputError:
        found = f"{show(self.text(item))} as its" if self.text(item) else "no"
        return self.error(f"has {found} {name} (item {item}): must be {allowed}")


class Table(NamedTuple):
    """Numbers up to a slash, with NaN for each default."""

    keyword: str
    place: str
    values: Floats

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {self.keyword} {cause}")

    def row(self, most: int) -> Row:
        """As one record of at most so many items."""
        if not np.isnan(self.values[most:]).all():
            raise self.error(f"has more than its {most} items; is a slash missing?")
        items = [None if np.isnan(each) else f"{each:.15g}" for each in self.values.tolist()]
        return Row(self.keyword, self.place, items)

    def columns(self, count: int, least_rows: int = 2) -> Floats:
        """As [column, row]. The first column must rise, and defaults are interpolated along it."""
        if self.values.size % count or self.values.size < least_rows * count:
            raise self.error(
                f"has {self.values.size} values: must be {least_rows} or more rows of {count}"
            )
        columns = self.values.reshape(-1, count).T.copy()
        if not (rises := np.diff(columns[0], prepend=-np.inf) > 0).all():
            raise self.error(f"has a first column that does not rise, in row {rises.argmin() + 1}")
        for number, column in enumerate(columns, 1):
            if not (is_given := ~np.isnan(column)).any():
                raise self.error(f"has only defaults in column {number}")
            column[:] = np.interp(columns[0], columns[0, is_given], column[is_given])
        return columns


def read_row(scanner: Scanner, *, paths: bool = False) -> Row:
    items = scanner.record(paths=paths)
    return Row(scanner.keyword, scanner.place, items)


def read_rows(scanner: Scanner, most: int = 1000) -> Iterator[Row]:
    for items in scanner.records(most):
        yield Row(scanner.keyword, scanner.place, items)


def read_tables(scanner: Scanner) -> list[Table]:
    place = scanner.place
    tables = [
        Table(scanner.keyword, scanner.place, array.values)
        for array in scanner.tables(_MOST_IN_A_TABLE)
    ]
    if not tables:
        raise InputError(f"{place}: {scanner.keyword} has no numbers")
    return tables


def of_region(tables: Sequence[Table], region: int) -> Table:
    """The table of a region, counted from 1. An empty one stands for the one before it."""
    if region > len(tables):
        raise tables[0].error(f"describes {len(tables)} of the deck's {region} or more regions")
    return next((each for each in tables[region - 1 :: -1] if each.values.size), tables[0])
