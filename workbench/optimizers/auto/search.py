"""Places the wells under the feedback rule, again and again, and refines the best plans."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.ascent import ascend
from workbench.optimizers.auto.placement import Placement
from workbench.optimizers.auto.sites import Sites
from workbench.optimizers.base import Batch, Errand, Finding, Optimizer, Search
from workbench.optimizers.gps import PatternSearch
from workbench.optimizers.hybrid import Hybrid
from workbench.optimizers.settings import AutoSettings, HybridSettings, PollSettings

_PROGRESS = 2e-3  # a relative gain below this is no reason to go on
_RIVAL = 0.01  # a layout this near the best one may overtake it once both are refined
_REFINING_SHARE, _MOST_REFINING = 0.15, 60  # of the budget, and in simulations: kept for the end
_USUAL_ROUND = 40  # simulations for each movable well


class Auto(Optimizer[AutoSettings]):
    """On a plain function, which has no map, rule or gradient, this is the hybrid."""

    _rounds_in_vain = 0
    _has_slopes = True

    def evaluations_left(self) -> float:
        rounds = self.settings.rounds - self._rounds_in_vain
        return _MOST_REFINING + rounds * _USUAL_ROUND * self.space.positions / 2

    def _search(self) -> Search:
        if self.space.survey is None:
            settings = HybridSettings(start_draws=self.settings.start_draws)
            yield from self._hand_over(
                Hybrid(self.space, settings, seed=self.rng, start=self.start)
            )
            return
        self._refined: list[Finding] = []
        own = []
        if self.start is not None:
            own = yield from self._ask(self.start[None], "start", "score")
        if self.space.positions:
            yield from self._place(self.space.survey())
        else:
            yield from self._refine(
                (yield from self._ask(self.space.usual[None], "start", "steer"))[0]
            )
        for plan in own:  # it may hold what the rule does not find
            yield from self._refine(plan)
        if not self._has_slopes or (self.best_point is None and not self.space.positions):
            yield from self._poll()

    def _place(self, sites: Sites) -> Search:
        placement, settings = Placement(sites, self.rng), self.settings
        first = sites.layout[None][: self.start is not None]
        wells = self.space.positions // 2
        while self._rounds_in_vain < settings.rounds and not self._is_time_to_poll:
            before, since = self.best_score, len(placement.scores)
            layouts = np.vstack(
                (first, placement.scattered(settings.batch * (1 + math.ceil(wells / 2))))
            )
            if not len(layouts) or (before == -math.inf and since >= settings.start_draws):
                return
            first = first[:0]
            leader = yield from self._climb(
                sites, placement, layouts, since, settings.patience + wells // 3
            )
            yield from self._refine(leader)
            if since:  # what the rounds have found may combine
                layouts = placement.promising(settings.batch)
                yield from self._refine((yield from self._climb(sites, placement, layouts, 0, 1)))
            self._rounds_in_vain = (
                0 if _gains(self.best_score, before) else self._rounds_in_vain + 1
            )

    def _climb(
        self, sites: Sites, placement: Placement, layouts: Ints, since: int, patience: int
    ) -> Generator[Batch, Floats, Finding]:
        """Simulate these layouts, then promising ones until so many batches bring nothing."""
        leader, stalled = Finding(-math.inf, math.inf), 0
        top = mark = placement.scores[since:].max(initial=-math.inf)
        phase = "explore" if since == len(placement.scores) else "move"
        while len(layouts):
            points = np.tile(self.space.usual, (len(layouts), 1))
            points[:, : self.space.positions] = sites.cells[layouts[:, sites.is_movable]].reshape(
                len(layouts), -1
            )
            found = yield from self._ask(points, phase, "steer")
            placement.learn(layouts, guides := np.array([_guide(each) for each in found]))
            if guides.max() > top:
                top, leader = guides.max(), found[guides.argmax()]
            mark, stalled = (top, 0) if _gains(top, mark) else (mark, stalled + 1)
            if (
                stalled >= patience
                or self._is_time_to_poll
                or self._is_time_to_refine(len(layouts))
            ):
                break
            phase, layouts = "move", placement.promising(self.settings.batch, since)
        return leader

    @property
    def _is_time_to_poll(self) -> bool:
        return not self._has_slopes and self.evaluations >= self.budget / 2

    def _is_time_to_refine(self, just_spent: int) -> bool:
        """Whether the last batch went into the end of the budget."""
        kept = min(_REFINING_SHARE * self.budget, _MOST_REFINING) if self.space.schedules else 0
        return kept - just_spent < self.budget - self.evaluations <= kept

    def _refine(self, plan: Finding) -> Search:
        """Climb from a plan, unless it is too far behind the best that was climbed from."""
        rival = max((each.value for each in self._refined), default=-math.inf)
        if plan.excess > 0 or not self.space.schedules or not self._has_slopes:
            return
        if plan.value >= rival - _RIVAL * abs(rival):
            self._refined.append(plan)
            self._has_slopes = (
                yield from ascend(self.space, self._ask, plan, self.settings.gradient_steps)
            ) is not None

    def _poll(self) -> Search:
        """Pattern search stands in for the gradient, which a user's own objective lacks."""
        settings = PollSettings(start_draws=self.settings.start_draws)
        search = PatternSearch(self.space, settings, seed=self.rng, start=self.best_point)
        yield from self._hand_over(search, lambda batch: replace(batch, errand="repair"))

    def _ask(
        self, points: Floats, phase: str, errand: Errand
    ) -> Generator[Batch, Floats, list[Finding]]:
        self.iteration += phase != "start"
        yield Batch(points, phase, self.iteration, np.arange(len(points)), errand=errand)
        pairs = zip(self.findings, points, strict=True)
        return [
            each if each.point is not None else each._replace(point=point) for each, point in pairs
        ]


def _gains(score: float, before: float) -> bool:
    return score > before and not score - before < _PROGRESS * abs(score)


def _guide(found: Finding) -> float:
    """A score that also ranks the layouts on which no schedule keeps the limits."""
    if not 0 < found.excess < math.inf:
        return found.value
    return found.value - abs(found.value) * (0.1 + 2 * found.excess / (1 + found.excess))
