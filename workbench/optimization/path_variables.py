"""The paths that an optimiser can make of a well's own, by moving, turning and stretching it.

Depth is counted in layers, so that a path that is moved stays in its layers where they dip.
"""

import math

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.field import Field
from workbench.model.grid.intersection import Path
from workbench.model.trajectory import as_path, path_length_m, structure

_DIRECTIONS = (8, 72)  # the fewest and the most in a full turn
_LENGTH_STEPS = (4, 40)
_INSIDE = 0.499  # cells from a column's centre


def lattice(start: float, low: float, high: float, step: float) -> list[float]:
    """The values at whole steps from `start`, and both ends of the range."""
    steps = np.arange(math.ceil((low - start) / step), math.floor((high - start) / step) + 1)
    values = [start + n * step for n in steps.tolist()]
    inner = [v for v in values if v == start or low + step / 4 < v < high - step / 4]
    ends = [end for end in (low, high) if not math.isclose(end, start, abs_tol=1e-6)]
    return sorted({start, *inner, *ends})


class PathFamily:
    """A step in any variable moves the path's ends by about one cell."""

    def __init__(self, field: Field, path: Path) -> None:
        self._field, self._shape, self.path = field, structure(field), path
        self._points = points = np.array(path)
        self._middle = points[[0, -1]].mean(axis=0)
        self.column = i, j = self._shape.nearest_column(self._middle)
        self._off_centre = self._middle[:2] - self._shape.centres_m[j - 1, i - 1]
        self.length_m = path_length_m(points)
        self._ends = np.array([self._in_layers(points[end]) for end in (0, -1)])
        self.layer = int(np.clip(self._ends.mean() + 1, 1, field.shape[2]))
        self._is_inside = [not self._overshoot(points[end]).any() for end in (0, -1)]
        self._cell_m = float(np.linalg.norm(self._shape.axes_m[j - 1, i - 1], axis=1).min())
        self._placed = {(self.column, 0.0, self.length_m, self.layer): path}

    def turns(self, longest_m: float) -> list[float]:
        """The angles, in radians, by which it may be turned about its middle."""
        reach_m = np.linalg.norm(self._points[:, :2] - self._middle[:2], axis=1).max()
        if reach_m < 1e-6:
            return [0.0]
        cells = 2 * np.pi * reach_m * longest_m / self.length_m / self._cell_m
        count = int(np.clip(8 * round(cells / 8), *_DIRECTIONS))
        is_symmetric = len(self.path) == 2 and np.ptp(self._ends) < 0.5
        half = count // (4 if is_symmetric else 2)
        return [2 * math.pi * n / count for n in range(-half, half)]

    def lengths_m(self, low: float, high: float) -> list[float]:
        steps = np.clip(round((high - low) / self._cell_m), *_LENGTH_STEPS)
        return lattice(self.length_m, low, high, (high - low) / int(steps))

    def placed(self, column: tuple[int, int], turn: float, length_m: float, layer: int) -> Path:
        """The path with its middle in a column and a layer. Its ends stay over the reservoir."""
        if (key := (column, turn, length_m, layer)) not in self._placed:
            self._placed[key] = self._moved(*key)
        return self._placed[key]

    def _moved(self, column: tuple[int, int], turn: float, length_m: float, layer: int) -> Path:
        scale, (i, j) = length_m / self.length_m, column
        points = (self._points - self._middle) * scale
        points[:, :2] @= np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
        points += (*(self._shape.centres_m[j - 1, i - 1] + self._off_centre), self._middle[2])
        for end in (0, -1):
            points[:, :2] -= self._is_inside[end] * self._overshoot(points[end])
        middle = self._ends.mean()
        wanted = middle + layer - self.layer + scale * (self._ends - middle)
        # An end that was within the layers stays there.
        nk = self._field.shape[2]
        wanted = wanted.clip(np.minimum(self._ends, 0.25), np.maximum(self._ends, nk - 0.25))
        heel, toe = (self._depth_m(points[end], wanted[end]) - points[end, 2] for end in (0, -1))
        along = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
        points[:, 2] += heel + (toe - heel) * along / along[-1]
        centre = points[[0, -1]].mean(axis=0)
        points = centre + (points - centre) * length_m / max(path_length_m(points), 1e-9)
        return as_path(points.round(9))

    def _overshoot(self, point: Floats) -> Floats:
        """How far (x, y) a point lies beyond the active columns."""
        place, column = self._shape.place(point), self._shape.nearest_column(point)
        j, i = np.floor(place[::-1] - 0.5).astype(int).tolist()
        active = self._field.active_columns
        if 0 <= j < active.shape[0] and 0 <= i < active.shape[1] and active[j, i]:
            return np.zeros(2)
        beyond = place - column - (place - column).clip(-_INSIDE, _INSIDE)
        overshoot: Floats = beyond @ self._shape.axes_m[column[1] - 1, column[0] - 1]
        return overshoot

    def _in_layers(self, point: Floats) -> float:
        """A depth as a number of layers below the grid's top."""
        layers, depths_m = self._profile(point)
        return float(np.interp(point[2], depths_m, layers))

    def _depth_m(self, point: Floats, in_layers: float) -> float:
        return float(np.interp(in_layers, *self._profile(point)))

    def _profile(self, point: Floats) -> tuple[Floats, Floats]:
        """The tops and bases of the nearest column's cells, in layers and in metres.

        An inactive layer stands for the nearest active one. Beyond the grid, layers of the mean
        thickness go on.
        """
        (i, j), grid = self._shape.nearest_column(point), self._field.grid
        is_active = self._field.active[:, j - 1, i - 1]
        thickness_m = grid.spans_m()[2, 2, :, j - 1, i - 1]
        centres_m = self._shape.cell_depths_m[:, j - 1, i - 1]
        k = np.flatnonzero(is_active)
        layers = (k[:, None] + (0.0, 1.0)).ravel()
        depths_m = (centres_m[k, None] + np.outer(thickness_m[k], (-0.5, 0.5))).ravel()
        depths_m, far = np.maximum.accumulate(depths_m), 1e6
        reach_m = far * thickness_m[k].mean()
        return (
            np.concatenate(([-far, 0], layers, [is_active.size, is_active.size + far])),
            np.concatenate(
                (depths_m[0] - (reach_m, 0), depths_m, depths_m[-1] + np.array([0, reach_m]))
            ),
        )
