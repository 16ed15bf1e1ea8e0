"""Projected gradient ascent on a plan's controls, within a trust region.

The objective and the nearly active rate constraints are linearised by the adjoint. Each step
projects a long gradient step onto the linearised constraints, which nearly solves the linear
program of sequential linear programming (Griffith and Stewart, 1961).
"""

from collections.abc import Callable, Generator

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch, EvaluationRequest, EvaluationResult, points_at_once
from workbench.optimizers.projection import Polytope
from workbench.optimizers.space import Space

Evaluate = Callable[
    [Floats, str, EvaluationRequest], Generator[Batch, Floats, list[EvaluationResult]]
]

# The trust region: no control changes by more than the radius, as a share of its range.
_FIRST_RADIUS, _MIN_RADIUS, _MAX_RADIUS = 0.1, 1e-3, 0.5
_RADIUS_FACTORS = (2.0, 0.5)  # each iteration tries these multiples of the radius
_GRADIENT_STEP = 30.0  # in radii, before the projection
_TRICKLE = 1e-4  # of a rate's range
_MIN_GAIN = 2e-4  # a step with a smaller relative gain has stalled
_MAX_STALLED = 3  # steps in a row


def ascend(
    space: Space, evaluate: Evaluate, best: EvaluationResult, steps: int
) -> Generator[Batch, Floats, bool]:
    """Improve the controls of `best` in up to `steps` steps. Returns False if it has no gradient.

    Feedback control repairs each step whose rates overshoot their limits. A step that is still
    infeasible is rejected, and the trust region shrinks.
    """
    radius, stalled, linearization, may_reopen = _FIRST_RADIUS, 0, None, True
    for _ in range(steps):
        point = best.point
        assert point is not None
        if linearization is None:
            [result] = yield from evaluate(_off_zero(space, point)[None], "gradient", "gradient")
            if (linearization := result.linearization) is None:
                return False
        min_gain = _MIN_GAIN * abs(best.value)
        points = [_step(space, point, linearization, radius * factor) for factor in _RADIUS_FACTORS]
        if (points[0] - point)[space.positions :] @ linearization[0, 1:] <= 0.1 * min_gain:
            points = []
        lengths = [radius * factor for factor in _RADIUS_FACTORS][: len(points)]
        if may_reopen:
            points += _reopened(space, point, linearization[0, 1:])
        if not points:
            break
        tried = yield from evaluate(np.array(points), "refine", "repair")
        winner = int(np.argmax([each.score for each in tried]))
        gain = tried[winner].score - best.value
        stalled, may_reopen = (
            0 if gain > min_gain else stalled + 1,
            gain > 0 and winner >= len(lengths),
        )
        if gain <= 0:
            radius /= 8
        else:
            best, linearization = tried[winner], None
            radius = radius if may_reopen else min(lengths[winner], _MAX_RADIUS)
        if stalled == _MAX_STALLED or radius < _MIN_RADIUS:
            break
    return True


def _off_zero(space: Space, point: Floats) -> Floats:
    """A well at a rate of zero has no gradient, and would stay shut for good. A trickle has one."""
    is_rate = (space.lower == 0) & (np.arange(point.size) >= space.positions)
    return np.where(is_rate, np.maximum(point, _TRICKLE * space.width), point)


def _step(space: Space, point: Floats, linearization: Floats, radius: float) -> Floats:
    controls = slice(space.positions, None)
    unit = radius * space.width[controls]
    gradient, jacobian, slack = (
        linearization[0, 1:] * unit,
        linearization[1:, 1:] * unit,
        linearization[1:, 0],
    )
    low, high = (((end - point)[controls] / unit).clip(-1, 1) for end in (space.lower, space.upper))
    stepped = point.copy()
    goal = _GRADIENT_STEP * gradient / (np.abs(gradient).max() + 1e-300)
    stepped[controls] += unit * Polytope(jacobian, low, high).project(goal, slack)
    return space.clip(stepped)


def _reopened(space: Space, point: Floats, gradient: Floats) -> list[Floats]:
    """Plans in which a well that was shut stays open one period longer, fully or by half.

    The gradient in a shut well's control is zero, so a gradient step would never try these.
    """
    was_flowing = np.append(False, gradient[:-1] != 0)
    was_flowing[np.cumsum(space.schedules)[:-1]] = False  # that was another well
    shut = space.positions + np.flatnonzero(was_flowing & (gradient == 0))
    points = []
    for at in shut[point[shut] != point[shut - 1]][: points_at_once(space) // 2]:
        for share in (1.0, 0.5):
            points.append(point.copy())
            points[-1][at] += share * (point[at - 1] - point[at])
    return [space.clip(each) for each in points]
