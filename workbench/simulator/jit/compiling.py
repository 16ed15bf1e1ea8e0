"""How the kernels are compiled and cached.

Kernels are serial and release the GIL, so that a thread pool runs one simulation on each core.
They allocate nothing: Python hands them their work arrays.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from workbench.simulator.jit.compile_cache import CheckedCache, cache_of
from workbench.simulator.jit.linking import CAN_LINK, linked_lazily

# Unsigned, so that numba need not test each index for counting from the end.
Indices = NDArray[np.uint32]
unsigned = cast(Callable[[Any], int], np.uint64)

_Function = TypeVar("_Function", bound=Callable[..., Any])

_CACHE_LINE = 64  # bytes
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},  # NaN and infinity keep their meaning
    "no_cfunc_wrapper": True,
    "_nrt": False,  # threads would otherwise contend for the shared arrays' reference counts
}
_INTERNAL: dict[str, Any] = {"no_cpython_wrapper": True, **_OPTIONS}
_ANNOUNCED: dict[str, object] = {}


def kernel(function: _Function) -> _Function:
    """Compile a function that only other kernels call."""
    return cast(_Function, numba.njit(**_INTERNAL)(function))


def inlined(function: _Function) -> _Function:
    """Compile a small function into the loop that calls it."""
    return cast(_Function, numba.njit(forceinline=True, **_INTERNAL)(function))


def pasted(function: _Function) -> _Function:
    """Paste a long function into its one caller. As a kernel, all that it calls would be
    optimised once more, which takes seconds.
    """
    return cast(_Function, numba.njit(inline="always", **_INTERNAL)(function))


def part(function: _Function) -> _Function:
    """Compile a long kernel once for all its callers, beside them, and keep it on disk.

    A call copies all its arguments and cannot be inlined, so it is not for use in a loop over
    cells. It must be annotated to return None, bool, a signed int, float or a tuple of these.
    """
    return _linked(function, is_foreseen=True)


def optional_part(function: _Function) -> _Function:
    """A part that many cases never reach. It is compiled when it is first called."""
    return _linked(function, is_foreseen=False)


def entry_point(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep it on disk where that is possible."""
    return cast(_Function, _cached(function, _OPTIONS).dispatcher)


def _linked(function: _Function, *, is_foreseen: bool) -> _Function:
    if not CAN_LINK:
        return kernel(function)
    return cast(_Function, linked_lazily(_cached(function, _INTERNAL), is_foreseen=is_foreseen))


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> CheckedCache:
    dispatcher: Any = numba.njit(**options)(function)
    cache = CheckedCache(dispatcher)
    dispatcher.compile = cache.compile
    return cache


def compile_ahead(function: Any, *arguments: object) -> None:
    """Have a spare core compile an entry point that will be called with arguments like these."""
    if not function.signatures:
        cache_of(function).foresee(tuple(map(numba.typeof, arguments)))


def announce_compiling(function: object, subject: str) -> None:
    """Log a notice when this function is not in the cache, so that the wait has a reason."""

    def announce() -> None:
        if _ANNOUNCED.setdefault(subject, mine := object()) is mine:  # of all the threads that wait
            logging.getLogger("workbench.simulator").warning(
                "Compiling the %s, which takes some seconds the first time.", subject
            )

    cache_of(function).announce = announce


def indices(values: Any) -> Indices:
    return np.ascontiguousarray(values, dtype=np.uint32)


def row_starts(rows: Any, count: int) -> Indices:
    """Where each row begins in a list sorted by row, and where the last one ends."""
    return indices(np.concatenate(([0], np.cumsum(np.bincount(rows, minlength=count)))))


def aligned(create: Callable[[int], NDArray[Any]], size: int) -> NDArray[Any]:
    """A new flat array of floats that begins on a cache line, so that no lanes straddle two."""
    room = create(size + _CACHE_LINE // 8)
    return room[-room.ctypes.data % _CACHE_LINE // 8 :][:size]


@inlined
def span(starts: Indices, row: int) -> range:
    """The places of one row in a list sorted by row."""
    return range(unsigned(starts[unsigned(row)]), unsigned(starts[unsigned(row) + unsigned(1)]))


@inlined
def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    for index in range(source.size):
        target[index] = source[index]


@inlined
def fill(target: NDArray[Any], value: float) -> None:
    for index in range(target.size):
        target[index] = value


@inlined
def dot(left: NDArray[Any], right: NDArray[Any]) -> float:
    total = 0.0
    for index in range(left.size):
        total += left[index] * right[index]
    return total
