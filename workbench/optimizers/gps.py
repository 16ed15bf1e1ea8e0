"""Generalized pattern search (GPS) with a complete poll.

Torczon (1997), "On the convergence of pattern search algorithms", SIAM Journal on Optimization.
Points outside the bounds are projected onto them, and infeasible points are rejected (the extreme
barrier).
"""

import math
from collections.abc import Generator

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch, Optimizer, Search, points_at_once
from workbench.optimizers.directions import Directions
from workbench.optimizers.samples import feasible_points
from workbench.optimizers.settings import PollSettings
from workbench.optimizers.space import Space

_USUAL_POLLS_PER_STEP = 8


class Stencil:
    """The poll directions and their current step."""

    def __init__(self, space: Space, settings: PollSettings) -> None:
        self._space, self._settings = space, settings
        self._directions = Directions(settings.directions, space.positions, space.schedules)
        self.step = settings.first_step

    @property
    def converged(self) -> bool:
        return self.step <= self._settings.last_step

    def poll(
        self, centre: Floats, score: float, iteration: int
    ) -> Generator[Batch, Floats, tuple[Floats, float]]:
        """Evaluate every direction around the centre. Returns the best point and its score.

        If no point beats the centre, the step is shortened.
        """
        space, settings = self._space, self._settings
        lengths = self.step * space.step_unit
        lengths[: space.positions] = settings.position_step_cells
        origin, count = space.settle(centre), len(self._directions)
        best, best_score = centre, score
        for first in range(0, count, size := points_at_once(space)):
            members = np.arange(first, min(first + size, count))
            points = space.clip(origin + self._directions[members] * lengths)
            scores = yield Batch(points, "poll", iteration, members, centre.copy())
            if scores.max() > best_score:
                best, best_score = points[scores.argmax()].copy(), float(scores.max())
        if best_score > score:
            return best, best_score
        self.step = max(self.step * settings.shrink, settings.last_step)
        return centre, score


def usual_poll_evaluations(space: Space, settings: PollSettings, step: float = math.inf) -> float:
    """An estimate of the evaluations that a pattern search needs from this step length on."""
    step = min(step, settings.first_step)
    steps = math.log(settings.last_step / step, settings.shrink)
    return 2 * space.size * steps * _USUAL_POLLS_PER_STEP


class PatternSearch(Optimizer[PollSettings]):
    """Poll around the best point; move to the best improvement, or else shorten the step."""

    _step = math.inf

    def evaluations_left(self) -> float:
        return usual_poll_evaluations(self.space, self.settings, self._step)

    def _search(self) -> Search:
        draws = self.settings.start_draws
        found = yield from feasible_points(self.space, 1, self.rng, self.start, draws)
        if found is None:
            return
        point, score = found[0][0], found[1][0]
        stencil = Stencil(self.space, self.settings)
        while not stencil.converged:
            self.iteration += 1
            point, score = yield from stencil.poll(point, score, self.iteration)
            self._step = stencil.step
