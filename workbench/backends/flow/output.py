"""What a run of OPM Flow leaves behind, in the case's terms."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from workbench.backends.flow.program import failure
from workbench.io.eclipse.output.array_files import each_array, main_grid_arrays
from workbench.io.eclipse.output.summary import read_summary
from workbench.io.eclipse.writer.deck import Written
from workbench.io.eclipse.writer.schedule import has_economic_limits
from workbench.io.eclipse.writer.stages import history_days
from workbench.model.arrays import Bools, Floats
from workbench.model.case import Case
from workbench.model.schedule.timeline import BHP
from workbench.model.simulation_result import PastVolumes, SimulationResult, Snapshots
from workbench.model.units import DAYS_PER_YEAR, GRAVITY_M_S2, PA_PER_BAR

_GAVE_UP = re.compile(r"[Ww]ell (\S+) will be shut because it cannot get converged")
_ROUNDING = 1e-6  # of a time in single precision
_LEAST_DRAWDOWN_BAR = 0.5
_NOTABLE_SHARE = 0.02  # of the plan's time


@dataclass(frozen=True)
class FlowRun:
    """Flow's own time steps from the plan's start. Arrays are [step, well], in the case's order."""

    years: Floats  # the end of each step
    oil_m3: Floats  # cumulative, positive for production and injection
    water_m3: Floats
    injected_m3: Floats  # the part of `water_m3` that is injected
    gas_m3: Floats | None  # produced, if the deck has gas
    bhp_bar: Floats  # NaN while the well is shut
    liquid_rate: Floats  # m3/day
    oil_in_place_m3: float
    snapshots: Snapshots | None
    shut_wells: tuple[str, ...]  # those that Flow shut because it could not converge
    notices: tuple[str, ...]
    seconds: float  # Flow's whole process, without the writing of its deck
    version: str
    past: PastVolumes | None = None

    def result(self, years: Floats | None = None) -> SimulationResult:
        """With means over steps with these ends, which by default are Flow's own."""
        years = self.years if years is None else years
        return SimulationResult(
            years,
            *self.mean_rates(years),
            self.mean_bhp_bar(years),
            self.liquid_rate.max(axis=0),
            self.years[self.liquid_rate.argmax(axis=0)],
            self.snapshots,
            injection_rate=_mean_rates(self.years, self.injected_m3, years),
            gas_rate=None if self.gas_m3 is None else _mean_rates(self.years, self.gas_m3, years),
            oil_in_place_m3=self.oil_in_place_m3,
            notices=self.notices,
            past=self.past,
        )

    def mean_rates(self, years: Floats) -> tuple[Floats, Floats]:
        """Oil and water in m3/day, as means over steps with these ends."""
        oil, water = (_mean_rates(self.years, v, years) for v in (self.oil_m3, self.water_m3))
        return oil, water

    def mean_bhp_bar(self, years: Floats) -> Floats:
        """Means over the part of each of these steps in which a well is open; else NaN."""
        open_days = np.diff(self.years, prepend=0)[:, None] * DAYS_PER_YEAR * (self.bhp_bar > 0)
        weighted, share = (
            _mean_rates(self.years, each.cumsum(axis=0), years)
            for each in (open_days * np.nan_to_num(self.bhp_bar), open_days)
        )
        # Flow's times are rounded, so a sliver of an open step may reach into a shut one.
        return weighted / np.where(share > 1e-3, share, np.nan)


def read_run(case: Case, deck: Path, written: Written, seconds: float, version: str) -> FlowRun:
    curves, units = read_summary(deck.with_suffix(".SMSPEC")), written.units
    report = deck.with_suffix(".PRT").read_text(encoding="utf-8", errors="replace")
    days, past_days, last_day = curves["TIME", ""], history_days(case), written.stages[-1].end_day
    if days[-1] < last_day * (1 - 10 * _ROUNDING):
        lasted, asked = days[-1] / DAYS_PER_YEAR, last_day / DAYS_PER_YEAR
        raise failure(f"stopped after {lasted:.4g} of {asked:.4g} years")
    # Times are in single precision, in which the shortest steps may have no length.
    is_past = days <= past_days * (1 + _ROUNDING)
    keep = np.append(days[1:] > days[:-1], True) & ~is_past
    names = [written.names[well.name] for well in case.wells]

    def by_well(*keywords: str) -> Floats:
        # A well that never opens is not in the deck.
        values = [[curves.get((key, name), 0 * days) for name in names] for key in keywords]
        total: Floats = np.sum(values, axis=0).T
        return total

    def since_start(unit: float, *keywords: str) -> Floats:
        total = by_well(*keywords)
        volumes: Floats = (total[keep] - total[is_past][-1:].sum(axis=0)) * unit
        return volumes

    ends, bhp_bar = days[keep], by_well("WBHP")[keep] * units.pressure_bar
    is_open, must_be_open = _planned(case, written, (np.append(past_days, ends[:-1]) + ends) / 2)
    is_idle = must_be_open & (bhp_bar <= 0)
    idle_days = np.diff(ends, prepend=past_days) @ _with_drawdown(
        case, written, curves, keep, is_idle
    )
    # Flow also fails to converge a well that cannot flow at its BHP, and rightly shuts that.
    is_harmless = is_idle.any(axis=0) & (idle_days == 0)
    harmless = {well.name for well, each in zip(case.wells, is_harmless, strict=True) if each}
    produced = curves["FOPT", ""]
    oil_in_place = (curves["FOIP", ""] + produced)[keep][0] - produced[is_past][-1:].sum()
    own_names = {name: own for own, name in written.names.items()}
    gave_up = dict.fromkeys(own_names.get(name, name) for name in _GAVE_UP.findall(report))
    has_gas = any(key == "WGPT" for key, _ in curves)
    return FlowRun(
        (ends - past_days) / DAYS_PER_YEAR,
        since_start(units.rate_m3_day, "WOPT"),
        since_start(units.rate_m3_day, "WWPT", "WWIT"),
        since_start(units.rate_m3_day, "WWIT"),
        since_start(units.gas_rate_m3_day, "WGPT") if has_gas else None,
        np.where(is_open & (bhp_bar > 0), bhp_bar, np.nan),
        by_well("WOPR", "WWPR", "WWIR")[keep] * units.rate_m3_day,
        float(oil_in_place * units.rate_m3_day),
        _snapshots(case, deck, written) if written.restart_days else None,
        tuple(name for name in gave_up if name not in harmless),
        (*written.notices, *_notices(case, idle_days)),
        seconds,
        version,
        _past(case, written, curves, is_past),
    )


def _past(
    case: Case, written: Written, curves: Mapping[tuple[str, str], Floats], is_past: Bools
) -> PastVolumes | None:
    if (
        case.history is None
        or not case.history.wells
        or not (is_past & (curves["TIME", ""] > 0)).any()
    ):
        return None
    days, names = curves["TIME", ""], [written.names[well.name] for well in case.history.wells]
    totals = [[curves.get((key, n), 0 * days) for n in names] for key in ("WOPT", "WWPT", "WWIT")]
    volumes_m3 = np.swapaxes(totals, 1, 2)[:, is_past] * written.units.rate_m3_day
    return PastVolumes(days[is_past] / DAYS_PER_YEAR, volumes_m3)


def _planned(case: Case, written: Written, days: Floats) -> tuple[Bools, Bools]:
    """Whether each [day, well] is open in the plan, and whether no economic limit may shut it."""
    states = [[stage.wells.get(well.name) for well in case.wells] for stage in written.stages]
    is_open = np.array([[each is not None for each in row] for row in states])
    has_limit = [[each is not None and has_economic_limits(each) for each in row] for row in states]
    at = np.searchsorted([stage.begin_day for stage in written.stages], days) - 1
    return is_open[at], (is_open & ~np.logical_or.accumulate(has_limit))[at]


def _with_drawdown(
    case: Case,
    written: Written,
    curves: Mapping[tuple[str, str], Floats],
    keep: Bools,
    among: Bools,
) -> Bools:
    """Those [step, well] throughout which the well could have flowed, whatever fills its bore."""
    found, rows, days = among.copy(), np.flatnonzero(keep), curves["TIME", ""]
    if not among.any():
        return found
    depth_m = case.field.grid.centres_m()[..., 2].ravel()
    gradient = case.gravity * case.fluid.water_density_kg_m3 * GRAVITY_M_S2 / PA_PER_BAR
    begins = [stage.begin_day for stage in written.stages]
    for step, number in np.argwhere(among):
        both = [max(rows[step] - 1, 0), rows[step]]
        stage = written.stages[max(int(np.searchsorted(begins, days[both].mean())) - 1, 0)]
        if (state := stage.wells.get(case.wells[number].name)) is None:
            continue
        cells = np.array(state.completion.cells)[np.array(state.completion.well_index) > 0]
        cell_bar = [curves.get(("BPR", str(cell + 1)), np.nan * days)[both] for cell in cells]
        head = np.outer(depth_m[cells] - state.completion.datum_m, (0, gradient))
        bore_bar = state.control.limits[BHP] + head[:, None, :]
        excess = bore_bar - written.units.pressure_bar * np.array(cell_bar)[:, :, None]
        drawdown = (excess if state.control.is_injector else -excess).min(axis=(1, 2))
        found[step, number] = not drawdown.max() < _LEAST_DRAWDOWN_BAR
    return found


def _notices(case: Case, idle_days: Floats) -> Iterator[str]:
    for well, days in zip(case.wells, idle_days, strict=True):
        if days > _NOTABLE_SHARE * case.years * DAYS_PER_YEAR:
            yield f"OPM Flow kept {well.name} shut for {days:,.0f} days, against the plan."


def _snapshots(case: Case, deck: Path, written: Written) -> Snapshots:
    """From the restart file, whose arrays hold only the cells that have a pore volume."""
    days, active = np.array(written.restart_days), case.field.active
    has_values = main_grid_arrays(deck.with_suffix(".INIT"), ("PORV",))["PORV"] > 0
    grids = {
        name: np.full((days.size, active.size), np.nan, np.float32) for name in ("SWAT", "PRESSURE")
    }
    is_now, is_found = np.zeros((2, days.size), dtype=bool)
    for name, values in each_array(deck.with_suffix(".UNRST"), ("DOUBHEAD", *grids)):
        if name == "DOUBHEAD":
            is_now = np.array([math.isclose(day, values[0], abs_tol=1e-2) for day in days])
            is_found |= is_now
        elif name in grids:
            grids[name][np.ix_(is_now, has_values)] = values
    if not is_found.all():
        raise failure(f"wrote no restart data for day {days[is_found.argmin()]:g}")
    water, pressure = (
        np.where(active, grid.reshape(-1, *active.shape), np.nan) for grid in grids.values()
    )
    pressure *= written.units.pressure_bar
    return Snapshots(np.array(written.restart_years), water, pressure)


def _mean_rates(years: Floats, cumulative_m3: Floats, step_ends: Floats) -> Floats:
    edges = np.append(0.0, step_ends)
    totals = [np.interp(edges, np.append(0.0, years), np.append(0.0, v)) for v in cumulative_m3.T]
    rates: Floats = (np.diff(totals) / (np.diff(edges) * DAYS_PER_YEAR)).T
    return rates
