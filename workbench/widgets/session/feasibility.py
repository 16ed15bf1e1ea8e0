"""The limits that a plan breaks and the targets that it misses, in the user's units."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from workbench.model.case import Case
from workbench.model.constraints import layout_violations, rate_violations
from workbench.model.datasets.metadata import metadata
from workbench.model.well import Well
from workbench.plots.units import unit_system
from workbench.widgets.session.state import Session
from workbench.widgets.wording import message_in

_REACHED = 0.99  # of a rate target


class Violations(NamedTuple):
    wells: frozenset[str] = frozenset()
    words: str = ""


def violations(session: Session) -> Violations:
    """The limits that the present plan breaks. None are known until it has been simulated."""
    case, result = session.simulated
    if case is not session.case or result is None:
        return Violations()
    peaks, years = result["peak_rate"].values, result["peak_time"].values
    layout = layout_violations(case)
    of_rates = rate_violations(case, peaks, years)
    too_fast = {violation.well for violation in of_rates}
    unit = unit_system(session.units).rate
    rates = [
        f"{well.name} {_rate(unit.of(peak), unit.of(well.max_rate_m3_day))} {unit.label} "
        f"at {when:.1f} years{_where(result, well.name)}"
        + _first_breach(result, at, well.max_rate_m3_day, when)
        for at, (well, peak, when) in enumerate(zip(case.wells, peaks, years, strict=True))
        if well.name in too_fast and well.max_rate_m3_day is not None
    ]
    sentences = [message_in(session.units, violation.message) for violation in layout]
    if in_areas := [n for n, each in enumerate(layout) if each.limit == "no_drill_areas"]:
        sentences[in_areas[-1]] += ", where only a pinned well may stand"
    if rates:
        sentences.append(f"Over the rate limit: {'; '.join(rates)}")
    # Any other kind of constraint is shown in the model's own words.
    worded = tuple(violation.observed for violation in (*layout, *of_rates))
    lines = metadata(result, "violations", "").splitlines()
    sentences += [message_in(session.units, line) for line in lines if not line.startswith(worded)]
    return Violations(frozenset(too_fast | {each.well for each in layout}), ". ".join(sentences))


def missed_rate_targets(session: Session) -> str:
    """Where each rate-controlled well first falls short, as it does at its BHP limit."""
    case, result = session.simulated
    has_targets = any(well.is_rate_controlled for well in session.case.wells)
    if case is not session.case or result is None or not has_targets:
        return ""
    ends = result["time"].values
    starts, unit = np.append(0, ends[:-1]), unit_system(session.units).rate
    periods = np.searchsorted(case.period_edges, (starts + ends) / 2) - 1
    closing = float(result.get("economic_limit_year", case.years))
    oil, water = (np.abs(result[f"{phase}_rate"].values.T) for phase in ("oil", "water"))
    by_target = {"liquid": oil + water, "oil": oil, "water": water}
    missed = []
    for at, well in enumerate(case.scheduled_wells):
        if not _has_only_its_target(case, well) or well.rate_target not in by_target:
            continue
        rate, target = by_target[well.rate_target][at], np.array(well.schedule(case.periods))
        target = target[periods] * ((starts >= well.start_year) & (ends <= closing))
        if (is_short := rate < _REACHED * target).any():
            n = is_short.argmax()
            amounts = f"{unit.of(rate[n]):,.0f} of {unit.of(target[n]):,.0f} {unit.label}"
            missed.append(f"{well.name} gives {amounts} at {starts[n]:.1f} years")
    return f"Short of the rate target: {'; '.join(missed)}" if missed else ""


def simulator_notices(session: Session) -> str:
    """Where the present plan's simulation is in doubt, as below the bubble point."""
    case, result = session.simulated
    if case is not session.case or result is None:
        return ""
    notices = metadata(result, "notices", "").splitlines()
    reworded = [message_in(session.units, each) for each in notices]
    return " ".join(filter(None, [metadata(result, "accuracy_notice"), *reworded]))


def _has_only_its_target(case: Case, well: Well) -> bool:
    """Whether nothing that the user asked for, but its BHP limit, can hold it below its rate."""
    limits = (well.events, well.max_water_cut, well.min_oil_rate_m3_day)
    is_held_back = any(limits) or case.facilities.has_capacities
    is_throttled = case.throttle and well.max_rate_m3_day is not None
    return well.drilled and well.is_rate_controlled and not (is_held_back or is_throttled)


def _first_breach(result: xr.Dataset, well: int, limit_m3_day: float, peak_years: float) -> str:
    """The end of the first report step over the limit, if that is before the peak."""
    rate = abs(result["oil_rate"].values + result["water_rate"].values)[:, well]
    years = result["time"].values[rate > limit_m3_day]
    return f", and over it by {years[0]:.3g} years" if years.size and years[0] < peak_years else ""


def _where(result: xr.Dataset, well: str) -> str:
    if result.sizes.get("realization", 1) == 1:
        return ""
    return f" in realisation {result['realization_peak_rate'].sel(well=well).values.argmax() + 1}"


def _rate(peak: float, limit: float) -> str:
    digits = next((n for n in range(4) if f"{peak:.{n}f}" != f"{limit:.{n}f}"), 4)
    return f"{peak:,.{digits}f} > {limit:,.{digits}f}"
