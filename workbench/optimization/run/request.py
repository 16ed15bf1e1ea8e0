"""The arguments of one run, checked before any work is done."""

import copy
import math
import numbers
import secrets
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from workbench.backends.flow import FlowBackend, find_flow
from workbench.backends.protocol import Backend
from workbench.errors import InputError
from workbench.evaluation.outcomes import Job, outcome_of
from workbench.model.case import Case
from workbench.model.constraints import check_room
from workbench.model.datasets.objectives import Measure, case_measure
from workbench.model.field import Field
from workbench.model.physics import refuse_what_needs_flow
from workbench.model.schedule.control_ranges import with_something_to_optimize
from workbench.model.validation import Range, check_choice, check_seed, show
from workbench.optimization.coarse.model import is_worth_coarsening
from workbench.optimization.run.early_stop import outcome_until_limit
from workbench.optimization.run.held_back import split_realizations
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
from workbench.optimizers.settings import AutoSettings, GradientSettings, PolishSettings, Settings

_CORRECTION_SHARE = 0.25  # of the budget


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
    flow_runs: int = 0  # the most runs of `flow` that correct and confirm the search
    flow: Backend = field(default_factory=FlowBackend)
    ranges_notice: str = ""  # says so if the case's ranges were opened for it
    flow_notice: str = ""  # says so if `flow` cannot run the case's own deck
    held_back: tuple[Field, ...] = ()  # realisations that are not among those of `plans`
    stop_at_limit: bool = False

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
        stop_at_limit: object = False,
    ) -> Self:
        if not isinstance(stop_at_limit, bool | np.bool_):
            raise InputError(f"stop_at_limit = {show(stop_at_limit)}: must be True or False")
        if isinstance(objective, str):
            case = case.replace(objective=objective)
        elif objective is not None and not callable(objective):
            raise InputError(
                f'objective = {show(objective)}: must be "npv", "oil" or a function of a result'
            )
        if isinstance(backend, FlowBackend):
            backend.check(case)
        elif backend.name in ("fast", "reference"):
            refuse_what_needs_flow(case)
        case, ranges_notice = with_something_to_optimize(case)
        case, held_back = split_realizations(case)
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
            ranges_notice=ranges_notice,
            held_back=held_back,
            stop_at_limit=bool(stop_at_limit),
        )

    def with_flow(self, runs: object, timeout_s: object) -> Self:
        """With `flow_runs` and `flow_timeout_s`, as `optimize` takes them."""
        is_in_flow = isinstance(self.backend, FlowBackend)
        flow = self.backend if isinstance(self.backend, FlowBackend) else FlowBackend()
        count = 0 if runs is None else Range(0, 1000, whole=True).check("flow_runs", runs)
        if timeout_s is not None:
            seconds = Range(0, 1e9, above=True).check("flow_timeout_s", timeout_s)
            flow = replace(flow, timeout_s=seconds)
            if not (count or is_in_flow):
                raise InputError('flow_timeout_s needs flow_runs, or simulator = "flow"')
        if not count:
            return replace(self, backend=flow) if is_in_flow else self
        if is_in_flow:
            raise InputError('give flow_runs or simulator = "flow", which runs every trial there')
        if count < (realizations := len(self.case.field.realizations)):
            raise InputError(
                f"flow_runs = {count}: must be at least {realizations}, since one plan takes a run "
                "for each realisation"
            )
        find_flow()
        return replace(self, flow_runs=count, flow=flow, flow_notice=flow.check(self.case))

    @property
    def patient_backend(self) -> Backend:
        """Without a timeout, for the one simulation that the result cannot do without."""
        backend = self.backend
        return replace(backend, timeout_s=math.inf) if isinstance(backend, FlowBackend) else backend

    @property
    def flow_plans(self) -> int:
        """How many plans Flow may run."""
        return self.flow_runs // len(self.case.realizations())

    @property
    def can_correct(self) -> bool:
        """Whether Flow's runs can lead to new plans, and not only choose among the trials."""
        has_gradient = has_feedback_and_adjoint(self.backend) and self.objective is None
        return has_gradient and bool(self.plans.space.schedules) and self.flow_plans > 1

    @property
    def search_budget(self) -> float:
        """What is left for the algorithm, beside the trials of a correction."""
        kept = int(_CORRECTION_SHARE * (self.max_simulations or 0)) * self.can_correct
        return self.budget - kept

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
        """What the user should know before the run."""
        notices = (
            self.ranges_notice,
            self._handicap_notice,
            self._differences_notice,
            self.flow_notice,
        )
        return ". ".join(filter(None, notices))

    def idle_notice(self, cores: int) -> str:
        """Says so if the default batch of `auto` would leave most of so many cores idle."""
        usual = AutoSettings().batch_size
        is_usual = isinstance(self.settings, AutoSettings) and self.settings.batch_size == usual
        if not (is_usual and self.plans.space.positions and cores >= 2 * usual):
            return ""
        return (
            f"auto simulates {usual} layouts at once, so {cores - usual} of the cluster's {cores} "
            f"threads stay idle; set its batch_size to {cores} to use them all"
        )

    @property
    def _handicap_notice(self) -> str:
        has_controls = bool(self.plans.space.schedules)
        if self.algorithm != "auto" or not has_controls or has_feedback_and_adjoint(self.backend):
            return ""
        return (
            f"simulator = {show(self.backend.name)} has no feedback control or adjoint gradient, "
            "so auto places any movable wells at the case's own controls and then continues with "
            "mads; expect it to need many more simulations"
        )

    @property
    def _differences_notice(self) -> str:
        controls = sum(self.plans.space.schedules)
        if not (controls and isinstance(self.settings, GradientSettings)):
            return ""
        if not has_feedback_and_adjoint(self.backend):
            cause = f"simulator = {show(self.backend.name)}"
        elif self.objective is not None:
            cause = "an objective of your own"
        else:
            return ""
        return (
            f"{cause} has no adjoint, so each gradient is found by finite differences and takes up "
            f"to {2 * controls:,} simulations"
        )

    def job(self, accuracy: str = "default", request: EvaluationRequest = "score") -> Job:
        """The function that a worker runs on a plan. A user's objective has no gradient."""
        if request in ("feedback", "repair"):
            return partial(feedback_outcome, repair=request == "repair", objective=self.objective)
        if request == "gradient" and self.objective is None:
            return gradient_outcome
        outcome = outcome_of if self.objective is None else self.objective.outcome
        return partial(outcome, accuracy=accuracy, simulator=self.backend)

    def trial_job(self, request: EvaluationRequest) -> Job:
        """The job for a plan of the search itself, which alone may be stopped at a limit."""
        can_stop = has_feedback_and_adjoint(self.backend) and self.objective is None
        if self.stop_at_limit and can_stop and request == "score":
            return outcome_until_limit
        return self.job("default", request)

    def flow_job(self) -> Job:
        return replace(self, backend=self.flow).job()

    def optimizer(self) -> Optimizer[Any]:
        space = copy.copy(self.plans.space)
        space.has_feedback_control = has_feedback_and_adjoint(self.backend)
        space.has_coarse_model = (
            space.has_feedback_control and self.objective is None and is_worth_coarsening(self.case)
        )
        optimizer = create_optimizer(
            self.algorithm,
            space,
            settings=self.settings,
            seed=self.seed,
            start=self.plans.start if self.start == "case" else None,
            budget=self.search_budget,
        )
        return optimizer if self.polish is None else Polished(optimizer, self.polish)

    def options(self) -> dict[str, Any]:
        """The keyword arguments of `optimize` that give this run, as plain values.

        A user's objective and a back end are only named.
        """
        own = {} if self.objective is None else {"objective": f"function {self.measure.name}"}
        own_runs = {"flow_runs": self.flow_runs} if self.flow_runs else {}
        return {
            **own,
            **own_runs,
            **({"stop_at_limit": True} if self.stop_at_limit else {}),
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
