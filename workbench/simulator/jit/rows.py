"""Arrays with one number in each row, or with eight side by side in SIMD lanes.

A kernel that reads and writes its rows through these functions serves both kinds: the simulator
solves for one right-hand side, and the adjoint for eight at once. numba compiles it for each.
"""

import math

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.jit.compiling import aligned, inlined, unsigned
from workbench.simulator.jit.simd import Lanes, load, store
from workbench.simulator.jit.tracing import WIDTH

Row = Lanes  # or a float


def zero_lanes(*shape: int) -> Floats:
    """Zeros [*shape, lane]."""
    return aligned(np.zeros, math.prod(shape) * WIDTH).reshape(*shape, WIDTH)


@inlined
def get(array: Floats, row: int) -> Row:
    if array.ndim == 1:
        return array[row]
    return load(array, row * WIDTH)


@inlined
def put(array: Floats, row: int, value: Row) -> None:
    if array.ndim == 1:
        array[row] = value
    else:
        store(array, row * WIDTH, value)


@inlined
def add(array: Floats, row: int, factor: Row, value: Row) -> None:
    put(array, row, get(array, row) + factor * value)


@inlined
def clear(array: Floats, begin: int, end: int) -> None:
    for row in range(begin, end):
        put(array, row, 0.0)


@inlined
def gap(array: Floats, row: int, other: int) -> Row:
    return get(array, row) - get(array, other)


@inlined
def inner_product(left: Floats, right: Floats, rows: int) -> Row:
    total = get(left, 0) * get(right, 0)
    for row in range(unsigned(1), unsigned(rows)):
        total += get(left, row) * get(right, row)
    return total
