"""The numbers of an Eclipse array, with repeat counts (`3*0.2`) and defaults (`3*`)."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.validation import show

_CHUNK = 1 << 20  # characters split into words at once, which bounds the memory
_SPACE = re.compile(r"\s")
_PLAIN = str.maketrans("dD,\N{MINUS SIGN}", "ee -")
_SHORT_EXPONENT = re.compile(r"(\.\d+)([-+]\d{3})$")  # Fortran writes 0.1E-100 as 0.1-100


class Array(NamedTuple):
    values: Floats
    is_default: Bools


class BadNumberError(ValueError):
    """Something is wrong at `offset` in an array's text. The message follows the keyword."""

    def __init__(self, message: str, offset: int = 0) -> None:
        super().__init__(message)
        self.offset = offset


def parse_number(word: str) -> float:
    """One number, finite or NaN. Raises ValueError for anything else."""
    value = float(_SHORT_EXPONENT.sub(r"\1e\2", word.translate(_PLAIN)))
    if math.isinf(value) or "_" in word:
        raise ValueError(word)
    return value


def parse_array(text: str, limit: int) -> Array:
    """The numbers of a text without comments. More than `limit` are refused before they exist."""
    if "," in text and "." not in text:
        _refuse_decimal_commas(text)
    values, defaults, total = [np.empty(0)], [np.empty(0, dtype=bool)], 0
    for offset, chunk in _chunks(text):
        words = chunk.translate(_PLAIN).split()
        try:
            counts, is_default = _take_repeats(words, "*" in chunk)
            numbers = _to_floats(words, "_" in chunk)
        except (ValueError, OverflowError):
            raise _first_fault(chunk, offset) from None
        total += int(counts.sum(dtype=float))
        if total > limit:
            raise BadNumberError(f"has {total:,} values or more, but at most {limit:,} fit")
        values.append(np.repeat(numbers, counts))
        defaults.append(np.repeat(is_default, counts))
    return Array(np.concatenate(values), np.concatenate(defaults))


def _refuse_decimal_commas(text: str) -> None:
    """Commas part values in a deck, so `0,25 0,31` would silently be four of them."""
    words = text[:_CHUNK].split()
    if all(word.count(",") <= 1 and not word.endswith(",") for word in words) and (
        match := re.search(r"\d+,\d+", text)
    ):
        raise BadNumberError(
            f"has {show(match[0])}, which may be one number or two; use decimal points, and "
            "spaces between values",
            match.start(),
        )


def _chunks(text: str) -> Iterator[tuple[int, str]]:
    start = 0
    while start < len(text):
        space = _SPACE.search(text, start + _CHUNK)
        end = space.start() if space else len(text)
        yield start, text[start:end]
        start = end


def _take_repeats(words: list[str], has_repeats: bool) -> tuple[Ints, Bools]:
    """Strip the repeat counts from the words. Return them, and which words are defaults."""
    counts, is_default = np.ones(len(words), dtype=np.int64), np.zeros(len(words), dtype=bool)
    if has_repeats:
        for index in [index for index, word in enumerate(words) if "*" in word]:
            count, _, value = words[index].partition("*")
            counts[index] = int(count) if count or value else 1  # a bare * is one default
            is_default[index], words[index] = not value, value or "nan"
    if (counts < 1).any():
        raise ValueError
    return counts, is_default


def _to_floats(words: list[str], is_suspect: bool) -> Floats:
    try:
        numbers = np.array(words, dtype=float)
    except ValueError:
        is_suspect = True
    if is_suspect or np.isinf(numbers).any():
        return np.array([parse_number(word) for word in words])
    return numbers


def _first_fault(chunk: str, offset: int) -> BadNumberError:
    for match in re.finditer(r"[^\s,]+", chunk):
        words = [match[0]]
        try:
            _take_repeats(words, True)
        except (ValueError, OverflowError):
            message = f"has {show(match[0])}, whose repeat count must be from 1 to the array's size"
            return BadNumberError(message, offset + match.start())
        try:
            parse_number(words[0])
        except ValueError:
            hint = "; is the slash before it missing?" if match[0][0].isalpha() else ""
            message = f"has {show(match[0])}, which is not a finite number{hint}"
            return BadNumberError(message, offset + match.start())
    return BadNumberError("has a value that is not a number", offset)
