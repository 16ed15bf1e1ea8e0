"""What a callback is told while a study goes on."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from workbench.optimization.run.progress import Progress

RunName = tuple[str, str, int]  # problem, algorithm, run


@dataclass(frozen=True)
class StudyProgress:
    """A study at one moment: the `current` run, and the last report of each `finished` one."""

    problem: str
    algorithm: str
    run: int
    current: Progress
    finished: Mapping[RunName, Progress] = field(repr=False)
    runs_done: float  # the current run counts by the part of it that is done
    total_runs: int
    elapsed_s: float
    remaining_s: float | None


class Tracker:
    """Turns the reports of one run after another into those of the study."""

    def __init__(self, total: int, callback: Callable[[StudyProgress], object] | None) -> None:
        self._total, self._callback = total, callback
        self._began = time.monotonic()
        self._begun = 0
        self._finished: dict[RunName, Progress] = {}
        self._fresh_runs = 0  # those that began from nothing tell how long a run takes
        self._fresh_s = 0.0

    def begin(self, name: RunName, earlier: Sequence[object]) -> Callable[[Progress], None] | None:
        before, is_fresh, callback = self._begun, not earlier, self._callback
        self._begun += 1
        if callback is None:
            return None

        def report(current: Progress) -> None:
            if current.phase == "done":
                self._finished = {**self._finished, name: current}
                self._fresh_runs += is_fresh
                self._fresh_s += is_fresh * current.elapsed_s
            remaining_s = current.remaining_s
            if remaining_s is not None:
                run_s = current.elapsed_s + remaining_s
                run_s = self._fresh_s / self._fresh_runs if self._fresh_runs else run_s
                remaining_s += run_s * (self._total - self._begun)
            done = before + current.simulations / max(1, current.expected_simulations)
            elapsed_s = time.monotonic() - self._began
            callback(
                StudyProgress(
                    *name, current, self._finished, done, self._total, elapsed_s, remaining_s
                )
            )

        return report
