"""What a callback is told while a study goes on."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from workbench.optimization.run.progress import Progress

RunName = tuple[str, str, int]  # problem, algorithm, run


@dataclass(frozen=True)
class StudyProgress:
    """A study at one moment, as `compare` gives it to its callback.

    Attributes
    ----------
    problem : str
        The name of the current run's case.
    algorithm : str
        The current run's algorithm.
    run : int
        The current run's number, counted from 0.
    current : Progress
        The current run's report.
    finished : mapping
        The last `Progress` of each finished run, by (problem, algorithm, run).
    runs_done : float
        The runs so far. The current one counts by the share of it that is done.
    total_runs : int
        The number of runs in the whole study.
    elapsed_s : float
        Seconds since the study began or was resumed.
    remaining_s : float or None
        An estimate of the seconds to come. It is None until some simulations have been timed.

    See Also
    --------
    Progress : The report of one run.

    Examples
    --------
    >>> import workbench as wb
    >>> reports = []
    >>> study = wb.compare("1A", "gps", runs=2, max_simulations=3, callback=reports.append)
    >>> list(reports[-1].finished)
    [('1A', 'gps', 0), ('1A', 'gps', 1)]
    """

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
