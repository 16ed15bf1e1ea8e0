"""The main loop of `auto`, which docs/methods/auto.md describes.

It is a bilevel search with restarts. A surrogate proposes well positions (placement.py), feedback
control gives each layout its schedules, and the adjoint gradient refines the best plans
(gradient/ascent.py). On a large field, most layouts are tried only on a coarse model
(coarse_search.py).

Where those cannot serve, a derivative-free search of all the variables follows the placement.
"""

import itertools
import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.coarse_search import CoarseSearch
from workbench.optimizers.auto.development import DevelopmentSearch
from workbench.optimizers.auto.placement import Placement, improves
from workbench.optimizers.base import (
    Batch,
    EvaluationRequest,
    EvaluationResult,
    Optimizer,
    Search,
    penalized,
)
from workbench.optimizers.gps import PatternSearch
from workbench.optimizers.gradient.ascent import BRIEF, FROM_AFAR, THOROUGH, Effort, ascend
from workbench.optimizers.hybrid import Hybrid
from workbench.optimizers.mads import MeshSearch
from workbench.optimizers.settings import AutoSettings, HybridSettings, MadsSettings, PollSettings

_REFINE_WITHIN = 0.01  # a plan this near the best one, both unrefined, may overtake it
_REFINE_EVERY = 20  # batches of a long round, since the budget may end before it does
_MOST_STEPS = 2000  # of the last ascent, which ends when it stalls
_RESTORATION_DRAWS = 40  # attempts to make a good plan feasible, when another is feasible already
_USUAL_BATCH = 8  # a larger batch adds no random layouts but those that fill it
_COARSE_PATIENCE = 2  # true batches without a gain that end a round on the coarse model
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
            placement = Placement(sites := space.screening_map(), self.rng)
            if space.has_coarse_model and self.settings.coarse_model:
                size, patience = self.settings.batch_size, self._patience(placement)
                coarse = CoarseSearch(sites, self.rng, self._estimate, size, patience)
                yield from self._place_by_coarse_model(placement, coarse)
            yield from self._place(placement)
        elif space.has_feedback_control:
            plans += yield from self._evaluate(space.usual[None], "start", "feedback")
        yield from self._refine_last(plans)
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
        settings = self.settings
        while self._failed_rounds < settings.rounds and not self._is_time_to_poll:
            before, since = self.best_score, len(placement.scores)
            if before == -math.inf and since >= settings.start_draws:
                return
            with_case_layout = self.start is not None and not since
            layouts = placement.random(self._first_layouts(placement), with_case_layout)
            yield from self._search_layouts(placement, layouts, since, self._patience(placement))
            if since:  # what different rounds have found may combine
                yield from self._search_layouts(
                    placement, placement.propose(settings.batch_size), 0, 1
                )
            while not self._is_time_to_poll and len(layouts := placement.neighbours()):
                yield from self._search_layouts(placement, layouts, 0, 0)
            has_failed = not improves(self.best_score, before)
            self._failed_rounds = self._failed_rounds + 1 if has_failed else 0

    def _place_by_coarse_model(self, placement: Placement, coarse: CoarseSearch) -> Search:
        """Rounds in which only the layouts that the coarse model favours are simulated.

        They are followed by a search without it. If it held good, one failed round ends that.
        """
        settings, failed, refined = self.settings, 0, None
        while failed < settings.rounds and coarse.agrees and not self._is_time_to_poll:
            before = placement.scores.max(initial=-math.inf)
            yield from self._coarse_round(placement, coarse)
            failed = 0 if improves(placement.scores.max(initial=-math.inf), before) else failed + 1
            if failed and (best := self._best_penalized) and best is not refined:
                yield from self._refine(best)
                refined = self._best_penalized
        layouts = placement.propose(settings.batch_size)
        yield from self._search_layouts(placement, layouts, 0, self._patience(placement))
        if (best := self._best_penalized) and best is not refined:
            yield from self._refine(best)
        self._failed_rounds = settings.rounds - 1 if coarse.agrees else 0

    def _coarse_round(self, placement: Placement, coarse: CoarseSearch) -> Search:
        def simulate(layouts: Ints, phase: str) -> Search:
            if len(layouts):
                results = yield from self._simulate(placement, layouts, phase)
                coarse.learn(np.array([penalized(each) for each in results]))

        is_first, size = not len(placement.scores), self.settings.batch_size
        with_case_layout = is_first and self.start is not None
        yield from coarse.draw(self._first_layouts(placement), with_case_layout)
        if is_first:  # a plan to show, and to end on if the run is stopped soon
            yield from simulate(coarse.first(with_case_layout), "start")
        yield from coarse.search()
        best, stalled = placement.scores.max(initial=-math.inf), 0
        layouts, phase = (
            (coarse.ladder(), "explore") if is_first else (coarse.promising(best), "move")
        )
        while len(layouts):
            yield from simulate(placement.filled(layouts, size), phase)
            stalled = 0 if improves(placement.scores.max(), best) else stalled + 1
            if stalled == _COARSE_PATIENCE or not coarse.agrees or self._is_time_to_poll:
                return
            yield from coarse.climb()
            best = placement.scores.max()
            layouts, phase = coarse.promising(best), "move"

    def _first_layouts(self, placement: Placement) -> int:
        """How many random layouts begin a round. They make whole batches."""
        size = self.settings.batch_size
        count = min(size, _USUAL_BATCH) * (1 + math.ceil(placement.usual_wells / 2))
        return count + -count % size

    def _patience(self, placement: Placement) -> int:
        return self.settings.patience + placement.usual_wells // 3

    def _search_layouts(
        self, placement: Placement, layouts: Ints, since: int, patience: int
    ) -> Search:
        """Simulate these layouts, then proposed ones until `patience` batches gain nothing."""
        top = last_gain = placement.scores[since:].max(initial=-math.inf)
        phase = "explore" if since == len(placement.scores) else "move"
        size, incumbent, stalled = self.settings.batch_size, None, 0
        for batches in itertools.count(1):
            if len(layouts):
                layouts = placement.filled(layouts, size)
                results = yield from self._simulate(placement, layouts, phase)
                if penalized(best := max(results, key=penalized)) > top:
                    top, incumbent = penalized(best), best
            stalled += not placement.is_digressing
            if improves(top, last_gain):
                last_gain, stalled = top, 0
            is_over = stalled >= patience or self._is_time_to_poll
            if incumbent is not None and (is_over or batches % _REFINE_EVERY == 0):
                yield from self._refine(incumbent)
                incumbent = None
            if is_over:
                return
            phase, layouts = "move", placement.propose(size, since)

    def _simulate(
        self, placement: Placement, layouts: Ints, phase: str
    ) -> Generator[Batch, Floats, list[EvaluationResult]]:
        """Evaluate layouts, with the schedules of feedback control if there is any."""
        request: EvaluationRequest = "feedback" if self._uses_feedback else "score"
        points = self._points(placement.positions(layouts))
        results = yield from self._evaluate(points, phase, request)
        placement.learn(layouts, np.array([penalized(each) for each in results]))
        return results

    def _estimate(self, positions: Floats) -> Generator[Batch, Floats, Floats]:
        """The penalised scores of layouts on the coarse model."""
        members = np.arange(len(positions))
        yield Batch(self._points(positions), "coarse", self.iteration, members, request="coarse")
        return np.array([penalized(each) for each in self.results])

    def _points(self, positions: Floats) -> Floats:
        points = np.tile(self.space.usual, (len(positions), 1))
        points[:, : self.space.positions] = positions
        return points

    @property
    def _is_time_to_poll(self) -> bool:
        """A derivative-free search, if one is to follow, gets at least half of the budget."""
        return (self._needs_mads or not self._has_gradient) and self.evaluations >= self.budget / 2

    def _refine(self, plan: EvaluationResult) -> Search:
        """Follow the gradient from a feasible plan, if it may become the best."""
        best = self._best_unrefined
        if plan.excess == 0 and plan.value >= best - _REFINE_WITHIN * abs(best):
            self._best_unrefined = max(best, plan.value)
            yield from self._ascend(plan, BRIEF)

    def _refine_last(self, starts: list[EvaluationResult]) -> Search:
        """Refine the starting plans, and take the best plan of all to its optimum.

        With no layout to search, every start is refined, since each may lead to another optimum.
        Feedback control's comes second: its controls lie on their bounds, and tend to stay there.
        """
        finished = -math.inf
        for plan in (each for each in starts if each.excess == 0):
            if self.space.positions:
                yield from self._refine(plan)
            elif finished == -math.inf:
                yield from self._ascend(plan, FROM_AFAR)
                finished = self.best_score
            else:
                yield from self._ascend(plan, BRIEF)
        if self.best_score > finished:
            best = EvaluationResult(self.best_score, 0.0, self.best_point)
            yield from self._ascend(best, THOROUGH)

    def _ascend(self, plan: EvaluationResult, effort: Effort) -> Search:
        if self._uses_feedback and self._has_gradient and (steps := self.settings.gradient_steps):
            steps = _MOST_STEPS if effort.is_thorough else steps
            self._has_gradient = yield from ascend(self.space, self._evaluate, plan, steps, effort)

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
        self._best_penalized = max(filter(None, (self._best_penalized, *results)), key=penalized)
        return results
