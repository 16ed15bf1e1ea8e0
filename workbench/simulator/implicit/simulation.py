"""A simulation that goes through its case's timeline, and can be taken forward piece by piece."""

import sys
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.errors import CancelledError, SimulationError
from workbench.model.arrays import Floats
from workbench.model.case import Case, past_of, timeline_of
from workbench.model.perforations import perforate
from workbench.model.physics import refuse_what_needs_flow, transmissibility_multipliers
from workbench.model.reservoir.saturation_functions import CAPILLARY
from workbench.model.schedule.timeline import BHP, SAME_YEAR, Timeline
from workbench.model.simulation_result import REPORTS_PER_STAGE, PastVolumes, ReportTimes
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.grid.reservoir import prepare
from workbench.simulator.implicit.cells import OIL, WATER
from workbench.simulator.implicit.linear_solver import empty_linear_solver
from workbench.simulator.implicit.model import (
    Remembered,
    at_rest,
    build_aquifers,
    build_system,
    reservoir_key,
)
from workbench.simulator.implicit.newton import System
from workbench.simulator.implicit.pressure_stage import single_cells
from workbench.simulator.implicit.state import STEP, STEPPER, Log, State
from workbench.simulator.implicit.step_control import Tolerances, tolerances_for
from workbench.simulator.implicit.time_stepping import integrate
from workbench.stop import StopSignal

_HISTORIES = Remembered(10_000_000)
_FIRST_LOG_ROWS = 128
_SAME_DAY = SAME_YEAR * DAYS_PER_YEAR
_MOST_STEPS, _MOST_STEPS_EACH = 10_000, 100  # in all, and more for each interval


class Start(NamedTuple):
    """The reservoir when a case begins."""

    unknowns: Floats  # [cell, oil pressure or water saturation]
    aquifer_m3: Floats  # what each has given
    closed: frozenset[str] = frozenset()  # producers that have passed their economic limits
    least_pressure_bar: float = np.inf  # in the history
    past: PastVolumes | None = None


class SavedState(NamedTuple):
    interval: int
    arrays: list[NDArray[Any]]


class Simulation:
    """The result is the same to the last digit, however `advance` cuts it up."""

    def __init__(
        self,
        case: Case,
        accuracy: str | Tolerances = "default",
        *,
        snapshots: bool = False,
        stop: StopSignal | None = None,
        start: Start | None = None,
    ) -> None:
        refuse_what_needs_flow(case)
        self.case, self.reservoir = case, prepare(case.field)
        self.rest, self.times = at_rest(case, self.reservoir), ReportTimes(case)
        self.tolerances = tolerances_for(case, accuracy, self.rest.typical_m3)
        self.perforations = perforate(case, self.reservoir.geometry)
        self.system = build_system(case, self.reservoir, self.rest, self.perforations)
        self.aquifers = build_aquifers(case, self.rest)
        self.timeline = timeline_of(case)
        self._stops = _stops(self.timeline.edges, self.times)
        self._edge_days = self.timeline.edges * DAYS_PER_YEAR
        # When something changes that the timeline does not hold.
        self._rock_years = {event.year for event in case.transmissibility_events}.union(
            *(each.open_years.flat for each in self.perforations if each.open_years is not None)
        )
        self._observed = _observed_rates(self.timeline, case.fluid.solution_gas_m3_m3)
        self.schedules = np.array([well.schedule(case.periods) for well in case.wells]).T
        self.stop_flag = np.zeros(1, np.uint8) if stop is None else stop.flag

        self.start = start or self._start(accuracy, stop)
        self.state = self._first_state(self.start)
        self.oil_in_place_m3 = float(self.state.mass[:, 1].sum())
        self.log = _empty_log(_FIRST_LOG_ROWS, len(self.state.cumulative))
        self.interval = 0
        self.last_steps = np.zeros(self.timeline.period.size, dtype=np.int64)  # of each interval
        self._is_entered = False
        self._snapshot_days = DAYS_PER_YEAR * self.times.snapshot_years[: None if snapshots else 0]
        self.snapshots = np.zeros((self._snapshot_days.size, *self.state.mass.shape), np.float32)
        self.snapshots[:1] = self.state.unknowns

    @cached_property
    def fine_system(self) -> System:
        """The same equations with a pressure stage of single cells, for sensitivities.

        Those lie in the pressure's smooth part, of which a small residual says little.
        """
        return self.system._replace(solver=empty_linear_solver(single_cells(self.reservoir)))

    @property
    def is_finished(self) -> bool:
        return self.interval == self.timeline.period.size

    @property
    def steps(self) -> int:
        """How many have been taken, and so the last row of the log."""
        return int(self.state.stepper["steps"][0])

    def advance(self, *, periods: int | None = None, steps: int = sys.maxsize // 2) -> None:
        """Go on until `periods` are complete, by default all, or for so many steps."""
        period, last_step = self.timeline.period, self.steps + steps
        end = period.size if periods is None else int(period.searchsorted(periods))
        while self.interval < end and self.steps < last_step:
            if not self._is_entered:
                self.enter(self.interval)
            if self.steps + 1 == self.log.steps.size:
                if self.steps > _MOST_STEPS + _MOST_STEPS_EACH * period.size:
                    raise SimulationError("the time steps became too short to reach the end")
                self.log = Log(*(np.concatenate((each, np.zeros_like(each))) for each in self.log))
            steps = last_step - self.steps
            change = self._next_change(min(end, self.interval + steps))
            # The next snapshot is due at a stop, to within rounding.
            due = self._snapshot_days.searchsorted(self._day + _SAME_DAY)
            due_day = min(self._snapshot_days[due : due + 1] - _SAME_DAY, default=np.inf)
            self._integrate(min(self._edge_days[change], due_day), steps)
            if self._day >= due_day:
                self.snapshots[due] = self.state.unknowns
            end_days = self.log.steps["end_day"][1 : self.steps + 1]
            self.last_steps[:] = end_days.searchsorted(self._edge_days[1:], side="right")
            self.interval = int(self._edge_days.searchsorted(self._day, side="right")) - 1
            self._is_entered = self._day > self._edge_days[self.interval]

    def _next_change(self, end: int) -> int:
        """The first later interval whose controls may differ from the present ones, or `end`."""
        timeline, now = self.timeline, self.interval
        for later in range(now + 1, end):
            schedules = self.schedules[timeline.period[now]], self.schedules[timeline.period[later]]
            pairs = schedules, *((each[now], each[later]) for each in timeline[2:])
            if any(one.tobytes() != other.tobytes() for one, other in pairs):
                return later
            begin, until = self._middle_year(now), self._middle_year(later)
            if any(begin <= year <= until for year in self._rock_years):
                return later
        return end

    def _middle_year(self, interval: int) -> float:
        return float(self.timeline.edges[interval] + self.timeline.edges[interval + 1]) / 2

    @property
    def _day(self) -> float:
        return float(self.state.stepper["day"][0])

    def enter(self, interval: int) -> None:
        """Take up the controls of an interval."""
        timeline, controls, case = self.timeline, self.system.controls, self.case
        year, efficiency = self._middle_year(interval), timeline.efficiency[interval]
        sign, count = timeline.sign[interval], len(case.wells)
        # A well that flows for part of the time acts as a weaker one with lower limits.
        limits = timeline.limits(interval, self.schedules[timeline.period[interval]])
        limits[:, BHP + 1 :] *= efficiency[:, None]
        shares = zip(self.perforations, efficiency, strict=True)
        well_index = np.concatenate([each.well_index_at(year) * share for each, share in shares])
        pressures = [
            _update(controls.sign[:count], sign),
            _update(controls.limits[:, BHP], limits[:, BHP]),
            _update(controls.well_index[: well_index.size], well_index),
        ]
        rates = [
            _update(controls.limits, limits),
            _update(controls.observed, self._observed[interval]),
            _update(controls.capacities, timeline.capacities[interval]),
        ]
        if case.transmissibility_events:
            network, cells = self.reservoir.network, self.reservoir.cells
            factor = transmissibility_multipliers(
                case, cells[network.first], cells[network.second], year
            )
            rates += [
                _update(self.system.faces.transmissibility, factor * network.transmissibility)
            ]
        controls.max_water_cut[:] = timeline.max_water_cut[interval]
        controls.min_oil_rate[:] = timeline.min_oil_rate[interval] * efficiency
        stepper, self._is_entered = self.state.stepper[0], True
        if any(pressures) or any(rates):
            stepper["smooth_steps"], stepper["needs_opening"] = 0, any(pressures)

    def freeze_step(self, days: float, memory: float) -> None:
        """Make the next step one of another simulation's log, for a Taylor test."""
        self.state.stepper["frozen_days"], self.state.stepper["frozen_memory"] = days, memory

    def save(self) -> SavedState:
        """The present, which must be the start of a control period."""
        return SavedState(self.interval, [array.copy() for array in self._arrays()])

    def restore(self, saved: SavedState) -> None:
        """Go back to a saved state, from which the same controls give the same digits."""
        self.interval, self._is_entered = saved.interval, False
        for array, values in zip(self._arrays(), saved.arrays, strict=True):
            array[...] = values

    def _arrays(self) -> Iterator[NDArray[Any]]:
        system = self.system
        yield from (*self.state, *system.controls, system.wells.head, system.flow.volume_factor)
        yield from (system.faces.transmissibility, self.last_steps)

    def _integrate(self, until_day: float, steps: int) -> None:
        has_converged = integrate(
            self.system,
            self.aquifers,
            self.tolerances,
            self.state,
            self.log,
            self._stops,
            until_day,
            steps,
            self.stop_flag,
        )
        if self.stop_flag[0]:
            raise CancelledError
        if not has_converged:
            year = self._day / DAYS_PER_YEAR
            raise SimulationError(f"Newton's method did not converge in year {year:.3g}")

    def _start(self, accuracy: str | Tolerances, stop: StopSignal | None) -> Start:
        case, state, cells = self.case, self.rest.equilibrium, self.reservoir.cells
        unknowns = np.column_stack((state.pressure_bar, state.water_saturation))
        start, history = Start(unknowns, np.zeros(len(case.aquifers))), case.history
        if history is None:
            return start
        # A restart file does not tell what the aquifers have given.
        if not history.is_restarted or case.aquifers:
            events = tuple(each for each in case.transmissibility_events if each.year < 0)
            key = reservoir_key(case), history, events, case.face_mobility, accuracy
            start = _HISTORIES.get(key, cells.size, lambda: _after(past_of(case), accuracy, stop))
        if history.is_restarted:
            saved = (case.field.cell_data[key] for key in ("restart_pressure_bar", "restart_water"))
            start = start._replace(
                unknowns=np.column_stack([each.ravel()[cells] for each in saved])
            )
        return start

    def _first_state(self, start: Start) -> State:
        case, state, rock = self.case, self.rest.equilibrium, self.rest.rock
        unknowns, count = start.unknowns.copy(), len(case.wells)
        pressure, saturation = unknowns.T
        capillary = (
            state.functions.value(CAPILLARY, saturation) if case.fluid.has_capillarity else 0.0
        )
        pores = rock.pore_volume * state.pvt.pore_volume(pressure)
        water = pores * saturation * state.pvt.water.shrinkage(pressure - capillary)
        mass = np.column_stack(
            (water, pores * (1 - saturation) * state.pvt.oil.shrinkage(pressure))
        )
        cumulative = np.zeros((count + len(case.aquifers), 2))
        cumulative[count:, 0] = start.aquifer_m3
        self.system.controls.is_closed[:] = [well.name in start.closed for well in case.wells]
        stepper = np.zeros(1, STEPPER)
        stepper["next_days"] = self.tolerances.longest_days
        change, mass_change, error, guess = np.zeros((4, *mass.shape))
        return State(unknowns, change, mass, mass_change, error, guess, cumulative, stepper)


def movable_oil_m3(case: Case) -> Floats:
    """The reservoir volume of the oil that can still flow at the case's start, as [k, j, i]."""
    simulation, volume = Simulation(case), np.zeros(case.field.active.shape)
    rock, saturation = simulation.rest.rock, simulation.start.unknowns[:, 1]
    movable = rock.pore_volume * np.maximum(rock.mobile_range[:, 1] - saturation, 0)
    volume.flat[simulation.reservoir.cells] = movable
    return volume


def _after(past: Case, accuracy: str | Tolerances, stop: StopSignal | None) -> Start:
    simulation = Simulation(past, accuracy, stop=stop)
    simulation.advance()
    state, is_closed = simulation.state, simulation.system.controls.is_closed
    return Start(
        state.unknowns,
        state.cumulative[len(past.wells) :, 0],
        frozenset(well.name for well, closed in zip(past.wells, is_closed, strict=True) if closed),
        float(simulation.log.steps["least_pressure"][1 : simulation.steps + 1].min()),
        _volumes(simulation),
    )


def _volumes(simulation: Simulation) -> PastVolumes:
    log, steps = simulation.log, np.arange(1, simulation.steps + 1)
    rates = log.mean_rate[steps, : len(simulation.case.wells)]
    injects = simulation.timeline.sign[np.searchsorted(simulation.last_steps, steps)] > 0
    years, water = log.steps["end_day"][steps] / DAYS_PER_YEAR, rates[..., WATER]
    return PastVolumes.of_rates(years, rates[..., OIL], water, water * injects)


def _stops(edges: Floats, times: ReportTimes) -> Floats:
    """The days at which a step must end: the timeline's edges, and the ends of the stages."""
    stages = times.years[REPORTS_PER_STAGE - 1 :: REPORTS_PER_STAGE]
    is_apart = edges.searchsorted(stages - SAME_YEAR) == edges.searchsorted(stages + SAME_YEAR)
    days: Floats = np.sort(np.append(edges, stages[is_apart])) * DAYS_PER_YEAR
    return days


def _observed_rates(timeline: Timeline, solution_gas_m3_m3: float) -> Floats:
    """[interval, well, oil or water or free gas], as means over a well's uptime and downtime."""
    rates: Floats = timeline.observed * timeline.efficiency[..., None]
    rates[..., 2] = np.maximum(rates[..., 2] - solution_gas_m3_m3 * rates[..., 0], 0)
    return rates


def _update(array: NDArray[Any], values: NDArray[Any]) -> bool:
    """Returns whether that changed anything."""
    before = array.tobytes()
    array[...] = values
    return array.tobytes() != before


def _empty_log(rows: int, wells: int) -> Log:
    steps = np.zeros(rows, STEP)
    steps["days"][0] = np.inf
    return Log(
        steps, np.zeros((rows, wells, 2)), np.zeros((rows, wells, 2)), np.zeros((rows, wells))
    )
