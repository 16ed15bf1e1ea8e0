"""Tells when numba is compiling, and keeps the compiling of the editor's adjoint out of the kernel.

Compiling in the kernel would hold the interpreter's lock and numba's for many seconds, and every
drag would have to wait its turn. Other processes fill the cache on disk instead.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import event

from workbench.simulator.jit.compile_cache import compiling_elsewhere, has_backlog

_POLL_S = 0.2

_Value = TypeVar("_Value")


class _Watch(event.Listener):
    under_way = 0  # numba's own lock guards it

    def on_start(self, event: Any) -> None:
        self.under_way += 1

    def on_end(self, event: Any) -> None:
        self.under_way -= 1


_watch = _Watch()
event.register("numba:compile", _watch)


def is_compiling() -> bool:
    """In this process, or in another for it. Loading from the cache does not count."""
    return _watch.under_way > 0 or has_backlog()


def with_adjoint(work: Callable[[], _Value], announce: Callable[[], object]) -> _Value:
    """Do work that needs the adjoint. `announce` is called if that has to be compiled first."""
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(_POLL_S):
            if is_compiling():
                announce()
                return

    watcher = threading.Thread(target=watch, name="workbench-compiling", daemon=True)
    watcher.start()
    try:
        with compiling_elsewhere():
            return work()
    finally:
        ended.set()
        watcher.join()
