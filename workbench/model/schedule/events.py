"""What changes at a date: a well's limits, or the transmissibility of some faces."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Protocol

from pydantic import StrictBool

from workbench.errors import InputError
from workbench.model.reservoir.faces import Faces
from workbench.model.validation import Range, Validated

BHP = Range(0, 5000, above=True)
RATE = Range(0, 1e7)
Rate = Annotated[float, RATE]
Year = Annotated[float, Range(0, 1000)]
WaterCut = Annotated[float, Range(0, 1, above=True)]
Kind = Literal["injector", "producer"]
RateTarget = Literal["liquid", "oil", "water", "reservoir"]


class WellEvent(Validated):
    """The limits on a well from one time until its next event, as a deck's schedule sets them.

    They hold beside the well's own control, and whichever allows the least flow decides. An event
    stands alone: a limit that it leaves out does not apply, whatever the event before it said.

    Parameters
    ----------
    year : float
        When it happens, in years from the case's start.
    shut : bool, default False
        Whether the well is shut.
    kind : {"injector", "producer"}, optional
        By default the well's own. As the other kind, the well is held by the event's limits alone.
    bhp_bar : float, optional
        The lowest bottom-hole pressure of a producer, or the highest of an injector, in bar.
    oil_rate_m3_day, water_rate_m3_day, liquid_rate_m3_day : float, optional
        The highest rates at the surface, in m3/day.
    reservoir_rate_m3_day : float or "observed", optional
        The highest rate in m3/day at the field's mean pressure. With "observed", it is the volume
        that the observed rates take up at that pressure.
    max_water_cut, min_oil_rate_m3_day : float, optional
        A producer that passes either is shut for good.
    efficiency : float, default 1
        The share of the time for which the well flows. The limits apply while it flows.
    observed_oil_m3_day, observed_water_m3_day, observed_gas_m3_day : float, optional
        The rates that were measured, in m3/day, to compare a simulation with.
    observed_bhp_bar : float, optional
        The bottom-hole pressure that was measured, in bar.
    cost_usd : float, default 0
        What the event costs, in US dollars, such as the conversion of a producer.

    See Also
    --------
    Well : Holds the events.

    Examples
    --------
    >>> import workbench as wb
    >>> events = [wb.WellEvent(year=4, shut=True), wb.WellEvent(year=5, oil_rate_m3_day=100)]
    >>> case = wb.load_case("1A").with_well("P1", events=events)
    """

    year: Year
    shut: StrictBool = False
    kind: Kind | None = None
    bhp_bar: Annotated[float, BHP] | None = None
    oil_rate_m3_day: Rate | None = None
    water_rate_m3_day: Rate | None = None
    liquid_rate_m3_day: Rate | None = None
    reservoir_rate_m3_day: Rate | Literal["observed"] | None = None
    max_water_cut: WaterCut | None = None
    min_oil_rate_m3_day: Rate | None = None
    efficiency: Annotated[float, Range(0, 1, above=True)] = 1.0
    observed_oil_m3_day: Rate | None = None
    observed_water_m3_day: Rate | None = None
    observed_gas_m3_day: Annotated[float, Range(0, 1e12)] | None = None
    observed_bhp_bar: Annotated[float, BHP] | None = None
    cost_usd: Annotated[float, Range(0, 1e12)] = 0.0


class TransmissibilityEvent(Validated):
    """Multiplies the flow across these faces from a time on. A negative year is in the history."""

    year: Annotated[float, Range(-1000, 1000)]
    multiplier: Annotated[float, Range(0, 1e9)]
    faces: tuple[Faces, ...]


class Dated(Protocol):
    @property
    def year(self) -> float: ...


def check_order(events: Sequence[Dated]) -> None:
    for before, event in pairwise(events):
        if event.year <= before.year:
            raise InputError(
                f"events must be in order, but year = {event.year:g} follows {before.year:g}"
            )
