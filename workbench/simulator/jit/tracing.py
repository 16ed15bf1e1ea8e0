"""Turns plain Python arithmetic on SIMD vectors into LLVM instructions.

A traced function runs once, while numba compiles its caller, on stand-ins for numbers and arrays
that write down what is done to them. Its Python loops are therefore unrolled, and its vectors stay
in registers.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 8
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_WHOLE = ir.VectorType(_INT32, WIDTH)


@dataclass(frozen=True)
class Mask:
    """Eight truth values."""

    builder: Any
    value: Any

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(self.builder, self.builder.and_(self.value, other.value))

    def any(self) -> Any:
        bits = ir.IntType(WIDTH)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(self.value, bits), bits(0))

    def pick(self, if_true: "Vector | float", if_false: "Vector | float") -> "Vector":
        choices = _value(if_true), _value(if_false)
        return Vector(self.builder, self.builder.select(self.value, *choices))


def _value(number: "Vector | float") -> Any:
    return number.value if isinstance(number, Vector) else VECTOR([float(number)] * WIDTH)


def _arithmetic(instruction: str, order: int = 1) -> Callable[[Any, "Vector | float"], "Vector"]:
    def apply(self: "Vector", other: "Vector | float") -> "Vector":
        operands = (self.value, _value(other))[::order]
        emit = getattr(self.builder, instruction)
        return Vector(self.builder, emit(*operands, flags=("contract", "nsz")))

    return apply


def _comparison(symbol: str) -> Callable[[Any, "Vector | float"], Mask]:
    return lambda a, b: Mask(a.builder, a.builder.fcmp_ordered(symbol, a.value, _value(b)))


@dataclass(frozen=True)
class Vector:
    """Eight numbers. A plain number beside it counts in every lane."""

    builder: Any
    value: Any

    __add__ = __radd__ = _arithmetic("fadd")
    __mul__ = __rmul__ = _arithmetic("fmul")
    __sub__, __rsub__ = _arithmetic("fsub"), _arithmetic("fsub", -1)
    __truediv__, __rtruediv__ = _arithmetic("fdiv"), _arithmetic("fdiv", -1)
    __lt__, __le__ = _comparison("<"), _comparison("<=")
    __gt__, __ge__ = _comparison(">"), _comparison(">=")

    def __abs__(self) -> "Vector":
        return self._call("fabs")

    def __getitem__(self, lane: int) -> "Vector":
        """One lane's number in every lane."""
        return self.shuffled([lane] * WIDTH)

    def root(self) -> "Vector":
        return self._call("sqrt")

    def minimum(self, other: "Vector | float") -> "Vector":
        return (self < other).pick(self, other)

    def maximum(self, other: "Vector | float") -> "Vector":
        return (self > other).pick(self, other)

    def constant(self, number: float) -> "Vector":
        return Vector(self.builder, _value(number))

    def number(self, lane: int) -> Any:
        return self.builder.extract_element(self.value, _INT32(lane))

    def whole_parts(self) -> tuple["Vector", list[Any]]:
        """Of numbers that are not negative: as a vector, and as an index for each lane."""
        builder, whole = self.builder, self.builder.fptosi(self.value, _WHOLE)
        places = [builder.extract_element(whole, _INT32(lane)) for lane in range(WIDTH)]
        return Vector(builder, builder.sitofp(whole, VECTOR)), places

    def shuffled(self, lanes: Iterable[int], other: "Vector | None" = None) -> "Vector":
        """The listed lanes; those of `other` are numbered from WIDTH."""
        operands = self.value, (other or self).value, _WHOLE(list(lanes))
        return Vector(self.builder, self.builder.shuffle_vector(*operands))

    def folded(self, combine: Callable[["Vector", "Vector"], "Vector"]) -> "Vector":
        """All lanes combined, in every lane."""
        result = self
        for distance in (4, 2, 1):
            result = combine(result, result.shuffled(lane ^ distance for lane in range(WIDTH)))
        return result

    def _call(self, name: str) -> "Vector":
        module, signature = self.builder.module, ir.FunctionType(VECTOR, [VECTOR])
        function = cgutils.get_or_insert_function(module, signature, f"llvm.{name}.v{WIDTH}f64")
        return Vector(self.builder, self.builder.call(function, [self.value]))


def vector_of(builder: Any, numbers: Iterable[Any]) -> Vector:
    value = VECTOR(None)
    for lane, number in enumerate(numbers):
        value = builder.insert_element(value, number, _INT32(lane))
    return Vector(builder, value)


@dataclass(frozen=True)
class Memory:
    """A contiguous array. Nothing checks its bounds."""

    builder: Any
    address: Any

    def from_(self, offset: Any, stride: int = 1) -> "Memory":
        """The array from its element `offset * stride` on."""
        builder = self.builder
        if isinstance(offset, int):
            offset = _INT64(offset * stride)
        else:
            offset = builder.mul(builder.zext(offset, _INT64), _INT64(stride))
        return Memory(builder, builder.gep(self.address, [offset], inbounds=True))

    def __getitem__(self, offset: Any) -> Any:
        return self.builder.load(self.from_(offset).address)

    def spread(self, offset: int) -> Vector:
        return vector_of(self.builder, [self[offset]])[0]

    def gather(self, places: Iterable[Any]) -> Vector:
        return vector_of(self.builder, [self[place] for place in places])

    def gather_pairs(self, places: Iterable[Any]) -> tuple[Vector, Vector]:
        """The numbers at these places, and those just after them, in half the loads."""
        builder, kind = self.builder, ir.VectorType(ir.DoubleType(), 2).as_pointer()
        pairs = [
            builder.load(builder.bitcast(self.from_(at).address, kind), align=8) for at in places
        ]
        parts = pairs[::2] + pairs[1::2]
        for size in (4, WIDTH):
            both = ir.VectorType(_INT32, size)(list(range(size)))
            parts = [
                builder.shuffle_vector(*parts[at : at + 2], both) for at in range(0, len(parts), 2)
            ]
        even, odd = (Vector(builder, part) for part in parts)
        lanes = [lane + (WIDTH - 1) * (lane % 2) for lane in range(WIDTH)]
        return even.shuffled(lanes, odd), even.shuffled((lane + 1 for lane in lanes), odd)

    def load(self, offset: int = 0) -> Vector:
        return Vector(self.builder, self.builder.load(self._vector_at(offset), align=8))

    def store(self, lanes: Vector, offset: int = 0) -> None:
        self.builder.store(lanes.value, self._vector_at(offset), align=8)

    def copy_to(self, target: "Memory") -> None:
        builder, kind = self.builder, ir.VectorType(self[0].type, WIDTH).as_pointer()
        lanes = builder.load(builder.bitcast(self.address, kind), align=1)
        builder.store(lanes, builder.bitcast(target.address, kind), align=1)

    def _vector_at(self, offset: int) -> Any:
        return self.builder.bitcast(self.from_(offset).address, VECTOR.as_pointer())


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

        return intrinsic_like(function, resolve)

    return decorate


def intrinsic_like(function: Callable[..., Any], resolve: Callable[..., Any]) -> Callable[..., Any]:
    """numba's intrinsic of `resolve`, which takes any arguments, with those of `function`."""
    own = inspect.signature(function).parameters.values()
    first = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    vars(resolve).update(__signature__=inspect.Signature([first, *own]))
    resolve.__name__ = function.__name__
    compiled: Callable[..., Any] = intrinsic(resolve)
    return compiled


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
