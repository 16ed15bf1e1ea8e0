"""The feedback rule: the controls of one period, from a linear model of the wells' rates."""

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.projection import Limits
from workbench.simulator.steering.interference import rate_response

_FAR = 30.0  # ranges: the allowed point nearest to one so far up the slope is about the best one
_ON_END = 1e-5  # of a range
_TRICKLE = 1e-3  # of the highest rate


def control_ends(case: Case, controls: Floats) -> tuple[Floats, Floats]:
    """Each well's control when it is wide open, and when it is held back most."""
    ends = [
        (well.control_range or (control, control))[
            :: -1 if well.is_injector or well.is_rate_controlled else 1
        ]
        for well, control in zip(case.wells, controls, strict=True)
    ]
    opened, closed = np.array(ends).T
    return opened, closed


class Rule:
    """Changes the controls `wish`. A well that they leave shut stays as it is."""

    def __init__(self, case: Case, conductances: list[Floats], wish: Floats) -> None:
        sign = np.array([1.0 if well.is_injector else -1.0 for well in case.wells])
        by_rate = np.array([well.is_rate_controlled for well in case.wells])
        models = [rate_response(each, sign, by_rate, wish) for each in conductances]
        response = np.array([matrix for matrix, _ in models])  # [realisation, well, control]
        opened, closed = control_ends(case, wish)
        self.wish = wish
        self._free = free = (opened != closed) & ~np.all([shut for _, shut in models], axis=0)
        self._opened, self._closed = opened[free], closed[free]
        # The unknowns are how far each free well is opened from the wish, in its own range.
        self._width = self._opened - self._closed
        self.wished_rates, self._slopes = response @ wish, response[..., free] * self._width
        self._is_limited = np.array([well.max_rate_m3_day is not None for well in case.wells])
        limited = self._slopes[:, self._is_limited].reshape(-1, max(1, free.sum()))
        self._least = (closed - wish)[free] / self._width
        self._limits = Limits(
            np.vstack((limited, -self._slopes.mean(axis=0)[free])) if free.any() else limited,
            self._least,
            self._least + 1,
        )

    def controls(self, allowed: Floats, worth: Floats | None) -> tuple[Floats, Floats]:
        """Controls whose modelled rates stay below `allowed`, and those rates [realisation, well].

        They earn the most at `worth` for each cubic metre, or without it are nearest to the wish.
        """
        free, controls = self._free, self.wish.copy()
        if not free.any():
            return controls, self.wished_rates
        goal = np.zeros(self._width.size)
        if worth is not None:
            gain = worth.ravel() @ self._slopes.reshape(worth.size, -1)
            goal = _FAR * gain / (np.abs(gain).max() + 1e-300)
        below_limit = (allowed - self.wished_rates)[:, self._is_limited].ravel()
        forwards = self.wished_rates.mean(axis=0)[free]
        change = self._limits.nearest(goal, np.concatenate((below_limit, forwards)))
        rates = np.maximum(self.wished_rates + self._slopes @ change, 0.0)

        # A well on the brink of flowing would start to as the pressures drift, so it is closed.
        is_idle = rates.max(axis=0)[free] <= _TRICKLE * min(self.wished_rates.max(), allowed.min())
        opening = change - self._least
        chosen = np.where(
            opening > 1 - _ON_END, self._opened, controls[free] + change * self._width
        )
        controls[free] = np.where(is_idle | (opening < _ON_END), self._closed, chosen)
        return controls, rates
