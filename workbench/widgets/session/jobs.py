"""Background jobs in named queues, in each of which only the newest job matters.

A thread lives only as long as its queue has work, so an idle app holds none.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from workbench.errors import CancelledError
from workbench.stop import StopSignal

Job = Callable[[StopSignal], object]

_PREFIX = "workbench-"


@dataclass
class _Queue:
    waiting: Job | None = None
    stop: StopSignal = field(default_factory=StopSignal)  # of the job that is running


class JobQueues:
    """Each queue runs one job at a time. A new job stops that one and replaces any that waits."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._active: dict[str, _Queue] = {}
        self._threads: list[threading.Thread] = []
        self._is_closed = False

    def submit(self, name: str, job: Job | None) -> None:
        """Run `job(stop)` in the queue of this name, or with None only stop what runs there."""
        with self._lock:
            if self._is_closed:
                return
            if queue := self._active.get(name):
                queue.stop.set()
                queue.waiting = job
            elif job is not None:
                thread = threading.Thread(
                    target=self._work, args=(name,), name=_PREFIX + name, daemon=True
                )
                thread.start()
                self._active[name], self._threads = _Queue(job), [*self._alive(), thread]

    def close(self) -> None:
        """Stop every job, and take no more."""
        with self._lock:
            self._is_closed = True
            for queue in self._active.values():
                queue.stop.set()
                queue.waiting = None

    def join(self, timeout_s: float | None = None) -> bool:
        """Wait for all jobs, and for the jobs that they start. False if the time ran out."""
        deadline = None if timeout_s is None else time.monotonic() + timeout_s
        while True:
            with self._lock:
                others = [each for each in self._alive() if each is not threading.current_thread()]
            left_s = None if deadline is None else deadline - time.monotonic()
            if not others or (left_s is not None and left_s <= 0):
                return not others
            others[0].join(left_s)

    def _work(self, name: str) -> None:
        while True:
            with self._lock:
                queue = self._active[name]
                job, queue.waiting = queue.waiting, None
                if job is None:
                    del self._active[name]
                    return
                stop = queue.stop = StopSignal()
            with suppress(CancelledError):
                job(stop)

    def _alive(self) -> list[threading.Thread]:
        return [thread for thread in self._threads if thread.is_alive()]


def _should_log(record: logging.LogRecord) -> bool:
    """The run bar says when the simulator compiles; the log would repeat it under the cell."""
    is_in_run = any(each.name.startswith(f"{_PREFIX}search") for each in threading.enumerate())
    is_ours = is_in_run or str(record.threadName).startswith(_PREFIX)
    return not (record.module == "compiling" and is_ours)


logging.getLogger("workbench.simulator").addFilter(_should_log)
