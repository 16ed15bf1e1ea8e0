"""Particle swarm optimisation (PSO) with an inertia weight and random neighbourhoods.

Kennedy and Eberhart (1995), "Particle swarm optimization"; the inertia weight is from Shi and
Eberhart (1998), "A modified particle swarm optimizer". The default coefficients are those of
Humphries, Haynes and James (see hybrid.py).
"""

from collections.abc import Generator
from typing import Self, TypeVar

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch, Optimizer, Search
from workbench.optimizers.samples import feasible_points
from workbench.optimizers.settings import SwarmSettings, iteration_limits
from workbench.optimizers.space import Space

_Settings = TypeVar("_Settings", bound=SwarmSettings)


class Swarm:
    """Particles, one a row, each with a velocity and a memory of its best feasible point."""

    def __init__(
        self,
        space: Space,
        settings: SwarmSettings,
        rng: np.random.Generator,
        points: Floats,
        scores: Floats,
    ) -> None:
        self._space, self._settings, self._rng = space, settings, rng
        self._points = points
        self._velocities = settings.first_velocity * (space.draw(rng, len(points)) - points)
        self.best_points, self.best_scores = points.copy(), scores.copy()

    @classmethod
    def initialize(
        cls, space: Space, settings: SwarmSettings, rng: np.random.Generator, start: Floats | None
    ) -> Generator[Batch, Floats, Self | None]:
        """Returns a swarm of feasible particles, or None if no feasible point turns up."""
        count, draws = settings.particles, settings.start_draws
        found = yield from feasible_points(space, count, rng, start, draws)
        return None if found is None else cls(space, settings, rng, *found)

    @property
    def converged(self) -> bool:
        """Whether the mean speed, as a share of the ranges, is below `min_velocity`."""
        width = self._space.width
        speeds = np.abs(self._velocities) / np.where(width > 0, width, 1)
        return bool(speeds.mean() < self._settings.min_velocity)

    def move(self, iteration: int) -> Search:
        """v <- w v + c1 r1 (p - x) + c2 r2 (g - x), then x <- x + v, stopping at the bounds."""
        settings, here = self._settings, self._points
        r1, r2 = self._rng.random((2, *here.shape))
        velocities = (
            settings.inertia * self._velocities
            + settings.own_pull * r1 * (self.best_points - here)
            + settings.neighbour_pull * r2 * (self._neighbourhood_bests() - here)
        )
        unbounded = here + velocities
        self._points = self._space.clip(unbounded)
        self._velocities = np.where(self._points == unbounded, velocities, 0.0)

        scores = yield Batch(self._points, "swarm", iteration, np.arange(len(here)))
        better = scores > self.best_scores
        self.best_points[better], self.best_scores[better] = self._points[better], scores[better]

    def _neighbourhood_bests(self) -> Floats:
        count = len(self._points)
        priorities = self._rng.random((count, count))
        np.fill_diagonal(priorities, -1)  # a particle comes first in its own neighbourhood
        groups = priorities.argsort(axis=1)[:, : self._settings.neighbours + 1]
        best_neighbours = groups[np.arange(count), self.best_scores[groups].argmax(axis=1)]
        bests: Floats = self.best_points[best_neighbours]
        return bests


def with_iterations(settings: _Settings, default: int) -> _Settings:
    return settings.replace(iterations=settings.iterations or default)


def iterations_left(settings: SwarmSettings, done: int) -> int:
    assert settings.iterations is not None
    return max(0, settings.iterations - done)


class ParticleSwarm(Optimizer[SwarmSettings]):
    """Moves the swarm until the iteration limit, or until its velocities have died away."""

    def evaluations_left(self) -> float:
        return self.settings.particles * (iterations_left(self.settings, self.iteration) + 1)

    def _complete(self, settings: SwarmSettings) -> SwarmSettings:
        return with_iterations(settings, iteration_limits(self.space.size).pso)

    def _search(self) -> Search:
        swarm = yield from Swarm.initialize(self.space, self.settings, self.rng, self.start)
        while swarm is not None and iterations_left(self.settings, self.iteration):
            self.iteration += 1
            yield from swarm.move(self.iteration)
            if swarm.converged:
                return
