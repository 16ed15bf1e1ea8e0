"""Simulating many cases at once on this machine's cores."""

import os
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable
from concurrent import futures
from typing import Self

from workbench.evaluation.outcomes import Job, Outcome, outcome_of
from workbench.model.case import Case
from workbench.stop import StopSignal

HEARTBEAT_S = 0.05
_WIND_DOWN_S = 0.2

Outcomes = Generator[Outcome | None, None, None]


class Workers(ABC):
    """Runs jobs on cases in parallel. Use it in a `with` block."""

    @abstractmethod
    def outcomes(self, cases: Iterable[Case], job: Job = outcome_of) -> Outcomes:
        """Each case's outcome, in order. Closing the generator abandons those still to come.

        While it waits, it yields None every `HEARTBEAT_S`, so that the caller can report or stop.
        """

    @abstractmethod
    def close(self) -> None:
        """Release what was taken; an executor that the caller gave stays open."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Threads(Workers):
    """Threads suffice, because the simulator releases the interpreter lock."""

    def __init__(self, pool: int | futures.ThreadPoolExecutor) -> None:
        self._owns_pool = isinstance(pool, int)
        self._pool = (
            futures.ThreadPoolExecutor(pool, "workbench") if isinstance(pool, int) else pool
        )
        self._idle = True

    def outcomes(self, cases: Iterable[Case], job: Job = outcome_of) -> Outcomes:
        stop = StopSignal()
        tasks = []
        try:
            last_beat = time.monotonic()
            for case in cases:  # making many large ones takes a while
                tasks.append(self._pool.submit(job, case, stop))
                if time.monotonic() > last_beat + HEARTBEAT_S:
                    yield None
                    last_beat = time.monotonic()
            for task in tasks:
                while not is_done(task):
                    yield None
                yield task.result()
        finally:
            if running := [task for task in tasks if not task.done() and not task.cancel()]:
                stop.set()
                # Only a thread that is compiling the simulator ignores the signal.
                self._idle &= not futures.wait(running, _WIND_DOWN_S).not_done

    def close(self) -> None:
        if self._owns_pool:
            self._pool.shutdown(wait=self._idle, cancel_futures=True)


def is_done(task: "futures.Future[Outcome] | futures.Future[Outcome | None]") -> bool:
    """Wait for a task of an executor or of Dask, for a heartbeat at most."""
    try:
        task.exception(HEARTBEAT_S)
    except TimeoutError:
        return False
    return True


def usable_cores() -> int:
    """The cores that this process may run on."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
