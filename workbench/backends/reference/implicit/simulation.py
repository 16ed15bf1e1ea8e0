"""The history, the schedule and the time steps.

A step is as long as keeps the changes in saturation and in the wells' rates near their targets. It
never crosses a date of the schedule, or the end of a report step.
"""

import numpy as np

from workbench.backends.reference.implicit.aquifers import Influx
from workbench.backends.reference.implicit.equations import Equations
from workbench.backends.reference.implicit.reservoir import Reservoir
from workbench.backends.reference.implicit.wells import Wells
from workbench.errors import CancelledError, SimulationError
from workbench.model.arrays import Floats
from workbench.model.case import Case, past_of, timeline_of
from workbench.model.physics import bubble_point_notices, transmissibility_multipliers
from workbench.model.schedule.timeline import BHP, SAME_YEAR, Timeline
from workbench.model.simulation_result import PastVolumes, ReportTimes, SimulationResult, Snapshots
from workbench.model.units import DAYS_PER_YEAR
from workbench.stop import StopSignal

_SATURATION_TARGET, _RATE_TARGET = 0.02, 0.05  # the changes that one step aims at
_LONGEST_STEP = 1 / 3  # of a report step
_SHORT_STEP = 0.01  # of a report step: it finds when a well is shut, and no target asks for less
_FIRST_STEP_DAYS = 1.0  # under new limits, so a peak rate leaves out the surge of the first hours
_SHORTEST_DAYS = 1e-6


class Simulation:
    """The reservoir as it goes through its history, and then through the plan."""

    def __init__(self, case: Case, refinement: float, stop: StopSignal | None) -> None:
        self.reservoir = reservoir = Reservoir(case)
        self.refinement, self.stop = refinement, stop
        self.influxes = [Influx(each, case.field, reservoir) for each in case.aquifers]
        self.state, self.day = reservoir.at_rest, 0.0  # days count from the reservoir at rest
        self.shut: set[str] = set()  # the producers that have passed an economic limit
        self.lowest_bar = np.inf  # of any cell that holds oil
        self.past: PastVolumes | None = None
        if case.history is None:
            return
        # A restart holds nothing of the aquifers, so they need the history even then.
        if case.aquifers or not case.history.is_restarted:
            past = self.run(before := past_of(case), snapshots=False)
            rates = past.oil_rate, past.water_rate, past.produced_and_injected_water(before)[1]
            self.past = PastVolumes.of_rates(past.years, *rates)
        if case.history.is_restarted:
            arrays = (case.field.cell_data[f"restart_{key}"] for key in ("pressure_bar", "water"))
            self.state = np.array([each.ravel()[reservoir.cells] for each in arrays])

    def run(self, case: Case, *, snapshots: bool) -> SimulationResult:
        """Go through the schedule of a case, from the present state."""
        reservoir, times = self.reservoir, ReportTimes(case)
        wells, timeline = Wells(case, reservoir), timeline_of(case, times.years)
        report_days = np.diff(times.years, prepend=0.0) * DAYS_PER_YEAR
        record, states = _Record(times.years.size, wells.count, self.day), [self.state]
        in_place_m3 = float(reservoir.fluids(self.state).stored[1].sum())
        self.step_days, self.trend = np.inf, np.zeros_like(self.state)
        faces, limits_before = reservoir.faces, np.zeros(0)
        for interval, end in enumerate(timeline.edges[1:]):
            year = (timeline.edges[interval] + end) / 2
            report = int(np.searchsorted(times.years, year))
            multipliers = transmissibility_multipliers(case, faces.first, faces.second, year)
            reservoir.transmissibility = faces.transmissibility * multipliers
            limits = _limits(timeline, interval, wells)
            self.is_new = not np.array_equal(limits, limits_before)
            days_left = (end - timeline.edges[interval]) * DAYS_PER_YEAR
            while days_left > 0:
                wells.begin_step(timeline, interval, self.shut, self.state)
                days, drive = self._step(wells, timeline, interval, days_left, report_days[report])
                record.add(report, wells, drive, days, self.day)
                days_left -= days
            limits_before = limits
            if snapshots and (times.snapshot_years < end + 2 * SAME_YEAR).sum() > len(states):
                states.append(self.state)

        grids = np.full((2, len(states), *case.field.active.shape), np.nan, np.float32)
        grids[..., case.field.active] = np.swapaxes(states, 0, 1)
        water_rate, oil_rate, injection_rate = record.volumes_m3 / report_days[:, None]
        return SimulationResult(
            times.years,
            oil_rate,
            water_rate,
            record.bhp_days / np.where(record.open_days > 0, record.open_days, np.nan),
            record.peak_rate,
            record.peak_day / DAYS_PER_YEAR,
            Snapshots(times.snapshot_years, grids[1], grids[0]) if snapshots else None,
            injection_rate=injection_rate,
            oil_in_place_m3=in_place_m3,
            notices=bubble_point_notices(case, self.lowest_bar),
            past=self.past,
        )

    def _step(
        self, wells: Wells, timeline: Timeline, interval: int, days_left: float, report_days: float
    ) -> tuple[float, Floats]:
        """One time step, shortened until it succeeds. Returns its length, and the wells' drives."""
        scale_days, old = report_days / self.refinement, self.state
        short_days = _SHORT_STEP * scale_days
        if self.is_new:
            self.step_days, self.trend = _FIRST_STEP_DAYS, 0 * self.trend
        while True:
            if self.stop is not None and self.stop.is_set():
                raise CancelledError
            if self.step_days < _SHORTEST_DAYS:
                raise SimulationError(f"Newton's method did not converge on day {self.day:.6g}")
            longest = min(self.step_days, _LONGEST_STEP * scale_days)
            days = days_left / max(1, np.ceil(days_left / longest - 1e-9))
            for influx in self.influxes:
                influx.begin_step(self.day + days, days)
            guess = old + days * self.trend
            guess[1] = guess[1].clip(0, 1)
            solution = Equations(self.reservoir, wells, self.influxes, old, days).solve(guess)
            if solution is not None:
                state, controls, rate = solution
                to_shut = _past_limits(wells, timeline, interval, rate)
                if not to_shut or days <= short_days:
                    break
            self.step_days = days / 3

        change = self._change(wells, state, rate) * self.refinement
        self.step_days = max(days / max(change, 0.5), min(short_days, 2 * days))
        for influx in self.influxes:
            influx.total_m3 += (
                days * influx.rate(self.reservoir.fluids(state).at(influx.cell)).sum()
            )
        self.trend = (state - old) / days * [[not self.is_new], [1]]  # the pressure may have jumped
        self.state, self.day, wells.last_rate = state, self.day + days, rate
        self.shut, self.is_new = self.shut | to_shut, bool(to_shut)
        self.lowest_bar = state[0, state[1] < 1 - 1e-6].min(initial=self.lowest_bar)
        return days, controls.drive

    def _change(self, wells: Wells, state: Floats, rate: Floats) -> float:
        """Over its target: that of the saturation where water moves, or of any well's rates."""
        change = abs(state[1] - self.state[1])
        moved = self.reservoir.pore_volume * change
        in_cells = moved @ change / (moved.sum() + 1e-30) / _SATURATION_TARGET
        before, after = wells.by_well(wells.last_rate), wells.by_well(rate)
        liquid = np.maximum(before, after).sum(axis=0)
        negligible = 0.05 * liquid.max() + 1e-8 * self.reservoir.pore_volume.sum()
        in_wells = (abs(after - before) / (liquid + negligible)).max() / _RATE_TARGET
        return float(max(in_cells, in_wells))


def _limits(timeline: Timeline, interval: int, wells: Wells) -> Floats:
    """All that makes the flow jump when it changes from one interval to the next."""
    year = timeline.edges[interval : interval + 2].mean()
    parts = (
        timeline.limits(interval, wells.schedules[:, timeline.period[interval]]),
        np.nan_to_num(timeline.observed[interval]),
        *(each[interval] for each in (timeline.sign, timeline.efficiency, timeline.capacities)),
        *(each.well_index_at(year) for each in wells.lists),
        wells.reservoir.transmissibility.sum(),
    )
    return np.concatenate(parts, axis=None)


def _past_limits(wells: Wells, timeline: Timeline, interval: int, rate: Floats) -> set[str]:
    """The producers with too much water or too little oil. One that is held at no rate rests."""
    water, oil = wells.by_well(rate)
    is_past = (water > timeline.max_water_cut[interval].clip(max=1) * (water + oil)) | (
        oil < timeline.min_oil_rate[interval]
    )
    is_running = (wells.sign < 0) & (np.delete(wells.limits, BHP, axis=1) > 0).all(axis=1)
    return {wells.case.wells[number].name for number in np.flatnonzero(is_past & is_running)}


class _Record:
    """What the wells have done, by [report step, well]."""

    def __init__(self, reports: int, wells: int, start_day: float) -> None:
        self.volumes_m3 = np.zeros((3, reports, wells))  # of all water, oil, and injected water
        self.bhp_days, self.open_days = np.zeros((2, reports, wells))
        self.peak_rate, self.peak_day = np.zeros((2, wells))
        self.start_day = start_day

    def add(self, report: int, wells: Wells, drive: Floats, days: float, end_day: float) -> None:
        water, oil = wells.by_well(wells.last_rate)
        injected = water * (wells.sign > 0)
        self.volumes_m3[:, report] += days * wells.efficiency * np.array([water, oil, injected])
        self.bhp_days[report] += days * wells.sign * drive
        self.open_days[report] += days * (wells.sign != 0)
        self.peak_day[water + oil > self.peak_rate * (1 + 1e-9)] = end_day - self.start_day
        self.peak_rate = np.maximum(self.peak_rate, water + oil)
