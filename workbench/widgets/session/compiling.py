"""Tells when numba is compiling, and compiles the editor's adjoint in a process of its own.

Compiling in the kernel would hold the interpreter's lock and numba's for many seconds, and every
drag and run would have to wait its turn. The other process fills the cache on disk instead.
"""

import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

from numba.core import event

from workbench.errors import CancelledError
from workbench.stop import StopSignal

_PROGRAM = "import workbench; workbench.gradient('1A')"
_POLL_S = 0.2

_Value = TypeVar("_Value")
_thread = threading.local()


class _NotCachedError(Exception):
    pass


class _Watch(event.Listener):
    under_way = 0  # numba's own lock guards it

    def on_start(self, event: Any) -> None:
        self.under_way += 1
        if getattr(_thread, "must_not_compile", False):
            raise _NotCachedError

    def on_end(self, event: Any) -> None:
        self.under_way -= 1


_watch = _Watch()
event.register("numba:compile", _watch)


def is_compiling() -> bool:
    return _watch.under_way > 0


def with_adjoint(
    work: Callable[[], _Value], announce: Callable[[], object], stop: StopSignal
) -> _Value:
    """Do work that needs the adjoint. `announce` is called if that has to be compiled first."""
    _thread.must_not_compile = True
    try:
        return work()
    except _NotCachedError:
        announce()
    finally:
        _thread.must_not_compile = False
    with suppress(OSError):
        while _compiler().poll() is None:
            if stop.wait(_POLL_S):
                raise CancelledError
    return work()  # compiles here after all, if no cache can be written


@cache
def _compiler() -> "subprocess.Popen[bytes]":
    """There is one at most, and it ends by itself."""
    quiet = subprocess.DEVNULL
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM], stdin=quiet, stdout=quiet, stderr=quiet
    )
