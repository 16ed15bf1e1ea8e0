"""CMA-ES with a margin on the whole-number variables, from the `cmaes` library.

Of its two mixed-integer classes this takes CatCMAwM, which clips a control to its bounds and
penalises the overshoot. CMAwM draws again instead, which shuns the bounds, where good BHPs lie.

A full covariance takes memory as the square of the variables, and time as their cube. Many
variables therefore get sep-CMA-ES (Ros and Hansen, 2008), which is linear in both.
"""

import math

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.generations import Breeding, Evolution
from workbench.optimizers.samples import Sample, whole_cells
from workbench.optimizers.settings import CmaSettings


class CovarianceAdaptation(Evolution[CmaSettings]):
    """The library sees every range as 0 to 1, and ranks in place of scores."""

    def _complete(self, settings: CmaSettings) -> CmaSettings:
        usual = 4 + math.floor(3 * math.log(self.space.size))
        return settings.replace(population=settings.population or usual)

    def _breed(self, first: Sample) -> Breeding:
        is_large = self.space.size > self.settings.separable_above
        return self._breed_separably(first) if is_large else self._breed_fully(first)

    def _breed_separably(self, first: Sample) -> Breeding:
        from cmaes import SepCMA

        space, centre = self.space, self.space.settle(first.points[0])
        strategy = SepCMA(
            mean=np.zeros(space.size),
            sigma=self.settings.first_spread,
            population_size=self._population,
            seed=int(self.rng.integers(2**32)),
        )
        while True:
            solutions = [strategy.ask() for _ in range(self._population)]
            children = yield whole_cells(space, centre + space.width * self._smoothed(solutions))
            ranks = children.order().argsort().astype(float).tolist()
            strategy.tell(list(zip(solutions, ranks, strict=True)))

    def _smoothed(self, draws: list[Floats]) -> Floats:
        """Independent draws, one a row, turned into ones with the `_first_correlations`."""
        smoothness, smoothed = self.settings.smoothness, np.array(draws)
        lengths = np.array(self.space.schedules, dtype=int)
        starts = self.space.positions + lengths.cumsum() - lengths
        for period in range(1, lengths.max(initial=0)):
            at = starts[lengths > period] + period
            smoothed[:, at] *= math.sqrt(1 - smoothness**2)
            smoothed[:, at] += smoothness * smoothed[:, at - 1]
        return smoothed

    def _breed_fully(self, first: Sample) -> Breeding:
        from cmaes import CatCMAwM  # brings in scipy.stats, which is slow to import

        space, centre = self.space, self.space.settle(first.points[0])
        free = np.flatnonzero(space.width > 0)
        is_whole = (free < space.positions) & (space.width[free] >= 1)
        real, whole = free[~is_whole], free[is_whole]
        columns = np.concatenate((real, whole))  # in the library's order
        lower, width = space.lower[columns], space.width[columns]
        strategy = CatCMAwM(
            x_space=[(0.0, 1.0)] * len(real) or None,
            z_space=[(np.arange(int(n) + 1) / n).tolist() for n in space.width[whole]] or None,
            population_size=self._population,
            mean=(centre[columns] - lower) / width,
            sigma=self.settings.first_spread,
            cov=self._first_correlations()[np.ix_(columns, columns)],
            seed=int(self.rng.integers(2**32)),
        )
        while True:
            solutions = [strategy.ask() for _ in range(self._population)]
            shares = [np.hstack([v for v in (s.x, s.z) if v is not None]) for s in solutions]
            points = np.tile(centre, (len(solutions), 1))
            points[:, columns] = lower + width * np.array(shares)
            children = yield whole_cells(space, points)
            ranks = children.order().argsort().astype(float).tolist()
            strategy.tell(list(zip(solutions, ranks, strict=True)))

    def _first_correlations(self) -> Floats:
        """Periods k apart in one schedule are correlated by smoothness to the power k."""
        lengths = [1] * self.space.positions + list(self.space.schedules)
        group = np.repeat(np.arange(len(lengths)), lengths)
        index = np.arange(self.space.size)
        apart = np.abs(index[:, None] - index)
        return np.where(group[:, None] == group, self.settings.smoothness**apart, 0.0)
