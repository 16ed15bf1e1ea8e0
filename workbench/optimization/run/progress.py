"""What a callback is told while a run goes on."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.datasets.objectives import NPV, Measure
from workbench.optimization.coarse.log import CoarseLog
from workbench.optimization.run.trial_log import TrialLog
from workbench.optimizers.base import Optimizer

REPORT_EVERY_S = 0.1
_RECENT_TRIALS = 150


@dataclass(frozen=True)
class Progress:
    """A run at one moment, as `optimize` gives it to its callback.

    Attributes
    ----------
    simulations : int
        The trials so far, including those from a checkpoint.
    expected_simulations : int
        An estimate of the number of trials at the end.
    phase : str
        The algorithm's stage, such as "start", "swarm", "poll" or "polish". It is "flow" or
        "correct" during the correction with OPM Flow, "confirm" while the best plan is checked at
        fine accuracy, and "done" in the last report.
    elapsed_s : float
        Seconds since the run began or was resumed.
    remaining_s : float or None
        An estimate of the seconds to come. It is None until some simulations have been timed.
    best_npv_usd : float
        The NPV of the best feasible plan in US dollars. It is NaN until a plan is feasible.
    best_case : Case or None
        The case with that plan filled in. It is None until a plan is feasible.
    improvements : tuple of (int, float)
        For each new best plan, its trial (counted from 1) and its objective.
    improved_npv_usd : tuple of float, default ()
        The NPVs of those plans in US dollars.
    objective_name : str, default "NPV"
        What the run maximises.
    objective_units : str, default "USD"
        The unit of the objective.
    recent_columns : numpy.ndarray
        Where the wells stood in up to 150 of the latest trials, oldest first. It is indexed
        [trial, well, i or j], and cells count from 1.
    coarse_simulations : int, default 0
        The layouts that "auto" has tried on its coarse model, in the phase "coarse". They are not
        among the trials, and have no part in any other attribute but the times.

    See Also
    --------
    StudyProgress : The same for `compare`.

    Examples
    --------
    >>> import workbench as wb
    >>> reports = []
    >>> run = wb.optimize("1A", "gps", max_simulations=5, callback=reports.append)
    >>> reports[-1].phase, reports[-1].simulations
    ('done', 5)
    """

    simulations: int
    expected_simulations: int
    phase: str
    elapsed_s: float
    remaining_s: float | None
    best_npv_usd: float
    best_case: Case | None = field(repr=False)
    improvements: tuple[tuple[int, float], ...] = field(repr=False)
    improved_npv_usd: tuple[float, ...] = field(default=(), repr=False)
    objective_name: str = NPV.name
    objective_units: str = NPV.units
    recent_columns: Ints = field(
        default_factory=lambda: np.zeros((0, 0, 2), np.int64), repr=False, compare=False
    )
    coarse_simulations: int = 0

    @property
    def best_objective(self) -> float:
        """The objective of the best feasible plan, in `objective_units`; NaN if there is none."""
        return self.improvements[-1][1] if self.improvements else math.nan

    def best_objective_history(self) -> Floats:
        """The best feasible objective after each trial so far.

        Returns
        -------
        numpy.ndarray
            One value for each trial, in `objective_units`. It is NaN until a plan is feasible.

        Examples
        --------
        >>> import workbench as wb
        >>> reports = []
        >>> run = wb.optimize("1A", "gps", max_simulations=5, callback=reports.append)
        >>> reports[-1].best_objective_history().shape
        (5,)
        """
        return self._history([value for _, value in self.improvements])

    def best_npv_history_usd(self) -> Floats:
        """The NPV of the best feasible plan after each trial so far.

        Returns
        -------
        numpy.ndarray
            One value for each trial, in US dollars. It is NaN until a plan is feasible.

        Examples
        --------
        >>> import workbench as wb
        >>> reports = []
        >>> run = wb.optimize("1A", "gps", max_simulations=5, callback=reports.append)
        >>> reports[-1].best_npv_history_usd().shape
        (5,)
        """
        return self._history(self.improved_npv_usd or [value for _, value in self.improvements])

    def _history(self, values: Sequence[float]) -> Floats:
        found_at = [simulation for simulation, _ in self.improvements]
        return np.append(np.nan, values)[np.searchsorted(found_at, np.arange(self.simulations) + 2)]


class Reporter:
    """Times a run, and reports its Progress to the callback if there is one."""

    def __init__(
        self,
        log: TrialLog,
        coarse: CoarseLog,
        optimizer: Optimizer[Any],
        callback: Callable[[Progress], object] | None,
        measure: Measure = NPV,
    ) -> None:
        self._measure, self._coarse = measure, coarse
        self._log, self._optimizer, self._callback = log, optimizer, callback
        self._began = self._reported = time.monotonic()
        self._resumed = len(log.trials)
        self._pace_from: tuple[float, int] | None = None
        self._best: tuple[int, Case | None] = (0, None)

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._reported >= REPORT_EVERY_S

    def report(self, phase: str, improvements: list[tuple[int, float]] | None = None) -> None:
        if self._callback is not None:
            self._callback(self._progress(phase, improvements or self._log.improvements))
        self._reported = time.monotonic()

    def _progress(self, phase: str, improvements: list[tuple[int, float]]) -> Progress:
        log, now = self._log, time.monotonic()
        done = len(log.trials)
        searching = phase not in ("confirm", "done")
        left = min(log.limit - done, self._optimizer.evaluations_left() + 1) if searching else 0

        remaining_s = None if searching else 0.0
        if self._pace_from is None:
            if done > self._resumed:  # the first simulation may have waited for the compiler
                self._pace_from = (now, done)
        elif done > self._pace_from[1]:
            remaining_s = left * (now - self._pace_from[0]) / (done - self._pace_from[1])

        best = improvements[-1][0] if improvements else 0
        npv_usd = tuple(log.trials[number - 1].outcome.npv_usd for number, _ in improvements)
        if best != self._best[0]:
            self._best = (best, log.plans.to_case(log.trials[best - 1].plan))
        recent = [trial.plan for trial in log.trials[-_RECENT_TRIALS:]]
        return Progress(
            simulations=done,
            expected_simulations=done + round(left),
            phase=phase,
            elapsed_s=now - self._began,
            remaining_s=remaining_s,
            best_npv_usd=npv_usd[-1] if npv_usd else math.nan,
            best_case=self._best[1],
            improvements=tuple(improvements),
            improved_npv_usd=npv_usd,
            objective_name=self._measure.name,
            objective_units=self._measure.units,
            recent_columns=log.plans.cells(np.reshape(recent, (-1, log.plans.start.size))),
            coarse_simulations=len(self._coarse.estimates),
        )
