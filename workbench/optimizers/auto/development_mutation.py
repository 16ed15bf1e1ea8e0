"""Candidate developments: random ones, and mutations of the best so far.

Each mutation is a change that an engineer might try: move a well, drill one more or one less, swap
its kind, or change one of its choices. It touches only wells that are drilled.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.optimizers.auto.development_map import DevelopmentMap
from workbench.optimizers.auto.mutation import (
    LONGEST_SHIFT,
    NICHE_RADIUS,
    PARENT_POOL,
    PARENTS,
    LayoutGenerator,
)
from workbench.optimizers.auto.well_count import Count

_SWITCHES = ("drilled", "other_kind", "converted")
_OTHER_CHOICE = 0.25  # of its range: parents that differ by more in a choice are both kept
_FOREIGN = 0.25  # the share of offspring whose parents have another number of wells
_SECOND_MUTATION = 0.2  # the probability


class _Child(NamedTuple):
    variables: Ints
    is_drilled: Bools
    is_injector: Bools
    donors: Ints  # [well, i or j]: the cells of another parent's wells


class DevelopmentGenerator(LayoutGenerator):
    count: Count | None = None  # if set, candidates have so many wells wherever they can

    def __init__(self, known: DevelopmentMap, rng: np.random.Generator) -> None:
        super().__init__(known.sites, rng)
        self._known, self._kinds = known, np.array(known.kind)
        self._i = np.flatnonzero(self._kinds == "i")
        self._optional = np.flatnonzero(self._kinds == "drilled")
        self._either_kind = np.flatnonzero(self._kinds == "other_kind")
        self._switches = np.flatnonzero(np.isin(self._kinds, _SWITCHES[1:]))
        self._graded = np.flatnonzero(~np.isin(self._kinds, ("i", "j", *_SWITCHES)))
        self._i_of_well = dict(zip(known.well[self._i].tolist(), self._i.tolist(), strict=True))
        moves, counts, graded = (bool(e.size) for e in (self._i, self._optional, self._graded))
        weights: dict[Callable[[_Child], None], float] = {
            self._shift: 0.4 * moves,
            self._shift_several: 0.15 * moves,
            self._redrill: 0.25 * moves,
            self._cross_over: 0.1 * moves,
            self._shuffle: 0.1 * moves,
            self._replace: (0.05 if moves else 0.5) * counts,
            self._switch: 0.2 * bool(self._switches.size),
            self._step: graded * min(0.8, 0.3 * self._graded.size / max(1, self._i.size)),
            self._step_alike: 0.1 * graded,
        }
        self._operators = list(weights)
        self._probabilities = np.divide(list(weights.values()), sum(weights.values()))

    def random(self, count: int) -> Ints:
        """Every number of wells is about as likely, with both kinds wherever that can be."""
        known, rng = self._known, self._rng
        drawn: Ints = rng.integers(known.upper + 1, size=(count, known.upper.size))
        for switches in (self._optional, self._switches):
            drawn[:, switches] = rng.random((count, switches.size)) < rng.random((count, 1))
        wells = known.describe(self._placed(drawn, np.ones((count, self._i.size), dtype=bool)))
        for kind in (wells.is_injector, ~wells.is_injector) if self._optional.size else ():
            fits = kind[:, known.well[self._optional]]
            rows = np.flatnonzero(~(kind & wells.is_drilled).any(axis=1) & fits.any(axis=1))
            drawn[rows, self._optional[(fits * rng.random(fits.shape)).argmax(axis=1)[rows]]] = 1
        if self.count:
            wells = known.describe(drawn)
            for row in zip(drawn, wells.is_drilled, wells.is_injector, strict=True):
                self._recount(_Child(*row, donors=drawn[:0, :2]))
        for _ in range(10):
            is_crowded = self.crowded(drawn)[:, known.well[self._i]]
            if not is_crowded.any():
                break
            self._placed(drawn, is_crowded & (rng.random(is_crowded.shape) < 0.7))
        return drawn

    def counts(self, developments: Ints) -> Ints:
        """The numbers of injectors and of producers, as [development, kind]."""
        wells = self._known.describe(developments)
        kinds = np.array([wells.is_injector, ~wells.is_injector]) & wells.is_drilled
        counts: Ints = kinds.sum(axis=2).T
        return counts

    def has_count(self, developments: Ints) -> Bools:
        if self.count is None:
            return np.ones(len(developments), dtype=bool)
        return np.asarray((self.counts(developments) == self.count).all(axis=1))

    def crowded(self, developments: Ints) -> Bools:
        """Whether each well [development, well] is surely too near to another."""
        sites, wells = self._sites, self._known.describe(developments)
        middles = wells.sites[:, :, wells.sites.shape[2] // 2]
        is_near = sites.distances(middles, middles) < max(sites.spacing * (1 - 1e-10), 1e-12)
        is_near &= wells.is_drilled[:, None] & ~np.eye(middles.shape[1], dtype=bool)
        is_crowded: Bools = is_near.any(axis=2) & wells.is_drilled & sites.is_movable
        return is_crowded

    def offspring(self, layouts: Ints, scores: Floats, count: int) -> Ints:
        rng, known = self._rng, self._known
        fits = self.has_count(layouts)
        own, foreign = (self._parents(layouts[each], scores[each]) for each in (fits, ~fits))
        parents = np.vstack((own, foreign))
        wells, is_own = known.describe(parents), np.arange(len(parents)) < len(own)
        cells = self._sites.cells[wells.sites[:, :, wells.sites.shape[2] // 2]]
        ranks = rng.random(count) ** 2
        from_own = rng.random(count) >= (_FOREIGN if len(own) else 1) * bool(len(foreign))
        rows = np.where(from_own, len(own) * ranks, len(own) + len(foreign) * ranks).astype(int)
        offspring: Ints = parents[rows]
        operators = rng.choice(len(self._operators), (count, 2), p=self._probabilities)
        for variables, row, chosen in zip(offspring, rows, operators, strict=True):
            donor = rng.integers(len(parents))
            donors = cells[donor, wells.is_drilled[donor] & self._sites.is_movable]
            flags = wells.is_drilled[row].copy(), wells.is_injector[row].copy()
            child, is_foreign = _Child(variables, *flags, donors), not is_own[row]
            for operator in chosen[: (not is_foreign) + (rng.random() < _SECOND_MUTATION)]:
                self._operators[operator](child)
            if is_foreign or self._either_kind.size or self._operators[chosen[0]] == self._replace:
                self._recount(child)
        at = self._i[:, None] + (0, 1)
        offspring[:, at] = self._sites.cells[self._sites.nearest(offspring[:, at])]
        return offspring

    def _parents(self, layouts: Ints, scores: Floats) -> Ints:
        """The best developments that differ clearly from each better one, best first."""
        known, count = self._known, min(PARENT_POOL, self._sites.max_layouts // 4)
        pool = layouts[np.argsort(-scores, kind="stable")[:count]]
        wells = known.describe(pool)
        middles = wells.sites[:, :, wells.sites.shape[2] // 2]
        kinds = wells.is_drilled * (1 + wells.is_injector + 2 * (wells.conversion < 1))
        graded = pool[:, self._graded] / known.upper[self._graded]
        remaining, chosen = np.arange(len(pool)), list[int]()
        while remaining.size and len(chosen) < PARENTS:
            chosen.append(best := remaining[0])
            apart = self._sites.distances(middles[remaining], middles[best])
            apart[kinds[remaining][:, :, None] != kinds[best]] = np.inf
            is_other = ((apart.min(axis=2) > NICHE_RADIUS) & (kinds[remaining] > 0)).any(axis=1)
            is_other |= (np.sort(kinds[remaining]) != np.sort(kinds[best])).any(axis=1)
            is_other |= (abs(graded[remaining] - graded[best]) > _OTHER_CHOICE).any(axis=1)
            remaining = remaining[is_other]
        return pool[chosen]

    def _placed(self, developments: Ints, anew: Bools) -> Ints:
        """Put the movable wells [development, movable well] at random sites, in place."""
        rows, movable = anew.nonzero()
        cells = self._sites.cells[self._draw(rows.size)]
        developments[rows[:, None], self._i[movable, None] + (0, 1)] = cells
        return developments

    def _drilled(self, child: _Child, columns: Ints) -> Ints:
        among: Ints = columns[child.is_drilled[self._known.well[columns]]]
        return among

    def _one(self, columns: Ints) -> Ints:
        """One of them at random, or none if there are none."""
        return columns[self._rng.integers(max(1, columns.size)) :][:1]

    def _move(self, child: _Child, columns: Ints) -> None:
        longest = 1 + LONGEST_SHIFT * np.sqrt(len(self._sites.cells))
        cells = 0.6 * (longest / 0.6) ** self._rng.random()
        shift = np.rint(cells * self._rng.normal(size=(columns.size, 2))).astype(int)
        child.variables[columns[:, None] + (0, 1)] += shift

    def _shift(self, child: _Child) -> None:
        self._move(child, self._one(self._drilled(child, self._i)))

    def _shift_several(self, child: _Child) -> None:
        columns = self._drilled(child, self._i)
        self._move(child, columns[self._rng.random(columns.size) < 0.6])

    def _redrill(self, child: _Child) -> None:
        for at in self._one(self._drilled(child, self._i)):
            child.variables[at : at + 2] = self._sites.cells[self._draw(1)[0]]

    def _cross_over(self, child: _Child) -> None:
        for at in self._one(self._drilled(child, self._i)) if len(child.donors) else ():
            child.variables[at : at + 2] = child.donors[self._rng.integers(len(child.donors))]

    def _shuffle(self, child: _Child) -> None:
        columns = self._drilled(child, self._i)[:, None] + (0, 1)
        child.variables[columns] = child.variables[self._rng.permutation(columns)]

    def _recount(self, child: _Child) -> None:
        """Drill, leave out or change the kind of random wells until there are `count` of them."""
        wells, variables, rng = self._known.well, child.variables, self._rng
        for _ in range(2 * child.is_drilled.size if self.count else 0):
            assert self.count is not None
            injectors = np.count_nonzero(child.is_drilled & child.is_injector)
            lacks = np.subtract(self.count, (injectors, child.is_drilled.sum() - injectors))
            if not lacks.any():
                return
            lack = np.where(child.is_injector, lacks[0], lacks[1])  # of each well's own kind
            optional, either = self._optional, self._drilled(child, self._either_kind)
            spare = optional[variables[optional] == 0]
            add, drop = spare[lack[wells[spare]] > 0], self._drilled(child, optional)
            drop, change = drop[lack[wells[drop]] < 0], either[lack[wells[either]] < 0]
            if change.size and lacks.max() > 0 and (rng.random() < 0.5 or not add.size):
                self._flip(child, self._one(change))
            elif drop.size:
                self._flip(child, self._one(drop))
            elif add.size or (spare := spare[np.isin(wells[spare], wells[self._either_kind])]).size:
                self._drill(child, self._one(add if add.size else spare))
            else:
                return

    def _flip(self, child: _Child, columns: Ints) -> None:
        child.variables[columns] ^= 1
        for kind, flags in (("drilled", child.is_drilled), ("other_kind", child.is_injector)):
            flags[self._known.well[columns[self._kinds[columns] == kind]]] ^= True

    def _replace(self, child: _Child) -> None:
        """Drill another well in the place of one."""
        spare = self._one(self._optional[child.variables[self._optional] == 0])
        for new, old in zip(spare, self._one(self._drilled(child, self._optional)), strict=False):
            self._drill(child, spare)
            child.variables[old], child.is_drilled[self._known.well[old]] = 0, False
            at, was = (self._i_of_well.get(self._known.well[each]) for each in (new, old))
            if at is not None and was is not None:
                child.variables[at : at + 2] = child.variables[was : was + 2]

    def _drill(self, child: _Child, columns: Ints) -> None:
        known, rng = self._known, self._rng
        for well in known.well[columns]:
            own = self._graded[known.well[self._graded] == well]
            child.variables[own] = rng.integers(known.upper[own] + 1)
            if (at := self._i_of_well.get(well)) is not None:
                is_inherited = len(child.donors) and rng.random() < 0.3
                cells = child.donors if is_inherited else self._sites.cells[self._draw(1)]
                child.variables[at : at + 2] = cells[rng.integers(len(cells))]
        child.variables[columns], child.is_drilled[known.well[columns]] = 1, True

    def _switch(self, child: _Child) -> None:
        """Change the kind or the conversion of one well, or of two."""
        columns = self._rng.permutation(self._drilled(child, self._switches))
        self._flip(child, columns[: self._rng.integers(1, 3)])

    def _step(self, child: _Child) -> None:
        for at in self._one(self._drilled(child, self._graded)):
            child.variables[at] = self._stepped(at, child.variables[at])

    def _step_alike(self, child: _Child) -> None:
        """Give all wells of a kind the same depth, say, or the same length."""
        known, columns = self._known, self._drilled(child, self._graded)
        for at in self._one(columns):
            kinds = child.is_injector[known.well[columns]] == child.is_injector[known.well[at]]
            alike = columns[kinds & (self._kinds[columns] == self._kinds[at])]
            share = self._stepped(at, child.variables[at]) / known.upper[at]
            child.variables[alike] = np.rint(share * known.upper[alike])

    def _stepped(self, at: int, value: int) -> int:
        """A value from one step to the whole range away; short steps are the likeliest."""
        upper = int(self._known.upper[at])
        step = int((upper + 1) ** self._rng.random()) * (1 if self._rng.random() < 0.5 else -1)
        if self._kinds[at] == "direction":
            return (value + step) % (upper + 1)
        return min(max(value + step, 0), upper)
