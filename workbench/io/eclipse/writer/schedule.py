"""The SCHEDULE section of a deck: wells, their perforations, and their controls in each period."""

import math
import re
from collections.abc import Iterator
from itertools import compress, count

import numpy as np

from workbench.io.eclipse.writer.text import comment, keyword, record
from workbench.model.case import Case
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.well import Well

_GROUP = "WELLS"
_TRICKLE_PORE_VOLUMES_PER_DAY = 1e-12
_SAFE_NAME = re.compile(r"(?!.*--)[A-Za-z][A-Za-z0-9_-]{0,7}")


def deck_names(case: Case) -> list[str]:
    """Each well's own name where a deck can hold it, and otherwise W1, W2 and so on."""
    taken, kept = {"FIELD", _GROUP}, []
    for well in case.wells:
        is_safe = _SAFE_NAME.fullmatch(well.name) and well.name.upper() not in taken
        kept.append(well.name if is_safe else None)
        taken.add(well.name.upper())
    spare = (f"W{number}" for number in count(1) if f"W{number}" not in taken)
    return [name or next(spare) for name in kept]


def starting_pressure_bar(case: Case) -> float:
    """Between the producers' and the injectors' first pressures, so that all can start to flow."""
    first = next((period for period in range(case.periods) if any(_open_wells(case, period))), 0)
    wells = list(compress(case.wells, _open_wells(case, first))) or case.wells
    sides = [
        [_pressure_bar(each, case.periods, first) for each in wells if each.kind == kind]
        for kind in ("producer", "injector")
    ]
    return (max(sides[0] or sides[1]) + min(sides[1] or sides[0])) / 2


def schedule_section(case: Case, steps_per_year: float) -> Iterator[str]:
    names = deck_names(case)
    yield from ("", "SCHEDULE")
    for name, well in zip(names, case.wells, strict=True):
        if name != well.name:
            yield from comment(f"{name} is the well {well.name}")
    yield from keyword("WELSPECS", *_heads(case, names), "/")
    yield from keyword("COMPDAT", *_perforations(case, names), "/")
    yield from ("", *comment("A well that cannot flow at its pressure is tried again every day."))
    yield from ("WTEST", record("*", 1, "P"), "/")
    period_years = case.years / case.periods
    steps = max(1, math.ceil(period_years * steps_per_year - 1e-9))
    for period in range(case.periods):
        yield from ("", *comment(f"Period {period + 1}"))
        wells, is_open = list(case.wells), _open_wells(case, period)
        if not any(is_open):
            yield from comment("Nothing flows but a trickle: OPM Flow 2022.10 aborts when at rest.")
            wells[0], is_open[0] = _trickling(case, wells[0]), True
        controls = list(zip(names, wells, is_open, strict=True))
        for name, is_injector in (("WCONINJE", True), ("WCONPROD", False)):
            if chosen := [each for each in controls if each[1].is_injector == is_injector]:
                yield from (name, *(_control(*each, case.periods, period) for each in chosen), "/")
        yield from ("TSTEP", f"  {steps}*{period_years * DAYS_PER_YEAR / steps!r} /")


def _heads(case: Case, names: list[str]) -> Iterator[str]:
    top_m = case.field.grid.centres_m()[..., 2][case.field.active].min()
    for name, well, (i, j) in zip(names, case.wells, case.columns, strict=True):
        datum_m = top_m if well.datum_m is None else well.datum_m
        phase = "WATER" if well.is_injector else "OIL"
        # NO forbids crossflow, so that no perforation flows backwards.
        yield record(name, _GROUP, i, j, datum_m, phase, None, None, "SHUT", "NO")


def _perforations(case: Case, names: list[str]) -> Iterator[str]:
    """One record for each run of layers that can flow. The simulator finds the well index."""
    field = case.field
    can_flow = field.active & (field.permx_md > 0) & (field.permy_md > 0)
    for name, well, (i, j) in zip(names, case.wells, case.columns, strict=True):
        edges = np.flatnonzero(np.diff(can_flow[:, j - 1, i - 1], prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            yield record(name, i, j, start + 1, stop, "OPEN", None, None, 2 * well.radius_m)


def _pressure_bar(well: Well, periods: int, period: int) -> float:
    """The well's BHP, or the limit on it."""
    return well.bhp_limit_bar or well.schedule(periods)[period]


def _open_wells(case: Case, period: int) -> list[bool]:
    """Shut the wells that certainly cannot flow, for those are the ones that Flow fails on."""
    pressures = [_pressure_bar(well, case.periods, period) for well in case.wells]
    is_on = [well.schedule(case.periods)[period] > 0 for well in case.wells]
    running = list(compress(zip(case.wells, pressures, strict=True), is_on))
    highest = max((bar for well, bar in running if well.is_injector), default=-math.inf)
    lowest = min((bar for well, bar in running if not well.is_injector), default=math.inf)
    if case.gravity:  # the weight of water can drive a flow between equal pressures
        return [on and math.isfinite(highest - lowest) for on in is_on]
    return [
        on and (bar > lowest if well.is_injector else bar < highest)
        for well, bar, on in zip(case.wells, pressures, is_on, strict=True)
    ]


def _trickling(case: Case, well: Well) -> Well:
    return Well(
        name=well.name,
        kind=well.kind,
        cell=well.cell,
        rate_m3_day=_TRICKLE_PORE_VOLUMES_PER_DAY * case.field.pore_volume_m3.sum(),
        bhp_limit_bar=5000 if well.is_injector else 0.01,
    )


def _control(name: str, well: Well, is_open: bool, periods: int, period: int) -> str:
    status = "OPEN" if is_open else "SHUT"
    rate = well.schedule(periods)[period] if well.is_rate_controlled else None
    bhp_bar = _pressure_bar(well, periods, period)
    if well.is_injector:
        return record(name, "WATER", status, "BHP" if rate is None else "RATE", rate, None, bhp_bar)
    mode = "BHP" if rate is None else "LRAT"
    return record(name, status, mode, None, None, None, rate, None, bhp_bar)
