"""The quadratic model of sequential quadratic programming (SQP), and the step that maximises it.

The Hessian is a limited-memory BFGS matrix with Powell's damping, in its unrolled form: Nocedal and
Wright (2006), "Numerical Optimization", procedures 7.6 and 18.2. Memory and time are linear in the
number of variables.
"""

from collections import deque

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import Bounds, minimize, nnls

from workbench.model.arrays import Bools, Floats

_MEMORY = 20  # steps
_DAMPING = 0.2  # one step lowers the curvature along it to no less than this share
_SOFTNESS = 1e-4  # of the limits, so that contradictory ones give a compromise
_FEW_CONSTRAINTS = 700  # counting the bounds
_PENALTY, _MULTIPLIER_UPDATES, _MOST_ITERATIONS = 30.0, 6, 200


class QuadraticModel:
    """A gain of g.d - d.B.d / 2 for a step d. B starts as `curvature` times the identity."""

    def __init__(self, size: int, curvature: float) -> None:
        self._pairs: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)
        self._curvature = curvature
        self._added = self._removed = np.empty((0, size))

    def times(self, vector: Floats) -> Floats:
        """B times a vector."""
        added, removed = self._added, self._removed
        product: Floats = (
            self._curvature * vector + (added @ vector) @ added - (removed @ vector) @ removed
        )
        return product

    def learn(self, step: Floats, fall: Floats) -> None:
        """Take in that the gradient fell by `fall` over a step."""
        expected = self.times(step)
        modelled, seen = step @ expected, step @ fall
        if not modelled > 0:
            return
        if seen < _DAMPING * modelled:
            share = (1 - _DAMPING) * modelled / (modelled - seen)
            fall = share * fall + (1 - share) * expected
        self._pairs.append((step, fall))
        # The lower of Barzilai and Borwein's two estimates, since a trust region guards the step.
        self._curvature = float(step @ fall / (step @ step))
        self._added = self._removed = np.empty((0, step.size))
        for s, y in self._pairs:
            product = self.times(s)
            if s @ product > 0:
                self._added = np.vstack((self._added, y / np.sqrt(s @ y)))
                self._removed = np.vstack((self._removed, product / np.sqrt(s @ product)))

    def best_step(
        self, gradient: Floats, rows: Floats, slack: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        """The best step from `low` to `high` with rows @ step <= slack, and the multipliers."""
        step, multipliers = np.zeros(gradient.size), np.zeros(slack.size)
        free = high > low
        lengths = np.linalg.norm(rows[:, free], axis=1)
        kept = lengths > 1e-9 * lengths.max(initial=0.0)
        if not gradient[free].any():
            return step, multipliers
        # Scaled so that the step, the curvature and each row are of order one.
        unit = (high - low).max()
        scale = self._curvature * unit
        is_small = kept.sum() + 2 * free.sum() <= _FEW_CONSTRAINTS
        solve = self._by_least_squares if is_small else self._by_augmented_lagrangian
        step[free], multipliers[kept] = solve(
            free,
            gradient[free] / scale,
            rows[np.ix_(kept, free)] / lengths[kept, None],
            slack[kept] / lengths[kept] / unit,
            Bounds(low[free] / unit, high[free] / unit),
        )
        multipliers[kept] *= scale / lengths[kept]
        return (unit * step).clip(low, high), multipliers

    def _by_least_squares(
        self, free: Bools, gradient: Floats, rows: Floats, slack: Floats, box: Bounds
    ) -> tuple[Floats, Floats]:
        """The dual problem is one of non-negative least squares, which is solved exactly."""
        added, removed, identity = self._added[:, free], self._removed[:, free], np.eye(free.sum())
        hessian = (1 + 1e-8) * identity + (added.T @ added - removed.T @ removed) / self._curvature
        inverse_root = solve_triangular(cholesky(hessian, lower=True), identity, lower=True)
        limits = np.vstack((rows, identity, -identity)) @ inverse_root.T
        newton = inverse_root @ gradient
        overshoot = limits @ newton - np.concatenate((slack, box.ub, -box.lb))
        multipliers = nnls(
            np.vstack((limits.T, _SOFTNESS * np.eye(len(limits)))),
            np.append(0 * newton, overshoot / _SOFTNESS),
            maxiter=50 * len(limits),
        )[0]
        step = (newton - multipliers @ limits) @ inverse_root
        at_high, at_low = multipliers[slack.size :].reshape(2, -1) > 0
        return np.select([at_high, at_low], [box.ub, box.lb], step), multipliers[: slack.size]

    def _by_augmented_lagrangian(
        self, free: Bools, gradient: Floats, rows: Floats, slack: Floats, box: Bounds
    ) -> tuple[Floats, Floats]:
        """L-BFGS-B keeps the bounds, and the method of multipliers the rows, to a few digits."""
        step, multipliers, whole = 0 * gradient, 0 * slack, np.zeros(free.size)

        def pushed(step: Floats) -> Floats:
            return np.maximum(0.0, multipliers + _PENALTY * (rows @ step - slack))

        def loss(step: Floats) -> tuple[float, Floats]:
            whole[free] = step
            bend, push = self.times(whole)[free] / self._curvature, pushed(step)
            value = step @ (bend / 2 - gradient) + push @ push / (2 * _PENALTY)
            return float(value), bend - gradient + push @ rows

        tolerance = 1e-5 * float(abs(gradient).max())
        for _ in range(_MULTIPLIER_UPDATES if slack.size else 1):
            step = minimize(
                loss,
                step,
                jac=True,
                method="L-BFGS-B",
                bounds=box,
                options={"maxiter": _MOST_ITERATIONS, "ftol": 0, "gtol": tolerance},
            ).x
            multipliers = pushed(step)
        return step, multipliers
