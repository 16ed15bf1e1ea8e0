"""Candidate layouts: random ones, and mutations of the best so far, with niching of the parents."""

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.screening_map import ScreeningMap

# The operators: shift one well, shift several, move one to a random site, take one well's site
# from another parent, or permute the wells.
_SHIFT, _SHIFT_SEVERAL, _REDRILL, _CROSSOVER, _SHUFFLE = range(5)
_PROBABILITIES = (0.4, 0.15, 0.25, 0.1, 0.1)
LONGEST_SHIFT = 0.15  # of the field's side
PARENTS = 12
PARENT_POOL = 400  # the best layouts, from which the parents are chosen
NICHE_RADIUS = 0.08  # of that side: parents differ by more in at least one well


class LayoutGenerator:
    def __init__(self, sites: ScreeningMap, rng: np.random.Generator) -> None:
        self._sites, self._rng = sites, rng
        self._movable = np.flatnonzero(sites.is_movable)
        drillable = np.flatnonzero(sites.is_drillable)
        self._most_productive_first = drillable[
            np.lexsort((rng.random(drillable.size), -sites.productivity_index[drillable]))
        ]

    def random(self, count: int) -> Ints:
        """Layouts whose wells keep their spacing, as far as a few more draws can make them."""
        sites = self._sites
        layouts = np.tile(sites.layout, (count, 1))
        is_placed = ~sites.is_movable
        for well in self._movable:
            too_close = np.arange(count)
            for _ in range(30):
                layouts[too_close, well] = self._draw(too_close.size)
                apart = sites.distances(
                    layouts[too_close, well, None], layouts[too_close][:, is_placed]
                )
                too_close = too_close[(apart < max(sites.spacing, 1e-12)).any(axis=(1, 2))]
                if not too_close.size:
                    break
            is_placed[well] = True
        return layouts

    def offspring(self, layouts: Ints, scores: Floats, count: int) -> Ints:
        """`count` layouts, each a parent changed by one operator. Better parents get more."""
        rng, sites = self._rng, self._sites
        parents = self._parents(layouts, scores)
        offspring: Ints = parents[(len(parents) * rng.random(count) ** 2).astype(int)]
        operator = rng.choice(len(_PROBABILITIES), (count, 1), p=_PROBABILITIES)
        is_picked = np.arange(offspring.shape[1]) == rng.choice(self._movable, (count, 1))
        is_among = is_picked | (sites.is_movable & (rng.random(offspring.shape) < 0.5))

        longest = 1 + LONGEST_SHIFT * np.sqrt(len(sites.cells))
        cells = np.exp(rng.uniform(np.log(0.6), np.log(longest), (count, 1, 1)))
        shifted = sites.nearest(
            sites.cells[offspring] + cells * rng.normal(size=(*offspring.shape, 2))
        )
        shuffled = offspring.copy()
        shuffled[:, self._movable] = rng.permuted(offspring[:, self._movable], axis=1)
        changes = [
            (is_picked & (operator == _SHIFT) | is_among & (operator == _SHIFT_SEVERAL), shifted),
            (is_picked & (operator == _REDRILL), self._draw(count)[:, None]),
            (
                is_picked & (operator == _CROSSOVER),
                rng.choice(parents[:, self._movable].ravel(), (count, 1)),
            ),
            (operator == _SHUFFLE, shuffled),
        ]
        for where, changed in changes:
            offspring = np.where(where, changed, offspring)
        return offspring

    def _parents(self, layouts: Ints, scores: Floats) -> Ints:
        """The best layouts that are not within the niche radius of a better one, best first."""
        kinds = self._sites.is_injector
        other_kind = np.where(kinds[:, None] == kinds, 0.0, np.inf)
        count = min(PARENT_POOL, self._sites.max_layouts // 4)
        remaining, chosen = layouts[np.argsort(-scores, kind="stable")[:count]], list[Ints]()
        while len(remaining) and len(chosen) < PARENTS:
            chosen.append(remaining[0])
            apart = self._sites.distances(remaining, remaining[0]) + other_kind
            remaining = remaining[apart.min(axis=2).max(axis=1) > NICHE_RADIUS]
        return np.array(chosen)

    def _draw(self, count: int) -> Ints:
        """Random sites: half uniform, and half biased towards a high productivity index."""
        shares = self._rng.random(count) ** self._rng.choice((1, 3), count)
        sites: Ints = self._most_productive_first[
            (shares * self._most_productive_first.size).astype(int)
        ]
        return sites
