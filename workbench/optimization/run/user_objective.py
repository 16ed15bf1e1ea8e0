"""A user's function as the objective of a run."""

import math
import numbers
import pickle
from collections.abc import Callable, Iterable
from concurrent import futures
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from workbench.backends.protocol import Backend
from workbench.errors import InputError
from workbench.evaluation.outcomes import FAILURES, Outcome, failure, outcome_from
from workbench.evaluation.simulation import dataset_and_score, simulate_realizations
from workbench.model.case import Case
from workbench.model.datasets.objectives import Measure
from workbench.model.simulation_result import SimulationResult
from workbench.model.validation import show
from workbench.stop import StopSignal

ObjectiveFunction = Callable[[xr.Dataset], Any]


@dataclass(frozen=True)
class UserObjective:
    function: ObjectiveFunction

    @property
    def measure(self) -> Measure:
        function = getattr(self.function, "func", self.function)  # of a partial
        name = str(getattr(function, "__name__", type(function).__name__))
        return Measure("objective" if name == "<lambda>" else name, "1")

    def outcome(
        self, case: Case, stop: StopSignal | None, *, accuracy: str, simulator: Backend
    ) -> Outcome:
        results = simulate_realizations(case, accuracy, stop, simulator)
        return self.outcome_from(case, results, accuracy, simulator.name)

    def outcome_from(
        self, case: Case, results: Iterable[SimulationResult], accuracy: str, simulator_name: str
    ) -> Outcome:
        """A value that is not finite fails the trial. An error in the function ends the run."""
        try:
            result, score = dataset_and_score(case, results, accuracy, simulator_name)
        except FAILURES as error:
            return failure(len(case.wells), error)
        if (outcome := outcome_from(score)).status == "failed":
            return outcome
        if not math.isfinite(value := self._value(result)):
            return failure(len(case.wells), f"the objective is {value}")
        return outcome._replace(objective=value)

    def check_executor(self, executor: object) -> None:
        if isinstance(executor, futures.ProcessPoolExecutor):
            try:
                pickle.dumps(self.function)
            except (pickle.PicklingError, AttributeError, TypeError):
                raise InputError(
                    f"{self._label} cannot be sent to other processes: define it with def at the "
                    "top of a module, or use workers in place of the executor"
                ) from None

    @property
    def _label(self) -> str:
        name = self.measure.name
        return "the objective" if name == "objective" else f"the objective {name}"

    def _value(self, result: xr.Dataset) -> float:
        try:
            value = self.function(result)
        except Exception as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
            raise InputError(f"{self._label} raised {cause}") from error
        if isinstance(value, xr.DataArray | np.ndarray):
            if value.size != 1:
                shape = dict(value.sizes) if isinstance(value, xr.DataArray) else value.shape
                raise InputError(f"{self._label} returned an array of {shape}: must be one number")
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(f"{self._label} returned {show(value)}: must be one number")
        return float(value)
