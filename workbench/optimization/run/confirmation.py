"""Running the best plan again at fine accuracy, and falling back if it then breaks a limit."""

from collections.abc import Callable
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from workbench.evaluation.outcomes import NoFeasiblePlanError, Outcome
from workbench.model.arrays import Floats
from workbench.model.case import rate_limits
from workbench.optimization.run.trial_log import TrialLog

RATE_ALLOWANCE = 1.01
# After this many rejections, a plan is also rejected unseen if the error measured on the same
# layout would take it past the allowance. A run may hold thousands of plans right at a limit.
_REJECTIONS_BEFORE_PREDICTING = 10
_NEARLY_AS_GOOD = 0.01


class Confirmation(NamedTuple):
    best: int  # index of the trial
    fine: Outcome | None  # None if the run was stopped before it was known
    rejected: dict[int, str]  # the better trials that do not hold, with the reason


def outdated(
    log: TrialLog, stored: int, run_again: Callable[[int], Floats | None]
) -> dict[int, str]:
    """The best of the first `stored` trials, if they break a limit in a changed simulator.

    `run_again` gives a trial's peak rates if it is infeasible today. None is rejected unless a plan
    that is nearly as good still holds.
    """
    limits, trials, order = rate_limits(log.plans.case), log.trials, _best_first(log)
    least = (best := trials[order[0]].outcome.value) - _NEARLY_AS_GOOD * abs(best)
    errors: dict[bytes, Floats] = {}  # by layout: today's minus stored peak rates
    rejected: dict[int, str] = {}
    for n in takewhile(lambda n: trials[n].outcome.value >= least, order):
        if n >= stored:
            return rejected
        layout = log.plans.cells(trials[n].plan[None]).tobytes()
        peak_rate = np.array(trials[n].outcome.peak_rate)
        may_predict = len(rejected) >= _REJECTIONS_BEFORE_PREDICTING and layout in errors
        if not may_predict or (peak_rate + errors[layout] <= limits).all():
            if (today := run_again(n)) is None:
                return rejected
            errors[layout] = today - peak_rate
        well = log.plans.case.wells[((peak_rate + errors[layout]) / limits).argmax()]
        rejected[n] = f"max_rate_m3_day of well {well.name}, in this version's simulator"
    return {}


def confirm(
    log: TrialLog, run_fine: Callable[[int], Outcome | None], earlier: dict[int, str]
) -> Confirmation:
    """The best feasible trial whose rates at fine accuracy pass no limit by more than 1%.

    Those that were rejected `earlier` are passed over.
    """
    wells, trials = log.plans.case.wells, log.trials
    allowed = RATE_ALLOWANCE * rate_limits(log.plans.case)
    errors: dict[bytes, Floats] = {}  # by layout: fine minus default peak rates
    rejected: dict[int, str] = {}

    for n in (n for n in _best_first(log) if n not in earlier):
        layout = log.plans.cells(trials[n].plan[None]).tobytes()
        peak_rate = np.array(trials[n].outcome.peak_rate)
        may_predict = len(rejected) >= _REJECTIONS_BEFORE_PREDICTING and n > 0  # 0 is the start
        if may_predict and (over := peak_rate + errors.get(layout, 0.0) > allowed).any():
            how = "predicted at fine accuracy"
        else:
            fine = run_fine(n)
            if fine is None or not (over := np.array(fine.peak_rate) > allowed).any():
                return Confirmation(n, fine, earlier | rejected)
            errors[layout], how = np.array(fine.peak_rate) - peak_rate, "at fine accuracy"
        rejected[n] = f"max_rate_m3_day of well {wells[over.argmax()].name}, {how}"
    raise NoFeasiblePlanError(f"no plan holds: the best breaks {next(iter(rejected.values()))}")


def _best_first(log: TrialLog) -> list[int]:
    feasible = [n for n, trial in enumerate(log.trials) if trial.outcome.status == "feasible"]
    return sorted(feasible, key=lambda n: -log.trials[n].outcome.value)
