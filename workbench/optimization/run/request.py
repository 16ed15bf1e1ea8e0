"""The arguments of one run, checked before any work is done."""

import copy
import math
import numbers
import secrets
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from workbench.backends.protocol import Backend
from workbench.errors import InputError
from workbench.evaluation.outcomes import Job, outcome_of
from workbench.model.case import Case
from workbench.model.constraints import check_room
from workbench.model.datasets.objectives import Measure, case_measure
from workbench.model.validation import Range, check_choice, check_seed, show
from workbench.optimization.run.jobs import (
    feedback_outcome,
    gradient_outcome,
    has_feedback_and_adjoint,
)
from workbench.optimization.run.user_objective import UserObjective
from workbench.optimization.size_limits import check_batch_size, check_search_size
from workbench.optimization.variables import Plans
from workbench.optimizers.base import EvaluationRequest, Optimizer
from workbench.optimizers.polish import Polished
from workbench.optimizers.registry import create_optimizer, parse_settings
from workbench.optimizers.settings import PolishSettings, Settings


@dataclass(frozen=True)
class RunRequest:
    """All that decides the result of a run."""

    plans: Plans
    algorithm: str
    settings: Settings  # complete: the defaults that depend on the case are filled in
    seed: int
    start: str
    max_simulations: int | None
    polish: PolishSettings | None
    objective: UserObjective | None  # in place of the case's
    backend: Backend

    @classmethod
    def checked(
        cls,
        case: Case,
        algorithm: str,
        *,
        settings: Any,
        seed: object,
        start: str,
        max_simulations: object,
        polish: object,
        objective: object,
        backend: Backend,
    ) -> Self:
        if isinstance(objective, str):
            case = case.replace(objective=objective)
        elif objective is not None and not callable(objective):
            raise InputError(
                f'objective = {show(objective)}: must be "npv", "oil" or a function of a result'
            )
        check_search_size(case)
        check_room(case)
        plans = Plans(case)
        complete = create_optimizer(algorithm, plans.space, settings=settings).settings
        check_batch_size(complete, plans.space.size)
        check_choice("start", start, ("case", "random"))
        budget = None
        if max_simulations is not None:
            budget = Range(1, 1e12, whole=True).check("max_simulations", max_simulations)
        own = UserObjective(objective) if callable(objective) else None
        return cls(
            plans,
            algorithm,
            complete,
            parse_seed(seed),
            start,
            budget,
            _polish(polish),
            own,
            backend,
        )

    @property
    def case(self) -> Case:
        return self.plans.case

    @property
    def budget(self) -> float:
        return self.max_simulations or math.inf

    @property
    def measure(self) -> Measure:
        """What the run maximises."""
        return case_measure(self.case) if self.objective is None else self.objective.measure

    @property
    def notice(self) -> str:
        """What the user should know before the run, if its simulator handicaps its algorithm."""
        has_controls = bool(self.plans.space.schedules)
        if self.algorithm != "auto" or not has_controls or has_feedback_and_adjoint(self.backend):
            return ""
        return (
            f"simulator = {show(self.backend.name)} has no feedback control or adjoint gradient, "
            "so auto places any movable wells at the case's own controls and then continues with "
            "mads; expect it to need many more simulations"
        )

    def job(self, accuracy: str = "default", request: EvaluationRequest = "score") -> Job:
        """The function that a worker runs on a plan. A user's objective has no gradient."""
        if request in ("feedback", "repair"):
            return partial(feedback_outcome, repair=request == "repair", objective=self.objective)
        if request == "gradient" and self.objective is None:
            return gradient_outcome
        outcome = outcome_of if self.objective is None else self.objective.outcome
        return partial(outcome, accuracy=accuracy, simulator=self.backend)

    def optimizer(self) -> Optimizer[Any]:
        space = copy.copy(self.plans.space)
        space.has_feedback_control = has_feedback_and_adjoint(self.backend)
        optimizer = create_optimizer(
            self.algorithm,
            space,
            settings=self.settings,
            seed=self.seed,
            start=self.plans.start if self.start == "case" else None,
            budget=self.budget,
        )
        return optimizer if self.polish is None else Polished(optimizer, self.polish)

    def options(self) -> dict[str, Any]:
        """The keyword arguments of `optimize` that give this run, as plain values.

        A user's objective and a back end are only named.
        """
        own = {} if self.objective is None else {"objective": f"function {self.measure.name}"}
        return own | {
            "algorithm": self.algorithm,
            "settings": self.settings.model_dump(),
            "simulator": self.backend.name,
            "seed": self.seed,
            "start": self.start,
            "max_simulations": self.max_simulations,
            "polish": self.polish is not None and self.polish.model_dump(),
        }


def parse_seed(seed: object) -> int:
    return secrets.randbits(32) if seed is None else check_seed(seed)


def _polish(polish: object) -> PolishSettings | None:
    if polish is None or isinstance(polish, bool | np.bool_):
        return PolishSettings() if polish else None
    if isinstance(polish, str | numbers.Number):
        raise InputError(f"polish = {show(polish)}: must be True, False or a mapping of settings")
    return parse_settings(PolishSettings, polish, "polish")
