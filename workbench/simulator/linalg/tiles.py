"""Arithmetic on tiles: matrices of 8 by 8 numbers, held as their columns.

An array of tiles is flat, and `at` counts whole tiles in it.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from numba import types

from workbench.simulator.jit.tracing import LANES, WIDTH, Memory, Vector, traced

AREA = WIDTH * WIDTH
Columns = list[Vector]

_TILE = types.UniTuple(LANES, WIDTH)
_EACH = range(WIDTH)


def combined(combine: Callable[[Vector, Vector], Vector], terms: Columns) -> Vector:
    """In pairs, so that the processor need not wait for each result in turn."""
    while len(terms) > 1:
        terms = list(map(combine, terms[::2], terms[1::2]))
    return terms[0]


def transposed(tile: Columns) -> Columns:
    for run in (1, 2, 4):
        tile = [_interleaved(tile[k & ~run], tile[k | run], run, k & run) for k in _EACH]
    return tile


def _interleaved(one: Vector, other: Vector, run: int, start: int) -> Vector:
    """Every other run of lanes from `start` on, of each vector in turn."""
    return one.shuffled((start + lane + (WIDTH - run) * bool(lane & run) for lane in _EACH), other)


def columns(array: Memory, at: Any) -> Columns:
    tile = array.from_(at, AREA)
    return [tile.load(k * WIDTH) for k in _EACH]


def put_columns(array: Memory, at: Any, tile: Columns) -> None:
    place = array.from_(at, AREA)
    for k in _EACH:
        place.store(tile[k], k * WIDTH)


@traced(_TILE)
def load_tile(array: Memory, at: Any) -> Columns:
    return columns(array, at)


@traced(types.void)
def store_tile(array: Memory, at: Any, tile: Columns) -> None:
    put_columns(array, at, tile)


@traced(_TILE)
def spread_tile(number: Vector) -> Columns:
    return [number] * WIDTH


@traced(_TILE)
def add_weighted(sums: Columns, tile: Columns, weights: Vector) -> Columns:
    """Add a tile, each of its rows times a weight."""
    return [sums[k] + tile[k] * weights for k in _EACH]


@traced(LANES)
def column_totals(tile: Columns) -> Vector:
    """Each round adds neighbouring lanes, and so packs two vectors into one."""
    while len(tile) > 1:
        run = WIDTH // len(tile)
        tile = [
            _interleaved(one, other, run, 0) + _interleaved(one, other, run, run)
            for one, other in zip(tile[::2], tile[1::2], strict=True)
        ]
    return tile[0]


@traced(LANES)
def times(tile: Columns, values: Memory, offset: Any) -> Vector:
    """The tile times the eight values from an offset on."""
    factors = values.from_(offset)
    terms = [tile[k] * factors.spread(k) for k in _EACH]
    return combined(operator.add, terms)


@traced(_TILE)
def add_product(tile: Columns, left: Memory, left_at: Any, right: Memory, right_at: Any) -> Columns:
    """tile + left right^T"""
    return _add_product(tile, columns(left, left_at), right.from_(right_at, AREA), WIDTH, 1)


@traced(_TILE)
def add_straight_product(
    tile: Columns, left: Memory, left_at: Any, right: Memory, right_at: Any
) -> Columns:
    """tile + left right"""
    return _add_product(tile, columns(left, left_at), right.from_(right_at, AREA), 1, WIDTH)


def _add_product(tile: Columns, left: Columns, right: Memory, down: int, across: int) -> Columns:
    for k in _EACH:
        tile = [tile[j] + left[k] * right.spread(k * down + j * across) for j in _EACH]
    return tile


@traced(_TILE)
def triangular_product(array: Memory, left_at: Any, right_at: Any) -> Columns:
    """left right^T, where right is zero above its diagonal."""
    left, right = columns(array, left_at), array.from_(right_at, AREA)
    return [
        reduce(operator.add, (left[k] * right.spread(k * WIDTH + j) for k in range(j + 1)))
        for j in _EACH
    ]


@traced(_TILE)
def inverse_factor(links: Columns, outside: Vector) -> Columns:
    """The inverse of the Cholesky factor of eight nodes, by Gauss-Jordan elimination.

    Their links to each other are below the diagonal, and `outside` sums all their others.
    A column holds links until its node is eliminated, and then part of the inverse.
    """
    tile, pivots = list(links), outside
    zero, one = outside.constant(0), outside.constant(1)
    for k in _EACH:
        own = [lane + WIDTH * (lane == k) for lane in _EACH]
        later = zero.shuffled((lane + WIDTH * (lane > k) for lane in _EACH), tile[k])
        pivot = outside[k] + later.folded(operator.add)
        share = later / pivot
        tile = [tile[j] + share * (later[j] if j > k else tile[j][k]) for j in _EACH]
        tile[k], pivots = share.shuffled(own, one), pivots.shuffled(own, pivot)
        outside = outside + share * outside[k]
    scale = 1.0 / pivots.root()
    return [column * scale for column in tile]
