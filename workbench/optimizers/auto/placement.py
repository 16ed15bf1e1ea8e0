"""Proposes layouts: many are bred from the best so far, and a surrogate picks a few of them."""

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.breeding import Breeder
from workbench.optimizers.auto.features import Features
from workbench.optimizers.auto.sites import Sites
from workbench.optimizers.auto.surrogate import Surrogate, one_thread

_SAMPLE = 200  # random layouts that show how widely each feature varies
_BROOD, _LEAST_BROOD = 300, 12
_GENERATIONS = 2  # bred on the surrogate alone
_SHORTLIST = 150
_MOST_BOLDNESS = 2.0  # standard deviations of the surrogate that count in a layout's favour
_REMEMBERED = 240  # layouts that the surrogate is fitted to
_RETUNE_AFTER = 1.4  # times as many layouts as last time


class Placement:
    """Never proposes a layout twice. `since` hides the earlier ones, for a fresh start."""

    def __init__(self, sites: Sites, rng: np.random.Generator) -> None:
        self._sites, self._rng = sites, rng
        self._breeder, self._features = Breeder(sites, rng), Features(sites)
        self._surrogate = Surrogate(self._features(self._breeder.random(self._few(_SAMPLE))))
        self._tuned_on = 0
        self._seen: set[bytes] = set()
        # Wells that differ in more than their place cannot stand in for each other.
        traits = (sites.is_injector, sites.open_bhp, sites.most_rate, sites.can_choke)
        self._roles = np.unique(np.transpose(traits), axis=0, return_inverse=True)[1].ravel()
        self.layouts = np.empty((0, sites.layout.size), dtype=np.int64)
        self.scores = np.empty(0)

    def learn(self, layouts: Ints, scores: Floats) -> None:
        """A score is minus infinity where the simulation failed."""
        self._seen.update(self._keys(layouts))
        self.layouts = np.vstack((self.layouts, layouts))
        self.scores = np.append(self.scores, scores)

    def positions(self, layouts: Ints) -> Floats:
        """i and j of each movable well, a row a layout."""
        cells = self._sites.cells[layouts[:, self._sites.is_movable]]
        return cells.reshape(len(layouts), -1).astype(float)

    def scattered(self, count: int, with_own: bool = False) -> Ints:
        """Up to so many layouts that owe nothing to the scores, perhaps first the case's own."""
        layouts = self._breeder.random(min(20 * count, self._sites.most_layouts))
        if with_own:
            layouts[0] = self._sites.layout
        return self._new(layouts)[:count]

    def promising(self, count: int, since: int = 0) -> Ints:
        """Up to so many layouts, from the one with the best guess to the boldest."""
        layouts, scores = self.layouts[since:], self.scores[since:]
        known = scores[np.isfinite(scores)]
        if known.size < 2 or not np.ptp(known):
            return self.scattered(count)
        with one_thread():
            # How bad the very worst are says nothing about the best.
            self._fit(layouts, np.maximum(scores, np.quantile(known, 0.05)))
            pool, guesses = self._shortlist(layouts, scores, max(_SHORTLIST, count))
            covariance = self._surrogate.covariance(self._features(pool))
        chosen: list[int] = []
        for boldness in np.linspace(_MOST_BOLDNESS, 0, count)[::-1][: len(pool)]:
            hopes = guesses + boldness * np.sqrt(covariance.diagonal().clip(0))
            hopes[chosen] = -np.inf
            chosen.append(best := int(hopes.argmax()))
            # What simulating this one will tell about the others makes them less of a gamble.
            told = covariance[best] / np.sqrt(max(covariance[best, best], 1e-300))
            covariance -= np.outer(told, told)
        return pool[chosen]

    def _few(self, count: int) -> int:
        """So many layouts, or fewer if there are very many wells."""
        return min(count, max(_LEAST_BROOD, self._sites.most_layouts // 4))

    def _fit(self, layouts: Ints, scores: Floats) -> None:
        remembered = self._few(_REMEMBERED)
        if len(scores) > remembered:  # a third each: the best, the latest, and any others
            third, order = remembered // 3, np.argsort(-scores, kind="stable")
            rest = np.sort(order[third:])
            others = self._rng.choice(rest[:-third], third, replace=False)
            kept = np.concatenate((order[:third], rest[-third:], others))
            layouts, scores = layouts[kept], scores[kept]
        groups = self._features(layouts)
        if len(scores) >= _RETUNE_AFTER * self._tuned_on:
            self._tuned_on = len(scores)
            self._surrogate.tune(groups, scores)
        self._surrogate.fit(groups, scores)

    def _shortlist(self, layouts: Ints, scores: Floats, count: int) -> tuple[Ints, Floats]:
        """New layouts with their guesses: the very best, and as many others of the better half."""
        breeder, size = self._breeder, self._few(_BROOD)
        pool, guesses = layouts[:0], scores[:0]
        brood = np.vstack((breeder.brood(layouts, scores, size), breeder.random(size // 4)))
        for generation in range(_GENERATIONS + 1):
            brood = self._new(np.vstack((pool, brood)))[len(pool) :]
            pool = np.vstack((pool, brood))
            guesses = np.append(guesses, self._surrogate.mean(self._features(brood)))
            if generation < _GENERATIONS and len(pool):
                brood = breeder.brood(pool, guesses, size)
        order = np.argsort(-guesses, kind="stable")
        others = self._rng.permutation(order[count // 2 : max(count, len(order) // 2)])
        kept = np.concatenate((order[: count // 2], others))[:count]
        return pool[kept], guesses[kept]

    def _keys(self, layouts: Ints) -> list[bytes]:
        return [row.tobytes() for row in np.sort(layouts * self._roles.size + self._roles, axis=1)]

    def _new(self, layouts: Ints) -> Ints:
        layouts = layouts[self._sites.is_spaced(layouts)]
        first: dict[bytes, int] = {}
        for row, key in enumerate(self._keys(layouts)):
            if key not in self._seen:
                first.setdefault(key, row)
        return layouts[list(first.values())]
