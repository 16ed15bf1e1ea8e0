"""Well placement by batch Bayesian optimisation.

Many candidate layouts are made by mutation, and a Gaussian process picks a batch of them by their
upper confidence bound (UCB). The variance is updated after each pick, as in GP-BUCB: Desautels,
Krause and Burdick (2014), "Parallelizing exploration-exploitation tradeoffs in Gaussian process
bandit optimization".
"""

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.features import Features
from workbench.optimizers.auto.mutation import LayoutGenerator
from workbench.optimizers.auto.screening_map import ScreeningMap
from workbench.optimizers.auto.surrogate import GaussianProcess, one_thread

_SAMPLE = 200  # random layouts that show how widely each feature varies
_OFFSPRING, _LEAST_OFFSPRING = 300, 12
_GENERATIONS = 2  # of mutation, judged by the surrogate alone
_SHORTLIST = 150
_MAX_UCB_WEIGHT = 2.0  # standard deviations of the surrogate that count in a layout's favour
_MAX_TRAINING = 240  # layouts that the surrogate is fitted to
_RETUNE_AFTER = 1.4  # retune once the training set has grown by this factor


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
        self._surrogate = GaussianProcess(
            self._features(self._generator.random(self._capped(_SAMPLE)))
        )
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
            pool, means = self._shortlist(layouts, scores, max(_SHORTLIST, count))
            covariance = self._surrogate.covariance(self._features(pool))
        chosen: list[int] = []
        is_left = np.ones(len(pool), dtype=bool)
        for weight in np.linspace(_MAX_UCB_WEIGHT, 0, count)[::-1][: len(pool)]:
            upper_bounds = means + weight * np.sqrt(covariance.diagonal().clip(0))
            for best in np.flatnonzero(is_left)[np.argsort(-upper_bounds[is_left], kind="stable")]:
                is_left[best] = False
                if self._is_allowed(pool[best]):
                    break
            else:
                break
            chosen.append(best)
            # Condition on this pick, so that the next one is not a near copy of it.
            update = covariance[best] / np.sqrt(max(covariance[best, best], 1e-300))
            covariance -= np.outer(update, update)
        return pool[chosen]

    def neighbours(self) -> Ints:
        """New layouts to poll around the best one at the end of a round. This class has none."""
        return self.layouts[:0]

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
        generator, size = self._generator, self._capped(_OFFSPRING)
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
