"""Turns plain Python arithmetic on vectors into processor instructions.

A traced function runs once, while numba compiles its caller, on the stand-ins of `vectors`. Its
Python loops are therefore unrolled, and its vectors stay in registers.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from workbench.simulator.vectors import VECTOR, Mask, Memory, Vector, vector_of


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, VECTOR)  # type: ignore[no-untyped-call]


LANES = _LanesType()


def traced(returns: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Let kernels call a function of stand-ins, whose result has the numba type `returns`.

    An array arrives as Memory, a float or Lanes as a Vector, and a plain tuple as a list.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = zip(signature.args, values, strict=True)
            result = function(*(stand_in(context, builder, *each) for each in arguments))
            if isinstance(result, list):
                return context.make_tuple(builder, returns, [lanes.value for lanes in result])
            return result.value if isinstance(result, Vector) else result

        def resolve(_: Any, *kinds: Any) -> Any:
            whole = (types.intp if isinstance(kind, types.Integer) else kind for kind in kinds)
            return returns(*whole), generate

        own = inspect.signature(function).parameters.values()
        first = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
        vars(resolve).update(__signature__=inspect.Signature([first, *own]))
        resolve.__name__ = function.__name__
        compiled: Callable[..., Any] = intrinsic(resolve)
        return compiled

    return decorate


def repeat(step: Callable[..., tuple[Mask, Sequence[Vector]]], *start: Vector) -> Sequence[Vector]:
    """A loop at run time: `step` takes the vectors and returns who goes on, and their new values.

    It runs once, and then for as long as any lane goes on.
    """
    builder = start[0].builder
    before, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    carried = [builder.phi(VECTOR) for _ in start]
    goes_on, ended = step(*(Vector(builder, each) for each in carried))
    for each, first, later in zip(carried, start, ended, strict=True):
        each.add_incoming(first.value, before)
        each.add_incoming(later.value, builder.block)
    builder.cbranch(goes_on.any(), body, after)
    builder.position_at_end(after)
    return ended


def stand_in(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return Memory(builder, context.make_array(kind)(context, builder, value).data)
    if hasattr(kind, "types"):  # a tuple
        members = zip(kind.types, cgutils.unpack_tuple(builder, value), strict=True)
        parts = [stand_in(context, builder, *each) for each in members]
        return kind.instance_class(*parts) if hasattr(kind, "instance_class") else parts
    if isinstance(kind, types.Float):
        return vector_of(builder, [context.cast(builder, value, kind, types.float64)])[0]
    return Vector(builder, value) if kind == LANES else value
