"""Uniform random plans: the baseline that any search should beat."""

import numpy as np

from workbench.optimizers.base import Batch, Optimizer, Search
from workbench.optimizers.samples import draw_plans, initial_sample
from workbench.optimizers.settings import RandomSettings


class RandomSearch(Optimizer[RandomSettings]):
    """Once one plan is feasible, the draws do not depend on any score."""

    def evaluations_left(self) -> float:
        return self.settings.batch_size * (self.settings.iterations - self.iteration + 1)

    def _search(self) -> Search:
        count = self.settings.batch_size
        if (yield from initial_sample(self, count, draw_plans)) is None:
            return
        while self.iteration < self.settings.iterations:
            self.iteration += 1
            points = draw_plans(self.space, self.rng, count)
            yield Batch(points, "draw", self.iteration, np.arange(count))
