"""Eight numbers that the processor handles at once.

numba does not vectorise the short loops that the solvers consist of, so these spell the vectors
out. LLVM maps them to whatever registers the processor has, or to plain arithmetic.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable

from workbench.simulator.tracing import LANES, traced
from workbench.simulator.vectors import WIDTH as WIDTH
from workbench.simulator.vectors import Memory, Vector

Lanes = Any  # only numba knows the type


@traced(LANES)
def load(array: Memory, offset: Any) -> Vector:
    """The numbers from a flat offset on. The array must reach that far."""
    return array.from_(offset).load()


@traced(types.void)
def store(array: Memory, offset: Any, lanes: Vector) -> None:
    array.from_(offset).store(lanes)


@traced(types.void)
def copy_lanes(source: Memory, source_offset: Any, target: Memory, target_offset: Any) -> None:
    """Eight elements of any type."""
    source.from_(source_offset).copy_to(target.from_(target_offset))


@traced(LANES)
def gather(array: Memory, places: Memory, offset: Any) -> Vector:
    """The numbers at the eight places that are listed from an offset on."""
    listed = places.from_(offset)
    return array.gather(listed[lane] for lane in range(WIDTH))


@traced(LANES)
def spread(number: Vector) -> Vector:
    """One number in every lane."""
    return number


@traced(LANES)
def inverse_root(lanes: Vector) -> Vector:
    return 1.0 / lanes.root()


@traced(LANES)
def at_least(lanes: Vector, floor: Vector) -> Vector:
    return lanes.maximum(floor)


@traced(types.boolean)
def has_any(lanes: Vector) -> Any:
    return (abs(lanes) > 0).any()


@traced(types.float64)
def total(lanes: Vector) -> Any:
    return lanes.folded(operator.add).number(0)


@traced(types.float64)
def lowest(lanes: Vector) -> Any:
    return lanes.folded(Vector.minimum).number(0)


@traced(types.float64)
def highest(lanes: Vector) -> Any:
    return lanes.folded(Vector.maximum).number(0)


def _define(combine: Callable[[Any, Any], Any], in_place: Callable[[Any, Any], Any]) -> None:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return reduce(combine, [Vector(builder, value) for value in arguments]).value

    for each in (combine, in_place):
        type_callable(each)(lambda _: lambda a, b: LANES if a == b == LANES else None)
        lower_builtin(each, type(LANES), type(LANES))(generate)


_define(operator.add, operator.iadd)
_define(operator.sub, operator.isub)
_define(operator.mul, operator.imul)
_define(operator.truediv, operator.itruediv)
