"""Mesh adaptive direct search (MADS), with a filter for the limits."""

import math
from collections.abc import Generator

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch, Optimizer, Search
from workbench.optimizers.mesh_directions import MeshDirections, Moves
from workbench.optimizers.samples import Sample, first_sample, sampled, whole_cells
from workbench.optimizers.settings import MadsSettings
from workbench.optimizers.space import STEP_UNITS_IN_RANGE

_COARSEST_MESH = 4  # divisions of the first step
_USUAL_POLLS_PER_STEP = 8


def undominated(sample: Sample) -> Sample:
    """The filter: in order of excess, each point that is worth more than all before it."""
    ordered = sample.best(len(sample))
    before = np.maximum.accumulate(np.concatenate(([-np.inf], ordered.values[:-1])))
    return ordered[ordered.values > before]


class MeshSearch(Optimizer[MadsSettings]):
    """Poll around the best feasible point, and a little around the filter's least infeasible one.

    The step grows if the first poll finds a better feasible point, stays if the second finds one
    or comes nearer to the limits, and otherwise shrinks.
    """

    _step = math.inf

    def evaluations_left(self) -> float:
        settings = self.settings
        steps = math.log(settings.last_step / min(self._step, settings.first_step), settings.shrink)
        polls = min(steps * _USUAL_POLLS_PER_STEP, settings.iterations - self.iteration + 1)
        return 2 * self.space.size * max(0.0, polls)

    def _search(self) -> Search:
        first = yield from first_sample(self, 1)
        if first is None:
            return
        settings, self._step, self._filter = self.settings, self.settings.first_step, first
        last_move = np.zeros(self.space.size)
        while self._step > settings.last_step and self.iteration < settings.iterations:
            self.iteration += 1
            before = self._filter
            moves = self._moves(last_move)
            if (yield from self._poll(moves)):
                last_move = self._filter.points[0] - before.points[0]
                self._step = min(self._step / settings.shrink, settings.first_step)
            elif not (yield from self._poll_infeasible(moves)):
                self._step *= settings.shrink

    def _poll(self, moves: Moves) -> Generator[Batch, Floats, bool]:
        """A batch at a time, until one holds a better feasible point."""
        centre, score = self._filter.points[0], self._filter.values[0]
        size = self.settings.batch_size
        for first in range(0, len(moves), size):
            yield from self._try(centre, moves[first : first + size], first)
            if self._filter.values[0] > score:
                return True
        return False

    def _poll_infeasible(self, moves: Moves) -> Generator[Batch, Floats, bool]:
        """Whether one batch around the least infeasible point finds a way towards the limits."""
        if len(self._filter) < 2:
            return False
        before = self._filter
        some = moves[self.rng.permutation(len(moves))[: self.settings.batch_size]]
        yield from self._try(before.points[1], some, len(moves))
        now = self._filter
        return bool(now.values[0] > before.values[0] or now.excess[1] < before.excess[1])

    def _try(self, centre: Floats, moves: Floats, first_member: int) -> Search:
        points = whole_cells(self.space, self.space.settle(centre) + moves)
        members = first_member + np.arange(len(points))
        batch = Batch(points, "poll", self.iteration, members, centre.copy())
        self._filter = undominated(self._filter + (yield from sampled(self, batch)))

    def _moves(self, last_move: Floats) -> Moves:
        """2N moves in random order, but for the one most like the last success, which is first.

        Positions and controls have their own directions, so that controls can be refined by
        less than what moving a well by one cell would change.
        """
        space, rng, count = self.space, self.rng, self.space.positions
        cells = np.maximum(1, np.round(self._step * space.width[:count] / STEP_UNITS_IN_RANGE / 2))
        positions = MeshDirections(rng, count, int(cells.min()) if count else 1)
        # The mesh shrinks as the square of the step, so the directions become dense.
        divisions = round(_COARSEST_MESH * self.settings.first_step / self._step)
        # By turns single periods, and cosines that raise or tilt a whole schedule.
        schedules = space.schedules if self.iteration % 2 else ()
        controls = MeshDirections(rng, space.size - count, divisions, schedules)
        moves = Moves(positions, controls, np.append(cells, space.step_unit[count:]), self._step)
        return moves.shuffled(rng, last_move, space.width)
