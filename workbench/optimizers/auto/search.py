"""The main loop of `auto`, which docs/methods/auto.md describes.

It is a bilevel search with restarts. A surrogate proposes well positions (placement.py), feedback
control gives each layout its schedules, and the adjoint gradient refines the best plans
(gradient_ascent.py).

Where those cannot serve, a derivative-free search of all the variables follows the placement.
"""

import itertools
import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.development import DevelopmentSearch
from workbench.optimizers.auto.gradient_ascent import ascend
from workbench.optimizers.auto.placement import Placement
from workbench.optimizers.base import Batch, EvaluationRequest, EvaluationResult, Optimizer, Search
from workbench.optimizers.gps import PatternSearch
from workbench.optimizers.hybrid import Hybrid
from workbench.optimizers.mads import MeshSearch
from workbench.optimizers.settings import AutoSettings, HybridSettings, MadsSettings, PollSettings

_MIN_GAIN = 2e-3  # a relative gain below this is no reason to go on
_REFINE_WITHIN = 0.01  # a plan this near the best one, both unrefined, may overtake it
_REFINE_EVERY = 20  # batches of a long round, since the budget may end before it does
_RESTORATION_DRAWS = 40  # attempts to make a good plan feasible, when another is feasible already
_USUAL_ROUND = 40  # simulations for each movable well


class Auto(Optimizer[AutoSettings]):
    """A plain function has no screening map, feedback control or gradient, and gets the hybrid."""

    _failed_rounds = 0
    _best_unrefined = -math.inf
    _has_gradient = True
    _has_unmodelled_violation = False
    _best_penalized: EvaluationResult | None = None

    def evaluations_left(self) -> float:
        rounds = self.settings.rounds - self._failed_rounds
        return 2 * self.settings.gradient_steps + rounds * _USUAL_ROUND * self.space.positions / 2

    def _search(self) -> Search:
        space, draws = self.space, self.settings.start_draws
        if space.screening_map is None:
            settings = HybridSettings(start_draws=draws)
            yield from self._run_stage(Hybrid(space, settings, seed=self.rng, start=self.start))
            return
        plans = []
        if self.start is not None:
            plans += yield from self._evaluate(self.start[None], "start", "score")
        if space.positions and space.development_map:
            yield from self._place(DevelopmentSearch(space.development_map(), self.rng))
        elif space.positions:
            yield from self._place(Placement(space.screening_map(), self.rng))
        elif space.has_feedback_control:
            plans += yield from self._evaluate(space.usual[None], "start", "feedback")
        for plan in sorted(plans, key=lambda plan: -plan.score):
            yield from self._refine(plan)
        if not space.positions:
            yield from self._refine_again()
        if self._needs_mads:
            yield from self._finish_with_mads()
        elif space.schedules and (not self._has_gradient or self.best_point is None):
            polls = PatternSearch(
                space, PollSettings(start_draws=draws), seed=self.rng, start=self.best_point
            )
            yield from self._run_stage(polls, self._with_repair)

    @property
    def _uses_feedback(self) -> bool:
        return bool(self.space.schedules) and self.space.has_feedback_control

    @property
    def _needs_mads(self) -> bool:
        """Whether the controls must be searched under limits that nothing enforces for us."""
        is_unaided = self._has_unmodelled_violation or not self.space.has_feedback_control
        return bool(self.space.schedules) and is_unaided

    def _finish_with_mads(self) -> Search:
        """Search from the best plan by its penalised score, which may first need to be choked back.

        If that does not reach the best feasible plan, search from that one as well.
        """
        start = None if self._best_penalized is None else self._best_penalized.point
        draws = self.settings.start_draws
        if self.best_point is not None:
            draws = min(draws, _RESTORATION_DRAWS)
        mads = MeshSearch(self.space, MadsSettings(start_draws=draws), seed=self.rng, start=start)
        yield from self._run_stage(mads, self._with_repair)
        if mads.best_score < self.best_score:
            mads = MeshSearch(self.space, mads.settings, seed=self.rng, start=self.best_point)
            yield from self._run_stage(mads, self._with_repair)

    def _with_repair(self, batch: Batch) -> Batch:
        return replace(batch, request="repair") if self._uses_feedback else batch

    def _place(self, placement: Placement) -> Search:
        """Restart the search for layouts until `rounds` rounds in a row have gained nothing."""
        settings, wells = self.settings, placement.usual_wells
        while self._failed_rounds < settings.rounds and not self._is_time_to_poll:
            before, since = self.best_score, len(placement.scores)
            if before == -math.inf and since >= settings.start_draws:
                return
            with_case_layout = self.start is not None and not since
            layouts = placement.random(
                settings.batch_size * (1 + math.ceil(wells / 2)), with_case_layout
            )
            yield from self._search_layouts(
                placement, layouts, since, settings.patience + wells // 3
            )
            if since:  # what different rounds have found may combine
                yield from self._search_layouts(
                    placement, placement.propose(settings.batch_size), 0, 1
                )
            while not self._is_time_to_poll and len(layouts := placement.neighbours()):
                yield from self._search_layouts(placement, layouts, 0, 0)
            has_failed = not _improves(self.best_score, before)
            self._failed_rounds = self._failed_rounds + 1 if has_failed else 0

    def _search_layouts(
        self, placement: Placement, layouts: Ints, since: int, patience: int
    ) -> Search:
        """Simulate these layouts, then proposed ones until `patience` batches gain nothing."""
        top = last_gain = placement.scores[since:].max(initial=-math.inf)
        phase = "explore" if since == len(placement.scores) else "move"
        request: EvaluationRequest = "feedback" if self._uses_feedback else "score"
        incumbent, stalled = None, 0
        for batches in itertools.count(1):
            if len(layouts):
                points = np.tile(self.space.usual, (len(layouts), 1))
                points[:, : self.space.positions] = placement.positions(layouts)
                results = yield from self._evaluate(points, phase, request)
                placement.learn(layouts, merits := np.array([_penalized(each) for each in results]))
                if merits.max() > top:
                    top, incumbent = merits.max(), results[merits.argmax()]
            stalled += not placement.is_digressing
            if _improves(top, last_gain):
                last_gain, stalled = top, 0
            is_over = stalled >= patience or self._is_time_to_poll
            if incumbent is not None and (is_over or batches % _REFINE_EVERY == 0):
                yield from self._refine(incumbent)
                incumbent = None
            if is_over:
                return
            phase, layouts = "move", placement.propose(self.settings.batch_size, since)

    @property
    def _is_time_to_poll(self) -> bool:
        """A derivative-free search, if one is to follow, gets at least half of the budget."""
        return (self._needs_mads or not self._has_gradient) and self.evaluations >= self.budget / 2

    def _refine(self, plan: EvaluationResult) -> Search:
        """Follow the gradient from a feasible plan, if it may become the best."""
        best = self._best_unrefined
        is_promising = plan.excess == 0 and plan.value >= best - _REFINE_WITHIN * abs(best)
        if is_promising and self._uses_feedback and self._has_gradient:
            self._best_unrefined = max(best, plan.value)
            steps = self.settings.gradient_steps
            self._has_gradient = yield from ascend(self.space, self._evaluate, plan, steps)

    def _refine_again(self) -> Search:
        """With no layout to search, go on from the best plan for as long as that gains."""
        before = -math.inf
        while self._best_penalized and _improves(self.best_score, before):
            before = self.best_score
            yield from self._refine(self._best_penalized)

    def _evaluate(
        self, points: Floats, phase: str, request: EvaluationRequest
    ) -> Generator[Batch, Floats, list[EvaluationResult]]:
        """Evaluate one batch. Each result has the point that was simulated."""
        self.iteration += phase != "start"
        yield Batch(points, phase, self.iteration, np.arange(len(points)), request=request)
        results = [
            each._replace(point=point) if each.point is None else each
            for each, point in zip(self.results, points, strict=True)
        ]
        self._has_unmodelled_violation |= any(each.violates_unmodelled for each in results)
        self._best_penalized = max(filter(None, (self._best_penalized, *results)), key=_penalized)
        return results


def _improves(score: float, before: float) -> bool:
    return score > before and not score - before < _MIN_GAIN * abs(score)


def _penalized(result: EvaluationResult) -> float:
    """The objective less a penalty on the violation, so that infeasible layouts rank too."""
    if not 0 < result.excess < math.inf:
        return result.value
    return result.value - abs(result.value) * (0.1 + 2 * result.excess / (1 + result.excess))
