"""The ask/tell interface that every algorithm implements.

An algorithm asks for a batch of points and is told their scores. It never calls the simulator, so
the caller decides where the points are evaluated, and can cache them.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from workbench.errors import InputError
from workbench.model.arrays import Floats, Ints
from workbench.model.validation import show
from workbench.optimizers.settings import Settings
from workbench.optimizers.space import Space, as_floats

# How the points of a batch are to be evaluated. Only `auto` asks for more than a score.
#   score     simulate the plan as it is
#   feedback  keep the well positions, and let feedback control choose the schedules
#   repair    let feedback control change the schedules only as far as the rate limits demand
#   gradient  simulate the plan as it is, and linearise it with the adjoint
#   coarse    as "feedback", but on the coarse model: it has a result, but no score and no charge
EvaluationRequest = Literal["score", "feedback", "repair", "gradient", "coarse"]

_BATCH_VALUES = 2**19
_LEAST_BATCH = 32  # points, to keep the workers busy


@dataclass(frozen=True)
class Batch:
    """Points, one a row, that can be scored in any order or all at once."""

    points: Floats
    phase: str  # the stage of the algorithm, such as "start", "swarm", "poll" or "polish"
    iteration: int
    members: Ints  # each point's particle or poll direction, counted from 0
    centre: Floats | None = None  # the point that a poll is around
    request: EvaluationRequest = "score"

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: slice) -> Self:
        return replace(self, points=self.points[rows], members=self.members[rows])


class EvaluationResult(NamedTuple):
    """What an algorithm is told about one point."""

    value: float  # the objective, feasible or not; minus infinity if unknown
    excess: float  # the total constraint violation: 0 if feasible, infinite if unknown
    point: Floats | None = None  # the point that was simulated, if feedback control changed it
    # The first row is the objective's, and each further row that of a nearly active constraint.
    # Column 0 is the constraint's slack. The other columns are the Jacobian in the controls.
    linearization: Floats | None = None
    # Whether it violates a constraint that feedback control and the linearisation leave out.
    violates_unmodelled: bool = False

    @property
    def score(self) -> float:
        """The objective of a feasible point; minus infinity for any other."""
        return -math.inf if self.excess > 0 else self.value


def penalized(result: EvaluationResult) -> float:
    """The objective less a penalty on the violation, so that infeasible plans rank too."""
    if math.isnan(result.value):  # it was stopped at a limit
        return -math.inf
    if not 0 < result.excess < math.inf:
        return result.value
    return result.value - abs(result.value) * (0.1 + 2 * result.excess / (1 + result.excess))


# An algorithm is written as a generator that yields batches and is sent their scores.
# For more than the scores, it reads `self.results`.
Search = Generator[Batch, Floats, None]
_Settings = TypeVar("_Settings", bound=Settings)


class Optimizer(ABC, Generic[_Settings]):
    """Maximises a score over a space: `ask` for points, `tell` their scores, until `ask` is None.

    The score of an infeasible point is NaN or minus infinity. The points lie within the bounds,
    depend on nothing but the arguments and the scores, and begin with `start` if there is one.
    No more than `budget` evaluations are asked for.
    """

    def __init__(
        self,
        space: Space,
        settings: _Settings,
        *,
        seed: int | np.random.Generator = 0,
        start: ArrayLike | None = None,
        budget: float = math.inf,
    ) -> None:
        first = None if start is None else as_floats(start)
        if first is not None and (first.shape != (space.size,) or np.isnan(first).any()):
            raise InputError(f"start = {show(start)}: must be a list of {space.size} numbers")
        self.space = space
        self.settings = self._complete(settings)
        self.rng = np.random.default_rng(seed)
        self.start = None if first is None else space.clip(first)
        self.budget = budget
        self.evaluations = 0
        self.iteration = 0
        self.best_point: Floats | None = None
        self.best_score = -math.inf
        self.results: list[EvaluationResult] = []
        self._steps: Search | None = None
        self._batch: Batch | None = None
        self._scores = np.empty(0)

    def ask(self) -> Batch | None:
        """The points to score next, or None at the end. They stay the same until `tell`."""
        if self._steps is None:
            self._steps = self._search()
            self._batch = next(self._steps, None)
        if self._batch is None or self.evaluations >= self.budget:
            return None
        told = len(self._scores)
        return self._batch[told : told + int(min(len(self._batch), self.budget - self.evaluations))]

    def tell(
        self,
        scores: ArrayLike,
        *,
        evaluations: int | None = None,
        results: Sequence[EvaluationResult] | None = None,
    ) -> None:
        """Give the score of each point that `ask` returned.

        `evaluations` is how many of them count against the budget: by default all, but fewer if
        some came from a cache. `results` adds what is known beyond the scores.
        """
        asked, values = self.ask(), np.array(scores, dtype=float)
        if asked is None or values.shape != (len(asked),):
            raise InputError(f"tell needs {len(asked or ())} scores, one for each point asked")
        values[np.isnan(values)] = -np.inf
        self.evaluations += len(asked) if evaluations is None else evaluations
        if results is None:
            results = [EvaluationResult(each, 0.0 if each > -np.inf else np.inf) for each in values]
        if values[best := int(values.argmax())] > self.best_score:
            point = results[best].point
            self.best_point = (asked.points[best] if point is None else point).copy()
            self.best_score = float(values[best])

        assert self._steps is not None and self._batch is not None
        self.results = [*self.results[: len(self._scores)], *results]
        self._scores = np.concatenate((self._scores, values))
        if len(self._scores) == len(self._batch):
            values, self._scores = self._scores, np.empty(0)
            try:
                self._batch = self._steps.send(values)
            except StopIteration:
                self._batch = None

    def maximize(self, function: Callable[[Floats], float]) -> list[tuple[Batch, Floats]]:
        """Run to the end on a function of one point. Returns every batch with its scores."""
        history = []
        while (batch := self.ask()) is not None:
            scores = np.array([function(point.copy()) for point in batch.points], dtype=float)
            self.tell(scores)
            history.append((batch, scores))
        return history

    @abstractmethod
    def evaluations_left(self) -> float:
        """An estimate of the evaluations still to come without a budget, for a progress bar."""

    @abstractmethod
    def _search(self) -> Search:
        """The algorithm. It never changes an array that it has yielded."""

    def _complete(self, settings: _Settings) -> _Settings:
        """The settings with the defaults that depend on the space filled in."""
        return settings

    def _run_stage(
        self, inner: "Optimizer[Any]", adapt: Callable[[Batch], Batch] = lambda batch: batch
    ) -> Search:
        """Run another optimiser as one stage of this one."""
        earlier_iterations = self.iteration
        while (batch := inner.ask()) is not None:
            self.iteration = earlier_iterations + batch.iteration
            before = self.evaluations
            scores = yield adapt(replace(batch, iteration=self.iteration))
            inner.tell(scores, evaluations=self.evaluations - before, results=self.results)


def points_at_once(space: Space) -> int:
    """The largest batch that fits in a few megabytes. Longer lists of points are split."""
    return max(_LEAST_BATCH, _BATCH_VALUES // space.size)


def share_of(budget: float, share: float) -> float:
    """Part of a budget, in whole evaluations and at least one."""
    return budget if math.isinf(budget) else max(1, round(share * budget))
