"""The Bayesian optimisation of placement.py, over developments in place of layouts."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.development_features import DevelopmentFeatures
from workbench.optimizers.auto.development_map import DevelopmentMap
from workbench.optimizers.auto.development_mutation import DevelopmentGenerator
from workbench.optimizers.auto.placement import Placement
from workbench.optimizers.auto.well_count import Count, leader, most_promising

# These act through what `describe` gives, so two wells that swap them are the same development.
_DESCRIBED = ("i", "j", "drilled", "other_kind", "start_year", "rig_order")
_PRUNE_AFTER = 3  # proposals with the same best development
_MOST_MOVES, _MOST_NEIGHBOURS = 400, 48  # of one poll: those looked at, and those simulated
_ENOUGH = 40  # scores


class DevelopmentSearch(Placement):
    """Its layouts are developments. It proposes none that breaks a limit known beforehand."""

    _generator: DevelopmentGenerator

    def __init__(self, known: DevelopmentMap, rng: np.random.Generator) -> None:
        self._known = known
        generator, features = DevelopmentGenerator(known, rng), DevelopmentFeatures(known)
        super().__init__(known.sites, rng, generator, features)
        self._exhausted: set[Count | None] = set()  # those that cannot be, or have all been tried
        self._proposals_at: Counter[int] = Counter()  # by the number of the best development
        self._polled = -1
        self._tuned_for: Count | None = None
        self.layouts = np.empty((0, known.own.size), dtype=np.int64)

    @property
    def usual_wells(self) -> int:
        """Half of the optional wells count, and two choices are as much as a well's position."""
        known, kinds = self._known, np.array(self._known.kind)
        is_optional = np.isin(known.well, known.well[kinds == "drilled"])
        return math.ceil(np.where(is_optional, 0.5, 1.0)[kinds != "drilled"].sum() / 2) or 1

    def positions(self, layouts: Ints) -> Floats:
        return layouts.astype(float)

    def random(self, count: int, with_case_layout: bool = False) -> Ints:
        """The very first ones include the development that drills and converts least."""
        own, is_extra = self._known.own, np.isin(self._known.kind, ("drilled", "converted"))
        least = [np.where(is_extra, 0, own)] * bool(is_extra.any() and not self.scores.size)
        return self._for_best_count(partial(self._drawn, count, [own] * with_case_layout + least))

    def propose(self, count: int, since: int = 0) -> Ints:
        """A restart keeps its number of wells. Otherwise each batch has the most promising."""
        self.is_digressing = bool(len(pruned := self._pruned()))
        if self.is_digressing:
            return pruned
        if since:
            return self._proposed(count, since)
        layouts = self._for_best_count(partial(self._proposed, count, since))
        if len(layouts) and self.scores.size:
            best = self.layouts[self.scores.argmax(), None]
            self.is_digressing = not self._generator.has_count(best).all()
        return layouts

    def neighbours(self) -> Ints:
        """One step from the best in one variable: finer than the surrogate can tell apart."""
        known = self._known
        if not np.isfinite(self.scores).any() or (best := self.scores.argmax()) == self._polled:
            return self.layouts[:0]
        self._polled = int(best)
        moves = self._rng.permutation(2 * known.upper.size)[:_MOST_MOVES]
        layouts = np.tile(self.layouts[best], (moves.size, 1))
        layouts[np.arange(moves.size), moves // 2] += moves % 2 * 2 - 1
        layouts = layouts.clip(np.isin(known.kind, ("i", "j")).astype(int), known.upper)
        if self._generator.count is not None:
            self._generator.count = leader(self._generator.counts(self.layouts), self.scores)
        return self._allowed(self._new(layouts), _MOST_NEIGHBOURS)

    def _pruned(self) -> Ints:
        """The best development without each of its optional wells, once it has stopped changing.

        The counts with fewer wells were tried before it was found, and may not get another turn.
        """
        best = int(self.scores.argmax()) if self.scores.size else -1
        self._proposals_at[best] += 1
        if best < 0 or self._proposals_at[best] != _PRUNE_AFTER:
            return self.layouts[:0]
        is_drilled = np.isin(self._known.kind, "drilled") & (self.layouts[best] == 1)
        without = self.layouts[best] - np.diag(is_drilled)[is_drilled]
        count, self._generator.count = self._generator.count, None
        pruned, self._generator.count = self._new(without), count
        return pruned

    def _for_best_count(self, find: Callable[[], Ints]) -> Ints:
        """What is found for the most promising number of wells for which anything is."""
        self.is_digressing = False
        for count in self._counts_to_try():
            self._generator.count = count
            if len(layouts := find()):
                break
            self._exhausted.add(count)
        return layouts

    def _proposed(self, count: int, since: int) -> Ints:
        known = self.scores[since:][np.isfinite(self.scores[since:])]
        if known.size < 2 or not np.ptp(known):
            return self._drawn(count, [])
        return super().propose(count, since)

    def _filling(self, count: int) -> Ints:
        return self._proposed(count, 0)

    def _drawn(self, count: int, first: list[Ints]) -> Ints:
        drawn = self._generator.random(min(20 * count, self._sites.max_layouts))
        return self._allowed(self._new(np.vstack((*first, drawn))), count)

    def _allowed(self, layouts: Ints, most: int) -> Ints:
        chosen = list(islice(filter(self._is_allowed, layouts), most))
        return np.array(chosen, dtype=np.int64).reshape(-1, layouts.shape[1])

    def _counts_to_try(self) -> list[Count | None]:
        """None, which is any count, comes last."""
        known, generator = self._known, self._generator
        if not ({"drilled", "other_kind"} & set(known.kind) and np.isfinite(self.scores).any()):
            return [None]
        is_fixed = known.describe(known.own[None]).is_drilled[0]
        is_fixed[known.well] = False
        fewest, counts = (int(known.needs_injector), 1), generator.counts(self.layouts)
        ordered = most_promising(counts, self.scores, fewest, int(is_fixed.sum()))
        return [*(each for each in ordered if each not in self._exhausted), None]

    def _fit(self, layouts: Ints, scores: Floats) -> None:
        """Other numbers of wells inform the surrogate only until this one has enough scores."""
        fits = self._generator.has_count(layouts)
        if np.count_nonzero(fits) >= _ENOUGH and np.ptp(scores[fits]):
            layouts, scores = layouts[fits], scores[fits]
        if len(scores) < self._tuned_on / 2 and self._tuned_for != self._generator.count:
            self._tuned_on = 0
        self._tuned_for = self._generator.count
        super()._fit(layouts, scores)

    def _is_allowed(self, layout: Ints) -> bool:
        if not (is_feasible := self._known.is_feasible(layout)):
            self._seen.update(self._keys(layout[None]))
        return is_feasible

    def _keys(self, layouts: Ints) -> list[bytes]:
        known, wells = self._known, self._known.describe(layouts)
        kinds = [kind for kind in dict.fromkeys(known.kind) if kind not in _DESCRIBED]
        rows = np.zeros((*wells.role.shape, 3 + len(kinds)))
        rows[..., 0], rows[..., 1] = wells.role + 1, wells.start.round(9)
        rows[..., 2] = wells.sites[:, :, wells.sites.shape[2] // 2]
        for at, kind in enumerate(known.kind):
            if kind in kinds:
                rows[:, known.well[at], 3 + kinds.index(kind)] = layouts[:, at]
        rows[~wells.is_drilled] = 0
        whole_rows = rows.view(np.dtype((np.void, rows.itemsize * rows.shape[2])))[..., 0]
        return [each.tobytes() for each in np.sort(whole_rows, axis=1)]

    def _valid(self, layouts: Ints) -> Ints:
        layouts = self._known.canonical(layouts)
        is_spaced = ~self._generator.crowded(layouts).any(axis=1)
        valid: Ints = layouts[is_spaced & self._generator.has_count(layouts)]
        return valid
