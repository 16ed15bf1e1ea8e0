"""Arrays that hold eight adjoints side by side, one for each quantity being differentiated."""

import math

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.compiling import aligned, inlined
from workbench.simulator.lanes import Lanes, load, spread, store
from workbench.simulator.vectors import WIDTH


def zero_lanes(*shape: int) -> Floats:
    """Zeros [*shape, lane]."""
    return aligned(np.zeros, math.prod(shape) * WIDTH).reshape(*shape, WIDTH)


@inlined
def get(array: Floats, entry: int) -> Lanes:
    return load(array, entry * WIDTH)


@inlined
def put(array: Floats, entry: int, lanes: Lanes) -> None:
    store(array, entry * WIDTH, lanes)


@inlined
def add(array: Floats, entry: int, factor: float, lanes: Lanes) -> None:
    store(array, entry * WIDTH, load(array, entry * WIDTH) + spread(np.float64(factor)) * lanes)


@inlined
def clear(array: Floats, begin: int, end: int) -> None:
    for entry in range(begin, end):
        store(array, entry * WIDTH, spread(0.0))


@inlined
def gap(array: Floats, entry: int, other: int) -> Lanes:
    return load(array, entry * WIDTH) - load(array, other * WIDTH)
