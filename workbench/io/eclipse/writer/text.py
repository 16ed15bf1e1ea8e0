"""The spelling of a deck: lines of at most 132 characters, and numbers that read back exactly."""

import textwrap
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

_WIDTH = 120
_RUNS_AT_ONCE = 100_000


def comment(text: str) -> list[str]:
    """Any text as comment lines in plain ASCII."""
    escaped = text.encode("unicode_escape").decode("ascii")
    return [f"-- {line}" for line in textwrap.wrap(escaped, _WIDTH)]


def keyword(name: str, *lines: str) -> list[str]:
    return ["", name, *lines]


def record(*items: str | float | None) -> str:
    """One line with its slash. None is a default; text must hold no quote."""
    words = (
        "1*" if item is None else f"'{item}'" if isinstance(item, str) else _number(float(item))
        for item in items
    )
    return f"  {' '.join(words)} /"


def array_lines(name: str, values: ArrayLike) -> Iterator[str]:
    """A keyword and its values, with repeat counts."""
    flat = np.ascontiguousarray(values, dtype=float).ravel()
    bits = flat.view(np.int64)
    starts = np.flatnonzero(np.concatenate(([True], bits[1:] != bits[:-1])))
    counts = np.diff(starts, append=len(flat))
    yield from keyword(name)
    for first in range(0, len(starts), _RUNS_AT_ONCE):
        part = slice(first, first + _RUNS_AT_ONCE)
        runs = zip(counts[part].tolist(), flat[starts[part]].tolist(), strict=True)
        words = [
            f"{count}*{_number(value)}" if count > 1 else _number(value) for count, value in runs
        ]
        per_line = _WIDTH // (max(map(len, words)) + 1)
        yield from (
            f"  {' '.join(words[n : n + per_line])}" for n in range(0, len(words), per_line)
        )
    yield "/"


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")
