"""The search space: bounds on a vector of decision variables, and what the variables mean."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.validation import show

if TYPE_CHECKING:
    from workbench.optimizers.auto.screening_map import ScreeningMap

# A variable that is not a BHP is polled in these fractions of its range, as a BHP is in bar.
STEP_UNITS_IN_RANGE = 128


def as_floats(values: ArrayLike) -> Floats:
    """A copy as floats. Anything but numbers gives a scalar NaN, for the caller to refuse."""
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError):
        return np.array(np.nan)


class Space:
    """Bounds on a vector. `Space([-5, -5], [5, 5])` is all that a plain function needs.

    For wells, the vector is `positions` cell indices and then `schedules` of the given lengths.
    `step_unit` is the size of a poll step of 1 in each variable. `producer_bhp` marks the
    variables that `decoupled` fixes by its own rule; it holds the other controls at `usual`.
    `settle` gives the point that one outside the field stands for, so that polls start from there.
    """

    # For `auto`. Only the space of a case has a screening map.
    screening_map: Callable[[], "ScreeningMap"] | None = None

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        positions: int = 0,
        schedules: Sequence[int] | None = None,
        step_unit: ArrayLike | None = None,
        usual: ArrayLike | None = None,
        producer_bhp: ArrayLike = False,
        settle: Callable[[Floats], Floats] = np.asarray,
    ) -> None:
        self.lower, self.upper = as_floats(lower), as_floats(upper)
        paired = self.lower.ndim == 1 and self.lower.size and self.lower.shape == self.upper.shape
        if not paired or not np.all(np.isfinite(self.width) & (self.width >= 0)):
            raise InputError(
                f"lower = {show(lower)}, upper = {show(upper)}: must be two equally long lists of "
                "finite numbers, with no lower bound above its upper one"
            )
        self.size = self.lower.size
        self.positions = positions
        self.schedules = (1,) * (self.size - positions) if schedules is None else tuple(schedules)
        if positions + sum(self.schedules) != self.size:
            raise InputError(f"positions and schedules must add up to the {self.size} variables")
        default_unit, middle = self.width / STEP_UNITS_IN_RANGE, self.lower + self.width / 2
        self.step_unit = default_unit if step_unit is None else np.array(step_unit, dtype=float)
        self.usual = middle if usual is None else np.array(usual, dtype=float)
        self.producer_bhp = np.broadcast_to(np.asarray(producer_bhp, dtype=bool), self.size)
        self.settle = settle

    @property
    def survey(self) -> Callable[[], "ScreeningMap"] | None:
        """Another name for `screening_map`."""
        return self.screening_map

    @survey.setter
    def survey(self, value: Callable[[], "ScreeningMap"] | None) -> None:
        self.screening_map = value

    @property
    def width(self) -> Floats:
        return self.upper - self.lower

    def clip(self, points: Floats) -> Floats:
        return np.minimum(np.maximum(points, self.lower), self.upper)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Uniform points, one a row."""
        return self.clip(self.lower + self.width * rng.random((count, self.size)))
