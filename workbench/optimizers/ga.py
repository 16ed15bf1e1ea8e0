"""A real-coded genetic algorithm (GA).

It uses tournament selection, Gaussian mutation, elitist (mu + lambda) survival, and the blend
crossover BLX-alpha of Eshelman and Schaffer (1993), "Real-coded genetic algorithms and
interval-schemata".

A gene is a well's place, another whole-number choice, or a whole schedule. Crossover and mutation
act on genes, because a good place is no blend of two others, and a good schedule is not ragged.
"""

from functools import cached_property

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.evolution import Evolution, Generations
from workbench.optimizers.samples import Sample, round_positions, schedule_starts
from workbench.optimizers.settings import GeneticSettings

_BLEND_ALPHA = 0.5  # a child may lie this share of its parents' distance beyond either
_FINEST_MUTATION = 0.01  # as a share of the largest
_MOVES = 0.75  # the chance for each coordinate of a place that mutates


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

    @cached_property
    def _genes(self) -> Ints:
        """The gene of each variable, counted from 0."""
        space = self.space
        is_first = np.arange(space.size) < space.positions
        if space.variables:
            is_first &= [each.kind != "j" for each in space.variables]
        is_first[schedule_starts(space)] = True
        genes: Ints = is_first.cumsum() - 1
        return genes

    def _draw_by_gene(self) -> Floats:
        """Uniform numbers from 0 to 1 as [child, variable], which are equal within a gene."""
        return self.rng.random((self._population, self._genes[-1] + 1))[:, self._genes]

    def _crossed(self, parents: Sample) -> Floats:
        """Each whole number comes from one parent, and each schedule is a blend of both."""
        settings, rng, count = self.settings, self.rng, self._population
        # The parents are in order, so the lowest row wins a tournament.
        winners = rng.integers(len(parents), size=(2, count, settings.tournament)).min(axis=2)
        mother, father = parents.points[winners]
        blend = (1 + 2 * _BLEND_ALPHA) * self._draw_by_gene() - _BLEND_ALPHA
        blend[:, : self.space.positions] = blend[:, : self.space.positions] > 0.5
        crosses = rng.random((count, 1)) < settings.crossover
        children: Floats = mother + crosses * blend * (father - mother)
        return children

    def _mutated(self, children: Floats) -> Floats:
        """Mutation sizes span two orders of magnitude, which suits both early and late search."""
        settings, space, rng = self.settings, self.space, self.rng
        sizes = settings.mutation_size * _FINEST_MUTATION ** self._draw_by_gene()
        changes = sizes * space.width * self._directions()
        cells = changes[:, : space.positions]
        # Less than a cell would be lost in the rounding.
        cells[:] = np.copysign(np.ceil(np.abs(cells)), cells) * (rng.random(cells.shape) < _MOVES)
        mutates = self._draw_by_gene() < settings.mutations / (self._genes[-1] + 1)
        return children + np.where(mutates, changes, 0.0)

    def _directions(self) -> Floats:
        """Normal draws. A schedule has one, for a spell of periods that often reaches an end."""
        space, rng, count = self.space, self.rng, self._population
        draws = rng.standard_normal((count, space.size))
        for first, periods in zip(schedule_starts(space), space.schedules, strict=True):
            ends = rng.integers(-(periods // 2), periods + periods // 2, (2, count, 1))
            since, until = np.sort(ends.clip(0, periods - 1), axis=0)
            period = np.arange(periods)
            draws[:, first + period] = draws[:, [first]] * ((since <= period) & (period <= until))
        return draws
