"""The feedback rule: the controls of one period, from a linear model of the wells' rates."""

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.optimization.feedback.interference import at_bhp_limit, rate_response
from workbench.optimizers.projection import Limits

_FAR = 30.0  # ranges: the allowed point nearest to one so far up the slope is about the best one
_ON_END = 1e-5  # of a range
_TRICKLE = 1e-3  # of the highest rate


def control_ends(case: Case, controls: Floats) -> tuple[Floats, Floats]:
    """Each well's control when it is wide open, and when it is held back most."""
    ranges = [w.control_range or (each, each) for w, each in zip(case.wells, controls, strict=True)]
    opens_upward = np.array([[well.is_injector or well.is_rate_controlled] for well in case.wells])
    ends: Floats = np.where(opens_upward, np.fliplr(ranges), ranges).astype(float)
    return ends[:, 0], ends[:, 1]


class Rule:
    """Changes the controls `wish`. A well that they leave shut stays as it is.

    A well that cannot reach its rate is modelled by its BHP, and is given the rate that results.
    """

    def __init__(self, case: Case, conductances: list[Floats], wish: Floats) -> None:
        wells = case.wells
        sign = np.array([1.0 if well.is_injector else -1.0 for well in wells])
        by_rate = np.array([well.is_rate_controlled for well in wells])
        bhp_limit = np.array([well.bhp_limit_bar or np.nan for well in wells])
        stuck = at_bhp_limit(np.mean(conductances, axis=0), sign, by_rate, wish, bhp_limit)
        modelled = np.where(stuck, bhp_limit, wish)
        models = [rate_response(each, sign, by_rate & ~stuck, modelled) for each in conductances]
        response = np.array([matrix for matrix, _ in models])  # [realisation, well, control]
        self.wish, self.wished_rates = wish, response @ modelled

        opened, closed = control_ends(case, wish)
        self._free = free = (opened != closed) & ~np.all([shut for _, shut in models], axis=0)
        self._opened, self._closed, self._stuck = opened[free], closed[free], stuck[free]
        # The unknowns are how far each free well is opened from the wish, in its own range.
        span = np.ptp(np.where(by_rate, bhp_limit, wish)) + 1.0
        self._width = np.where(stuck, sign * span, opened - closed)[free]
        self._least = np.where(self._stuck, -1.0, (closed - wish)[free] / self._width)
        self._slopes = response[..., free] * self._width
        self._is_limited = np.array([well.max_rate_m3_day is not None for well in wells])
        if free.any():
            limited = self._slopes[:, self._is_limited].reshape(-1, free.sum())
            forwards = -self._slopes.mean(axis=0)[free]
            self._limits = Limits(np.vstack((limited, forwards)), self._least, self._least + 1)

    def controls(
        self, limits: Floats, ratio: Floats, worth: Floats | None
    ) -> tuple[Floats, Floats]:
        """Controls that keep the limits, and their modelled rates [realisation, well].

        The true rates are taken to be `ratio` times those. The controls earn the most at `worth`
        for each cubic metre, or without it are nearest to the wish.
        """
        free, controls, allowed = self._free, self.wish.copy(), limits / ratio
        if not free.any():
            return controls, self.wished_rates
        change, rates = self._best_change(allowed, worth)
        opening, wished = change - self._least, controls[free]
        chosen = np.where(opening > 1 - _ON_END, self._opened, wished + change * self._width)
        if self._stuck.any():
            held = (rates * ratio).max(axis=0)[free].clip(self._closed, wished)
            chosen = np.where(self._stuck, np.where(opening > 1 - _ON_END, wished, held), chosen)
        # A well on the brink of flowing would start to as the pressures drift, so it is closed.
        is_idle = rates.max(axis=0)[free] <= _TRICKLE * min(self.wished_rates.max(), allowed.min())
        controls[free] = np.where(is_idle | (opening < _ON_END), self._closed, chosen)
        return controls, rates

    def _best_change(self, allowed: Floats, worth: Floats | None) -> tuple[Floats, Floats]:
        goal = np.zeros(self._width.size)
        if worth is not None:
            gain = worth.ravel() @ self._slopes.reshape(worth.size, -1)
            goal = _FAR * gain / (np.abs(gain).max() + 1e-300)
        below_limit = (allowed - self.wished_rates)[:, self._is_limited].ravel()
        forwards = self.wished_rates.mean(axis=0)[self._free]
        # No well flows backwards, but the model may pretend so if the limits leave no other way.
        for backwards in (0.0, 1e3 * self.wished_rates.max()):
            change = self._limits.nearest(goal, np.concatenate((below_limit, forwards + backwards)))
            rates = np.maximum(self.wished_rates + self._slopes @ change, 0.0)
            if (rates <= allowed * (1 + _TRICKLE)).all():
                break
        return change, rates
