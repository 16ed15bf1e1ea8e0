"""Gives the wells of a deck ranges in which an optimiser may run them."""

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.perforations import perforated_cells
from workbench.model.reservoir.equilibrium import equilibrium, initial_state
from workbench.model.reservoir.pvt import observed_reservoir_rate, pvt_of
from workbench.model.schedule.events import BHP, WellEvent
from workbench.model.schedule.replanning import NO_CONTROL, all_as_events
from workbench.model.schedule.timeline import LOOSEST_BHP_BAR
from workbench.model.validation import show
from workbench.model.well import Well

_SWING = 0.25  # of its initial pressure: the least that the reservoir's is taken to rise or fall
_HEADROOM = 1.25  # over an observed reservoir rate, which grows as the pressure falls


def open_control_ranges(case: Case) -> Case:
    """A copy in which an optimiser may throttle each well, within the limits that it has.

    A well that is held at a rate may take any rate from zero to its highest. A well that is held at
    a bottom-hole pressure (BHP) may take any BHP from its loosest to one at which it would stop
    flowing. The copy still does what the case does, so a search starts from that plan. Wells that
    have a range, or never flow, stay as they are.

    `optimize` and `compare` do this themselves for a deck in which nothing else can be changed.

    Parameters
    ----------
    case : Case
        Usually one that `load_case` has read from a deck.

    Returns
    -------
    Case
        With `rate_range_m3_day` or `bhp_range_bar` on its wells.

    See Also
    --------
    optimize : Searches within the ranges.
    Case.with_well : Sets a range of your own.

    Examples
    --------
    >>> import workbench as wb
    >>> case = wb.load_case("1A").with_well("I1", bhp_bar=None, rate_m3_day=400, bhp_limit_bar=380)
    >>> wb.open_control_ranges(case).well("I1").rate_range_m3_day
    (0.0, 400.0)
    """
    if not isinstance(case, Case):
        raise InputError(f"case = {show(case)}: must be a Case, as load_case returns")
    flowing = [_flowing_events(well, case) for well in case.wells]
    bhps = [event.bhp_bar for events in flowing for event in events if event.bhp_bar]
    wells = []
    for well, events, rest_bar in zip(case.wells, flowing, _resting_bar(case, bhps), strict=True):
        if well.control_range is not None or not events:
            wells.append(well)
        elif well.is_rate_controlled:
            most = max(well.schedule(1))
            wells.append(well.replace(rate_range_m3_day=(0, most) if most else None))
        elif all(event.reservoir_rate_m3_day == "observed" for event in events):
            wells.append(_with_reservoir_range(well, events, case))
        else:
            wells.append(_with_bhp_range(well, rest_bar, bhps, case.period_edges))
    return case.replace(wells=wells)


def with_something_to_optimize(case: Case) -> tuple[Case, str]:
    """A deck's case gets ranges if it has no decision. The text tells the user so, or is empty."""
    if case.deck is None or any(map(_has_decision, case.wells)):
        return case, ""
    opened = open_control_ranges(case)
    ranges = [
        f"{well.name} {ends[0]:.4g} to {ends[1]:,.0f} "
        + ("m3/day" if well.is_rate_controlled else "bar")
        for well in opened.wells
        if (ends := well.control_range)
    ]
    more = f" and {len(ranges) - 6} more" if len(ranges) > 6 else ""
    notice = (
        f"{case.name} gives no ranges, so its wells stay in place and may be throttled within the "
        f"deck's own limits ({', '.join(ranges[:6])}{more}); a case file can give other ranges, "
        "prices and new wells"
    )
    if any(event.observed_water_m3_day is not None for w in case.wells for event in w.events):
        notice += ". Its history is changed too: give start_date to plan only what comes after it"
    return opened, notice if ranges else ""


def _has_decision(well: Well) -> bool:
    return bool(
        well.movable
        or well.control_range
        or well.optional
        or well.convertible
        or well.layers_range
        or well.length_range_m
        or well.latest_start_year is not None
    )


def _flowing_events(well: Well, case: Case) -> list[WellEvent]:
    events = all_as_events(well, case.period_edges, throttle=False)
    return [each for each in events if each.kind == well.kind and each.year < case.years]


def _resting_bar(case: Case, bhps: list[float]) -> list[float]:
    """The initial pressure in each well's first cell."""
    if case.initial is None and "initial_pressure_bar" not in case.field.cell_data:
        return [(min(bhps, default=1) + max(bhps, default=1)) / 2] * len(case.wells)
    if case.deck is not None and case.deck.needs_flow:
        return [initial_state(case).pressure_bar] * len(case.wells)
    cells = np.flatnonzero(case.field.active)
    depth_m = case.field.grid.centres_m()[..., 2].ravel()[cells]
    pressure_bar = equilibrium(case, cells, depth_m).pressure_bar
    firsts = [own[0] if own.size else cells[0] for own in perforated_cells(case)]
    return [float(each) for each in pressure_bar[np.searchsorted(cells, firsts)]]


def _with_bhp_range(well: Well, rest_bar: float, bhps: list[float], edges: Floats) -> Well:
    """No pressure in the field passes the highest or the lowest BHP, or strays far from rest."""
    schedule = well.schedule(1)
    loosest, tightest = sorted((min(schedule), max(schedule)), reverse=well.is_injector)
    swing_bar = max(_SWING * rest_bar, abs(loosest - rest_bar))
    if well.is_injector:
        stop_bar = min(max(min(bhps), rest_bar - swing_bar), rest_bar, tightest)
    else:
        stop_bar = max(min(max(bhps), rest_bar + swing_bar), rest_bar, tightest)
    rounded = np.floor(stop_bar) if well.is_injector else np.ceil(stop_bar)
    low, high = sorted((loosest, np.clip(rounded, min(1, tightest), BHP.high)))
    if low == high:
        return well
    # A history has no BHP limit, so the range reaches past the forecast's. Events then keep that.
    if loosest == LOOSEST_BHP_BAR[well.kind] and tightest != loosest:
        well = well.replace(events=all_as_events(well, edges, throttle=False))
    return well.replace(bhp_range_bar=(low, high))


def _with_reservoir_range(well: Well, events: list[WellEvent], case: Case) -> Well:
    """Its events go on holding it to the observed rates, and its control starts above those."""
    keys = ("observed_oil_m3_day", "observed_water_m3_day", "observed_gas_m3_day")
    observed = np.array([[getattr(event, key) or 0.0 for key in keys] for event in events])
    pressure_bar = initial_state(case).pressure_bar
    pvt = pvt_of(case.fluid, case.gravity, pressure_bar)
    rates = observed_reservoir_rate(case.fluid, pvt, observed, pressure_bar)
    if not (most := float(np.ceil(_HEADROOM * rates.max()))):
        return well
    control = {"rate_m3_day": most, "rate_range_m3_day": (0, most), "rate_target": "reservoir"}
    control["bhp_limit_bar"] = min(well.schedule(1))
    return well.replace(**NO_CONTROL | control)
