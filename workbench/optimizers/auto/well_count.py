"""How many injectors and producers to search with next, as a multi-armed bandit.

Random plans with few wells beat random plans with many, which gain more from a search. So a count
is judged by its best score plus what a longer search may add, as in the upper confidence bound of
Auer, Cesa-Bianchi and Fischer (2002), "Finite-time analysis of the multiarmed bandit problem".
"""

from itertools import product

import numpy as np

from workbench.model.arrays import Floats, Ints

Count = tuple[int, int]  # injectors, producers

# A search of n plans for each well is taken to fall short by this many deviations over n.
_SHORTFALL = 15.0
_FIRST_PLANS, _FEWEST_PLANS = 24, 4  # of each count, from which the deviation is estimated


def leader(counts: Ints, scores: Floats) -> Count:
    injectors, producers = counts[scores.argmax()].tolist()
    return injectors, producers


def most_promising(counts: Ints, scores: Floats, fewest: Count, fixed: int) -> list[Count]:
    """The best count so far and those within one well of each kind, the most promising first.

    `counts` [plan, kind] and `scores` are those simulated. `fixed` wells leave nothing to search.
    """
    best, spread = leader(counts, scores), _deviation(counts, scores)

    def upper_bound(count: Count) -> float:
        own = scores[(counts == count).all(axis=1)]
        if not own.size:
            return np.inf
        top = max(own.max(), scores[np.isfinite(scores)].min())
        return float(top + _SHORTFALL * spread * max(1, sum(count) - fixed) / own.size)

    near = ((best[0] + i, best[1] + p) for i, p in product((0, 1, -1), repeat=2))
    allowed = [each for each in near if each[0] >= fewest[0] and each[1] >= fewest[1]]
    return sorted(allowed, key=upper_bound, reverse=True)


def _deviation(counts: Ints, scores: Floats) -> float:
    """The standard deviation of the early scores within a count."""
    counts, scores = counts[np.isfinite(scores)], scores[np.isfinite(scores)]
    groups = [scores[(counts == each).all(axis=1)] for each in np.unique(counts, axis=0)]
    variances = [each[:_FIRST_PLANS].var() for each in groups if each.size >= _FEWEST_PLANS]
    return float(np.sqrt(np.mean(variances or [scores.var()])))
