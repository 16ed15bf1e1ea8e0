"""Climbs a plan's controls along the adjoint gradient, within the limits."""

from collections.abc import Callable, Generator

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch, Errand, Finding, points_at_once
from workbench.optimizers.projection import Limits
from workbench.optimizers.space import Space

Ask = Callable[[Floats, str, Errand], Generator[Batch, Floats, list[Finding]]]

# A step changes no control by more than its reach, as a share of the control's range.
_FIRST_REACH, _LEAST_REACH, _MOST_REACH = 0.1, 1e-3, 0.5
_TRIED = (2.0, 0.5)  # times the reach
_FAR = 30.0  # reaches up the slope; the step is the allowed one nearest to that
_WORTHWHILE = 2e-4  # relative gain of a step
_MOST_IDLE = 3  # steps in a row that gain less


def ascend(space: Space, ask: Ask, best: Finding, steps: int) -> Generator[Batch, Floats, bool]:
    """Returns False if there is no gradient to be had.

    Each step is the best for the linearised problem, and the feedback rule then takes back what
    the rates overshoot. So every plan is feasible, and needs no penalty to be compared.
    """
    reach, idle, slopes, may_reopen = _FIRST_REACH, 0, None, True
    for _ in range(steps):
        point = best.point
        assert point is not None
        if slopes is None:
            [found] = yield from ask(point[None], "gradient", "slopes")
            if (slopes := found.slopes) is None:
                return False
        worthwhile = _WORTHWHILE * abs(best.value)
        points = [_step(space, point, slopes, reach * factor) for factor in _TRIED]
        if (points[0] - point)[space.positions :] @ slopes[0, 1:] <= 0.1 * worthwhile:
            points = []
        lengths = [reach * factor for factor in _TRIED][: len(points)]
        if may_reopen:
            points += _reopened(space, point, slopes[0, 1:])
        if not points:
            break
        tried = yield from ask(np.array(points), "refine", "repair")
        winner = int(np.argmax([each.score for each in tried]))
        gain = tried[winner].score - best.value
        idle, may_reopen = 0 if gain > worthwhile else idle + 1, gain > 0 and winner >= len(lengths)
        if gain <= 0:
            reach /= 8
        else:
            best, slopes = tried[winner], None
            reach = reach if may_reopen else min(lengths[winner], _MOST_REACH)
        if idle == _MOST_IDLE or reach < _LEAST_REACH:
            break
    return True


def _step(space: Space, point: Floats, slopes: Floats, reach: float) -> Floats:
    controls = slice(space.positions, None)
    unit = reach * space.width[controls]
    gain, rows, room = slopes[0, 1:] * unit, slopes[1:, 1:] * unit, slopes[1:, 0]
    low, high = (((end - point)[controls] / unit).clip(-1, 1) for end in (space.lower, space.upper))
    stepped = point.copy()
    goal = _FAR * gain / (np.abs(gain).max() + 1e-300)
    stepped[controls] += unit * Limits(rows, low, high).nearest(goal, room)
    return space.clip(stepped)


def _reopened(space: Space, point: Floats, gain: Floats) -> list[Floats]:
    """A shut well has no slope, so these run each one a period longer: fully, and half way."""
    was_flowing = np.append(False, gain[:-1] != 0)
    was_flowing[np.cumsum(space.schedules)[:-1]] = False  # that was another well
    shut = space.positions + np.flatnonzero(was_flowing & (gain == 0))
    points = []
    for at in shut[point[shut] != point[shut - 1]][: points_at_once(space) // 2]:
        for share in (1.0, 0.5):
            points.append(point.copy())
            points[-1][at] += share * (point[at - 1] - point[at])
    return [space.clip(each) for each in points]
