"""A Gaussian process that guesses a layout's score from those that were simulated."""

from contextlib import AbstractContextManager
from functools import cache

import numpy as np
from scipy import linalg, optimize
from threadpoolctl import ThreadpoolController

from workbench.model.arrays import Floats

_LOG_WEIGHTS = (-9.0, 3.0)
_LOG_NOISE = (-9.0, 0.0)
_PRIOR = -3.0  # what the logarithm of a weight is drawn towards
_LEAST_SPREAD = 1e-4  # a feature that hardly varies must not have its rounding magnified


_thread_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """BLAS's own threads would spin against the simulations, and change the rounding."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


class Surrogate:
    """The kernel is Matern 3/2, with a weight on each group of features."""

    def __init__(self, sample: list[Floats]) -> None:
        self._spreads = np.array([group.var(axis=0).sum() + _LEAST_SPREAD for group in sample])
        self._logs = np.append(np.full(len(sample), _PRIOR), -5.0)  # the weights, then the noise

    def tune(self, groups: list[Floats], scores: Floats) -> None:
        """Find the weights under which these scores are likeliest."""
        squares = np.array([_squared_distances(each, each).ravel() for each in groups])
        squares /= self._spreads[:, None]
        count, values = len(scores), (scores - scores.mean()) / (scores.std() + 1e-300)

        def unlikelihood(logs: Floats) -> tuple[float, Floats]:
            weights, noise = np.exp(logs[:-1]), np.exp(logs[-1])
            apart = np.sqrt(weights @ squares).reshape(count, count)
            decay = np.exp(-apart)
            factor = linalg.cholesky((1 + apart) * decay + noise * np.eye(count), lower=True)
            inverse = linalg.cho_solve((factor, True), np.eye(count), check_finite=False)
            pull = inverse @ values
            variance = values @ pull / count + 1e-12
            slope = 0.5 * (inverse - np.outer(pull, pull) / variance)
            slopes = np.append(
                -0.5 * weights * (squares @ (slope * decay).ravel()), noise * slope.trace()
            )
            off = np.append(logs[:-1] - _PRIOR, 0.0) / 2
            total = (
                0.5 * count * np.log(variance) + np.log(factor.diagonal()).sum() + 0.5 * off @ off
            )
            return total, slopes + off / 2

        bounds = [_LOG_WEIGHTS] * len(groups) + [_LOG_NOISE]
        self._logs = optimize.minimize(
            unlikelihood,
            self._logs,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxfun": 10},
        ).x

    def fit(self, groups: list[Floats], scores: Floats) -> None:
        self._known, self._mean = self._points(groups), scores.mean()
        kernel = _kernel(self._known, self._known) + np.exp(self._logs[-1]) * np.eye(len(scores))
        self._factor = linalg.cholesky(kernel, lower=True, check_finite=False)
        self._pull = linalg.cho_solve((self._factor, True), scores - self._mean, check_finite=False)
        self._variance = (scores - self._mean) @ self._pull / len(scores)

    def mean(self, groups: list[Floats]) -> Floats:
        mean: Floats = self._mean + _kernel(self._points(groups), self._known) @ self._pull
        return mean

    def covariance(self, groups: list[Floats]) -> Floats:
        points = self._points(groups)
        seen = linalg.solve_triangular(
            self._factor, _kernel(self._known, points), lower=True, check_finite=False
        )
        noise = np.exp(self._logs[-1]) * np.eye(len(points))
        covariance: Floats = self._variance * (_kernel(points, points) + noise - seen.T @ seen)
        return covariance

    def _points(self, groups: list[Floats]) -> Floats:
        scales = np.sqrt(np.exp(self._logs[:-1]) / self._spreads)
        return np.hstack([group * scale for group, scale in zip(groups, scales, strict=True)])


def _squared_distances(left: Floats, right: Floats) -> Floats:
    squares = -2 * left @ right.T
    squares += (left**2).sum(axis=1)[:, None]
    squares += (right**2).sum(axis=1)
    return np.maximum(squares, 0.0, out=squares)


def _kernel(left: Floats, right: Floats) -> Floats:
    apart = np.sqrt(_squared_distances(left, right))
    kernel: Floats = (1 + apart) * np.exp(-apart)
    return kernel
