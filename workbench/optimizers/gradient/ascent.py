"""Quasi-Newton ascent on a plan's controls: sequential quadratic programming in a trust region.

The adjoint linearises the objective and the nearly active rate limits. Each step maximises a
quadratic model (quasi_newton.py) within the bounds, those limits and the trust region. See Nocedal
and Wright (2006), "Numerical Optimization", chapters 4 and 18.

Controls are measured in shares of their ranges. A `table` is a linearisation in that measure and
without its slacks: the objective's gradient, and below it that of each limit.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch, EvaluationRequest, EvaluationResult, Search
from workbench.optimizers.gradient.quasi_newton import QuadraticModel
from workbench.optimizers.gradient.reopening import reopened
from workbench.optimizers.space import Space

_Result = TypeVar("_Result")
Asking = Generator[Batch, Floats, _Result]
# Takes points, a phase and a request. Each result has the point that was simulated.
Evaluate = Callable[[Floats, str, EvaluationRequest], Asking[list[EvaluationResult]]]

# The trust region: no control changes by more than the radius.
_USUAL_RADIUS, _MIN_RADIUS = 0.2, 1e-3
_FIRST_REACH = 3.0  # in radii: the steepest control's step, before any curvature is known
_TRICKLE = 1e-4  # of a rate's range
_NOISE = 1e-3  # the objective may jump by this share when the number of time steps changes


class Effort(NamedTuple):
    """A climb has stalled when `patience` steps together gain less than the share `least_gain`."""

    patience: int
    least_gain: float
    is_thorough: bool  # whether it then tries every shut well, and starts again with a new model
    first_radius: float = _USUAL_RADIUS


BRIEF, THOROUGH = Effort(3, 5e-4, False), Effort(5, 1e-4, True)
# A plan that was never optimised may be far from any optimum, so one step may cross a whole range.
FROM_AFAR = THOROUGH._replace(first_radius=1.0)


def ascend(
    space: Space,
    evaluate: Evaluate,
    plan: EvaluationResult,
    steps: int,
    effort: Effort = BRIEF,
    *,
    has_adjoint: bool = True,
) -> Asking[bool]:
    """Improve a feasible plan's controls in up to `steps` steps. False if it has no gradient.

    Without an adjoint a gradient is dear, and is asked for only where a step has gained.
    """
    return _Ascent(space, evaluate, plan, steps, effort, has_adjoint).run()


class _Ascent:
    def __init__(
        self,
        space: Space,
        evaluate: Evaluate,
        plan: EvaluationResult,
        steps: int,
        effort: Effort,
        has_adjoint: bool,
    ) -> None:
        self._space, self._evaluate, self._best = space, evaluate, plan
        self._steps_left, self._effort, self._has_adjoint = steps, effort, has_adjoint
        self._controls = slice(space.positions, None)
        self._width = np.where(space.width > 0, space.width, 1.0)[self._controls]
        # At a rate of zero a well has no adjoint gradient, and would stay shut. A trickle has one.
        is_rate = (space.lower == 0) & (np.arange(space.size) >= space.positions)
        self._lower = np.where(is_rate & has_adjoint, _TRICKLE * space.width, space.lower)

    def run(self) -> Asking[bool]:
        """Climb, then try the wells that the gradient cannot see, for as long as that gains."""
        radius = self._effort.first_radius
        while self._steps_left > 0:
            before = self._best.value
            here = yield from self._linearize(_point(self._best))
            if here.linearization is None:
                return False
            here = yield from self._climb(here, radius)
            radius, is_thorough = _USUAL_RADIUS, self._effort.is_thorough
            before = before if is_thorough else self._best.value
            gradient = self._table(here)[0]
            if len(points := reopened(self._space, _point(self._best), gradient, is_thorough)):
                self._steps_left -= 1
                yield from self._try(points, "refine", "repair")
            if not self._has_gained(before):
                break
        yield from self._shut_trickles()
        return True

    def _climb(self, here: EvaluationResult, radius: float) -> Asking[EvaluationResult]:
        """Take steps until they stall. Returns the last plan that was accepted."""
        if not (steepest := abs(self._table(here)[0]).max()):
            return here
        effort, records = self._effort, [self._best.value]
        model = QuadraticModel(self._width.size, steepest / min(1.0, _FIRST_REACH * radius))
        while self._steps_left > 0 and radius >= _MIN_RADIUS:
            table, point = self._table(here), _point(here).copy()
            step, multipliers = self._best_step(model, here, radius)
            promise = step @ (table[0] - model.times(step) / 2)
            if promise <= effort.least_gain / 100 * abs(here.value):
                break
            self._steps_left -= 1
            point[self._controls] += step * self._width
            there = yield from self._visit(self._space.clip(point), here)
            gain = 0.0
            if there.linearization is not None:
                moved = (_point(there) - _point(here))[self._controls] / self._width
                new_table = self._table(there)
                model.learn(moved, _lagrangian_fall(table, new_table, multipliers))
                gain = there.score - here.value
                # A small loss where both gradients say that the step gains is numerical noise.
                if gain <= 0 and there.score > self._best.value - _NOISE * abs(self._best.value):
                    gain = min(moved @ (table[0] + new_table[0]), promise) / 2
            here = there if gain > 0 else here
            radius = _next_radius(radius, abs(step).max(), gain / promise)
            records.append(self._best.value)
            if len(records) > effort.patience and not self._has_gained(records.pop(0)):
                break
        return here

    def _best_step(
        self, model: QuadraticModel, here: EvaluationResult, radius: float
    ) -> tuple[Floats, Floats]:
        """A control that has no effect stays as it is, and a rate that is at its limit may stay."""
        assert here.linearization is not None
        table, slack = self._table(here), here.linearization[1:, 0].clip(0)
        reach = radius * table.any(axis=0)
        low, high = (
            ((end - _point(here))[self._controls] / self._width).clip(-reach, reach)
            for end in (self._lower, self._space.upper)
        )
        return model.best_step(table[0], table[1:], slack, low, high)

    def _visit(self, point: Floats, here: EvaluationResult) -> Asking[EvaluationResult]:
        """Simulate a step. Feedback control repairs one whose rates overshoot their limits.

        Far from the limits nearly every step is accepted, so its gradient is asked for at once.
        """
        if self._has_adjoint and len(self._table(here)) == 1:
            there = yield from self._linearize(point)
            if not 0 < there.excess < np.inf or there.violates_unmodelled:
                return there
        [there] = yield from self._try(point[None], "refine", "repair")
        return (yield from self._linearize(_point(there))) if there.score > here.value else there

    def _shut_trickles(self) -> Search:
        point = _point(self._best)
        is_trickle = (point > 0) & (point < 2 * self._lower) & (self._lower > self._space.lower)
        if is_trickle.any():
            yield from self._try(np.where(is_trickle, 0.0, point)[None], "refine", "repair")

    def _linearize(self, point: Floats) -> Asking[EvaluationResult]:
        points = np.maximum(point, self._lower)[None]
        [result] = yield from self._try(points, "gradient", "gradient")
        return result

    def _try(
        self, points: Floats, phase: str, request: EvaluationRequest
    ) -> Asking[list[EvaluationResult]]:
        results = yield from self._evaluate(points, phase, request)
        self._best = max((self._best, *results), key=lambda each: each.score)
        return results

    def _table(self, result: EvaluationResult) -> Floats:
        assert result.linearization is not None
        return result.linearization[:, 1:] * self._width

    def _has_gained(self, before: float) -> bool:
        return self._best.value - before > self._effort.least_gain * abs(before)


def _point(result: EvaluationResult) -> Floats:
    assert result.point is not None
    return result.point


def _next_radius(radius: float, length: float, kept_promise: float) -> float:
    """After a step of this length that gained this share of what the model promised."""
    if kept_promise < 0.25:
        return length * (0.5 if kept_promise > 0 else 0.3)
    return min(1.0, max(radius, 2 * length)) if kept_promise > 0.5 else radius


def _lagrangian_fall(table: Floats, new_table: Floats, multipliers: Floats) -> Floats:
    """How the gradient of the Lagrangian fell over a step, which holds the limits' curvature too.

    The rows do not name their limits, so each active one is paired with the most parallel new one.
    """
    fall: Floats = table[0] - new_table[0]
    active, new_rows = table[1:][multipliers > 0], new_table[1:]
    if len(new_rows):
        directions = new_rows / np.linalg.norm(new_rows, axis=1, keepdims=True).clip(1e-300)
        twins = new_rows[(active @ directions.T).argmax(axis=1)]
        fall -= multipliers[multipliers > 0] @ (active - twins)
    return fall
