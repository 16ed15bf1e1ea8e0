"""The nearest point that keeps linear limits."""

from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, minimize, nnls

from workbench.model.arrays import Floats

_GIVE = 1e-4
_FEW_LIMITS = 700  # with those of the box
_MOST_ITERATIONS = 1000


class Limits:
    """rows @ x <= bounds, with x from `low` to `high`. Lengths in x should be of order one.

    Each limit is a very stiff spring, so limits that contradict each other give a compromise.
    The springs' forces are a non-negative least-squares problem. Its matrix grows as the
    square of the unknowns, so a large one is solved by iteration, to about four digits.
    """

    def __init__(self, rows: Floats, low: Floats, high: Floats) -> None:
        lengths = np.linalg.norm(rows, axis=1)
        self._kept = lengths > 1e-9 * lengths.max(initial=0.0)
        self._lengths, self._low, self._high = lengths[self._kept], low, high
        self._rows = rows[self._kept].reshape(self._lengths.size, low.size) / self._lengths[:, None]

    def nearest(self, point: Floats, bounds: Floats) -> Floats:
        """The x nearest to `point` that keeps these `bounds`, one for each row."""
        bounds = bounds[self._kept] / self._lengths
        if not (self._rows @ self._boxed(point) > bounds + 1e-12).any():
            return self._boxed(point)
        is_small = bounds.size + 2 * point.size <= _FEW_LIMITS
        pull = self._exact_pull if is_small else self._iterated_pull
        return self._boxed(point - pull(point, bounds))

    def _boxed(self, point: Floats) -> Floats:
        return np.minimum(np.maximum(point, self._low), self._high)

    def _exact_pull(self, point: Floats, bounds: Floats) -> Floats:
        rows, matrix = self._with_box
        bounds = np.concatenate((bounds, self._high, -self._low))
        target = np.concatenate((0 * point, (rows @ point - bounds) / _GIVE))
        pull: Floats = nnls(matrix, target, maxiter=50 * bounds.size)[0] @ rows
        return pull

    @cached_property
    def _with_box(self) -> tuple[Floats, Floats]:
        box = np.eye(self._low.size)
        rows = np.vstack((self._rows, box, -box))
        return rows, np.vstack((rows.T, _GIVE * np.eye(len(rows))))

    def _iterated_pull(self, point: Floats, bounds: Floats) -> Floats:
        """By L-BFGS-B on the dual problem, in which the box needs no forces of its own."""
        rows, bounds = self._rows[np.isfinite(bounds)], bounds[np.isfinite(bounds)]

        def dual(forces: Floats) -> tuple[float, Floats]:
            x = self._boxed(point - forces @ rows)
            room, give = bounds - rows @ x, _GIVE**2 * forces
            return forces @ (room + give / 2) - x @ (x / 2 - point), room + give

        forces = minimize(
            dual,
            np.zeros(bounds.size),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0, np.inf),
            options={"maxiter": _MOST_ITERATIONS, "ftol": 0, "gtol": 1e-5},
        ).x
        pull: Floats = forces @ rows
        return pull
