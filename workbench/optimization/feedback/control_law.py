"""The control law: the controls of one period, from the linear model of the wells' rates.

It maximises the period's cash flow within the control ranges and the rate limits. That is a linear
program, which is solved approximately by projecting a long gradient step onto its constraints.
"""

import operator

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.optimization.feedback.rate_model import linear_rates
from workbench.optimizers.projection import Polytope

_GRADIENT_STEP = 30.0  # in control ranges, before the projection
_AT_BOUND = 1e-5  # of a range
_NEGLIGIBLE_RATE = 1e-3  # of the highest rate


def open_and_closed_controls(case: Case, controls: Floats) -> tuple[Floats, Floats]:
    """Each well's control when it is fully open, and when it is choked back most."""
    ranges = [w.control_range or (each, each) for w, each in zip(case.wells, controls, strict=True)]
    opens_upward = np.array([[well.is_injector or well.is_rate_controlled] for well in case.wells])
    ends: Floats = np.where(opens_upward, np.fliplr(ranges), ranges).astype(float)
    return ends[:, 0], ends[:, 1]


class ControlLaw:
    """Adjusts the `target` controls to the rate limits. A well that they leave shut stays shut.

    A well that cannot reach its target rate is modelled at its BHP limit, and is given the rate
    that results.
    """

    def __init__(self, case: Case, conductances: list[Floats], target: Floats) -> None:
        wells = case.wells
        sign = np.array([1.0 if well.is_injector else -1.0 for well in wells])
        by_rate = np.array([well.is_rate_controlled for well in wells])
        bhp_limit = np.array([well.bhp_limit_bar or np.nan for well in wells])
        self.target, self._conductances = target, conductances
        response, self.target_rates, is_at_limit, is_shut = linear_rates(
            conductances, sign, by_rate, target, bhp_limit
        )

        opened, closed = open_and_closed_controls(case, target)
        self._free = free = (opened != closed) & ~is_shut
        self._opened, self._closed, self._is_at_limit = (
            opened[free],
            closed[free],
            is_at_limit[free],
        )
        # The unknowns are how far each free well is opened from the target, in its own range.
        span = np.ptp(np.where(by_rate, bhp_limit, target)) + 1.0
        self._width = np.where(is_at_limit, sign * span, opened - closed)[free]
        self._least = np.where(self._is_at_limit, -1.0, (closed - target)[free] / self._width)
        self._jacobian = response[..., free] * self._width
        self._is_limited = np.array([well.max_rate_m3_day is not None for well in wells])
        if free.any():
            limited = self._jacobian[:, self._is_limited].reshape(-1, free.sum())
            forwards = -self._jacobian.mean(axis=0)[free]
            self._feasible_set = Polytope(
                np.vstack((limited, forwards)), self._least, self._least + 1
            )

    def holds_for(self, conductances: list[Floats], target: Floats) -> bool:
        is_same = all(map(operator.is_, conductances, self._conductances))
        return is_same and np.array_equal(target, self.target)

    def controls(
        self, limits: Floats, ratio: Floats, unit_values: Floats | None
    ) -> tuple[Floats, Floats]:
        """Controls that keep the rate limits, and their modelled rates as [realisation, well].

        The simulated rates are expected to be `ratio` times the modelled ones. With `unit_values`,
        the value of a unit of each well's liquid, the controls earn the most. Without, they are the
        nearest to the target.
        """
        free, controls, allowed = self._free, self.target.copy(), limits / ratio
        if not free.any():
            return controls, self.target_rates
        change, rates = self._best_change(allowed, unit_values)
        opening, targets = change - self._least, controls[free]
        chosen = np.where(opening > 1 - _AT_BOUND, self._opened, targets + change * self._width)
        if self._is_at_limit.any():
            held = (rates * ratio).max(axis=0)[free].clip(self._closed, targets)
            chosen = np.where(
                self._is_at_limit, np.where(opening > 1 - _AT_BOUND, targets, held), chosen
            )
        # A well on the brink of flowing would start to as the pressures drift, so it is closed.
        is_idle = rates.max(axis=0)[free] <= _NEGLIGIBLE_RATE * min(
            self.target_rates.max(), allowed.min()
        )
        controls[free] = np.where(is_idle | (opening < _AT_BOUND), self._closed, chosen)
        return controls, rates

    def _best_change(self, allowed: Floats, unit_values: Floats | None) -> tuple[Floats, Floats]:
        goal = np.zeros(self._width.size)
        if unit_values is not None:
            gradient = unit_values.ravel() @ self._jacobian.reshape(unit_values.size, -1)
            goal = _GRADIENT_STEP * gradient / (np.abs(gradient).max() + 1e-300)
        below_limit = (allowed - self.target_rates)[:, self._is_limited].ravel()
        forwards = self.target_rates.mean(axis=0)[self._free]
        # No well flows backwards, but the model may pretend so if the limits leave no other way.
        for backwards in (0.0, 1e3 * self.target_rates.max()):
            change = self._feasible_set.project(
                goal, np.concatenate((below_limit, forwards + backwards))
            )
            rates = np.maximum(self.target_rates + self._jacobian @ change, 0.0)
            if (rates <= allowed * (1 + _NEGLIGIBLE_RATE)).all():
                break
        return change, rates
