"""The algorithm `gradient`, which docs/methods/gradient-search.md describes.

It is a local search. The controls follow the gradient (ascent.py), which comes from the adjoint or
else from central differences. Whole numbers have no gradient, so a compass search moves the wells.
"""

from collections.abc import Iterator

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.base import (
    Batch,
    EvaluationRequest,
    EvaluationResult,
    Optimizer,
    Search,
    points_at_once,
)
from workbench.optimizers.gradient.ascent import BRIEF, FROM_AFAR, THOROUGH, Asking, Effort, ascend
from workbench.optimizers.samples import local_start, round_positions
from workbench.optimizers.settings import GradientSettings

_FIRST_STRIDE = 0.125  # of a position's range
_USUAL_STEPS, _USUAL_POLLS = 40, 15


class GradientSearch(Optimizer[GradientSettings]):
    """Climbs and moves the wells in turn until they stay, and then climbs to the top."""

    _has_adjoint = True  # until a request for a gradient comes back without one

    def evaluations_left(self) -> float:
        space = self.space
        by_differences = 2 * sum(space.schedules) * (not self._uses_adjoint)
        usual = _USUAL_STEPS * (2 + by_differences) + _USUAL_POLLS * 2 * space.positions
        return max(usual - self.evaluations, usual / 10)

    @property
    def _uses_feedback(self) -> bool:
        return bool(self.space.schedules) and self.space.has_feedback_control

    @property
    def _uses_adjoint(self) -> bool:
        return self._uses_feedback and self._has_adjoint

    @property
    def _best(self) -> EvaluationResult:
        return EvaluationResult(self.best_score, 0.0, self.best_point)

    def _search(self) -> Search:
        yield from self._find_feasible_plan()
        if self.best_point is None:
            return
        stride = _FIRST_STRIDE
        while self.space.positions:
            yield from self._climb(BRIEF)
            before = self.best_score
            yield from self._move_wells(stride)
            if self.best_score == before:
                break
            stride /= 2
        yield from self._climb(THOROUGH if self.space.positions else FROM_AFAR)

    def _find_feasible_plan(self) -> Search:
        """Feedback control chokes back a start that breaks a rate limit. Failing that, draw."""
        if self._uses_feedback and self.start is not None:
            [result] = yield from self._evaluate(self.start[None], "start", "score")
            if result.excess > 0:
                yield from self._evaluate(self.start[None], "start", "repair")
        if self.best_point is None:
            yield from local_start(self)

    def _climb(self, effort: Effort) -> Search:
        space, steps = self.space, self.settings.iterations
        if self._uses_adjoint:
            self._has_adjoint = yield from ascend(space, self._evaluate, self._best, steps, effort)
        if space.schedules and not self._uses_adjoint:
            evaluate = self._evaluate_with_differences
            yield from ascend(space, evaluate, self._best, steps, effort, has_adjoint=False)

    def _move_wells(self, stride: float) -> Search:
        """Poll each position up and down, and halve the stride when that fails, to one cell."""
        space, count = self.space, self.space.positions
        while True:
            assert self.best_point is not None
            centre, score = space.settle(self.best_point), self.best_score
            cells = np.maximum(1.0, np.round(stride * space.width[:count]))
            results = yield from self._both_ways(centre, np.arange(count), cells, "poll", "repair")
            up, down = np.reshape([each.score for each in results], (2, count))
            gains = np.maximum(up, down) > score
            if gains.sum() > 1:  # the moves that gain by themselves may gain more together
                moves = np.pad(gains * np.where(up > down, cells, -cells), (0, space.size - count))
                point = round_positions(space, centre + moves)
                yield from self._evaluate(point[None], "poll", "repair")
            if not gains.any():
                if cells.max() == 1:
                    return
                stride /= 2

    def _evaluate_with_differences(
        self, points: Floats, phase: str, request: EvaluationRequest
    ) -> Asking[list[EvaluationResult]]:
        if request != "gradient":
            return (yield from self._evaluate(points, phase, request))
        [here] = yield from self._evaluate(points, phase, "score")
        space, [point] = self.space, points
        controls = np.arange(space.positions, space.size)
        lengths = self.settings.difference_step * space.width[controls]
        probes = yield from self._both_ways(point, controls, lengths, "probe", "score")
        scores = np.reshape([each.score for each in probes], (2, -1))
        # An infeasible side gives way to the centre, and the control may not move towards it.
        is_open = scores > -np.inf
        ends = (point[controls] + is_open * [lengths, -lengths]).clip(
            space.lower[controls], space.upper[controls]
        )
        up, down = np.where(is_open, scores, here.value)
        slope = (up - down) / np.where(ends[0] > ends[1], ends[0] - ends[1], np.inf)
        slope *= np.where(slope > 0, *is_open)
        is_known = np.isfinite(slope).all()
        return [here._replace(linearization=np.append(0.0, slope)[None] if is_known else None)]

    def _both_ways(
        self,
        centre: Floats,
        variables: Ints,
        lengths: Floats,
        phase: str,
        request: EvaluationRequest,
    ) -> Asking[list[EvaluationResult]]:
        """The results, without their points, of raising each variable and then of lowering it."""
        self.iteration += 1
        results = []
        for members in _pieces(2 * variables.size, points_at_once(self.space)):
            is_down, which = np.divmod(members, variables.size)
            points = np.tile(centre, (members.size, 1))
            points[np.arange(members.size), variables[which]] += (1 - 2 * is_down) * lengths[which]
            points, asked = self.space.clip(points), self._possible(request)
            yield Batch(points, phase, self.iteration, members, centre.copy(), asked)
            results += [each._replace(point=None) for each in self.results]
        return results

    def _evaluate(
        self, points: Floats, phase: str, request: EvaluationRequest
    ) -> Asking[list[EvaluationResult]]:
        self.iteration += phase != "start"
        members = np.arange(len(points))
        yield Batch(points, phase, self.iteration, members, request=self._possible(request))
        return [
            each._replace(point=point) if each.point is None else each
            for each, point in zip(self.results, points, strict=True)
        ]

    def _possible(self, request: EvaluationRequest) -> EvaluationRequest:
        return request if self._uses_feedback else "score"


def _pieces(count: int, size: int) -> Iterator[Ints]:
    return (np.arange(first, min(first + size, count)) for first in range(0, count, size))
