"""The loop that the evolutionary algorithms share."""

from abc import abstractmethod
from collections.abc import Generator
from typing import TypeVar

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch, Optimizer, Search
from workbench.optimizers.samples import Sample, first_sample, sampled
from workbench.optimizers.settings import GenerationSettings

_Settings = TypeVar("_Settings", bound=GenerationSettings)

# Yields the points of each generation and is sent how they did, for ever.
Breeding = Generator[Floats, Sample, None]


class Evolution(Optimizer[_Settings]):
    """Breed until the iteration limit, or until the best score has stalled."""

    def evaluations_left(self) -> float:
        return self._population * (self.settings.iterations - self.iteration + 1)

    @property
    def _population(self) -> int:
        assert self.settings.population is not None
        return self.settings.population

    @abstractmethod
    def _breed(self, first: Sample) -> Breeding:
        """`first` is in order, and begins with a feasible point."""

    def _search(self) -> Search:
        first = yield from first_sample(self, self._population)
        if first is None or not self.space.width.any():
            return
        settings, breeding = self.settings, self._breed(first)
        points = next(breeding)
        stalled, record, first_score = 0, self.best_score, self.best_score
        while stalled < settings.stall_generations:
            self.iteration += 1
            batch = Batch(points, "generation", self.iteration, np.arange(len(points)))
            children = yield from sampled(self, batch)
            if self.iteration == settings.iterations:
                return
            # Against the whole gain, so that neither the objective's unit nor its zero matters.
            if self.best_score - record > settings.least_gain * (self.best_score - first_score):
                stalled, record = 0, self.best_score
            else:
                stalled += 1
            points = breeding.send(children)
