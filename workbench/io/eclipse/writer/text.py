"""The spelling of a deck: lines of at most 132 characters, and numbers that read back exactly."""

import datetime
import math
import textwrap
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_WIDTH = 120
_RUNS_AT_ONCE = 100_000


class Verbatim(str):
    """An item of a user's deck, which is written as it stands there."""


Item = str | float | None


def comment(text: str) -> list[str]:
    """Any text as comment lines in plain ASCII."""
    escaped = text.encode("unicode_escape").decode("ascii")
    return [f"-- {line}" for line in textwrap.wrap(escaped, _WIDTH)]


def keyword(name: str, *lines: str) -> list[str]:
    return ["", name, *lines]


def record(*items: Item) -> str:
    """The items with their slash. None is a default; text must hold no quote."""
    text = f"  {' '.join(map(_word, items))} /"
    if len(text) <= _WIDTH:
        return text
    return textwrap.fill(text, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)


def date_record(date: datetime.date) -> str:
    return record(date.day, MONTHS[date.month - 1], date.year)


def table_lines(rows: ArrayLike) -> list[str]:
    """One table with its slash."""
    return [*("  " + " ".join(f"{value:.15g}" for value in row) for row in np.asarray(rows)), "/"]


def array_lines(name: str, values: ArrayLike) -> Iterator[str]:
    """A keyword and its values, with repeat counts. NaN leaves a value to its default."""
    flat = np.ascontiguousarray(values, dtype=float).ravel()
    bits = flat.view(np.int64)
    starts = np.flatnonzero(np.concatenate(([True], bits[1:] != bits[:-1])))
    counts = np.diff(starts, append=len(flat))
    yield from keyword(name)
    for first in range(0, len(starts), _RUNS_AT_ONCE):
        part = slice(first, first + _RUNS_AT_ONCE)
        runs = zip(counts[part].tolist(), flat[starts[part]].tolist(), strict=True)
        words = [_run(count, value) for count, value in runs]
        per_line = _WIDTH // (max(map(len, words)) + 1)
        yield from (
            f"  {' '.join(words[n : n + per_line])}" for n in range(0, len(words), per_line)
        )
    yield "/"


def _word(item: Item) -> str:
    if isinstance(item, str):
        return item if isinstance(item, Verbatim) else f"'{item}'"
    return "1*" if item is None else _number(float(item))


def _run(count: int, value: float) -> str:
    if math.isnan(value):
        return f"{count}*"
    return f"{count}*{_number(value)}" if count > 1 else _number(value)


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")
