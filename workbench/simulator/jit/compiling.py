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


def entry_point(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep it on disk where that is possible."""
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    dispatcher.compile = CheckedCache(dispatcher).compile
    return cast(_Function, dispatcher)


def announce_compiling(function: object, part: str) -> None:
    """Log a notice when this entry point is not in the cache, so that the wait has a reason."""

    def announce() -> None:
        cache.announce = lambda: None  # several threads may be waiting
        logging.getLogger("workbench.simulator").warning(
            "Compiling the %s, which takes about half a minute the first time.", part
        )

    cache = cache_of(function)
    cache.announce = announce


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
