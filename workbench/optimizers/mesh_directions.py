"""The moves of one poll of MADS: a Householder reflection of an orthogonal basis, on a mesh.

As in OrthoMADS (Abramson, Audet, Dennis and Le Digabel, 2009). N variables have 2N moves, of which
a poll mostly needs a few, so each is worked out when it is asked for.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Self

import numpy as np

from workbench.model.arrays import Floats, Ints

# Up to this many variables, all the directions are looked at together.
_FEW_VARIABLES = 500
_CANDIDATES = 16


@lru_cache(maxsize=8)
def _cosines(periods: int) -> Floats:
    waves = np.cos(np.pi / periods * np.outer(range(periods), np.arange(periods) + 0.5))
    unit: Floats = waves / np.linalg.norm(waves, axis=1, keepdims=True)
    return unit


class MeshDirections:
    """The rows of a basis after a random reflection, on a mesh, with 1 as each one's largest.

    The basis is the coordinates, or the cosines over each of `schedules` if there are any.
    """

    def __init__(
        self, rng: np.random.Generator, size: int, divisions: int, schedules: Sequence[int] = ()
    ) -> None:
        self.size, self._divisions = size, divisions
        self._edges = np.cumsum([0, *schedules])
        self._normal = rng.standard_normal(size)
        self._turned_normal = self._transformed(self._normal, inverse=True)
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
        shift = 2 * np.outer(normal[rows], self._turned_normal) / (normal @ normal)
        exact = self._transformed(basis, inverse=True) - shift
        rounded = np.round(self._divisions * exact / np.abs(exact).max(axis=1, keepdims=True))
        directions: Floats = rounded / self._divisions
        return directions

    def components(self, vector: Floats) -> Floats:
        """The vector along each row, but for that row's rounding and length."""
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
    """Each direction of the positions and of the controls, up and down, times its `lengths`."""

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
        """In random order, but for the one most like `last_move`, which is first."""
        self._order = rng.permutation(len(self))
        width = np.where(width > 0, width, 1)
        places = self._candidates(last_move / width)
        moves = self[places] / width
        lengths = np.linalg.norm(moves, axis=1)
        likeness = moves @ (last_move / width) / np.where(lengths > 0, lengths, 1)
        self._order = np.roll(self._order, -places[likeness.argmax()])
        return self

    def _candidates(self, way: Floats) -> Ints:
        """The places of the moves that may be most like this way, and the first place."""
        if way.size <= _FEW_VARIABLES:
            return np.arange(len(self))
        count = self._positions.size
        along = np.append(
            self._positions.components(way[:count]), self._controls.components(way[count:])
        )
        nearest = np.argsort(-np.append(along, -along)[self._order], kind="stable")
        return np.union1d(nearest[:_CANDIDATES], [0])
