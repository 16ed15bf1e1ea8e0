"""A case as a plain function of a vector, for optimisers from outside the package."""

import copy
import math
import warnings
from collections.abc import Sequence
from contextlib import closing
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from workbench.backends.protocol import Backend
from workbench.backends.registry import resolve_backend
from workbench.errors import InputError, SimulationError
from workbench.evaluation.outcomes import Outcome, names_of
from workbench.io.storage.case_file import load_case
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.constraints import constraint_values, layout_violations
from workbench.model.validation import show
from workbench.model.variables import Variables, dataset_of
from workbench.optimization.execution.evaluate import CaseSource, backend_for, open_workers
from workbench.optimization.run.jobs import has_feedback_and_adjoint
from workbench.optimization.run.request import RunRequest
from workbench.optimization.run.user_objective import ObjectiveFunction
from workbench.optimization.variables import plan_keys
from workbench.optimizers.base import EvaluationRequest
from workbench.optimizers.space import as_floats
from workbench.stop import interruptibly

_ROUNDING = 1e-9  # of a bound's size: so far outside counts as on it
_KEPT = 256  # evaluations, so that asking for a plan's objective and its constraints simulates once
_BOUNDS, _OTHER = "bounds", "other limits"


class Evaluated(NamedTuple):
    plan: Floats  # with the controls that feedback control chose, if it was asked to
    outcome: Outcome
    gradient: Floats | None = None  # by the plan's controls, if it was asked for


class Evaluator:
    """Simulates the plans of a problem. A study substitutes one that records them as trials."""

    def __init__(self, run: RunRequest) -> None:
        self.run = run
        self._recent: dict[tuple[str, bytes], Evaluated] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.run,)

    def evaluate(
        self, plans: Floats, request: EvaluationRequest, workers: int | None, executor: Any
    ) -> list[Evaluated]:
        """Each of these plans, which may be none. Their layouts are allowed."""
        keys = [(request, key) for key in plan_keys(plans)]
        known = {key: found for key in keys if (found := self._recent.get(key)) is not None}
        new = {key: plan for key, plan in zip(keys, plans, strict=True) if key not in known}
        cases = [self.run.plans.to_case(plan) for plan in new.values()]
        outcomes = self._outcomes(cases, request, workers, executor)
        for (key, plan), outcome in zip(new.items(), outcomes, strict=True):
            if outcome.controls:
                plan = self.run.plans.with_controls(plan, outcome.controls)
            gradient = None
            if outcome.linearization is not None:
                row = np.array(outcome.linearization[0][1:])
                gradient = self.run.plans.in_controls(plan, row, 0.0)
            known[key] = Evaluated(plan, outcome, gradient)
        # A new dictionary, because other threads may be reading the old one.
        self._recent = dict([*self._recent.items(), *known.items()][-_KEPT:])
        return [known[key] for key in keys]

    def _outcomes(
        self, cases: list[Case], request: EvaluationRequest, workers: int | None, executor: Any
    ) -> list[Outcome]:
        job = self.run.job("default", request)
        if len(cases) == 1 and workers is None and executor is None:
            return [interruptibly(lambda stop: job(cases[0], stop))]
        backend_for(self.run.backend, executor)
        if self.run.objective is not None:
            self.run.objective.check_executor(executor)
        with open_workers(workers, executor) as pool, closing(pool.outcomes(cases, job)) as stream:
            return [outcome for outcome in stream if outcome is not None]


class Problem:
    """A case as a function of a vector, for SciPy, Optuna or any other optimiser.

    `problem(x)` is the objective, which is to be maximised. It is minus infinity if the plan breaks
    a limit, lies outside the bounds or cannot be simulated. The vector is that of the built-in
    algorithms: first the layout, which is the i and j of each movable well and any other
    whole-number choices, and then each optimised schedule. Positions are rounded to the nearest
    column in which a well may be drilled.

    A problem can be pickled, and so be sent to other processes.

    Parameters
    ----------
    case : Case, str or path
        A case, the name of a built-in one such as "1B", or a case file.
    feedback : bool, default False
        Whether the vector holds the layout alone, and the feedback control of "auto" chooses the
        schedules. Each layout then gets the controls that "auto" would give it.
    objective : {"npv", "oil"} or callable, optional
        What to maximise, as in `optimize`. By default it is the case's objective.
    simulator : {"fast", "reference", "flow"}, default "fast"
        What simulates the plans, as in `simulate`. Only "fast" has feedback control and a gradient.

    Raises
    ------
    InputError
        If the case has nothing to optimise, or an option cannot be used.

    Warns
    -----
    UserWarning
        If the case is a deck without ranges, which gets those of `open_control_ranges`.

    See Also
    --------
    compare : Runs a function of a problem beside the built-in algorithms.
    register_optimizer : For an optimiser that has `ask` and `tell`.

    Examples
    --------
    >>> import workbench as wb
    >>> problem = wb.Problem("1A")
    >>> problem.bounds.shape
    (16, 2)
    >>> bool(problem(problem.x0) == wb.evaluate(problem.case(problem.x0))[0])
    True
    """

    def __init__(
        self,
        case: CaseSource,
        *,
        feedback: bool = False,
        objective: str | ObjectiveFunction | None = None,
        simulator: str | Backend = "fast",
    ) -> None:
        if not isinstance(feedback, bool | np.bool_):
            raise InputError(f"feedback = {show(feedback)}: must be True or False")
        run = search_request(load_case(case), objective, resolve_backend(simulator))
        if run.ranges_notice:
            warnings.warn(run.ranges_notice, stacklevel=2)
        self._bind(Evaluator(run), run.plans.start)
        if feedback:
            self._use_feedback()

    def _bind(self, evaluator: Evaluator, start: Floats) -> None:
        self._evaluator, self._run, self._start = evaluator, evaluator.run, start
        self._space = self._run.plans.space
        self._size = self._space.size
        self._layout_size = self._size - sum(self._space.schedules)
        self._request: EvaluationRequest = "score"

    def _use_feedback(self) -> None:
        if not has_feedback_and_adjoint(self._run.backend):
            raise InputError(f"simulator = {show(self._run.backend.name)} has no feedback control")
        if not self._layout_size:
            raise InputError(
                "under feedback control the vector holds only the layout, and no well of case "
                f"{show(self._run.case.name)} is movable"
            )
        self._size = self._layout_size
        if self._space.schedules:
            self._request = "feedback"

    def __repr__(self) -> str:
        control = ", under feedback control" * (self._request == "feedback")
        name, what = show(self._run.case.name), self._run.measure.name
        return f"<Problem {name}: {what} of {self._size} variables{control}>"

    def __call__(self, x: ArrayLike) -> float:
        """The objective of a feasible plan, and minus infinity for any other."""
        outcome = self._evaluated(x).outcome
        return outcome.value if outcome.status == "feasible" else -math.inf

    @property
    def bounds(self) -> Floats:
        """The lowest and highest value of each variable, of shape (n, 2), in that one's unit."""
        return np.column_stack((self._space.lower, self._space.upper))[: self._size]

    @property
    def x0(self) -> Floats:
        """The case's own plan, of shape (n,). A study with start="random" draws it instead."""
        return self._start[: self._size].copy()

    @property
    def layout_size(self) -> int:
        """How many variables at the start of the vector set the layout. The rest are controls."""
        return self._layout_size

    @property
    def variables(self) -> tuple[tuple[str, str], ...]:
        """The well and the meaning of each variable, such as ("P1", "i") or ("P1", "bhp_bar")."""
        return tuple((each[0], each[1]) for each in self._space.variables[: self._size])

    @property
    def has_gradient(self) -> bool:
        """Whether `gradient` can be called: for controls, a built-in objective and "fast"."""
        return not self._why_no_gradient()

    @cached_property
    def constraint_names(self) -> tuple[str, ...]:
        """The name of each value of `constraints`. Finding them takes one simulation."""
        plans = self._run.plans
        case = plans.to_case(plans.from_points(plans.start[None])[0])
        outcome = interruptibly(lambda stop: self._run.job()(case, stop))
        simulated = outcome.constraints.keys() - set(names_of(layout_violations(case)))
        return (*sorted(simulated), _OTHER)

    def with_feedback(self) -> Self:
        """The same problem with `feedback=True`. In a study, it shares the run's budget and trials.

        Returns
        -------
        Problem
            A problem whose vector holds the layout alone.

        Raises
        ------
        InputError
            If no well is movable, or the simulator has no feedback control.
        """
        other = copy.copy(self)
        other._use_feedback()
        return other

    def objective(self, x: ArrayLike) -> float:
        """The objective of a plan, feasible or not, for optimisers that take `constraints` apart.

        Parameters
        ----------
        x : array_like
            One vector, of shape (n,).

        Returns
        -------
        float
            The NPV in US dollars, or the other objective. It is minus infinity if the plan was not
            simulated, because of its bounds or its layout, or if the simulation failed.
        """
        value = self._evaluated(x).outcome.value
        return -math.inf if math.isnan(value) else value

    def constraints(self, x: ArrayLike) -> Floats:
        """The constraint values of a plan. It is feasible when none is above zero.

        Parameters
        ----------
        x : array_like
            One vector, of shape (n,).

        Returns
        -------
        numpy.ndarray
            For each of `constraint_names`, the share by which that limit is exceeded: 0.05 is 5%
            beyond it, and -0.05 is 5% within it. The last value stands for all other limits, such
            as the bounds and the spacing. It is their total violation, 1 if the simulation failed,
            and else -1. A limit is -1 too where the plan has no value for it.

        Examples
        --------
        >>> import workbench as wb
        >>> problem = wb.Problem("1B")
        >>> problem.constraint_names
        ('max_rate_m3_day of well I1', 'max_rate_m3_day of well P1', 'other limits')
        >>> bool(problem.constraints(problem.x0).max() <= 0)
        True
        """
        return self._constraint_values(self._evaluated(x).outcome)

    def gradient(self, x: ArrayLike) -> Floats:
        """The gradient of `objective`, from the simulator's adjoint.

        Parameters
        ----------
        x : array_like
            One vector, of shape (n,).

        Returns
        -------
        numpy.ndarray
            The derivative by each variable, as in US dollars per bar. It is zero for the variables
            of the layout, which change the plan only in whole steps.

        Raises
        ------
        InputError
            If `has_gradient` is false, or the plan's bounds or layout are not allowed.
        SimulationError
            If the simulation or its adjoint cannot be finished.
        """
        if cause := self._why_no_gradient():
            raise InputError(f"this problem has no gradient: {cause}")
        if (gradient := _simulated(self._evaluated(x, "gradient")).gradient) is None:
            raise SimulationError("the adjoint gave no finite gradient for this plan")
        return np.append(np.zeros(self._layout_size), gradient)

    def evaluate(
        self, points: ArrayLike, /, *, workers: int | None = None, executor: Any = None
    ) -> xr.Dataset:
        """Simulate many plans in parallel.

        Parameters
        ----------
        points : array_like
            One vector in each row, of shape (plans, n).
        workers : int, optional
            The number of threads that simulate. By default there is one for each core.
        executor : concurrent.futures.Executor or distributed.Client, optional
            Simulate on this executor or Dask cluster. In a study, the study's own `workers` and
            `executor` apply in place of these two.

        Returns
        -------
        xarray.Dataset
            Along `plan`: the `objective` and `npv_usd`, feasible or not, and NaN if the plan was
            not simulated or failed; `feasible`; `violation`, the sum of the shares by which limits
            are exceeded, which is infinite after a failure; `reason`, which names those limits or
            the failure; and `constraint_value`, as `constraints` gives it.

        Examples
        --------
        >>> import workbench as wb
        >>> problem = wb.Problem("1B")
        >>> wide_open = problem.x0
        >>> wide_open[problem.layout_size :] = 175
        >>> problem.evaluate([problem.x0, wide_open])["feasible"].values.tolist()
        [True, False]
        """
        rows = self._checked(points, "points")
        found = [each.outcome for each in self._each(rows, self._request, workers, executor)]
        plan, (name, units), names = ("plan",), self._run.measure, self.constraint_names
        reasons = np.array(["; ".join(each.reasons) for each in found], dtype=object)
        values = np.reshape([self._constraint_values(each) for each in found], (-1, len(names)))
        is_feasible = np.array([each.status == "feasible" for each in found], dtype=bool)
        variables: Variables = {
            "objective": (plan, [each.value for each in found], units, f"{name}, feasible or not"),
            "npv_usd": (plan, [each.npv_usd for each in found], "USD", "net present value"),
            "feasible": (plan, is_feasible, "1", "the plan keeps every limit"),
            "violation": (plan, [each.excess for each in found], "1", "total constraint violation"),
            "reason": (plan, reasons, "1", "the limits broken, or why the simulation failed"),
            "constraint_value": ((*plan, "constraint"), values, "1", "share beyond the limit"),
        }
        coordinates: Variables = {
            "plan": (plan, np.arange(len(found)), "1", "row of the points, counted from 0"),
            "constraint": (
                ("constraint",),
                np.array(names, dtype=object),
                "1",
                "name of the limit",
            ),
        }
        return dataset_of(variables, coordinates)

    def case(self, x: ArrayLike) -> Case:
        """The case with a vector's plan filled in, feasible or not.

        Parameters
        ----------
        x : array_like
            One vector, of shape (n,).

        Returns
        -------
        Case
            A case whose plain simulation has the vector's objective. Under feedback control it has
            the schedules that the control chose, which takes a simulation.

        Raises
        ------
        InputError
            If the vector is outside the bounds, or its layout is not allowed and so leaves feedback
            control nothing to simulate.
        SimulationError
            If the simulation under feedback control cannot be finished.
        """
        point = self._checked(x, "x")
        if (outside := self._outside(point)[0]).any():
            n = int(outside.argmax())
            low, high = self.bounds[n]
            raise InputError(f"x[{n}] = {point[0, n]:.12g}: must be from {low:g} to {high:g}")
        if self._request == "feedback":
            return self._run.plans.to_case(_simulated(self._evaluated(x)).plan)
        return self._run.plans.to_case(self._plans(point)[0])

    def _why_no_gradient(self) -> str:
        if self._size == self._layout_size:
            return "its vector holds only the layout"
        if self._run.objective is not None:
            return "its objective is a function of your own"
        if not has_feedback_and_adjoint(self._run.backend):
            return f"simulator = {show(self._run.backend.name)} has no adjoint"
        return ""

    def _checked(self, given: ArrayLike, key: str) -> Floats:
        """The one vector `x`, or the rows of `points`, as rows."""
        values = as_floats(given)
        if values.ndim not in (1, 1 + (key != "x")) or values.shape[-1] != self._size:
            what = f"has the shape {values.shape}" if values.ndim else f"= {show(given)}"
            rows = "" if key == "x" else "rows of "
            raise InputError(f"{key} {what}: must be {rows}{self._size} numbers")
        if not np.isfinite(values).all():
            raise InputError(f"{key} holds {values[~np.isfinite(values)][0]}: must be finite")
        return np.atleast_2d(values)

    def _outside(self, points: Floats) -> Floats:
        """How far each value lies beyond its bounds, as a share of their range."""
        low, high = self.bounds.T
        beyond = np.maximum(low - points, points - high)
        is_outside = beyond > _ROUNDING * np.maximum(abs(low), abs(high))
        return np.where(is_outside, beyond / np.where(high > low, high - low, 1.0), 0.0)

    def _plans(self, points: Floats) -> Floats:
        whole = np.tile(self._space.usual, (len(points), 1))
        whole[:, : self._size] = points
        return self._run.plans.from_points(self._space.clip(whole)) if len(points) else whole

    def _evaluated(self, x: ArrayLike, request: EvaluationRequest | None = None) -> Evaluated:
        return self._each(self._checked(x, "x"), request or self._request, None, None)[0]

    def _each(
        self, points: Floats, request: EvaluationRequest, workers: int | None, executor: Any
    ) -> list[Evaluated]:
        """A plan whose bounds or layout are not allowed costs no simulation."""
        plans, refused = self._plans(points), {}
        for row, beyond in enumerate(self._outside(points).sum(axis=1).tolist()):
            broken = {_BOUNDS: beyond} if beyond else self._layout_values(plans[row])
            if broken:
                outcome = Outcome("infeasible", math.nan, (), tuple(broken), constraints=broken)
                refused[row] = Evaluated(plans[row], outcome)
        allowed = np.delete(plans, list(refused), axis=0)
        simulated = iter(self._evaluator.evaluate(allowed, request, workers, executor))
        return [refused.get(row) or next(simulated) for row in range(len(plans))]

    def _layout_values(self, plan: Floats) -> dict[str, float]:
        return constraint_values(layout_violations(self._run.plans.to_case(plan)))

    def _constraint_values(self, outcome: Outcome) -> Floats:
        names, values = self.constraint_names[:-1], outcome.constraints
        other = sum(value for name, value in values.items() if value > 0 and name not in names)
        other = 1.0 if outcome.status == "failed" else other or -1.0
        return np.array([*(values.get(name, -1.0) for name in names), other])


def problem_on(evaluator: Evaluator, start: Floats) -> Problem:
    """A problem whose plans go to this evaluator."""
    problem = Problem.__new__(Problem)
    problem._bind(evaluator, start)
    return problem


def search_request(case: Case, objective: object, backend: Backend) -> RunRequest:
    """The checks and the jobs of any search. Nothing runs the algorithm that it names."""
    options: dict[str, Any] = {"settings": None, "max_simulations": None, "polish": False}
    return RunRequest.checked(
        case, "random", seed=0, start="case", objective=objective, backend=backend, **options
    )


def _simulated(found: Evaluated) -> Evaluated:
    reasons: Sequence[str] = found.outcome.reasons
    if found.outcome.status == "failed":
        raise SimulationError(reasons[0])
    if math.isnan(found.outcome.npv_usd):
        raise InputError(f"this plan is not simulated, because it breaks {', '.join(reasons)}")
    return found
