"""Makes layouts: at random, or by changing good ones."""

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.sites import Sites

# Shift one well, shift several, drill one anew, take one from another parent, or swap them round.
_SHIFT, _SHIFT_SEVERAL, _REDRILL, _BORROW, _SHUFFLE = range(5)
_CHANCES = (0.4, 0.15, 0.25, 0.1, 0.1)
_LONGEST_SHIFT = 0.15  # of the field's side
_PARENTS = 12
_RIVALS = 400  # the best layouts, from which the parents are chosen
_NICHE = 0.08  # of that side: parents differ by more in at least one well


class Breeder:
    def __init__(self, sites: Sites, rng: np.random.Generator) -> None:
        self._sites, self._rng = sites, rng
        self._movable = np.flatnonzero(sites.is_movable)
        drillable = np.flatnonzero(sites.is_drillable)
        self._easiest_first = drillable[
            np.lexsort((rng.random(drillable.size), -sites.ease[drillable]))
        ]

    def random(self, count: int) -> Ints:
        """Layouts whose wells keep their spacing, as far as a few more draws can make them."""
        sites = self._sites
        layouts = np.tile(sites.layout, (count, 1))
        is_placed = ~sites.is_movable
        for well in self._movable:
            lacking = np.arange(count)
            for _ in range(30):
                layouts[lacking, well] = self._draw(lacking.size)
                apart = sites.distances(
                    layouts[lacking, well, None], layouts[lacking][:, is_placed]
                )
                lacking = lacking[(apart < max(sites.spacing, 1e-12)).any(axis=(1, 2))]
                if not lacking.size:
                    break
            is_placed[well] = True
        return layouts

    def brood(self, layouts: Ints, scores: Floats, count: int) -> Ints:
        rng, sites = self._rng, self._sites
        parents = self._leaders(layouts, scores)
        brood: Ints = parents[(len(parents) * rng.random(count) ** 2).astype(int)]
        how = rng.choice(len(_CHANCES), (count, 1), p=_CHANCES)
        is_picked = np.arange(brood.shape[1]) == rng.choice(self._movable, (count, 1))
        is_among = is_picked | (sites.is_movable & (rng.random(brood.shape) < 0.5))

        longest = 1 + _LONGEST_SHIFT * np.sqrt(len(sites.cells))
        cells = np.exp(rng.uniform(np.log(0.6), np.log(longest), (count, 1, 1)))
        shifted = sites.nearest(sites.cells[brood] + cells * rng.normal(size=(*brood.shape, 2)))
        shuffled = brood.copy()
        shuffled[:, self._movable] = rng.permuted(brood[:, self._movable], axis=1)
        changes = [
            (is_picked & (how == _SHIFT) | is_among & (how == _SHIFT_SEVERAL), shifted),
            (is_picked & (how == _REDRILL), self._draw(count)[:, None]),
            (
                is_picked & (how == _BORROW),
                rng.choice(parents[:, self._movable].ravel(), (count, 1)),
            ),
            (how == _SHUFFLE, shuffled),
        ]
        for where, changed in changes:
            brood = np.where(where, changed, brood)
        return brood

    def _leaders(self, layouts: Ints, scores: Floats) -> Ints:
        """The best layouts that are not near a better one, in order."""
        kinds = self._sites.is_injector
        other_kind = np.where(kinds[:, None] == kinds, 0.0, np.inf)
        count = min(_RIVALS, self._sites.most_layouts // 4)
        left, chosen = layouts[np.argsort(-scores, kind="stable")[:count]], list[Ints]()
        while len(left) and len(chosen) < _PARENTS:
            chosen.append(left[0])
            apart = self._sites.distances(left, left[0]) + other_kind
            left = left[apart.min(axis=2).max(axis=1) > _NICHE]
        return np.array(chosen)

    def _draw(self, count: int) -> Ints:
        """Sites: half of them from anywhere, and half mostly where flow is easy."""
        shares = self._rng.random(count) ** self._rng.choice((1, 3), count)
        sites: Ints = self._easiest_first[(shares * self._easiest_first.size).astype(int)]
        return sites
