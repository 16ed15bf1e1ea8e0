"""The defect, which is Flow's figure less ours, as a smooth function of the plan.

It is a Gaussian process with a Matern 3/2 kernel: the additive correction of M. C. Kennedy and
A. O'Hagan, Predicting the output from a complex computer code when fast approximations are
available, Biometrika 87(1), 2000. It is exact at each plan that Flow has run, and tends to the mean
defect far from them.
"""

import math

import numpy as np
from scipy.spatial.distance import cdist

from workbench.model.arrays import Floats

_LENGTH = (
    0.3  # over which defects are alike, as the root mean square share of the variables' ranges
)
_NUGGET = 1e-6


class Defect:
    def __init__(self, plans: Floats, defects: Floats, widths: Floats) -> None:
        """`defects` are [plan, figure], and `widths` are the ranges of the plans' variables."""
        self._scale = math.sqrt(3 / widths.size) / _LENGTH / np.where(widths > 0, widths, 1)
        self._plans, self._mean = plans * self._scale, defects.mean(axis=0)
        self._inverse = np.linalg.inv(self._correlation(plans) + _NUGGET * np.eye(len(plans)))
        self._weights = self._inverse @ (defects - self._mean)

    def __call__(self, plans: Floats) -> Floats:
        """As [plan, figure]."""
        defects: Floats = self._mean + self._correlation(plans) @ self._weights
        return defects

    def gradient(self, plan: Floats) -> Floats:
        """That of the first figure."""
        offsets = plan * self._scale - self._plans
        decay = np.exp(-np.linalg.norm(offsets, axis=1))
        gradient: Floats = -(decay * self._weights[:, 0]) @ offsets * self._scale
        return gradient

    def uncertainty(self, plans: Floats) -> Floats:
        """The standard deviation: 0 at a plan that Flow has run, and 1 far from all of them."""
        correlation = self._correlation(plans)
        explained = (correlation @ self._inverse * correlation).sum(axis=1)
        deviation: Floats = np.sqrt((1 - 2 * _NUGGET - explained).clip(0))
        return deviation

    def _correlation(self, plans: Floats) -> Floats:
        distance = cdist(plans * self._scale, self._plans)
        correlation: Floats = (1 + distance) * np.exp(-distance)
        return correlation
