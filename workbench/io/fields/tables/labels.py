"""The labels of a matrix's rows and columns: numbers or coordinates, bare or as in "x = 25 m"."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.io.fields.labels.coordinates import even_spacing
from workbench.io.fields.labels.names import axis_of, unit_in_label, unit_in_name
from workbench.io.fields.tables.numbers import Cell, parse_number
from workbench.model.arrays import Floats

_NUMBER = r"\d+(?:[.,]\d+|[ '\xa0]\d{3})*"
# Words, a number or a range such as 0-50, and more words.
_LABEL = re.compile(
    rf"(\D*?)((?:(?<![^\s=:])-)?{_NUMBER})(?:\s*(?:[-\u2013]|to)\s*({_NUMBER}))?(\D*)"
)
_CORNER_MARKS = re.compile(r"\s*(?:[\\/|,;]|\bvs\b\.?|(?<=[↓→↑])\s)\s*")
_COMPASS = {"n": "y", "e": "x"}


class Labels(NamedTuple):
    """One number for each row or column."""

    values: Floats
    axis: str | None = None  # one of i, j, k, x, y and z, where the labels name it
    unit: str | None = None
    is_worded: bool = False  # by a word that names no axis, as in "V1"


def parse_labels(cells: Sequence[Cell]) -> Labels | None:
    """The numbers in labels that differ in nothing else."""
    for decimal in ".,":
        numbers = np.array([parse_number(cell, decimal) for cell in cells], float)
        if numbers.size and np.isfinite(numbers).all():
            return Labels(numbers)
    matches = [_LABEL.fullmatch(str(cell).strip()[:60]) for cell in cells]
    found = [match for match in matches if match]
    if len(found) < len(cells) or len({(match[1], match[4]) for match in found}) != 1:
        return None
    before, after = (found[0][n].strip(" =:_-.") for n in (1, 4))
    ends = [(match[2], match[3] or match[2]) for match in found]
    readings = [
        np.array([[parse_number(end, mark) for end in pair] for pair in ends], float).mean(axis=1)
        for mark in ".,"
    ]
    values = max(readings, key=lambda each: (bool(even_spacing(each)), np.isfinite(each).all()))
    side = re.fullmatch(r"(.*?)\s*([NE]?)", after)
    assert side is not None
    axis = axis_of(before) or _COMPASS.get((side[2] or before).lower())
    unit = unit_in_label(side[1]) or unit_in_name(before)
    return Labels(values, axis, unit, is_worded=bool(before) and not axis)


def is_monotonic(values: Floats) -> bool:
    before, after = values[:-1], values[1:]
    return bool(after.size and ((after > before).all() or (after < before).all()))


def is_evenly_spaced(values: Floats) -> bool:
    """Whether the values rise or fall by one step, almost exactly."""
    if values.size < 2 or not (np.abs(values) < 1e15).all():
        return False
    steps = np.diff(values)
    return bool(steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-3, atol=0))


def could_label(values: Floats) -> bool:
    """Whether numbers that stand where labels would can be labels."""
    return bool(np.isfinite(values).all() and (is_monotonic(values) or even_spacing(values)))


def are_labels(cells: Sequence[Cell]) -> bool:
    """Whether the cells are one series of labels, such as y=20, y=60 and y=100."""
    labels = parse_labels(cells) if len(cells) > 1 else None
    return labels is not None and could_label(labels.values)


def corner_axes(text: str) -> list[str]:
    """The axes that a corner such as "y \\ x (ft)" names, in its order."""
    text = re.sub(r"[(\[].*?[)\]]", " ", text[:100])
    parts = [part for part in _CORNER_MARKS.split(text) if part.strip()]
    axes = [axis_of(re.sub(r"(?i)(?<=row|col|umn)s\b", "", part)) for part in parts]
    return [axis for axis in axes if axis] if all(axes) else []
