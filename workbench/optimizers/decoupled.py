"""The decoupled (sequential) approach of Humphries, Haynes and James (see hybrid.py).

PSO places the wells at fixed controls. Pattern search then refines positions and controls together.
"""

from dataclasses import replace

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch, Optimizer, Search, share_of
from workbench.optimizers.gps import PatternSearch, usual_poll_evaluations
from workbench.optimizers.pso import ParticleSwarm, iterations_left, with_iterations
from workbench.optimizers.settings import DecoupledSettings, iteration_limits
from workbench.optimizers.space import Space

# The paper fixes 200 bar where the lowest BHP is 175, and 175 where it is 150.
_BAR_ABOVE_LOWEST = 25.0


class Decoupled(Optimizer[DecoupledSettings]):
    """Pattern search starts from the best point so far, which may be `start` itself."""

    _refinement: PatternSearch | None = None

    def evaluations_left(self) -> float:
        if self._refinement is not None:
            return self._refinement.evaluations_left()
        placing = self.settings.particles * iterations_left(self.settings, self.iteration)
        return placing + usual_poll_evaluations(self.space, self.settings)

    def _complete(self, settings: DecoupledSettings) -> DecoupledSettings:
        space, fixed = self.space, settings.fixed_bhp_bar
        if fixed is not None and space.producer_bhp.any():
            low, high = space.lower[space.producer_bhp].max(), space.upper[space.producer_bhp].min()
            if not low <= fixed <= high:
                raise InputError(
                    f"fixed_bhp_bar = {fixed:g}: must be from {low:g} to {high:g}, "
                    "within every producer's bhp_range_bar"
                )
        return with_iterations(settings, iteration_limits(space.size).decoupled)

    def _search(self) -> Search:
        if self.start is not None:
            yield Batch(self.start[None], "start", 0, np.arange(1))
        if self.space.positions:
            yield from self._place()
        self._refinement = PatternSearch(
            self.space, self.settings, seed=self.rng, start=self.best_point
        )
        yield from self._run_stage(self._refinement)

    def _place(self) -> Search:
        count = self.space.positions
        controls = self._fixed_controls()[count:]

        def with_controls(batch: Batch) -> Batch:
            points = np.hstack((batch.points, np.tile(controls, (len(batch), 1))))
            return replace(batch, points=points)

        swarm = ParticleSwarm(
            Space(self.space.lower[:count], self.space.upper[:count], positions=count),
            self.settings,
            seed=self.rng,
            start=None if self.start is None else self.start[:count],
            budget=share_of(self.budget, self.settings.placement_share) - self.evaluations,
        )
        yield from self._run_stage(swarm, with_controls)

    def _fixed_controls(self) -> Floats:
        space = self.space
        near_lowest = space.lower + np.minimum(_BAR_ABOVE_LOWEST, space.width / 4)
        return np.where(space.producer_bhp, self.settings.fixed_bhp_bar or near_lowest, space.usual)
