"""The final check: the best plan is simulated again at fine accuracy, and must still be feasible.

If it is not, or if that simulation fails, it is rejected and the next best plan is checked.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from workbench.evaluation.outcomes import NoFeasiblePlanError, Outcome
from workbench.optimization.run.trial_log import TrialLog

CONSTRAINT_TOLERANCE = 0.01  # at fine accuracy, a plan may exceed a limit by this share of it
# A run may hold thousands of plans right at a limit. After this many rejections, a plan is rejected
# without a simulation if the error measured on the same layout predicts that it would fail.
_REJECTIONS_BEFORE_PREDICTING = 10
_NEARLY_AS_GOOD = 0.01
_MOST_FAILURES = 3  # after so many, the fault is taken to lie with the check and not with the plans

ConstraintValues = Mapping[str, float]


class Confirmation(NamedTuple):
    best: int  # index of the trial
    fine: Outcome | None  # None if the run was stopped before it was known
    rejected: dict[int, str]  # the better trials that failed the check, with the reason
    notice: str = ""  # why the plan could not be checked


class _Errors:
    """How the constraint values of each layout changed when it was last simulated again."""

    def __init__(self, log: TrialLog) -> None:
        self._log = log
        self._by_layout: dict[bytes, ConstraintValues] = {}

    def measure(self, trial: int, values: ConstraintValues) -> None:
        before = self._log.trials[trial].outcome.constraints
        self._by_layout[self._layout(trial)] = {
            name: value - before[name] for name, value in values.items() if name in before
        }

    def predict(self, trial: int) -> ConstraintValues:
        errors = self._by_layout.get(self._layout(trial), {})
        before = self._log.trials[trial].outcome.constraints
        return {name: value + errors.get(name, 0.0) for name, value in before.items()}

    def _layout(self, trial: int) -> bytes:
        return self._log.trials[trial].plan[: self._log.plans.space.positions].tobytes()


def outdated(
    log: TrialLog, stored: int, run_again: Callable[[int], ConstraintValues]
) -> dict[int, str]:
    """The best trials of a checkpoint that a changed simulator finds infeasible, with the reasons.

    The first `stored` trials came from the checkpoint, and `run_again` gives a trial's constraint
    values today. No trial is rejected unless one that is nearly as good is still feasible.
    """
    trials, order, errors = log.trials, _best_first(log), _Errors(log)
    least = (best := trials[order[0]].outcome.value) - _NEARLY_AS_GOOD * abs(best)
    rejected: dict[int, str] = {}
    for n in takewhile(lambda n: trials[n].outcome.value >= least, order):
        if n >= stored:
            return rejected
        may_predict = len(rejected) >= _REJECTIONS_BEFORE_PREDICTING
        name = _most_violated(errors.predict(n), 0.0) if may_predict else None
        if name is None:
            if (name := _most_violated(today := run_again(n), 0.0)) is None:
                return rejected
            errors.measure(n, today)
        rejected[n] = f"{name}, in this version's simulator"
    return {}


def confirm(
    log: TrialLog,
    run_fine: Callable[[int], Outcome | None],
    earlier: dict[int, str],
    preferred: Sequence[int] = (),
) -> Confirmation:
    """The best feasible trial that exceeds no limit by more than 1% at fine accuracy.

    Trials that were rejected `earlier` are passed over, and the `preferred` ones come first. If the
    simulation fails for one plan after another, the first of them is taken with a notice.
    """
    errors = _Errors(log)
    rejected: dict[int, str] = {}
    failures: dict[int, Outcome] = {}
    for n in (n for n in dict.fromkeys([*preferred, *_best_first(log)]) if n not in earlier):
        may_predict = len(rejected) >= _REJECTIONS_BEFORE_PREDICTING and n > 0  # 0 is the start
        if may_predict and (name := _most_violated(errors.predict(n), CONSTRAINT_TOLERANCE)):
            rejected[n] = f"{name}, predicted at fine accuracy"
            continue
        fine = run_fine(n)
        if fine is not None and fine.status == "failed":
            failures[n], rejected[n] = fine, f"{fine.reasons[0]}, at fine accuracy"
            if len(failures) == _MOST_FAILURES:
                break
            continue
        if fine is None and failures:  # stopped, so the next plan is no better known
            break
        if fine is None or not (name := _most_violated(fine.constraints, CONSTRAINT_TOLERANCE)):
            return Confirmation(n, fine, earlier | rejected)
        errors.measure(n, fine.constraints)
        rejected[n] = f"{name}, at fine accuracy"
    for n, fine in failures.items():
        notice = f"The plan could not be checked at fine accuracy: {fine.reasons[0]}."
        better = dict(takewhile(lambda pair: pair[0] not in failures, rejected.items()))
        return Confirmation(n, fine, earlier | better, notice)
    raise NoFeasiblePlanError(f"no plan holds: the best breaks {next(iter(rejected.values()))}")


def _most_violated(values: ConstraintValues, tolerance: float) -> str | None:
    """The name of the highest value, if that is above the tolerance."""
    above = [name for name, value in values.items() if value > tolerance]
    return max(above, key=values.__getitem__, default=None)


def _best_first(log: TrialLog) -> list[int]:
    feasible = [n for n, trial in enumerate(log.trials) if trial.outcome.status == "feasible"]
    return sorted(feasible, key=lambda n: -log.trials[n].outcome.value)
