"""Well placement by batch Bayesian optimisation.

Many candidate layouts are made by mutation, and a Gaussian process picks a batch of them by their
upper confidence bound (UCB). The variance is updated after each pick, as in GP-BUCB: Desautels,
Krause and Burdick (2014), "Parallelizing exploration-exploitation tradeoffs in Gaussian process
bandit optimization".
"""

import math

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.features import Features
from workbench.optimizers.auto.mutation import LayoutGenerator
from workbench.optimizers.auto.screening_map import ScreeningMap
from workbench.optimizers.auto.surrogate import GaussianProcess, by_upper_bound, one_thread

_SAMPLE = 200  # random layouts that show how widely each feature varies
_OFFSPRING, _LEAST_OFFSPRING = 300, 12
_GENERATIONS = 2  # of mutation, judged by the surrogate alone
_SHORTLIST = 150
# A large batch is chosen from so many times its own size, within a limit: it takes cubic time.
_CHOICE, _LONGEST_SHORTLIST = 4, 600
_KICKED_SHARE = 0.4  # of the movable wells
_MIN_GAIN = 2e-3  # a relative gain below this is no reason to go on
_MAX_TRAINING = 240  # layouts that the surrogate is fitted to
_RETUNE_AFTER = 1.4  # retune once the training set has grown by this factor


def improves(score: float, before: float) -> bool:
    return score > before and not score - before < _MIN_GAIN * abs(score)


def shortlist_length(count: int) -> int:
    """How many candidates a batch of `count` is chosen from."""
    return max(_SHORTLIST, min(_CHOICE * count, _LONGEST_SHORTLIST), count)


class Placement:
    """Holds the simulated layouts with their scores, and proposes only new ones."""

    is_digressing = False  # whether the last proposal was not expected to beat the best layout

    def __init__(
        self,
        sites: ScreeningMap,
        rng: np.random.Generator,
        generator: LayoutGenerator | None = None,
        features: Features | None = None,
    ) -> None:
        self._sites, self._rng = sites, rng
        self._generator = generator or LayoutGenerator(sites, rng)
        self._features = features or Features(sites)
        self._surrogate = self.new_surrogate()
        self._tuned_on = 0
        self._seen: set[bytes] = set()
        # Swapping two wells gives the same layout only if they are alike in all these traits.
        traits = (sites.is_injector, sites.open_bhp, sites.max_rate, sites.can_choke)
        self._roles = np.unique(np.transpose(traits), axis=0, return_inverse=True)[1].ravel()
        self.layouts = np.empty((0, sites.layout.size), dtype=np.int64)
        self.scores = np.empty(0)

    @property
    def usual_wells(self) -> int:
        """How many wells a layout moves. The length of a round goes by it."""
        return int(self._sites.is_movable.sum())

    def new_surrogate(self) -> GaussianProcess:
        """A Gaussian process over the features of layouts, yet to be fitted."""
        return GaussianProcess(self._features(self._generator.random(self._capped(_SAMPLE))))

    def learn(self, layouts: Ints, scores: Floats) -> None:
        """Record simulated layouts. A score is minus infinity where the simulation failed."""
        self._seen.update(self._keys(layouts))
        self.layouts = np.vstack((self.layouts, layouts))
        self.scores = np.append(self.scores, scores)

    def positions(self, layouts: Ints) -> Floats:
        """i and j of each movable well, a row a layout."""
        cells = self._sites.cells[layouts[:, self._sites.is_movable]]
        return cells.reshape(len(layouts), -1).astype(float)

    def random(self, count: int, with_case_layout: bool = False) -> Ints:
        """Up to `count` new random layouts, optionally starting with the case's own."""
        layouts = self._generator.random(min(20 * count, self._sites.max_layouts))
        if with_case_layout:
            layouts[0] = self._sites.layout
        return self._new(layouts)[:count]

    def kicked(self, count: int) -> Ints:
        """Up to `count` new layouts: the best one, with the same few wells at random sites."""
        movable = self._rng.permutation(np.flatnonzero(self._sites.is_movable))
        kept = movable[math.ceil(_KICKED_SHARE * movable.size) :]
        layouts = self._generator.random(min(20 * count, self._sites.max_layouts))
        layouts[:, kept] = self.layouts[self.scores.argmax(), kept]
        return self._new(layouts)[:count]

    def propose(self, count: int, since: int = 0) -> Ints:
        """Up to `count` new layouts, from the best predicted mean to the most exploratory.

        The first `since` recorded layouts are ignored, which makes a restart.
        """
        layouts, scores = self.layouts[since:], self.scores[since:]
        known = scores[np.isfinite(scores)]
        if known.size < 2 or not np.ptp(known):
            return self.random(count)
        with one_thread():
            # Outliers among the worst scores would distort the fit near the best.
            self._fit(layouts, np.maximum(scores, np.quantile(known, 0.05)))
            pool, means = self._shortlist(layouts, scores, shortlist_length(count))
            covariance = self._surrogate.covariance(self._features(pool))
        return pool[by_upper_bound(means, covariance, count, lambda n: self._is_allowed(pool[n]))]

    def filled(self, layouts: Ints, batch_size: int) -> Ints:
        """The layouts, and as many more as make whole batches, for as long as any are new."""
        while missing := -len(layouts) % batch_size:
            self._seen.update(self._keys(layouts))
            if not len(more := self._filling(missing)):
                break
            layouts = np.vstack((layouts, more))
        return layouts

    def neighbours(self) -> Ints:
        """New layouts to poll around the best one at the end of a round. This class has none."""
        return self.layouts[:0]

    def _filling(self, count: int) -> Ints:
        return self.propose(count)

    def _capped(self, count: int) -> int:
        """`count`, or fewer if the layouts of very many wells would not fit in memory."""
        return min(count, max(_LEAST_OFFSPRING, self._sites.max_layouts // 4))

    def _fit(self, layouts: Ints, scores: Floats) -> None:
        capacity = self._capped(_MAX_TRAINING)
        if len(scores) > capacity:  # a third each: the best, the latest, and any others
            third, order = capacity // 3, np.argsort(-scores, kind="stable")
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
        """New layouts and their predicted means: the best, and a sample of the better half."""
        generator, size = self._generator, self._capped(max(_OFFSPRING, 2 * count))
        pool, means = layouts[:0], scores[:0]
        offspring = np.vstack(
            (generator.offspring(layouts, scores, size), generator.random(size // 4))
        )
        for generation in range(_GENERATIONS + 1):
            offspring = self._new(np.vstack((pool, offspring)))[len(pool) :]
            pool = np.vstack((pool, offspring))
            means = np.append(means, self._surrogate.mean(self._features(offspring)))
            if generation < _GENERATIONS and len(pool):
                offspring = generator.offspring(pool, means, size)
        order = np.argsort(-means, kind="stable")
        others = self._rng.permutation(order[count // 2 : max(count, len(order) // 2)])
        kept = np.concatenate((order[: count // 2], others))[:count]
        return pool[kept], means[kept]

    def _keys(self, layouts: Ints) -> list[bytes]:
        return [row.tobytes() for row in np.sort(layouts * self._roles.size + self._roles, axis=1)]

    def _is_allowed(self, layout: Ints) -> bool:
        """The last check of a layout that is about to be proposed, if `_valid` may let one slip."""
        return True

    def _valid(self, layouts: Ints) -> Ints:
        return layouts[self._sites.is_spaced(layouts)]

    def _new(self, layouts: Ints) -> Ints:
        layouts = self._valid(layouts)
        first: dict[bytes, int] = {}
        for row, key in enumerate(self._keys(layouts)):
            if key not in self._seen:
                first.setdefault(key, row)
        return layouts[list(first.values())]
