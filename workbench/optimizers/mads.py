"""Mesh adaptive direct search (MADS), with a filter for the constraints.

Audet and Dennis (2006), "Mesh adaptive direct search algorithms for constrained optimization". The
filter follows Audet and Dennis (2004), "A pattern search filter method for nonlinear programming
without derivatives". The poll directions are a Householder reflection of an orthogonal basis, as in
OrthoMADS (Abramson, Audet, Dennis and Le Digabel, 2009).
"""

import math
from collections.abc import Generator, Sequence
from functools import lru_cache
from typing import Self

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.base import Batch, Optimizer, Search
from workbench.optimizers.samples import Sample, evaluate_batch, local_start, round_positions
from workbench.optimizers.settings import MadsSettings
from workbench.optimizers.space import STEP_UNITS_IN_RANGE

_COARSEST_MESH = 4  # divisions of the first step
_USUAL_POLLS_PER_STEP = 8
# Up to this many variables, all the directions are looked at together.
_FEW_VARIABLES = 500
_CANDIDATES = 16


@lru_cache(maxsize=8)
def _cosines(periods: int) -> Floats:
    """The orthonormal basis of the discrete cosine transform (DCT-II), one vector a row."""
    waves = np.cos(np.pi / periods * np.outer(range(periods), np.arange(periods) + 0.5))
    unit: Floats = waves / np.linalg.norm(waves, axis=1, keepdims=True)
    return unit


class MeshDirections:
    """The rows of a basis after a random Householder reflection, rounded to the mesh.

    Each row is scaled so that its largest entry is 1. The basis is the coordinate axes, or a cosine
    basis over each of `schedules` if there are any.
    """

    def __init__(
        self, rng: np.random.Generator, size: int, divisions: int, schedules: Sequence[int] = ()
    ) -> None:
        self.size, self._divisions = size, divisions
        self._edges = np.cumsum([0, *schedules])
        self._normal = rng.standard_normal(size)
        self._transformed_normal = self._transformed(self._normal, inverse=True)
        # Diagonal moves by one cell would miss the cells next door, and rounding may lose a
        # dimension. Among many variables a reflection changes each row too little for that.
        self._is_plain = divisions == 1
        if 0 < size <= _FEW_VARIABLES and not self._is_plain:
            self._is_plain = bool(np.linalg.matrix_rank(self[np.arange(size)]) < size)

    def __getitem__(self, rows: Ints) -> Floats:
        basis = np.equal.outer(rows, np.arange(self.size)).astype(float)
        if self._is_plain or not basis.size:
            return basis
        normal = self._normal
        shift = 2 * np.outer(normal[rows], self._transformed_normal) / (normal @ normal)
        exact = self._transformed(basis, inverse=True) - shift
        rounded = np.round(self._divisions * exact / np.abs(exact).max(axis=1, keepdims=True))
        directions: Floats = rounded / self._divisions
        return directions

    def components(self, vector: Floats) -> Floats:
        """The vector's component along each direction, before its scaling and rounding."""
        if self._is_plain or not self.size:
            return vector
        normal, along = self._normal, self._transformed(vector)
        reflected: Floats = along - 2 * normal * (normal @ along) / (normal @ normal)
        return reflected

    def _transformed(self, values: Floats, inverse: bool = False) -> Floats:
        """Into the basis or out of it, along the last dimension."""
        result = values.copy()
        for first, end in zip(self._edges[:-1], self._edges[1:], strict=True):
            waves = _cosines(int(end - first))
            result[..., first:end] = values[..., first:end] @ (waves if inverse else waves.T)
        return result


class Moves:
    """The 2N moves of a poll: plus and minus each direction, scaled by `lengths`.

    A poll usually ends after a few moves, so each is computed only when it is asked for.
    """

    def __init__(
        self, positions: MeshDirections, controls: MeshDirections, lengths: Floats, step: float
    ) -> None:
        self._positions, self._controls = positions, controls
        self._lengths, self._step = lengths, step
        self._order = np.arange(2 * lengths.size)

    def __len__(self) -> int:
        return self._order.size

    def __getitem__(self, places: slice | Ints) -> Floats:
        count, lengths = self._positions.size, self._lengths
        is_down, rows = np.divmod(self._order[places], lengths.size)
        moves, shifts = np.zeros((rows.size, lengths.size)), rows < count
        moves[shifts, :count] = np.round(self._positions[rows[shifts]] * lengths[:count])
        controls = self._controls[rows[~shifts] - count]
        moves[~shifts, count:] = controls * self._step * lengths[count:]
        return np.where(is_down[:, None], -moves, moves)

    def shuffled(self, rng: np.random.Generator, last_move: Floats, width: Floats) -> Self:
        """Put the moves in random order, starting with the one best aligned with `last_move`."""
        self._order = rng.permutation(len(self))
        width = np.where(width > 0, width, 1)
        places = self._candidates(last_move / width)
        moves = self[places] / width
        lengths = np.linalg.norm(moves, axis=1)
        alignment = moves @ (last_move / width) / np.where(lengths > 0, lengths, 1)
        self._order = np.roll(self._order, -places[alignment.argmax()])
        return self

    def _candidates(self, direction: Floats) -> Ints:
        """The indices of the moves that may be best aligned with a direction, and index 0."""
        if direction.size <= _FEW_VARIABLES:
            return np.arange(len(self))
        count = self._positions.size
        along = np.append(
            self._positions.components(direction[:count]),
            self._controls.components(direction[count:]),
        )
        nearest = np.argsort(-np.append(along, -along)[self._order], kind="stable")
        return np.union1d(nearest[:_CANDIDATES], [0])


def nondominated(sample: Sample) -> Sample:
    """The filter: the points that no other beats in both objective and violation."""
    ordered = sample.best(len(sample))
    before = np.maximum.accumulate(np.concatenate(([-np.inf], ordered.values[:-1])))
    return ordered[ordered.values > before]


class MeshSearch(Optimizer[MadsSettings]):
    """Polls around the best feasible point, then around the filter's least infeasible one.

    The step grows if the first poll finds a better feasible point. It stays if the second poll
    finds one or lowers the violation, and otherwise it shrinks.
    """

    _step = math.inf

    def evaluations_left(self) -> float:
        settings = self.settings
        steps = math.log(settings.last_step / min(self._step, settings.first_step), settings.shrink)
        polls = min(steps * _USUAL_POLLS_PER_STEP, settings.iterations - self.iteration + 1)
        return 2 * self.space.size * max(0.0, polls)

    def _search(self) -> Search:
        first = yield from local_start(self)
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
        """An opportunistic poll: it ends with the first batch that has a better feasible point."""
        centre, score = self._filter.points[0], self._filter.values[0]
        size = self.settings.batch_size
        for first in range(0, len(moves), size):
            yield from self._try(centre, moves[first : first + size], first)
            if self._filter.values[0] > score:
                return True
        return False

    def _poll_infeasible(self, moves: Moves) -> Generator[Batch, Floats, bool]:
        """Poll one batch around the least infeasible point. Returns whether that helped."""
        if len(self._filter) < 2:
            return False
        before = self._filter
        some = moves[self.rng.permutation(len(moves))[: self.settings.batch_size]]
        yield from self._try(before.points[1], some, len(moves))
        now = self._filter
        return bool(now.values[0] > before.values[0] or now.excess[1] < before.excess[1])

    def _try(self, centre: Floats, moves: Floats, first_member: int) -> Search:
        points = round_positions(self.space, self.space.settle(centre) + moves)
        members = first_member + np.arange(len(points))
        batch = Batch(points, "poll", self.iteration, members, centre.copy())
        self._filter = nondominated(self._filter + (yield from evaluate_batch(self, batch)))

    def _moves(self, last_move: Floats) -> Moves:
        """The moves of the next poll.

        Positions and controls have separate directions, so that the controls can be refined by less
        than the effect of moving a well by one cell.
        """
        space, rng, count = self.space, self.rng, self.space.positions
        cells = np.maximum(1, np.round(self._step * space.width[:count] / STEP_UNITS_IN_RANGE / 2))
        positions = MeshDirections(rng, count, int(cells.min()) if count else 1)
        # The mesh shrinks as the square of the step, so the directions become dense.
        divisions = round(_COARSEST_MESH * self.settings.first_step / self._step)
        # Polls alternate between single periods, and cosines that raise or tilt a whole schedule.
        schedules = space.schedules if self.iteration % 2 else ()
        controls = MeshDirections(rng, space.size - count, divisions, schedules)
        moves = Moves(positions, controls, np.append(cells, space.step_unit[count:]), self._step)
        return moves.shuffled(rng, last_move, space.width)
