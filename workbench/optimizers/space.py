"""The search space: bounds on a vector of decision variables, and what the variables mean."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.validation import show

if TYPE_CHECKING:
    from workbench.optimizers.auto.development_map import DevelopmentMap
    from workbench.optimizers.auto.screening_map import ScreeningMap

# A variable that is not a BHP is polled in these fractions of its range, as a BHP is in bar.
STEP_UNITS_IN_RANGE = 128


def as_floats(values: ArrayLike) -> Floats:
    """A copy as floats. Anything but numbers gives a scalar NaN, for the caller to refuse."""
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError):
        return np.array(np.nan)


class Variable(NamedTuple):
    """What one decision variable of a case decides."""

    well: str
    kind: str


class Space:
    """The vectors that an optimiser searches: their bounds, and what the variables mean.

    A plain function needs only `lower` and `upper`. The other parameters describe wells. The vector
    then holds the cell indices of the movable wells and any other choices, all whole numbers,
    followed by the schedules of their controls.

    Parameters
    ----------
    lower, upper : array_like
        The finite bounds of each variable, in that variable's unit.
    positions : int, default 0
        How many variables at the start of the vector are whole numbers: the cell indices, and then
        any choices such as whether a well is drilled.
    schedules : sequence of int, optional
        The lengths of the schedules that follow. By default each variable stands alone.
    step_unit : array_like, optional
        The length of a poll step of 1 in each variable. By default it is 1/128 of the range.
    usual : array_like, optional
        The values of the controls that a stage of a search does not vary. By default they are the
        middle of the ranges.
    producer_bhp : array_like of bool, default False
        Which variables are a producer's BHP, so that a higher value means less flow. "decoupled"
        holds these near their lower bound while it places the wells.
    settle : callable, optional
        Takes a point, and returns the point that is simulated in its place, as when a well lies
        outside the field. Polls start from there. By default it returns the point itself.

    Attributes
    ----------
    size : int
        The number of variables. Each parameter is an attribute too.
    variables : tuple of (well, kind)
        For the space of a case, each variable's well by name and what it decides. "i" and "j" are
        the column of a well, or of the middle of its path. "bhp_bar" and "rate_m3_day" are its
        controls, with "other_" in front for those as the other kind. The rest count a list of
        values from 0: "drilled", "other_kind" and "converted" (no or yes), "length", "direction",
        "depth", "first_layer", "last_layer", "start_year", "rig_order", "conversion_year" and
        "conversion_control".
    development_map : callable or None
        For "auto": the same as `screening_map`, for a case with more than vertical wells to place.
    screening_map : callable or None
        For "auto": returns what is known of each site without simulating. It is None unless the
        space was made from a case.
    has_feedback_control : bool
        For "auto": whether the run's simulator has feedback control and an adjoint.
    has_coarse_model : bool
        For "auto": whether the run can estimate layouts on a coarse model of the field.

    Raises
    ------
    InputError
        If the bounds are not finite, differ in length or cross, or the lengths do not add up.

    See Also
    --------
    create_optimizer : An optimiser over a space.
    register_optimizer : Your own optimiser, which is given the space of a case.

    Examples
    --------
    >>> import workbench as wb
    >>> space = wb.Space([-5, 0], [5, 1])
    >>> space.size, space.width.tolist()
    (2, [10.0, 1.0])
    """

    # For `auto`. Only the space of a case has a screening map.
    screening_map: Callable[[], "ScreeningMap"] | None = None
    development_map: Callable[[], "DevelopmentMap"] | None = None
    variables: tuple[Variable, ...] = ()
    has_feedback_control = False  # whether a batch may request more than a "score"
    has_coarse_model = False  # whether it may request "coarse"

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
        """The range of each variable: `upper` less `lower`."""
        return self.upper - self.lower

    def clip(self, points: Floats) -> Floats:
        """Move points to the nearest ones within the bounds.

        Parameters
        ----------
        points : numpy.ndarray
            One point, or several with one in each row.

        Returns
        -------
        numpy.ndarray
            A new array of the same shape.

        Examples
        --------
        >>> import workbench as wb
        >>> wb.Space([-5, 0], [5, 1]).clip([9, 0.5]).tolist()
        [5.0, 0.5]
        """
        return np.minimum(np.maximum(points, self.lower), self.upper)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Draw points uniformly within the bounds.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of the random numbers.
        count : int
            The number of points.

        Returns
        -------
        numpy.ndarray
            One point in each row, of shape (count, size).

        Examples
        --------
        >>> import numpy as np
        >>> import workbench as wb
        >>> wb.Space([-5, 0], [5, 1]).draw(np.random.default_rng(0), 3).shape
        (3, 2)
        """
        return self.clip(self.lower + self.width * rng.random((count, self.size)))
