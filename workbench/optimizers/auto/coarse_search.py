"""The search for layouts on a coarse model, corrected by the simulations of the field itself.

A layout's true score is modelled as a straight line in its coarse score, plus a Gaussian process in
its features: Kennedy and O'Hagan (2000), "Predicting the output from a complex computer code when
fast approximations are available".
"""

import math
from collections.abc import Callable, Generator

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.features import Features
from workbench.optimizers.auto.placement import Placement, improves, shortlist_length
from workbench.optimizers.auto.screening_map import ScreeningMap
from workbench.optimizers.auto.surrogate import by_upper_bound, one_thread
from workbench.optimizers.base import Batch

Estimate = Callable[[Floats], Generator[Batch, Floats, Floats]]  # positions to coarse scores
Steps = Generator[Batch, Floats, None]

_LEAST_AGREEMENT = 0.7
_LEAST_PAIRS = 6  # of a coarse and a true score, from which their agreement can be told
_MOST_PAIRS = 120  # that the correction is fitted to
_KICKS, _KICKED = 2, 16  # in a round, and the layouts that each begins with
_RUNGS = 0.5 ** np.arange(5)  # shares of the way from the best coarse score down to a typical one


def agreement(coarse: Floats, true: Floats) -> float:
    """Pearson's correlation. It is NaN for too few layouts, and 0 if a model ranks none of them."""
    if true.size < _LEAST_PAIRS:
        return math.nan
    known = np.isfinite(coarse) & np.isfinite(true)
    if known.sum() < 3 or not (np.ptp(coarse[known]) and np.ptp(true[known])):
        return 0.0
    return float(np.corrcoef(coarse[known], true[known])[0, 1])


class CoarseSearch:
    """Chooses the layouts that are worth a true simulation, and learns from their scores."""

    def __init__(
        self,
        sites: ScreeningMap,
        rng: np.random.Generator,
        estimate: Estimate,
        batch_size: int,
        patience: int,
    ) -> None:
        self._estimate, self._batch_size, self._patience = estimate, batch_size, patience
        self._features, self._at_once = Features(sites), sites.max_layouts
        # Its scores are the true ones where those are known, and else the corrected coarse ones.
        self._placement = Placement(sites, rng, features=self._features)
        self._residual = self._placement.new_surrogate()
        self._line: tuple[float, float] | None = None  # slope, intercept
        self._coarse, self._true = np.empty(0), np.empty(0)  # the true score is NaN until known
        self._chosen = np.empty(0, dtype=np.int64)
        self._starts: list[int] = []  # the first layout of each climb in this round
        self._typical = math.nan  # the median coarse score of random layouts

    @property
    def agrees(self) -> bool:
        """Whether the true simulations have so far borne the coarse model out."""
        is_known = ~np.isnan(self._true)
        return not agreement(self._coarse[is_known], self._true[is_known]) < _LEAST_AGREEMENT

    def draw(self, count: int, with_case_layout: bool) -> Steps:
        """Begin a round with so many random layouts."""
        self._starts = [self._coarse.size]
        yield from self._add(self._placement.random(count, with_case_layout))
        if (known := self._coarse[self._starts[0] :]).size:
            self._typical = float(np.quantile(known, 0.5, method="higher"))

    def search(self) -> Steps:
        """Climb from those, and then again from the best layout with some wells moved anywhere.

        That is iterated local search, which leaves a local optimum sooner than a restart does.
        """
        yield from self.climb(self._starts[0])
        for _ in range(_KICKS):
            self._starts.append(self._coarse.size)
            count = _KICKED + -_KICKED % self._batch_size
            yield from self._add(self._placement.kicked(count))
            yield from self.climb(self._starts[-1])

    def climb(self, since: int = 0) -> Steps:
        """Estimate proposed layouts until `patience` batches in a row gain nothing."""
        placement = self._placement
        last_gain, stalled = placement.scores[since:].max(initial=-math.inf), 0
        while stalled < self._patience:
            yield from self._add(placement.propose(self._batch_size, since))
            top, stalled = placement.scores[since:].max(initial=-math.inf), stalled + 1
            if improves(top, last_gain):
                last_gain, stalled = top, 0

    def first(self, is_case_layout: bool) -> Ints:
        """One layout to simulate at once: the case's own, which came first, or else the best."""
        rows = self._untried()
        return self._choose((np.sort(rows) if is_case_layout else rows)[:1])

    def ladder(self) -> Ints:
        """The best layout of each climb, and ever worse ones, which put the model to the test."""
        ranked = self._untried()
        climb = np.searchsorted(self._starts, ranked, side="right")
        tops = np.sort(np.unique(climb, return_index=True)[1])
        descending = self._coarse[ranked]
        with np.errstate(invalid="ignore"):  # if the model failed on most layouts
            levels = descending[:1] - np.outer(_RUNGS, descending[:1] - self._typical)
        rungs = np.searchsorted(-descending, -levels.ravel()).clip(max=ranked.size - 1)
        wanted = np.union1d(tops, rungs)
        count = max(wanted.size, _LEAST_PAIRS)
        spare = np.setdiff1d(np.arange(ranked.size), wanted)
        spare = spare[: count + -count % self._batch_size - wanted.size]
        return self._choose(ranked[np.union1d(wanted, spare)])

    def promising(self, best: float) -> Ints:
        """A batch of the best layouts, or none if not one is likely to improve on this score."""
        ranked, length = self._untried(), shortlist_length(self._batch_size) // 2
        pool = np.union1d(ranked[:length], ranked[ranked >= self._starts[0]][:length])
        if self._line is None or not pool.size:
            return self._choose(ranked[: self._batch_size])
        with one_thread():
            covariance = self._residual.covariance(self._features(self._placement.layouts[pool]))
        means = self._placement.scores[pool]
        if not improves((means + np.sqrt(covariance.diagonal().clip(0))).max(), best):
            return self._choose(pool[:0])
        return self._choose(pool[by_upper_bound(means, covariance, self._batch_size)])

    def learn(self, scores: Floats) -> None:
        """Correct the coarse model by the true scores of the layouts that were chosen last."""
        self._true[self._chosen] = scores[: self._chosen.size]
        pairs = np.flatnonzero(np.isfinite(self._true) & np.isfinite(self._coarse))
        pairs = pairs[np.argsort(-self._true[pairs], kind="stable")]
        if agreement(self._coarse[pairs], self._true[pairs]) > 0:
            slope, intercept = self._line = tuple(
                np.polyfit(self._coarse[pairs], self._true[pairs], 1)
            )
            pairs = pairs[: min(_MOST_PAIRS, self._at_once)]
            residuals = self._true[pairs] - slope * self._coarse[pairs] - intercept
            with one_thread():
                groups = self._features(self._placement.layouts[pairs])
                self._residual.tune(groups, residuals)
                self._residual.fit(groups, residuals)
            corrected = self._corrected(self._placement.layouts, self._coarse)
            self._placement.scores = np.where(np.isnan(self._true), corrected, self._true)

    def _add(self, layouts: Ints) -> Steps:
        if len(layouts):
            coarse = yield from self._estimate(self._placement.positions(layouts))
            self._coarse = np.append(self._coarse, coarse)
            self._true = np.append(self._true, np.full(coarse.size, np.nan))
            self._placement.learn(layouts, self._corrected(layouts, coarse))

    def _corrected(self, layouts: Ints, coarse: Floats) -> Floats:
        if self._line is None:
            return coarse
        slope, intercept = self._line
        parts = np.array_split(layouts, math.ceil(len(layouts) / self._at_once))
        with one_thread():
            residuals = np.concatenate([self._residual.mean(self._features(p)) for p in parts])
        return slope * coarse + intercept + residuals

    def _untried(self) -> Ints:
        """The layouts that have no true score, the best first."""
        rows = np.flatnonzero(np.isnan(self._true))
        return rows[np.argsort(-self._placement.scores[rows], kind="stable")]

    def _choose(self, rows: Ints) -> Ints:
        self._chosen = rows
        layouts: Ints = self._placement.layouts[rows]
        return layouts
