"""SIMD vectors: eight numbers, in lanes, that the processor handles at once.

numba does not vectorise the short loops that the solvers consist of, so these spell the vectors
out. LLVM maps them to whatever registers the processor has, or to plain arithmetic.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable

from workbench.simulator.jit.tracing import LANES, Memory, Vector, stand_in, traced
from workbench.simulator.jit.tracing import WIDTH as WIDTH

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


@traced(LANES)
def is_positive(lanes: Vector) -> Vector:
    """1 in the lanes that are above zero, and 0 in the others."""
    return (lanes > 0).pick(1, 0)


def _define(combine: Callable[[Any, Any], Any], in_place: Callable[[Any, Any], Any]) -> None:
    """Let an operator take Lanes on either side, and Lanes or a float on the other."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = zip(signature.args, arguments, strict=True)
        return reduce(combine, [stand_in(context, builder, *each) for each in operands]).value

    def result_type(left: Any, right: Any) -> Any:
        is_taken = all(each == LANES or isinstance(each, types.Float) for each in (left, right))
        return LANES if is_taken and LANES in (left, right) else None

    kind = type(LANES)
    for each in (combine, in_place):
        type_callable(each)(lambda _: result_type)
        for kinds in ((kind, kind), (kind, types.Float), (types.Float, kind)):
            lower_builtin(each, *kinds)(generate)


_define(operator.add, operator.iadd)
_define(operator.sub, operator.isub)
_define(operator.mul, operator.imul)
_define(operator.truediv, operator.itruediv)
