"""The time steps of the sequential implicit method.

Each step solves the pressure equation once, and then moves water in that flow. The pressure is
solved at the saturation that is expected half way through the step, which is the midpoint rule.
Steps are as long as keeps the changes in saturation and in flow near their targets.
"""

from dataclasses import dataclass

import numpy as np

from workbench.backends.reference.implicit import simulation as implicit
from workbench.backends.reference.pressure import Flow, solve_pressure
from workbench.backends.reference.reservoir import Reservoir
from workbench.backends.reference.transport import TransportEquation
from workbench.backends.reference.wells import Wells
from workbench.errors import CancelledError, SimulationError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.physics import is_plain_flood, refuse_what_needs_flow
from workbench.model.simulation_result import (
    REPORTS_PER_STAGE,
    ReportTimes,
    SimulationResult,
    Snapshots,
    with_scheduled_bhp,
)
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import check_choice
from workbench.stop import StopSignal

# The changes that one step aims at. See `_saturation_change` and `_flow_change`.
_SATURATION_TARGET, _FLOW_TARGET = 0.1, 0.05
_REFINEMENT = {"default": 1, "fine": 4}  # by accuracy: divides the targets and the steps
# As shares of a report step: the first step under new controls, and the shortest for a flow that
# jumps, as no step is short enough for that.
_FIRST_STEP, _SHORTEST_STEP = 1e-2, 1e-4


class Simulation:
    """The state of a simulation, and the steps that take it forward."""

    def __init__(self, case: Case, refinement: float, stop: StopSignal | None = None) -> None:
        self.reservoir = reservoir = Reservoir(case)
        self.wells = wells = Wells(case, reservoir)
        self.refinement, self.stop = refinement, stop
        self.report_days = ReportTimes(case).years[0] * DAYS_PER_YEAR
        self.period, self.day, self.step_days, self.inaccurate_days = 0, 0.0, 0.0, 0.0
        self.saturation = np.full(reservoir.cells.size, case.fluid.starting_water)
        self.trend = np.zeros(reservoir.cells.size)  # dS/dt in the last step
        pressure = np.full(reservoir.cells.size, wells.bhp_limit[0].mean())
        no_flux, no_rate = np.zeros(reservoir.first.size), np.zeros(wells.cell.size)
        self.flow = Flow(pressure, no_flux, no_rate, wells.bhp_limit[0])
        self.peak_rate, self.peak_day = np.zeros((2, len(case.wells)))

    def start_period(self, period: int) -> None:
        """Incompressible fluids answer new controls at once, so the flow jumps here."""
        self.period, before = period, self.flow
        self.flow = self.present_flow()
        if period == 0 or self._flow_change(before, self.flow) > 1:
            self.step_days = _FIRST_STEP * self.report_days / self.refinement
            self.trend[:] = 0

    def present_flow(self) -> Flow:
        flow = solve_pressure(self.reservoir, self.wells, self.period, self.saturation, self.flow)
        self._record_peaks(flow, self.day)
        return flow

    def report_step(self) -> Floats:
        """Go on by one report step. Returns each well's mean oil rate, water rate and BHP."""
        totals, days_left = np.zeros((3, self.wells.sign.size)), self.report_days
        while days_left > 0:
            if self.stop is not None and self.stop.is_set():
                raise CancelledError
            longest = min(self.step_days, self.report_days / self.refinement)
            days = days_left / np.ceil(days_left / longest - 1e-9)
            if (well_values := self._try_step(days)) is not None:
                totals += days * well_values
                days_left -= days
            elif days > 1e-12 * self.report_days:
                self.step_days = days / 3
            else:
                raise SimulationError("the transport equation did not converge")
        means: Floats = totals / self.report_days
        return means

    def _try_step(self, days: float) -> Floats | None:
        """One time step, and the wells' oil, water and BHP in it. None if it is too long."""
        reservoir, wells, old = self.reservoir, self.wells, self.saturation
        expected = np.clip(old + days * self.trend, *reservoir.fluid.saturation_range)
        flow = solve_pressure(reservoir, wells, self.period, (old + expected) / 2, self.flow)
        transport = TransportEquation(reservoir, wells, flow, old, days)
        new = transport.solve(expected)
        if new is None or (saturation_change := self._saturation_change(flow, old, new)) > 2:
            return None

        flow_change = self._flow_change(self.flow, flow)
        shortest = _SHORTEST_STEP * self.report_days / self.refinement
        if flow_change > 2 and days <= shortest:
            self.inaccurate_days += days
        self.step_days = min(
            days / max(saturation_change, 0.5), max(days / max(flow_change, 0.5), shortest)
        )
        self._record_peaks(flow, self.day + days / 2)
        self.saturation, self.trend, self.flow = new, (new - old) / days, flow
        self.day += days

        water = flow.rate * np.where(wells.injects, 1, transport.water_cut(new)[wells.cell])
        return np.array([wells.sum_by_well(flow.rate - water), wells.sum_by_well(water), flow.bhp])

    def _saturation_change(self, flow: Flow, old: Floats, new: Floats) -> float:
        """Over its target: the change where water moves, or in the cells of any one well.

        The largest change in any cell would let a few slivers of rock set the step.
        """
        low, high = self.reservoir.fluid.saturation_range
        change = abs(new - old) / (high - low)
        moved = self.reservoir.pore_volume * change
        in_field = moved @ change / (moved.sum() + 1e-30)
        in_wells = self.wells.sum_by_well(flow.rate * change[self.wells.cell]) / self._scale(flow)
        return float(max(in_field, in_wells.max())) * self.refinement / _SATURATION_TARGET

    def _flow_change(self, before: Flow, after: Flow) -> float:
        """Over its target: the relative change in any well's rate, or in the fluxes as a whole."""
        scale = np.maximum(self._scale(before), self._scale(after))
        in_wells = abs(self.wells.sum_by_well(after.rate - before.rate)) / scale
        gravity = self.reservoir.transmissibility @ self.reservoir.buoyancy
        gravity *= np.add(*self.reservoir.mobilities(self.saturation)).mean()
        all_flux = abs(after.flux).sum() + 0.01 * gravity + scale.sum()
        in_field = abs(after.flux - before.flux).sum() / all_flux
        return float(max(in_field, in_wells.max())) * self.refinement / _FLOW_TARGET

    def _scale(self, flow: Flow) -> Floats:
        """Each well's rate, but no less than one that matters to the field."""
        negligible = 1e-6 * self.reservoir.pore_volume.sum() / self.report_days
        rate = self.wells.sum_by_well(flow.rate)
        scale: Floats = np.maximum(rate, 0.05 * rate.max() + negligible)
        return scale

    def _record_peaks(self, flow: Flow, day: float) -> None:
        rate = self.wells.sum_by_well(flow.rate)
        self.peak_day[rate > self.peak_rate * (1 + 1e-9)] = day
        self.peak_rate = np.maximum(self.peak_rate, rate)


@dataclass(frozen=True)
class ReferenceBackend:
    """The reference simulator as a back end."""

    name: str = "reference"
    step_factor: float = 1  # on the changes that a time step aims at, and on its longest length

    def simulate(
        self,
        case: Case,
        accuracy: str = "default",
        *,
        snapshots: bool = False,
        stop: StopSignal | None = None,
    ) -> SimulationResult:
        check_choice("accuracy", accuracy, _REFINEMENT)
        refuse_what_needs_flow(case)
        refinement = _REFINEMENT[accuracy] / self.step_factor
        if not is_plain_flood(case):
            general = implicit.Simulation(case, refinement, stop)
            return general.run(case, snapshots=snapshots)
        simulation, times = Simulation(case, refinement, stop), ReportTimes(case)
        reports, states = [], []
        for stage in range(times.stages):
            if stage % times.stages_per_period == 0:
                simulation.start_period(stage // times.stages_per_period)
            if stage == 0:
                states.append((simulation.saturation, simulation.flow.pressure))
            reports += [simulation.report_step() for _ in range(REPORTS_PER_STAGE)]
            pressure = simulation.present_flow().pressure
            if snapshots and stage + 1 in times.snapshot_stages:
                states.append((simulation.saturation, pressure))

        grids = np.full((2, len(states), *case.field.active.shape), np.nan, np.float32)
        grids[..., case.field.active] = np.swapaxes(states, 0, 1)
        oil_rate, water_rate, bhp = np.swapaxes(reports, 0, 1)
        return SimulationResult(
            times.years,
            oil_rate,
            water_rate,
            with_scheduled_bhp(case, bhp),
            simulation.peak_rate,
            simulation.peak_day / DAYS_PER_YEAR,
            Snapshots(times.snapshot_years, *grids) if snapshots else None,
            simulation.inaccurate_days / simulation.day,
        )
