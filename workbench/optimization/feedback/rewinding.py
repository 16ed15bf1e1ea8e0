"""Simulations that can repeat a period, and still end exactly as an ordinary one would."""

from functools import partial
from typing import Protocol

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.physics import is_plain_flood
from workbench.model.simulation_result import SimulationResult
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator import result, simulation
from workbench.simulator.implicit import interference
from workbench.simulator.implicit import result as implicit_result
from workbench.simulator.implicit import simulation as implicit
from workbench.stop import StopSignal

_ROUGH = 5.0  # times the usual error of a time step


class Rewindable(Protocol):
    """What feedback control needs of a simulation. Arrays are by well."""

    def save(self) -> None:
        """Remember the present, which is the start of a period."""

    def rewind(self) -> None: ...

    def run_period(self, period: int, controls: Floats) -> Floats:
        """Run a period with each well at this BHP or rate. Returns the wells' highest rates."""

    def conductances(self) -> Floats:
        """The wells' inflows by their BHPs, with a last column for any constant part.

        It is the same array for as long as the model stays the same.
        """

    def rates(self) -> Floats: ...

    def water_cuts(self) -> Floats:
        """The share of water in what each well gives, or would give if it were opened."""

    def result(self, case: Case) -> SimulationResult:
        """`case` has the schedules that were run."""


def rewindable(case: Case, snapshots: bool, stop: StopSignal | None) -> Rewindable:
    return (Sequential if is_plain_flood(case) else _Implicit)(case, snapshots, stop)


class Sequential:
    """A plain flood. One that `is_rough` takes long time steps, and cannot repeat a period."""

    def __init__(
        self, case: Case, snapshots: bool, stop: StopSignal | None, is_rough: bool = False
    ) -> None:
        self._begin = partial(simulation.Simulation, snapshots=snapshots, stop=stop)
        self._is_rough = is_rough
        self.simulation = self._begin(case)
        if is_rough:
            usual = self.simulation.tolerances
            self.simulation.tolerances = usual._replace(safety_factor=usual.safety_factor / _ROUGH)
        self._saved: simulation.SavedState | None = None
        self._conductances = simulation.well_conductances(self.simulation)

    def save(self) -> None:
        self._saved = self.simulation.save() if self.simulation.period else None

    def rewind(self) -> None:
        if self._saved is not None:
            self.simulation.restore(self._saved)

    def run_period(self, period: int, controls: Floats) -> Floats:
        # Pressures are counted from one of the first controls, so exact digits need a new start.
        if period == 0 and not self._is_rough:
            case = with_schedules(self.simulation.case, controls[:, None])
            self.simulation = self._begin(case)
        self.simulation.set_controls(period, controls)
        self.simulation.advance(periods=period + 1)
        peaks: Floats = self.simulation.record.period_peak_rate[period].copy()
        return peaks

    def conductances(self) -> Floats:
        return self._conductances

    def rates(self) -> Floats:
        return self.simulation.state.flow.well_rate

    def water_cuts(self) -> Floats:
        wells, state = self.simulation.wells, self.simulation.state
        table = self.simulation.tables.fractional_flow
        rows = (state.now[wells.cell] * (table.size - 1) + 0.5).astype(int)
        weight = state.flow.perforation_rate + 1e-9 * wells.well_index
        liquid, water = np.zeros((2, weight.size + 1))
        liquid[1:], water[1:] = weight.cumsum(), (weight * table.take(rows, mode="clip")).cumsum()
        return np.diff(water[wells.start]) / (np.diff(liquid[wells.start]) + 1e-300)

    def result(self, case: Case) -> SimulationResult:
        self.simulation.case = case
        return result.result_of(self.simulation)


class _Implicit:
    def __init__(self, case: Case, snapshots: bool, stop: StopSignal | None) -> None:
        self.simulation = implicit.Simulation(case, snapshots=snapshots, stop=stop)
        self._saved = self.simulation.save()
        self._model: tuple[int, Floats, Floats] | None = None

    def save(self) -> None:
        self._saved = self.simulation.save()

    def rewind(self) -> None:
        self.simulation.restore(self._saved)

    def run_period(self, period: int, controls: Floats) -> Floats:
        before = self.simulation.steps
        self.simulation.schedules[period] = controls
        self.simulation.advance(periods=period + 1)
        peaks: Floats = implicit_result.peak_rates(self.simulation)[before:].max(axis=0)
        return peaks

    def conductances(self) -> Floats:
        return self._present_model()[1]

    def rates(self) -> Floats:
        rates: Floats = implicit_result.peak_rates(self.simulation)[-1]
        return rates

    def water_cuts(self) -> Floats:
        return self._present_model()[2]

    def result(self, case: Case) -> SimulationResult:
        self.simulation.case = case
        return implicit_result.result_of(self.simulation)

    def _present_model(self) -> tuple[int, Floats, Floats]:
        run = self.simulation
        if self._model is None or self._model[0] != run.interval:
            # Over a single period, expansion would seem to drive the oil without any injection.
            days = (run.case.years - run.timeline.edges[run.interval]) * DAYS_PER_YEAR
            matrix = interference.well_conductances(run, days)
            self._model = run.interval, matrix, interference.water_cuts(run)
        return self._model


def with_schedules(case: Case, schedules: Floats) -> Case:
    """The case with the optimised wells on these schedules [well, period], which must be valid."""
    rows = np.broadcast_to(schedules, (len(case.wells), case.periods)).tolist()
    wells = [
        well.model_copy(
            update={"rate_m3_day" if well.is_rate_controlled else "bhp_bar": tuple(row)}
        )
        if well.control_range
        else well
        for well, row in zip(case.wells, rows, strict=True)
    ]
    return case.model_copy(update={"wells": tuple(wells)})
