"""Places the wells under the feedback rule, round after round, and refines the best plans."""

import itertools
import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.ascent import ascend
from workbench.optimizers.auto.placement import Placement
from workbench.optimizers.base import Batch, Errand, Finding, Optimizer, Search
from workbench.optimizers.gps import PatternSearch
from workbench.optimizers.hybrid import Hybrid
from workbench.optimizers.settings import AutoSettings, HybridSettings, PollSettings

_PROGRESS = 2e-3  # a relative gain below this is no reason to go on
_RIVAL = 0.01  # a plan this near the best that was refined may yet overtake it
_REFINE_EVERY = 20  # batches of a long round, since the budget may end before it does
_USUAL_ROUND = 40  # simulations for each movable well


class Auto(Optimizer[AutoSettings]):
    """On a plain function, which has no map, rule or gradient, this is the hybrid."""

    _rounds_in_vain = 0
    _best_unrefined = -math.inf
    _has_slopes = True

    def evaluations_left(self) -> float:
        rounds = self.settings.rounds - self._rounds_in_vain
        return 2 * self.settings.gradient_steps + rounds * _USUAL_ROUND * self.space.positions / 2

    def _search(self) -> Search:
        space, draws = self.space, self.settings.start_draws
        if space.survey is None:
            settings = HybridSettings(start_draws=draws)
            yield from self._hand_over(Hybrid(space, settings, seed=self.rng, start=self.start))
            return
        plans = []
        if self.start is not None:
            plans += yield from self._ask(self.start[None], "start", "score")
        if space.positions:
            yield from self._place(Placement(space.survey(), self.rng))
        else:
            plans += yield from self._ask(space.usual[None], "start", "steer")
        for plan in sorted(plans, key=lambda plan: -plan.score):
            yield from self._refine(plan)
        if not space.schedules or (self._has_slopes and self.best_point is not None):
            return
        # Pattern search stands in where the objective has no gradient, or the rule found no way.
        polls = PatternSearch(
            space, PollSettings(start_draws=draws), seed=self.rng, start=self.best_point
        )
        yield from self._hand_over(polls, lambda batch: replace(batch, errand="repair"))

    def _place(self, placement: Placement) -> Search:
        settings, wells = self.settings, self.space.positions // 2
        while self._rounds_in_vain < settings.rounds and not self._is_time_to_poll:
            before, since = self.best_score, len(placement.scores)
            if before == -math.inf and since >= settings.start_draws:
                return
            with_own = self.start is not None and not since
            layouts = placement.scattered(
                settings.batch_size * (1 + math.ceil(wells / 2)), with_own
            )
            yield from self._climb(placement, layouts, since, settings.patience + wells // 3)
            if since:  # what different rounds have found may combine
                yield from self._climb(placement, placement.promising(settings.batch_size), 0, 1)
            in_vain = not _gains(self.best_score, before)
            self._rounds_in_vain = self._rounds_in_vain + 1 if in_vain else 0

    def _climb(self, placement: Placement, layouts: Ints, since: int, patience: int) -> Search:
        """Simulate these layouts, then promising ones until so many batches bring nothing."""
        top = mark = placement.scores[since:].max(initial=-math.inf)
        phase = "explore" if since == len(placement.scores) else "move"
        errand: Errand = "steer" if self.space.schedules else "score"
        leader, stalled = None, 0
        for batches in itertools.count(1):
            if len(layouts):
                points = np.tile(self.space.usual, (len(layouts), 1))
                points[:, : self.space.positions] = placement.positions(layouts)
                found = yield from self._ask(points, phase, errand)
                placement.learn(layouts, guides := np.array([_guide(each) for each in found]))
                if guides.max() > top:
                    top, leader = guides.max(), found[guides.argmax()]
            mark, stalled = (top, 0) if _gains(top, mark) else (mark, stalled + 1)
            is_over = stalled >= patience or self._is_time_to_poll
            if leader is not None and (is_over or batches % _REFINE_EVERY == 0):
                yield from self._refine(leader)
                leader = None
            if is_over:
                return
            phase, layouts = "move", placement.promising(self.settings.batch_size, since)

    @property
    def _is_time_to_poll(self) -> bool:
        return not self._has_slopes and self.evaluations >= self.budget / 2

    def _refine(self, plan: Finding) -> Search:
        rival = self._best_unrefined
        is_hopeful = plan.excess == 0 and plan.value >= rival - _RIVAL * abs(rival)
        if is_hopeful and self.space.schedules and self._has_slopes:
            self._best_unrefined = max(rival, plan.value)
            steps = self.settings.gradient_steps
            self._has_slopes = yield from ascend(self.space, self._ask, plan, steps)

    def _ask(
        self, points: Floats, phase: str, errand: Errand
    ) -> Generator[Batch, Floats, list[Finding]]:
        """Each finding has the point that was simulated."""
        self.iteration += phase != "start"
        yield Batch(points, phase, self.iteration, np.arange(len(points)), errand=errand)
        return [
            each._replace(point=point) if each.point is None else each
            for each, point in zip(self.findings, points, strict=True)
        ]


def _gains(score: float, before: float) -> bool:
    return score > before and not score - before < _PROGRESS * abs(score)


def _guide(found: Finding) -> float:
    """A score that also ranks the layouts on which no schedule keeps the limits."""
    if not 0 < found.excess < math.inf:
        return found.value
    return found.value - abs(found.value) * (0.1 + 2 * found.excess / (1 + found.excess))
