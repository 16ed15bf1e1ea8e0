"""A simulation that can be taken forward piece by piece."""

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.errors import CancelledError, SimulationError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.grid.reservoir import prepare
from workbench.simulator.recording import empty_record
from workbench.simulator.saturation_functions import tabulate
from workbench.simulator.state import initial_state
from workbench.simulator.step_control import Tolerances, tolerances_for
from workbench.simulator.time_stepping import Model, integrate
from workbench.simulator.wells.perforations import perforate
from workbench.stop import StopSignal


class SavedState(NamedTuple):
    """A simulation at one time: copies of its state, and of the part of its record in hand."""

    period: int
    arrays: list[NDArray[Any]]


class Simulation:
    """The result is the same to the last digit, however `advance` cuts it up.

    `saturation` is the scaled one to start from, if not the fluid's own.
    """

    def __init__(
        self,
        case: Case,
        accuracy: str | Tolerances = "default",
        *,
        snapshots: bool = False,
        stop: StopSignal | None = None,
        saturation: Floats | None = None,
    ) -> None:
        self.case, self.reservoir = case, prepare(case.field)
        self.tables = tabulate(case.fluid, case.gravity)
        if not isinstance(accuracy, Tolerances):
            accuracy = tolerances_for(case, accuracy, self.reservoir.hierarchy.parent.size == 0)
        self.tolerances = accuracy
        self.wells = perforate(case, self.reservoir, self.tables.initial_gradient)
        self.record = empty_record(case, self.reservoir.cells.size, snapshots)
        self.state = initial_state(
            self.reservoir.network,
            self.reservoir.hierarchy,
            self.reservoir.lines,
            self.wells,
            self.tables.initial if saturation is None else saturation,
            case.face_mobility,
        )
        self.stop_flag = np.zeros(1, np.uint8) if stop is None else stop.flag

    @property
    def stage(self) -> int:
        return int(self.state.stepper["stage"][0])

    @property
    def period(self) -> int:
        """The control period in hand, from 0."""
        return self.stage // self.record.stages_per_period

    @property
    def is_finished(self) -> bool:
        return self.stage == self.record.snapshot_of_stage.size

    @property
    def day(self) -> float:
        left = float(self.state.stepper["days_left"][0])
        return (self.stage + (left > 0)) * self.record.stage_days - left

    @property
    def last_step(self) -> tuple[float, float]:
        """The days of the last step and of its prediction. The first is 0 after new controls."""
        stepper = self.state.stepper[0]
        return float(stepper["step_days"]), float(stepper["prediction_days"])

    def advance(self, *, periods: int | None = None, moves: int = sys.maxsize) -> None:
        """Go on until `periods` are complete, by default all, or for so many steps or
        changes of controls.
        """
        reservoir, record = self.reservoir, self.record
        end_stage = (self.case.periods if periods is None else periods) * record.stages_per_period
        model = Model(
            reservoir.network, reservoir.hierarchy, self.tables, self.wells, self.tolerances
        )
        has_converged = integrate(model, self.state, record, self.stop_flag, end_stage, moves)
        if self.stop_flag[0]:
            raise CancelledError
        if not has_converged:
            raise SimulationError(
                f"the pressure equation did not converge in year {self.day / DAYS_PER_YEAR:.3g}"
            )

    def freeze_step(self, days: float, prediction_days: float) -> None:
        """Make the next step one that `last_step` gave in another simulation, for a Taylor test."""
        stepper = self.state.stepper[0]
        stepper["step_days"], stepper["prediction_days"] = days, prediction_days
        stepper["is_frozen"] = True

    def set_controls(self, period: int, controls: Floats) -> None:
        """Hold each well at this BHP in bar, or rate in m3/day, in a period after the first."""
        wells, by_rate = self.wells, np.isfinite(self.wells.rate[0])
        bhp = controls - self.tables.initial_gradient * wells.datum - wells.reference_bar
        np.copyto(wells.bhp[period], bhp, where=~by_rate)
        np.copyto(wells.rate[period], controls, where=by_rate)

    def save(self) -> SavedState:
        """The present. Restoring it undoes all that happens up to the end of its period."""
        return SavedState(self.period, [array.copy() for array in self._arrays(self.period)])

    def restore(self, saved: SavedState) -> None:
        """Go back to a saved state, from which the same controls give the same digits."""
        for array, values in zip(self._arrays(saved.period), saved.arrays, strict=True):
            array[...] = values

    def _arrays(self, period: int) -> Iterator[NDArray[Any]]:
        record = self.record
        arrays = {id(array): array for array in _arrays_in(self.state)}  # some are held twice
        for constant in (*self.reservoir.network, *(self.reservoir.lines or ()), *self.wells):
            arrays.pop(id(constant), None)
        yield from arrays.values()
        yield from (record.peak_rate, record.peak_day)
        # Only this period's rows can change, and the others grow with the periods.
        volumes = record.oil_m3, record.water_m3, record.bhp_days
        for array in (*volumes, record.period_peak_rate, record.inaccurate_days):
            yield array.reshape(self.case.periods, -1)[period]


def _arrays_in(values: tuple[Any, ...]) -> Iterator[NDArray[Any]]:
    for value in values:
        if isinstance(value, tuple):
            yield from _arrays_in(value)
        elif isinstance(value, np.ndarray):
            yield value


def well_conductances(simulation: Simulation) -> Floats:
    """The matrix that turns the wells' pressures into their inflows at present, without gravity.

    Column w is the flow with well w at 1 bar and the others at 0. Each row sums to zero.
    """
    case = simulation.case
    probe = Simulation(case, saturation=simulation.state.now)
    probe.tables, probe.stop_flag = tabulate(case.fluid, False), simulation.stop_flag
    wells, state, count = probe.wells, probe.state, len(case.wells)
    wells.rate[0], state.system.well_state.at_rate[:] = np.inf, False
    matrix = np.zeros((count, count))
    for well, is_this in enumerate(np.eye(count)[:-1]):
        wells.bhp[0], wells.sign[:] = is_this, 2 * is_this - 1
        # Not restored as a whole, so that the Cholesky factor need only be amended.
        state.stepper[:], state.system.pressure[:], state.system.well_state.is_open[:] = 0, 0, True
        probe.advance(moves=1)
        matrix[:, well] = wells.sign * state.flow.well_rate
    matrix[:, -1] = -matrix.sum(axis=1)
    return matrix
