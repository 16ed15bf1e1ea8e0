"""One whole simulation, and its record turned into a result in the user's units."""

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.simulation_result import (
    REPORTS_PER_STAGE,
    ReportTimes,
    SimulationResult,
    Snapshots,
    with_scheduled_bhp,
)
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.grid.reservoir import Reservoir
from workbench.simulator.recording import Record
from workbench.simulator.saturation_functions import SaturationFunctions
from workbench.simulator.simulation import Simulation
from workbench.simulator.wells.perforations import Wells
from workbench.stop import StopSignal


def run_simulation(
    case: Case,
    accuracy: str = "default",
    *,
    snapshots: bool = False,
    stop: StopSignal | None = None,
) -> SimulationResult:
    """Simulate one realisation from its start to its end."""
    simulation = Simulation(case, accuracy, snapshots=snapshots, stop=stop)
    simulation.advance()
    return result_of(simulation)


def result_of(simulation: Simulation) -> SimulationResult:
    """What a finished simulation recorded."""
    case, record = simulation.case, simulation.record
    reservoir, tables, wells = simulation.reservoir, simulation.tables, simulation.wells
    step_days = record.stage_days / REPORTS_PER_STAGE
    has_snapshots = len(record.saturation) > 0
    return SimulationResult(
        ReportTimes(case).years,
        record.oil_m3 / step_days,
        record.water_m3 / step_days,
        _reported_bhp(case, wells, tables, record.bhp_days / step_days),
        record.peak_rate,
        record.peak_day / DAYS_PER_YEAR,
        _snapshots(case, reservoir, wells, tables, record) if has_snapshots else None,
        float(record.inaccurate_days.sum()) / (case.years * DAYS_PER_YEAR),
    )


def _reported_bhp(
    case: Case, wells: Wells, tables: SaturationFunctions, excess_bar: Floats
) -> Floats:
    hydrostatic = tables.initial_gradient * wells.datum
    return with_scheduled_bhp(case, excess_bar + wells.reference_bar + hydrostatic)


def _snapshots(
    case: Case,
    reservoir: Reservoir,
    wells: Wells,
    tables: SaturationFunctions,
    record: Record,
) -> Snapshots:
    def on_grid(values: NDArray[np.floating]) -> NDArray[np.float32]:
        grid = np.full((len(values), case.field.active.size), np.nan, dtype=np.float32)
        grid[:, reservoir.cells] = values
        return grid.reshape(-1, *case.field.active.shape)

    hydrostatic = wells.reference_bar + tables.initial_gradient * reservoir.depth_m
    return Snapshots(
        ReportTimes(case).snapshot_years,
        on_grid(case.fluid.saturation_range[0] + tables.span * record.saturation.clip(0, 1)),
        on_grid(record.pressure + hydrostatic.astype(np.float32)),
    )
