"""Likely shapes for a flat list of values.

Rock resembles its neighbours, so values one row or one layer apart in the list are more alike than
values a little nearer or further.
"""

import math
from functools import cache

import numpy as np

from workbench.io.contents import Shape
from workbench.model.arrays import Floats

_MOST_GUESSES = 12
_SAMPLE_SIZE = 200_000


def guess_shapes(values: Floats) -> list[Shape]:
    """Shapes with as many cells as there are values, likeliest first; a single row comes last."""
    count = values.size
    sample = np.nan_to_num(values.ravel()[:_SAMPLE_SIZE])
    ranks = np.searchsorted(np.sort(sample), sample).astype(float)

    @cache
    def difference(lag: int) -> float:
        return float(np.abs(ranks[lag:] - ranks[:-lag]).mean()) + 1e-9

    def likeness(lag: int) -> float:
        if not 3 < lag < ranks.size - 3:
            return 0.0
        return math.log(min(difference(lag - 2), difference(lag + 2)) / difference(lag))

    def score(shape: Shape) -> float:
        ni, nj, nk = shape
        oddness = abs(math.log(ni / nj)) + max(0, math.log(2 * nk / min(ni, nj))) + 0.5 * (nk > 1)
        return likeness(ni) + likeness(ni * nj) - 0.03 * oddness

    shapes = [
        (ni, nj, count // ni // nj)
        for ni in _divisors(count)
        for nj in _divisors(count // ni)
        if 1 < ni <= 20 * nj and 1 < nj <= 20 * ni
    ]
    return [*sorted(shapes, key=score, reverse=True)[: _MOST_GUESSES - 1], (count, 1, 1)]


def guess_shapes_of_thirds(values: Floats) -> list[Shape]:
    """Shapes for a list whose thirds are so alike that they may be kx, ky and kz."""
    if values.size % 3 or values.size < 48:
        return []
    thirds = np.nan_to_num(values.reshape(3, -1))
    ranks = [np.searchsorted(np.sort(each), each) for each in thirds[:2, :_SAMPLE_SIZE]]
    is_alike = np.abs(ranks[0] - ranks[1]).mean() < 0.05 * ranks[0].size
    return guess_shapes(thirds[0])[:4] if is_alike else []


def _divisors(number: int) -> list[int]:
    small = [n for n in range(1, math.isqrt(number) + 1) if number % n == 0]
    return sorted({*small, *(number // n for n in small)})
