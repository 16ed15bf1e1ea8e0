"""Climbs a plan's controls along the adjoint gradient, within the limits."""

from collections.abc import Callable, Generator

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.projection import Limits
from workbench.optimizers.base import Batch, Errand, Finding
from workbench.optimizers.space import Space

Ask = Callable[[Floats, str, Errand], Generator[Batch, Floats, list[Finding]]]

# A step changes no control by more than its reach, as a share of the control's range.
_FIRST_REACH, _LEAST_REACH = 0.1, 1e-3
_TRIED = np.array([2.0, 0.5])  # times the reach
_FAR = 30.0  # reaches up the slope; the step is the allowed one nearest to that
_WORTHWHILE = 2e-4  # relative gain of a step


def ascend(
    space: Space, ask: Ask, best: Finding, steps: int
) -> Generator[Batch, Floats, Finding | None]:
    """Returns the best plan on the way, or None if there is no gradient to be had.

    Each step is the best for the linearised problem, and the feedback rule then takes back what
    the rates overshoot. So every plan is feasible, and needs no penalty to be compared.
    """
    controls, reach, idle = slice(space.positions, None), _FIRST_REACH, 0
    lower, width = space.lower[controls], space.width[controls]
    slopes = None
    for _ in range(steps):
        assert best.point is not None
        if slopes is None:
            [found] = yield from ask(best.point[None], "gradient", "slopes")
            if (slopes := found.slopes) is None:
                return None
        gain, rows, room = slopes[0, 1:] * width, slopes[1:, 1:] * width, slopes[1:, 0]
        here = (best.point[controls] - lower) / width
        points = np.tile(best.point, (_TRIED.size, 1))
        for point, length in zip(points, reach * _TRIED, strict=True):
            limits = Limits(
                rows, np.maximum(-here / length, -1), np.minimum((1 - here) / length, 1)
            )
            step = limits.nearest(_FAR * gain / (np.abs(gain).max() + 1e-300), room / length)
            point[controls] += step * length * width
        points = space.clip(points)
        if (points[0] - best.point)[controls] / width @ gain < 0.1 * _WORTHWHILE * abs(best.value):
            break
        tried = yield from ask(points, "refine", "repair")
        scores = np.array([each.score for each in tried])
        idle = 0 if scores.max() - best.value > _WORTHWHILE * abs(best.value) else idle + 1
        if scores.max() > best.value:
            best, slopes = tried[scores.argmax()], None
            reach = min(reach * _TRIED[scores.argmax()], 0.5)
        else:
            reach /= 8
        if idle == 3 or reach < _LEAST_REACH:
            break
    return best
