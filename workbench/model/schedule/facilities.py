"""What the whole field can handle."""

from typing import Annotated, Self

from pydantic import model_validator

from workbench.model.schedule.events import Rate, Year, check_order
from workbench.model.validation import Range, Validated


class Capacities(Validated):
    oil_capacity_m3_day: Rate | None = None
    water_capacity_m3_day: Rate | None = None
    liquid_capacity_m3_day: Rate | None = None
    reservoir_capacity_m3_day: Rate | None = None
    injection_capacity_m3_day: Rate | None = None
    voidage_replacement: Annotated[float, Range(0, 100)] | None = None


class CapacityEvent(Capacities):
    """The capacities from this time on, in place of all earlier ones."""

    year: Year


class Facilities(Capacities):
    """The capacities of the field, as in a deck's GCONPROD and GCONINJE.

    When the wells would exceed a capacity, they are throttled in proportion to their potentials,
    which are their rates at their BHP limits. A well's own limits still hold. By default there are
    no capacities.

    Parameters
    ----------
    oil_capacity_m3_day, water_capacity_m3_day, liquid_capacity_m3_day : float, optional
        The most that all producers together may give, in m3/day at the surface.
    reservoir_capacity_m3_day : float, optional
        The most that they may give, in m3/day at the field's mean pressure.
    injection_capacity_m3_day : float, optional
        The most that all injectors together may take, in m3/day at the surface.
    voidage_replacement : float, optional
        The most that the injectors may take, as a multiple of the reservoir volume produced.
    events : sequence of dict, default ()
        Later capacities. Each has a `year` from the case's start and any of the keys above, and
        replaces all the capacities before it.
    drilling_days : float, optional
        The days that the field's one rig needs for a well. It begins at the case's start, and takes
        the new wells in the order of their `start_year`; an optimiser chooses the order. By default
        no well waits for another.

    See Also
    --------
    Case : Holds the facilities.

    Examples
    --------
    >>> import workbench as wb
    >>> case = wb.load_case("1C").replace(facilities=wb.Facilities(liquid_capacity_m3_day=3000))
    """

    events: tuple[CapacityEvent, ...] = ()
    drilling_days: Annotated[float, Range(0, 1e5)] | None = None

    @model_validator(mode="after")
    def _check_events(self) -> Self:
        check_order(self.events)
        return self

    @property
    def has_capacities(self) -> bool:
        """Whether any capacity is set, at any time."""
        keys = Capacities.model_fields
        return any(getattr(each, key) is not None for each in (self, *self.events) for key in keys)
