"""A real-coded genetic algorithm (GA).

It uses tournament selection, Gaussian mutation, elitist (mu + lambda) survival, and the blend
crossover BLX-alpha of Eshelman and Schaffer (1993), "Real-coded genetic algorithms and
interval-schemata".
"""

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.evolution import Evolution, Generations
from workbench.optimizers.samples import Sample, round_positions
from workbench.optimizers.settings import GeneticSettings

_BLEND_ALPHA = 0.5  # a child may lie this share of its parents' distance beyond either
_FINEST_MUTATION = 0.01  # as a share of the largest


class Genetic(Evolution[GeneticSettings]):
    """The best distinct points among the parents and their children survive."""

    def _complete(self, settings: GeneticSettings) -> GeneticSettings:
        return settings.replace(population=settings.population or 20)

    def _evolve(self, first: Sample) -> Generations:
        parents = first
        while True:
            children = yield round_positions(self.space, self._mutated(self._crossed(parents)))
            everyone = parents + children
            first_rows: dict[bytes, int] = {}
            for row, point in enumerate(everyone.points + 0.0):  # so that -0 is 0
                first_rows.setdefault(point.tobytes(), row)
            parents = everyone[np.array([*first_rows.values()])].best(self._population)

    def _crossed(self, parents: Sample) -> Floats:
        settings, rng, count = self.settings, self.rng, self._population
        # The parents are in order, so the lowest row wins a tournament.
        winners = rng.integers(len(parents), size=(2, count, settings.tournament)).min(axis=2)
        mother, father = parents.points[winners]
        blend = rng.uniform(-_BLEND_ALPHA, 1 + _BLEND_ALPHA, mother.shape)
        crosses = rng.random((count, 1)) < settings.crossover
        children: Floats = mother + crosses * blend * (father - mother)
        return children

    def _mutated(self, children: Floats) -> Floats:
        """Mutation sizes span two orders of magnitude, which suits both early and late search."""
        settings, space, rng = self.settings, self.space, self.rng
        sizes = settings.mutation_size * _FINEST_MUTATION ** rng.random(children.shape)
        changes = sizes * space.width * rng.standard_normal(children.shape)
        cells = changes[:, : space.positions]
        cells[:] = np.copysign(np.ceil(np.abs(cells)), cells)  # less than a cell would be lost
        mutates = rng.random(children.shape) < settings.mutations / space.size
        return children + np.where(mutates, changes, 0.0)
