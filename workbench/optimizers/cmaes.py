"""The covariance matrix adaptation evolution strategy (CMA-ES), from the `cmaes` library.

Hansen and Ostermeier (2001), "Completely derandomized self-adaptation in evolution strategies".

Well positions are integers, so this uses the library's mixed-integer class CatCMAwM, which clips a
control to its bounds and penalises the overshoot. Its other such class, CMAwM, resamples instead
and so avoids the bounds, where good BHPs lie.

A full covariance matrix takes memory as the square of the number of variables, and time as its
cube. Large problems therefore use sep-CMA-ES (Ros and Hansen, 2008), which is linear in both.
"""

import math

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.evolution import Evolution, Generations
from workbench.optimizers.samples import Sample, round_positions, schedule_starts
from workbench.optimizers.settings import CmaSettings


class CovarianceAdaptation(Evolution[CmaSettings]):
    """The library is given every range scaled to 0 to 1, and ranks in place of scores."""

    def _complete(self, settings: CmaSettings) -> CmaSettings:
        usual = 4 + math.floor(3 * math.log(self.space.size))
        return settings.replace(population=settings.population or usual)

    def _evolve(self, first: Sample) -> Generations:
        is_large = self.space.size > self.settings.separable_above
        return self._evolve_separable(first) if is_large else self._evolve_full(first)

    def _evolve_separable(self, first: Sample) -> Generations:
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
            children = yield round_positions(
                space, centre + space.width * self._smoothed(solutions)
            )
            ranks = children.order().argsort().astype(float).tolist()
            strategy.tell(list(zip(solutions, ranks, strict=True)))

    def _smoothed(self, draws: list[Floats]) -> Floats:
        """Give independent draws, one a row, the `_first_correlations` by an AR(1) filter."""
        smoothness, smoothed = self.settings.smoothness, np.array(draws)
        lengths = np.array(self.space.schedules, dtype=int)
        starts = schedule_starts(self.space)
        for period in range(1, lengths.max(initial=0)):
            at = starts[lengths > period] + period
            smoothed[:, at] *= math.sqrt(1 - smoothness**2)
            smoothed[:, at] += smoothness * smoothed[:, at - 1]
        return smoothed

    def _evolve_full(self, first: Sample) -> Generations:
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
            children = yield round_positions(space, points)
            ranks = children.order().argsort().astype(float).tolist()
            strategy.tell(list(zip(solutions, ranks, strict=True)))

    def _first_correlations(self) -> Floats:
        """Periods k apart in one schedule are correlated by smoothness to the power k."""
        lengths = [1] * self.space.positions + list(self.space.schedules)
        group = np.repeat(np.arange(len(lengths)), lengths)
        index = np.arange(self.space.size)
        apart = np.abs(index[:, None] - index)
        return np.where(group[:, None] == group, self.settings.smoothness**apart, 0.0)
