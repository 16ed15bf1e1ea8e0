"""The CPU time of a run, in this process, in the programs that it starts and on other workers."""

import os
import threading
import time
import uuid
from collections.abc import Iterable
from contextlib import closing
from functools import partial
from typing import Any

from workbench.evaluation.outcomes import Job, Outcome, outcome_of
from workbench.model.case import Case
from workbench.optimization.execution.workers import Outcomes, Workers
from workbench.stop import StopSignal

_IMPORT = uuid.uuid4().hex  # tells apart processes that have the same number on two machines


class MeteredWorkers(Workers):
    """Workers that count the CPU time spent since they were made. The caller closes `workers`."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._began = time.process_time() + _in_programs()
        self._elsewhere = 0.0

    def cpu_seconds(self) -> float:
        return time.process_time() + _in_programs() - self._began + self._elsewhere

    def outcomes(self, cases: Iterable[Case], job: Job = outcome_of) -> Outcomes:
        timed: Any = partial(_timed, job, _process())
        with closing(self._workers.outcomes(cases, timed)) as stream:
            for answer in stream:
                pair: Any = answer or (None, 0.0)
                self._elsewhere += pair[1]
                yield pair[0]

    def close(self) -> None:
        """Nothing was taken."""


def _timed(
    job: Job, caller: tuple[str, int], case: Case, stop: StopSignal | None
) -> tuple[Outcome, float]:
    """The outcome, and the seconds that the caller's own clock does not count."""
    began = time.thread_time()
    outcome = job(case, stop)
    if _process() == caller:
        return outcome, 0.0
    return outcome, time.thread_time() - began + _programs.uncounted()


class _Programs:
    """Hands out the time of a worker's finished programs, such as OPM Flow, each second once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._counted = _in_programs()

    def uncounted(self) -> float:
        with self._lock:
            before, self._counted = self._counted, _in_programs()
            return max(0.0, self._counted - before)  # a forked process starts again from zero


def _in_programs() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _process() -> tuple[str, int]:
    return _IMPORT, os.getpid()


_programs = _Programs()
