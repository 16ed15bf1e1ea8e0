"""The SCHEDULE section of a deck: wells, their perforations, and their controls in each period."""

import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, compress, count

import numpy as np

from workbench.io.eclipse.writer.text import comment, keyword, record
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.perforations import (
    CellGeometry,
    Perforations,
    cell_geometry,
    peaceman_well_index,
    perforate,
)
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
    geometry = cell_geometry(case.field)
    names, perforations = deck_names(case), perforate(case, geometry)
    yield from ("", "SCHEDULE")
    for name, well in zip(names, case.wells, strict=True):
        if name != well.name:
            yield from comment(f"{name} is the well {well.name}")
    yield from keyword(
        "WELSPECS", *map(_welspecs, names, case.wells, case.columns, perforations), "/"
    )
    completions = map(
        partial(compdat_records, case.field, geometry), names, case.wells, perforations
    )
    yield from keyword("COMPDAT", *chain.from_iterable(completions), "/")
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


def _welspecs(name: str, well: Well, head: tuple[int, int], perforations: Perforations) -> str:
    phase = "WATER" if well.is_injector else "OIL"
    # NO forbids crossflow, so that no perforation flows backwards.
    return record(name, _GROUP, *head, perforations.datum_m, phase, None, None, "SHUT", "NO")


def compdat_records(
    field: Field, geometry: CellGeometry, name: str, well: Well, perforations: Perforations
) -> list[str]:
    """One record for each run of perforations down a column.

    A well index that is Peaceman's for the whole cell is left for the simulator to find, so that
    OPM Flow checks ours. Any other is stated as the connection factor.
    """
    usual = peaceman_well_index(field, geometry, well, perforations.cell)
    k, j, i = np.add(np.unravel_index(perforations.cell, field.active.shape), 1)
    is_usual = perforations.well_index == usual
    goes_on = (np.diff(perforations.cell) == field.active[0].size) & is_usual[1:] & is_usual[:-1]
    runs = np.split(np.arange(k.size), np.flatnonzero(~goes_on) + 1) if k.size else []
    records = []
    for first, last in (run[[0, -1]] for run in runs):
        factor = None if is_usual[first] else float(perforations.well_index[first])
        place = i[first], j[first], k[first], k[last]
        records.append(record(name, *place, "OPEN", None, factor, 2 * well.radius_m))
    return records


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
