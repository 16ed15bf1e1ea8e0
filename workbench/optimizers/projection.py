"""Euclidean projection onto linear inequality constraints and bounds: a quadratic program.

The constraints are enforced by a stiff quadratic penalty, so that contradictory ones relaxation a
compromise. The dual problem, for the Lagrange multipliers, is solved by non-negative least squares
(Lawson and Hanson, 1974, "Solving Least Squares Problems"). Its matrix grows as the square of the
size, so a large problem is solved to about four digits by L-BFGS-B (Byrd, Lu, Nocedal and Zhu,
1995).
"""

from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, minimize, nnls

from workbench.model.arrays import Floats

_SOFTNESS = 1e-4  # the penalty's weight is one over the square of this
_FEW_CONSTRAINTS = 700  # counting the bounds
_MOST_ITERATIONS = 1000


class Polytope:
    """The x with rows @ x <= bounds and low <= x <= high. Scale x to be of order one."""

    def __init__(self, rows: Floats, low: Floats, high: Floats) -> None:
        lengths = np.linalg.norm(rows, axis=1)
        self._kept = lengths > 1e-9 * lengths.max(initial=0.0)
        self._lengths, self._low, self._high = lengths[self._kept], low, high
        self._rows = rows[self._kept].reshape(self._lengths.size, low.size) / self._lengths[:, None]

    def project(self, point: Floats, bounds: Floats) -> Floats:
        """The x nearest to `point` that satisfies these `bounds`, one for each row."""
        bounds = bounds[self._kept] / self._lengths
        if not (self._rows @ self._clipped(point) > bounds + 1e-12).any():
            return self._clipped(point)
        is_small = bounds.size + 2 * point.size <= _FEW_CONSTRAINTS
        correction = self._correction_by_nnls if is_small else self._correction_by_lbfgs
        return self._clipped(point - correction(point, bounds))

    def _clipped(self, point: Floats) -> Floats:
        return np.minimum(np.maximum(point, self._low), self._high)

    def _correction_by_nnls(self, point: Floats, bounds: Floats) -> Floats:
        rows, matrix = self._with_box
        bounds = np.concatenate((bounds, self._high, -self._low))
        target = np.concatenate((0 * point, (rows @ point - bounds) / _SOFTNESS))
        correction: Floats = nnls(matrix, target, maxiter=50 * bounds.size)[0] @ rows
        return correction

    @cached_property
    def _with_box(self) -> tuple[Floats, Floats]:
        box = np.eye(self._low.size)
        rows = np.vstack((self._rows, box, -box))
        return rows, np.vstack((rows.T, _SOFTNESS * np.eye(len(rows))))

    def _correction_by_lbfgs(self, point: Floats, bounds: Floats) -> Floats:
        """Clipping handles `low` and `high` here, so they need no multipliers."""
        rows, bounds = self._rows[np.isfinite(bounds)], bounds[np.isfinite(bounds)]

        def dual(multipliers: Floats) -> tuple[float, Floats]:
            x = self._clipped(point - multipliers @ rows)
            slack, relaxation = bounds - rows @ x, _SOFTNESS**2 * multipliers
            return multipliers @ (slack + relaxation / 2) - x @ (x / 2 - point), slack + relaxation

        multipliers = minimize(
            dual,
            np.zeros(bounds.size),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0, np.inf),
            options={"maxiter": _MOST_ITERATIONS, "ftol": 0, "gtol": 1e-5},
        ).x
        correction: Floats = multipliers @ rows
        return correction
