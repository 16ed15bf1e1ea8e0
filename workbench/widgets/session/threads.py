"""Background work. A thread lives only as long as it has work, so an idle app holds none."""

import logging
import threading
import time
from collections.abc import Callable

_PREFIX = "workbench-"


def _is_news(record: logging.LogRecord) -> bool:
    """The run bar says when the simulator compiles; the log would repeat it under the cell."""
    is_in_run = any(each.name == f"{_PREFIX}search" for each in threading.enumerate())
    is_ours = is_in_run or str(record.threadName).startswith(_PREFIX)
    return not (record.module == "compiling" and is_ours)


logging.getLogger("workbench.simulator").addFilter(_is_news)


class Threads:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._started: list[threading.Thread] = []

    def start(self, name: str, work: Callable[[], object]) -> None:
        thread = threading.Thread(target=work, name=_PREFIX + name, daemon=True)
        with self._lock:
            thread.start()
            self._started = [*self._alive(), thread]

    def join(self, timeout_s: float | None = None) -> bool:
        """Wait for all work, and for the work that it starts. False if the time ran out."""
        deadline = None if timeout_s is None else time.monotonic() + timeout_s
        while True:
            with self._lock:
                others = [each for each in self._alive() if each is not threading.current_thread()]
            left_s = None if deadline is None else deadline - time.monotonic()
            if not others or (left_s is not None and left_s <= 0):
                return not others
            others[0].join(left_s)

    def _alive(self) -> list[threading.Thread]:
        return [thread for thread in self._started if thread.is_alive()]
