"""The nearest point that keeps linear limits."""

import numpy as np
from scipy.optimize import nnls

from workbench.model.arrays import Floats

_GIVE = 1e-4


class Limits:
    """rows @ x <= bounds, with x from `low` to `high`. Lengths in x should be of order one.

    Each limit is a very stiff spring, so limits that contradict each other give a compromise.
    The springs' forces are a non-negative least-squares problem.
    """

    def __init__(self, rows: Floats, low: Floats, high: Floats) -> None:
        lengths = np.linalg.norm(rows, axis=1)
        self._kept = lengths > 1e-9 * lengths.max(initial=0.0)
        self._lengths, self._low, self._high = lengths[self._kept], low, high
        box = np.eye(low.size)
        units = rows[self._kept].reshape(self._lengths.size, low.size) / self._lengths[:, None]
        self._rows = np.vstack((units, box, -box))
        self._matrix = np.vstack((self._rows.T, _GIVE * np.eye(len(self._rows))))

    def nearest(self, point: Floats, bounds: Floats) -> Floats:
        low, high = self._low, self._high
        bounds = np.concatenate((bounds[self._kept] / self._lengths, high, -low))
        nearest = np.minimum(np.maximum(point, low), high)
        if (self._rows @ nearest > bounds + 1e-12).any():
            target = np.concatenate((0 * point, (self._rows @ point - bounds) / _GIVE))
            forces = nnls(self._matrix, target, maxiter=50 * bounds.size)[0]
            nearest = np.minimum(np.maximum(point - forces @ self._rows, low), high)
        return nearest
