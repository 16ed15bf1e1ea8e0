"""The generation loop and the stopping rule that CMA-ES and the genetic algorithm share."""

from abc import abstractmethod
from collections.abc import Generator
from typing import TypeVar

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch, Optimizer, Search
from workbench.optimizers.samples import Sample, evaluate_batch, initial_sample
from workbench.optimizers.settings import GenerationSettings

_Settings = TypeVar("_Settings", bound=GenerationSettings)

# Yields the points of each generation and is sent their evaluations. It never ends.
Generations = Generator[Floats, Sample, None]


class Evolution(Optimizer[_Settings]):
    """Makes generations until the iteration limit, or until the best score has stalled."""

    def evaluations_left(self) -> float:
        return self._population * (self.settings.iterations - self.iteration + 1)

    @property
    def _population(self) -> int:
        assert self.settings.population is not None
        return self.settings.population

    @abstractmethod
    def _evolve(self, first: Sample) -> Generations:
        """The generations after `first`, which is sorted best first and has a feasible point."""

    def _search(self) -> Search:
        first = yield from initial_sample(self, self._population)
        if first is None or not self.space.width.any():
            return
        settings, generations = self.settings, self._evolve(first)
        points = next(generations)
        stalled, record, first_score = 0, self.best_score, self.best_score
        while stalled < settings.stall_generations:
            self.iteration += 1
            batch = Batch(points, "generation", self.iteration, np.arange(len(points)))
            children = yield from evaluate_batch(self, batch)
            if self.iteration == settings.iterations:
                return
            # Relative to the gain since the start, so the objective's unit and zero do not matter.
            if self.best_score - record > settings.least_gain * (self.best_score - first_score):
                stalled, record = 0, self.best_score
            else:
                stalled += 1
            points = generations.send(children)
