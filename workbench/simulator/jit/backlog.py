"""Code that will soon be needed, and the processes that compile it side by side."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from numba.core import config

from workbench.simulator.jit.compiler_process import CompilerProcess

LONGEST_WAIT_S = 300  # for another process, which may have been suspended
_MOST_PROCESSES = 3  # more would spend their time on importing, and take 250 MB each
_IDLE_S = 10  # after so long without a job, a process ends
_MOST_LOSSES = 3  # of processes; after so many, none is started


class Job(NamedTuple):
    name: str  # of a kernel, as `module:function`
    signature: Any


class Backlog:
    """`work` does a job in another process, and returns the further jobs that it came upon."""

    def __init__(self, work: Callable[[Job], list[Job]]) -> None:
        self.spare_cores = int(vars(config)["NUMBA_NUM_THREADS"]) - 1
        self._work, self._changed = work, threading.Condition()
        self._waiting: deque[Job] = deque()
        self._in_hand: set[Job] = set()
        self._processes = self._losses = self._backgrounds = 0

    @property
    def is_in_background(self) -> bool:
        return self._backgrounds > 0

    @property
    def has_jobs(self) -> bool:
        return bool(self._waiting or self._in_hand)

    @contextmanager
    def in_background(self) -> Iterator[None]:
        """Meanwhile there is a process to take the jobs, even if no core is spare."""
        with self._changed:
            self._backgrounds += 1
        try:
            yield
        finally:
            with self._changed:
                self._backgrounds -= 1

    def add(self, job: Job) -> None:
        with self._changed:
            if not self._holds(job):
                self._waiting.append(job)
                self._find_process()

    def take(self) -> Job | None:
        """The newest job, for the caller to do."""
        with self._changed:
            return self._waiting.pop() if self._waiting else None

    def wait_for(self, job: Job) -> None:
        """Have a process do this job next. Returns when it has tried, or if there is none."""
        with self._changed:
            if job in self._waiting:
                self._waiting.remove(job)
            if job not in self._in_hand:
                self._waiting.appendleft(job)
                self._find_process()
            self._changed.wait_for(
                lambda: not (self._holds(job) and self._processes), LONGEST_WAIT_S
            )

    def _holds(self, job: Job) -> bool:
        return job in self._in_hand or job in self._waiting

    def _find_process(self) -> None:
        allowed = min(max(self.spare_cores, self.is_in_background), _MOST_PROCESSES)
        wanted = min(len(self._waiting) + len(self._in_hand), allowed)
        if self._processes < wanted and self._losses < _MOST_LOSSES:
            try:
                threading.Thread(target=self._feed_process, name="compiler", daemon=True).start()
            except RuntimeError:  # no more threads are allowed, or Python is shutting down
                return
            self._processes += 1
        self._changed.notify_all()

    def _feed_process(self) -> None:
        with closing(CompilerProcess()) as process:
            while job := self._next_job():
                further = process.run(self._work, job)
                with self._changed:
                    self._in_hand.remove(job)
                    self._losses += further is None
                    for each in further or ():
                        self.add(each)
                    self._changed.notify_all()

    def _next_job(self) -> Job | None:
        with self._changed:
            if self._losses < _MOST_LOSSES and self._changed.wait_for(
                lambda: self._waiting, _IDLE_S
            ):
                self._in_hand.add(job := self._waiting.popleft())
                return job
            self._processes -= 1
            self._changed.notify_all()
            return None
