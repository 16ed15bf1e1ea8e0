"""An optimiser that runs its own loop, such as SciPy's or Optuna's, as one run of a study.

It is given a `Problem` whose every plan goes through the run's trial log. So it has the cache,
budget, checkpoint and final check of any other algorithm, and needs no thread of its own.
"""

import inspect
import math
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, NoReturn, Self

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.validation import show
from workbench.optimization.problem import Evaluated, Evaluator, Problem, problem_on
from workbench.optimization.run.request import RunRequest
from workbench.optimization.run.runner import Run
from workbench.optimization.run.trial_log import Scored, Trial, TrialLog
from workbench.optimization.variables import plan_keys
from workbench.optimizers.base import Batch, EvaluationRequest, Optimizer, Search, share_of
from workbench.optimizers.polish import Polished
from workbench.optimizers.registry import ALGORITHMS, parse_settings
from workbench.optimizers.settings import PluginSettings

SearchFunction = Callable[[Problem, int], object]  # (problem, seed); what it returns is not used

_USUAL_SIMULATIONS = 1000  # for the progress bar of a run without a budget
_SEEDS = 2**32  # NumPy's older generator, which many libraries use, takes no more


class _Ended(BaseException):
    """Leaves the optimiser's loop. Libraries that catch a failed objective let this one pass."""


def named_function(entry: object) -> tuple[Any, SearchFunction | None]:
    """The name of an entry of `algorithms`, with its function if it is not a built-in's name."""
    if isinstance(entry, tuple) and len(entry) == 2 and callable(entry[1]):
        name, function = entry
    elif callable(entry) and not hasattr(entry, "ask"):
        name, function = getattr(getattr(entry, "func", entry), "__name__", ""), entry
    else:
        return entry, None
    if not isinstance(name, str) or not re.fullmatch(r"\w[^\x00-\x1f]{0,59}", name):
        raise InputError(
            f"algorithms: {show(function)} needs a name of at most 60 characters; give it one, "
            'as in ("mine", function)'
        )
    if name in ALGORITHMS:
        raise InputError(
            f"algorithms: the function {show(name)} has the name of another algorithm; give it "
            f'its own, as in ("my {name}", {name})'
        )
    try:
        inspect.signature(function).bind("problem", "seed")
    except TypeError:
        raise InputError(f"algorithms: {show(name)} must take (problem, seed)") from None
    except ValueError:  # compiled code may have no signature
        pass
    return name, function


class _Handover(Optimizer[PluginSettings]):
    """Stands in for the outside optimiser, and passes its best plan to the polish as `start`."""

    def evaluations_left(self) -> float:
        return self.budget if math.isfinite(self.budget) else _USUAL_SIMULATIONS

    def _search(self) -> Search:
        if self.start is not None:
            yield Batch(self.start[None], "search", 0, np.zeros(1, dtype=np.int64))


@dataclass(frozen=True, kw_only=True)
class OutsideRequest(RunRequest):
    function: SearchFunction

    @classmethod
    def of(
        cls, case: Case, name: str, function: SearchFunction, settings: Any, **options: Any
    ) -> Self:
        checked = RunRequest.checked(case, "random", settings=None, **options)
        values = {each.name: getattr(checked, each.name) for each in fields(checked)}
        values["settings"] = parse_settings(PluginSettings, settings, f"settings of {name}")
        values["algorithm"] = name
        return cls(**values, function=function)

    def optimizer(self) -> Optimizer[Any]:
        return _Handover(self.plans.space, PluginSettings(), budget=self.budget)


class _Recorder(Evaluator):
    """Makes trials of the plans, and ends the optimiser's loop when the run is over."""

    def __init__(
        self, run: RunRequest, log: TrialLog, score: Callable[[Batch], Scored | None]
    ) -> None:
        super().__init__(run)
        assert isinstance(run.settings, PluginSettings)
        self._log, self._score, self._most_idle = log, score, run.settings.idle_asks
        self._share = run.budget
        if run.polish is not None:
            self._share = share_of(run.budget, 1 - run.polish.share)
        self._trials: dict[bytes, Trial] = {}  # by plan key
        self._indexed = self._charged = self._idle = 0
        self._lock = threading.Lock()  # an optimiser may call from several threads
        self.calls = 0
        self.best: Evaluated | None = None
        self.ended_by = ""

    def __reduce__(self) -> NoReturn:
        raise InputError(
            "in a study the problem records every trial, so it cannot be sent to other processes; "
            "call problem.evaluate with many plans at once, and give compare the executor"
        )

    def evaluate(
        self, plans: Floats, request: EvaluationRequest, workers: int | None, executor: Any
    ) -> list[Evaluated]:
        with self._lock:
            self.calls += 1
            found: list[Evaluated] = []
            before = self._charged
            self._end_if(self._idle >= self._most_idle, "algorithm")
            while len(found) < len(plans):
                room = self._share - self._charged
                if room <= 0 and self.best is None:  # nothing to polish, so its share goes back
                    room = self.run.budget - self._charged
                self._end_if(room <= 0, "max_simulations")
                found += self._trials_of(plans[len(found) :][: int(min(room, len(plans)))], request)
            self._idle = 0 if self._charged > before else self._idle + 1
            return found

    def _end_if(self, is_over: bool, cause: str) -> None:
        self.ended_by = self.ended_by or cause * is_over
        if self.ended_by:
            raise _Ended

    def _trials_of(self, plans: Floats, request: EvaluationRequest) -> list[Evaluated]:
        members = np.arange(len(plans))
        scored = self._score(Batch(plans, "search", self.calls, members, request=request))
        self._end_if(scored is None, "max_simulations" if self._log.is_full else "stop")
        assert scored is not None
        self._charged += scored.charge
        for trial in self._log.trials[self._indexed :]:
            self._trials.setdefault(plan_keys(trial.plan[None])[0], trial)
        self._indexed, found = len(self._log.trials), []
        for asked, result in zip(self.run.plans.from_points(plans), scored.results, strict=True):
            plan = asked if result.point is None else result.point
            outcome = self._trials[plan_keys(plan[None])[0]].outcome
            gradient = None if result.linearization is None else result.linearization[0, 1:]
            found.append(Evaluated(plan, outcome, gradient))
            if result.score > (-math.inf if self.best is None else self.best.outcome.value):
                self.best = found[-1]
        return found


class OutsideRun(Run):
    def _search(self) -> str:
        request, log = self._request, self._log
        assert isinstance(request, OutsideRequest)
        self._phase = "search"
        self._report()
        if log.is_full:
            return "max_simulations"
        recorder, space = _Recorder(request, log, self._score), request.plans.space
        drawn = space.draw(np.random.default_rng(request.seed), 1)[0]
        problem = problem_on(recorder, request.plans.start if request.start == "case" else drawn)
        try:
            request.function(problem, request.seed % _SEEDS)
        except _Ended:
            pass
        finally:
            ended_by, recorder.ended_by = recorder.ended_by or "algorithm", "stop"
        if not log.trials and ended_by != "stop":
            raise InputError(f"algorithm {show(request.algorithm)} ended without simulating a plan")
        if ended_by == "stop" or request.polish is None or recorder.best is None:
            return "max_simulations" if log.is_full else ended_by
        best = _Handover(space, PluginSettings(), seed=request.seed, start=recorder.best.plan)
        self._optimizer = Polished(best, request.polish)
        return super()._search()

    def _score(self, batch: Batch) -> Scored | None:
        if not self._should_continue():
            return None
        return self._log.score(batch, self._workers, self._should_continue)
