"""Gaussian process regression (kriging) of a layout's score on its features.

Rasmussen and Williams (2006), "Gaussian Processes for Machine Learning": algorithm 2.1 for the
prediction, and chapter 5 for the marginal likelihood and its gradient.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache

import numpy as np
from scipy import linalg, optimize
from threadpoolctl import ThreadpoolController

from workbench.model.arrays import Floats

_LOG_WEIGHTS = (-9.0, 3.0)
_LOG_NOISE = (-9.0, 0.0)
_MAX_UCB_WEIGHT = 2.0  # standard deviations that count in a point's favour
_PRIOR = -3.0  # the mean of the normal prior on the logarithm of a weight
_LEAST_VARIANCE = 1e-4  # a feature that hardly varies must not have its rounding magnified


_thread_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """Limit BLAS to one thread: more would compete with the simulations and alter the rounding."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


class GaussianProcess:
    """The kernel is Matern 3/2, with one weight (inverse squared length) for each feature group."""

    def __init__(self, sample: list[Floats]) -> None:
        self._variances = np.array([group.var(axis=0).sum() + _LEAST_VARIANCE for group in sample])
        self._log_parameters = np.append(np.full(len(sample), _PRIOR), -5.0)  # weights, noise

    def tune(self, groups: list[Floats], scores: Floats) -> None:
        """Choose the weights and noise that maximise the marginal likelihood times the prior."""
        squares = np.array([_squared_distances(each, each).ravel() for each in groups])
        squares /= self._variances[:, None]
        count, values = len(scores), (scores - scores.mean()) / (scores.std() + 1e-300)

        def negative_log_likelihood(log_parameters: Floats) -> tuple[float, Floats]:
            weights, noise = np.exp(log_parameters[:-1]), np.exp(log_parameters[-1])
            distance = np.sqrt(weights @ squares).reshape(count, count)
            decay = np.exp(-distance)
            factor = linalg.cholesky((1 + distance) * decay + noise * np.eye(count), lower=True)
            inverse = linalg.cho_solve((factor, True), np.eye(count), check_finite=False)
            alpha = inverse @ values
            variance = values @ alpha / count + 1e-12
            d_kernel = 0.5 * (inverse - np.outer(alpha, alpha) / variance)
            gradient = np.append(
                -0.5 * weights * (squares @ (d_kernel * decay).ravel()), noise * d_kernel.trace()
            )
            from_prior = np.append(log_parameters[:-1] - _PRIOR, 0.0) / 2
            total = (
                0.5 * count * np.log(variance)
                + np.log(factor.diagonal()).sum()
                + 0.5 * from_prior @ from_prior
            )
            return total, gradient + from_prior / 2

        bounds = [_LOG_WEIGHTS] * len(groups) + [_LOG_NOISE]
        self._log_parameters = optimize.minimize(
            negative_log_likelihood,
            self._log_parameters,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxfun": 10},
        ).x

    def fit(self, groups: list[Floats], scores: Floats) -> None:
        """Condition the process on these scores, with the present weights and noise."""
        self._training, self._mean = self._points(groups), scores.mean()
        kernel = _kernel(self._training, self._training) + np.exp(
            self._log_parameters[-1]
        ) * np.eye(len(scores))
        self._factor = linalg.cholesky(kernel, lower=True, check_finite=False)
        self._alpha = linalg.cho_solve(
            (self._factor, True), scores - self._mean, check_finite=False
        )
        self._variance = (scores - self._mean) @ self._alpha / len(scores)

    def mean(self, groups: list[Floats]) -> Floats:
        mean: Floats = self._mean + _kernel(self._points(groups), self._training) @ self._alpha
        return mean

    def covariance(self, groups: list[Floats]) -> Floats:
        points = self._points(groups)
        whitened = linalg.solve_triangular(
            self._factor, _kernel(self._training, points), lower=True, check_finite=False
        )
        noise = np.exp(self._log_parameters[-1]) * np.eye(len(points))
        covariance: Floats = self._variance * (
            _kernel(points, points) + noise - whitened.T @ whitened
        )
        return covariance

    def _points(self, groups: list[Floats]) -> Floats:
        scales = np.sqrt(np.exp(self._log_parameters[:-1]) / self._variances)
        return np.hstack([group * scale for group, scale in zip(groups, scales, strict=True)])


def by_upper_bound(
    means: Floats,
    covariance: Floats,
    count: int,
    is_allowed: Callable[[int], bool] = lambda _: True,
) -> list[int]:
    """Up to `count` of the points, from the best mean to the most exploratory.

    `covariance` is used up.
    """
    chosen: list[int] = []
    is_left = np.ones(means.size, dtype=bool)
    for weight in np.linspace(_MAX_UCB_WEIGHT, 0, count)[::-1][: means.size]:
        upper_bounds = means + weight * np.sqrt(covariance.diagonal().clip(0))
        for best in np.flatnonzero(is_left)[np.argsort(-upper_bounds[is_left], kind="stable")]:
            is_left[best] = False
            if is_allowed(best):
                break
        else:
            break
        chosen.append(best)
        # Condition on this pick, so that the next one is not a near copy of it.
        update = covariance[best] / np.sqrt(max(covariance[best, best], 1e-300))
        covariance -= np.outer(update, update)
    return chosen


def _squared_distances(left: Floats, right: Floats) -> Floats:
    squares = -2 * left @ right.T
    squares += (left**2).sum(axis=1)[:, None]
    squares += (right**2).sum(axis=1)
    return np.maximum(squares, 0.0, out=squares)


def _kernel(left: Floats, right: Floats) -> Floats:
    distance = np.sqrt(_squared_distances(left, right))
    kernel: Floats = (1 + distance) * np.exp(-distance)
    return kernel
