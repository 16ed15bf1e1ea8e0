"""Why a plan is infeasible, in few words and in the user's units."""

import re
from typing import NamedTuple

import xarray as xr

from workbench.model.constraints import layout_violations, rate_violations
from workbench.plots.units import Unit, unit_system
from workbench.widgets.session.state import Session

_SPACING = re.compile(r"(\S+) m apart, less than min_spacing_m = (\S+)$")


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
    too_fast = {violation.well for violation in rate_violations(case, peaks, years)}
    length, _, unit, _ = unit_system(session.units)
    rates = [
        f"{well.name} {_rate(unit.of(peak), unit.of(well.max_rate_m3_day))} {unit.label} "
        f"at {when:.1f} years{_where(result, well.name)}"
        for well, peak, when in zip(case.wells, peaks, years, strict=True)
        if well.name in too_fast and well.max_rate_m3_day is not None
    ]
    sentences = [_spacing_in(length, violation.message) for violation in layout]
    if in_areas := [n for n, each in enumerate(layout) if each.limit == "no_drill_areas"]:
        sentences[in_areas[-1]] += ", where only a pinned well may stand"
    if rates:
        sentences.append(f"Over the rate limit: {'; '.join(rates)}")
    return Violations(frozenset(too_fast | {each.well for each in layout}), ". ".join(sentences))


def _spacing_in(length: Unit, message: str) -> str:
    """The sentence on two wells that are too close together."""

    def converted(found: re.Match[str]) -> str:
        apart, least = (f"{float(each) * length.factor:,.0f}" for each in found.groups())
        return f"{apart} {length.label} apart; the minimum spacing is {least} {length.label}"

    return _SPACING.sub(converted, message)


def _where(result: xr.Dataset, well: str) -> str:
    if result.sizes.get("realization", 1) == 1:
        return ""
    return f" in realisation {result['realization_peak_rate'].sel(well=well).values.argmax() + 1}"


def _rate(peak: float, limit: float) -> str:
    digits = next((n for n in range(4) if f"{peak:.{n}f}" != f"{limit:.{n}f}"), 4)
    return f"{peak:,.{digits}f} > {limit:,.{digits}f}"
