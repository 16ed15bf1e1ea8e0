"""A real-coded genetic algorithm."""

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.generations import Breeding, Evolution
from workbench.optimizers.samples import Sample, whole_cells
from workbench.optimizers.settings import GeneticSettings

_OVERSHOOT = 0.5  # a blend may lie this share of its parents' distance beyond either
_FINEST_MUTATION = 0.01  # of the largest


class Genetic(Evolution[GeneticSettings]):
    """Tournaments, blending and mutation; the best of parents and children survive."""

    def _complete(self, settings: GeneticSettings) -> GeneticSettings:
        return settings.replace(population=settings.population or 20)

    def _breed(self, first: Sample) -> Breeding:
        parents = first
        while True:
            children = yield whole_cells(self.space, self._mutated(self._crossed(parents)))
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
        blend = rng.uniform(-_OVERSHOOT, 1 + _OVERSHOOT, mother.shape)
        crosses = rng.random((count, 1)) < settings.crossover
        children: Floats = mother + crosses * blend * (father - mother)
        return children

    def _mutated(self, children: Floats) -> Floats:
        """Sizes spread over two orders of magnitude serve early and late, with no schedule."""
        settings, space, rng = self.settings, self.space, self.rng
        sizes = settings.mutation_size * _FINEST_MUTATION ** rng.random(children.shape)
        changes = sizes * space.width * rng.standard_normal(children.shape)
        cells = changes[:, : space.positions]
        cells[:] = np.copysign(np.ceil(np.abs(cells)), cells)  # less than a cell would be lost
        mutates = rng.random(children.shape) < settings.mutations / space.size
        return children + np.where(mutates, changes, 0.0)
