"""A case's history and plan as stages: what each well and the field do from one day to the next."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case, past_of, timeline_of
from workbench.model.perforations import (
    CellGeometry,
    Perforations,
    cell_geometry,
    peaceman_well_index,
    perforate,
)
from workbench.model.schedule.timeline import BHP, OIL, Timeline
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.well import Well

SAME_DAY = 1e-3  # times that are closer are one
# A period is a share of the horizon and a deck goes by the calendar, so their dates may differ.
_SNAP_DAYS, _SNAP_SHARE = 2.0, 0.01


class Completion(NamedTuple):
    """Where a well is open. Cells are flat [k, j, i] indices, in order along the bore."""

    head: tuple[int, int]
    datum_m: float
    cells: tuple[int, ...]
    well_index: tuple[float, ...]  # zero where it is closed
    is_usual: tuple[bool, ...]  # the index is Peaceman's for a vertical bore through the whole cell
    radius_m: float
    skin: float


class Control(NamedTuple):
    is_injector: bool
    limits: tuple[float, ...]  # by the timeline's kinds of limit; infinite where there is none
    observed: tuple[float, ...] = ()  # oil, water and gas, if their reservoir volume is the target


class WellState(NamedTuple):
    completion: Completion
    control: Control
    efficiency: float = 1.0
    max_water_cut: float = math.inf
    min_oil_rate: float = -math.inf


class Stage(NamedTuple):
    """Days count from the beginning of the history."""

    begin_day: float
    end_day: float
    period: int  # the control period from 0, or -1 in the history
    wells: dict[str, WellState]  # those that are open, by name
    capacities: tuple[float, ...]  # by the timeline's CAPACITY_KEYS


def history_days(case: Case) -> float:
    return case.history.years * DAYS_PER_YEAR if case.history else 0.0


def stages_of(
    case: Case, deck_days: Sequence[float] = (), loose_days: Sequence[float] = ()
) -> list[Stage]:
    """A control period that begins within two days of one of `deck_days` begins on that day.

    So does whatever happens on one of `loose_days`, on which periods began that the case once had.
    """
    geometry, days = cell_geometry(case.field), (np.array(deck_days), np.array(loose_days))
    past = _stages(past_of(case), geometry, 0.0, *days) if case.history else []
    plan = _stages(case, geometry, history_days(case), *days)
    return [*(stage._replace(period=-1) for stage in past), *plan]


def most_connections(stages: Sequence[Stage]) -> int:
    """The most cells that any one well is ever completed in."""
    cells: dict[str, set[int]] = {}
    for stage in stages:
        for name, state in stage.wells.items():
            cells.setdefault(name, set()).update(state.completion.cells)
    return max(map(len, cells.values()), default=0)


def snapped(days: Floats, onto: Floats, within: Floats | float) -> Floats:
    """Each day, or else the nearest of `onto` if that is within so many days of it."""
    if not onto.size:
        return days
    nearest = onto[abs(onto[:, None] - days).argmin(axis=0)]
    return np.where(abs(nearest - days) <= within, nearest, days)


def _stages(
    case: Case, geometry: CellGeometry, first_day: float, deck_days: Floats, loose_days: Floats
) -> list[Stage]:
    timeline, perforations = timeline_of(case), perforate(case, geometry)
    reach = min(_SNAP_DAYS, _SNAP_SHARE * np.diff(case.period_edges).min() * DAYS_PER_YEAR)
    exact = first_day + timeline.edges * DAYS_PER_YEAR
    is_loose = (abs(loose_days[:, None] - exact[1:-1]) <= SAME_DAY).any(axis=0)
    within = np.select([np.diff(timeline.period) > 0, is_loose], [reach, _SNAP_DAYS], SAME_DAY)
    days = snapped(exact, deck_days, np.pad(within, 1, constant_values=SAME_DAY))
    days = np.maximum.accumulate(days.clip(days[0], days[-1])).tolist()
    schedules = np.array([well.schedule(case.periods) for well in case.wells])
    usual = [
        _usual_index(case, geometry, well, each)
        for well, each in zip(case.wells, perforations, strict=True)
    ]
    stages = []
    for n in np.flatnonzero(np.diff(days) > 0).tolist():
        year, period = timeline.edges[n : n + 2].mean(), int(timeline.period[n])
        limits, wells = timeline.limits(n, schedules[:, period]), {}
        for w, (well, head) in enumerate(zip(case.wells, case.columns, strict=True)):
            index = perforations[w].well_index_at(year)
            if (control := _control(timeline, n, w, limits[w])) and index.any():
                wells[well.name] = WellState(
                    _completion(well, head, perforations[w], index, usual[w]),
                    control,
                    float(timeline.efficiency[n, w]),
                    float(timeline.max_water_cut[n, w]),
                    float(timeline.min_oil_rate[n, w]),
                )
        capacities = tuple(timeline.capacities[n].tolist())
        stages.append(Stage(days[n], days[n + 1], period, wells, capacities))
    return stages


def _control(timeline: Timeline, interval: int, well: int, limits: Floats) -> Control | None:
    """None for a well that is shut, or held at a rate of zero."""
    sign, observed = timeline.sign[interval, well], timeline.observed[interval, well]
    if sign > 0:
        limits[OIL] = np.inf
    if not sign or not np.delete(limits, BHP).all() or not observed.any():
        return None
    rates = () if np.isnan(observed).any() else tuple(observed.tolist())
    return Control(bool(sign > 0), tuple(limits.tolist()), rates)


def _usual_index(
    case: Case, geometry: CellGeometry, well: Well, perforations: Perforations
) -> Floats:
    if well.connections or well.path_m is not None:
        return np.full(perforations.cell.size, np.nan)
    return peaceman_well_index(case.field, geometry, well, perforations.cell)


def _completion(
    well: Well, head: tuple[int, int], perforations: Perforations, index: Floats, usual: Floats
) -> Completion:
    """A cell that the well has several times, as after a workover, is listed once."""
    by_cell: dict[int, float] = {}
    for cell, value in zip(perforations.cell.tolist(), index.tolist(), strict=True):
        by_cell[cell] = by_cell.get(cell, 0.0) + value
    usual_by_cell = dict(zip(perforations.cell.tolist(), usual.tolist(), strict=True))
    return Completion(
        head,
        perforations.datum_m,
        tuple(by_cell),
        tuple(by_cell.values()),
        tuple(value == usual_by_cell[cell] for cell, value in by_cell.items()),
        well.radius_m,
        well.skin,
    )
