"""Blocks: matrices of 2 by 2 numbers, each of which the processor handles as one SIMD vector.

In a Jacobian's block the rows are water and oil, and the columns pressure and saturation. The
operators work entry by entry, and a float beside a block counts in every entry. A pair of numbers
is made a block by repeating it, as both rows or as both columns.

Arrays of blocks and of pairs are contiguous, of any shape, and `at` counts whole blocks or pairs.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from workbench.model.arrays import Floats
from workbench.simulator.jit.compiling import aligned, inlined
from workbench.simulator.jit.tracing import Memory, stand_in

Block = Any  # only numba knows the type

_PAIR, _FOUR = (ir.VectorType(ir.DoubleType(), size) for size in (2, 4))
_INT32 = ir.IntType(32)


def zero_blocks(count: int) -> Floats:
    """Zeros [count, row, column]."""
    return aligned(np.zeros, 4 * count).reshape(count, 2, 2)


class _BlockType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Block")


@register_model(_BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FOUR)  # type: ignore[no-untyped-call]


_BLOCK = _BlockType()


def _primitive(returns: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Let kernels call a function that writes LLVM instructions with the builder that it gets.

    An array arrives as Memory, and a float as a block.
    """

    def decorate(write: Callable[..., Any]) -> Callable[..., Any]:
        def result_type(first: Any, second: Any = None, third: Any = None) -> Any:
            return returns

        type_callable(write)(lambda _: result_type)
        lower_builtin(write, types.VarArg(types.Any))(_lowering(write))
        return write

    return decorate


def _lowering(write: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def operand(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Float):
                single = builder.insert_element(_FOUR(None), value, _INT32(0))
                return _shuffled(builder, single, (0, 0, 0, 0))
            if isinstance(kind, types.Integer):
                return context.cast(builder, value, kind, types.intp)
            return stand_in(context, builder, kind, value)

        return write(builder, *map(operand, signature.args, values))

    return generate


def _shuffled(builder: Any, one: Any, entries: tuple[int, ...], other: Any = None) -> Any:
    mask = ir.VectorType(_INT32, len(entries))(list(entries))
    return builder.shuffle_vector(one, other or one, mask)


def _address(array: Memory, at: Any, kind: Any) -> Any:
    return array.builder.bitcast(array.from_(at, kind.count).address, kind.as_pointer())


@_primitive(_BLOCK)
def get_block(builder: Any, array: Memory, at: Any) -> Any:
    return builder.load(_address(array, at, _FOUR), align=8)


@_primitive(types.void)
def put_block(builder: Any, array: Memory, at: Any, block: Any) -> None:
    builder.store(block, _address(array, at, _FOUR), align=8)


@_primitive(_BLOCK)
def as_rows(builder: Any, array: Memory, at: Any) -> Any:
    """A pair, as each of the two rows."""
    return _shuffled(builder, builder.load(_address(array, at, _PAIR), align=8), (0, 1, 0, 1))


@_primitive(types.void)
def put_row(builder: Any, array: Memory, at: Any, block: Any) -> None:
    """Store the first row as a pair."""
    builder.store(_shuffled(builder, block, (0, 1)), _address(array, at, _PAIR), align=8)


@_primitive(_BLOCK)
def where_positive(builder: Any, test: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", test, _FOUR([0.0] * 4)), then, otherwise)


@_primitive(_BLOCK)
def maximum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


@_primitive(_BLOCK)
def minimum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


@_primitive(types.float64)
def top_left(builder: Any, block: Any) -> Any:
    return builder.extract_element(block, _INT32(0))


def _rearrangement(*entries: int) -> Callable[..., Block]:
    """The listed entries, counted row by row; those of a second block are counted from 4."""

    def rearrange(builder: Any, one: Any, other: Any = None) -> Any:
        return _shuffled(builder, one, entries, other)

    return _primitive(_BLOCK)(rearrange)


transpose = _rearrangement(0, 2, 1, 3)
# One row in both rows, or one column in both columns.
first_row, second_row = _rearrangement(0, 1, 0, 1), _rearrangement(2, 3, 2, 3)
first_column, second_column = _rearrangement(0, 0, 2, 2), _rearrangement(1, 1, 3, 3)
# The first row or column of one block, and the second of another.
from_rows, from_columns = _rearrangement(0, 1, 6, 7), _rearrangement(0, 5, 2, 7)
_swap_rows, _swap_columns = _rearrangement(2, 3, 0, 1), _rearrangement(1, 0, 3, 2)


def _define(instruction: str, *operators: Callable[[Any, Any], Any]) -> None:
    def write(builder: Any, left: Any, right: Any) -> Any:
        return getattr(builder, instruction)(left, right, flags=("contract", "nsz"))

    def result_type(left: Any, right: Any) -> Any:
        return _BLOCK if {left, right} in ({_BLOCK}, {_BLOCK, types.float64}) else None

    for each in operators:
        type_callable(each)(lambda _: result_type)
        for kinds in ((_BLOCK, _BLOCK), (_BLOCK, types.float64), (types.float64, _BLOCK)):
            lower_builtin(each, *kinds)(_lowering(write))


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)


@inlined
def block(a: float, b: float, c: float, d: float) -> Block:
    """With the rows (a, b) and (c, d)."""
    return from_rows(from_columns(a, b), from_columns(c, d))


@inlined
def as_columns(array: Floats, at: int) -> Block:
    """A pair, as each of the two columns."""
    return transpose(as_rows(array, at))


@inlined
def put_column(array: Floats, at: int, value: Block) -> None:
    """Store the first column as a pair."""
    put_row(array, at, transpose(value))


@inlined
def row_sums(value: Block) -> Block:
    """As both columns. Of a matrix times `as_rows` of a vector, this is their product."""
    return value + _swap_columns(value)


@inlined
def column_sums(value: Block) -> Block:
    """As both rows."""
    return value + _swap_rows(value)


@inlined
def absolute(value: Block) -> Block:
    return maximum(value, 0.0 - value)


@inlined
def matrix_product(left: Block, right: Block) -> Block:
    return first_column(left) * first_row(right) + second_column(left) * second_row(right)


@inlined
def transposed_inverse(value: Block) -> Block:
    cofactors = _swap_rows(_swap_columns(value)) * block(1.0, -1.0, -1.0, 1.0)
    return cofactors / row_sums(value * cofactors)
