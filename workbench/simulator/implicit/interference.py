"""The flow at one time: how the wells' rates answer their pressures, and the flux across faces."""

import numpy as np

from workbench.errors import SimulationError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.implicit.cells import OIL, WATER
from workbench.simulator.implicit.controls import SHUT
from workbench.simulator.implicit.newton import linearize
from workbench.simulator.implicit.simulation import Simulation, Start
from workbench.simulator.jit.compiling import entry_point, fill
from workbench.simulator.linalg.coarsening import Hierarchy
from workbench.simulator.linalg.conjugate_gradients import (
    MAX_ITERATIONS,
    Matrix,
    Workspace,
    empty_workspace,
    iterate,
)
from workbench.simulator.linalg.multigrid import refresh
from workbench.stop import StopSignal

_ENERGY_REDUCTION = 1e-10


def well_conductances(simulation: Simulation, days: float) -> Floats:
    """An affine model of the wells' liquid over so many days from now, at today's saturations.

    The inflows are the matrix [well, well + 1] times the BHPs with a 1 appended. A well that is
    shut, or does not follow its own control, has a row and a column of zeros.
    """
    saved, system, count = simulation.save(), simulation.fine_system, len(simulation.case.wells)
    simulation.enter(simulation.interval)
    system.expected_mass[:] = simulation.state.mass
    aquifers, decline = simulation.aquifers, simulation.aquifers.decline[:, -1]
    given = simulation.state.cumulative[count:, WATER]
    system.wells.aquifer_conductance[:] = aquifers.conductance[:, -1]
    system.wells.aquifer_pressure[:] = aquifers.pressure - decline * given
    system.wells.aquifer_decline[:] = decline * days
    linearize(system, simulation.state.unknowns, days)
    flow, cell, network = system.flow, system.wells.cell, simulation.reservoir.network
    well = np.repeat(np.arange(flow.drive.size), np.diff(flow.start))
    is_open, sign = flow.held_by != SHUT, system.controls.sign.copy()
    follows = is_open[:count] & (simulation.timeline.control_limit[simulation.interval] >= 0)

    # Every perforation is taken to flow both ways. The unknown is the change of each pressure.
    factors = system.properties.volume_factor
    liquid = flow.conductance.sum(axis=1) * is_open[well]
    volume = (flow.conductance * factors[cell]).sum(axis=1) * is_open[well]
    drive = np.where(is_open, flow.drive, 0.0)
    drawdown = drive[well] - flow.threshold
    flowing = system.jacobian.from_border[:, 0].any(axis=1)
    bhp = np.zeros((count + 1, drive.size))  # for each column of the matrix
    bhp[:count, :count] = np.diag(follows)
    bhp[count] = sign * drive * np.append(~follows, np.ones(drive.size - count))
    excess = bhp[:, well]
    excess[count] -= sign[well] * flow.threshold
    sources = np.zeros((count + 1, len(factors)))
    np.add.at(sources.T, cell, (volume * excess).T)
    sources[count] -= (system.residual.reshape(-1, 2) * factors).sum(axis=1)
    np.add.at(sources[count], cell, -sign[well] * volume * drawdown * flowing)

    grid, hierarchy = system.solver.pressure.grid, simulation.reservoir.hierarchy
    of_wells = np.bincount(cell, system.well_term, len(factors))
    storage = np.maximum(grid.well_term[: len(factors)] - of_wells, 1e-300)
    grid.well_term[: len(factors)] = storage + np.bincount(cell, volume, len(factors))
    matrix = Matrix(network.first, network.second, grid, flow.start, cell, np.zeros(cell.size))
    changes = np.zeros_like(sources)
    _solve_pressures(hierarchy, matrix, empty_workspace(hierarchy, np.zeros), sources, changes)
    simulation.restore(saved)
    inflow = np.zeros((drive.size, count + 1))
    np.add.at(inflow, well, (liquid * (excess - changes[:, cell])).T)
    if not np.isfinite(inflow).all():
        raise SimulationError("the wells' response to their pressures could not be found")
    conductances: Floats = inflow[:count] * follows[:, None]
    return conductances


@entry_point
def _solve_pressures(
    hierarchy: Hierarchy, matrix: Matrix, work: Workspace, sources: Floats, solutions: Floats
) -> None:
    refresh(hierarchy, matrix.grid)
    for column in range(sources.shape[0]):
        fill(work.direction, 0.0)
        for cell in range(sources.shape[1]):
            work.levels.source[cell] = sources[column, cell]
        energy, total = np.inf, 0.0
        for _ in range(MAX_ITERATIONS):
            energy, gained = iterate(hierarchy, matrix, work, solutions[column], energy)
            total += gained
            if not gained > _ENERGY_REDUCTION * total:
                break


def water_cuts(simulation: Simulation) -> Floats:
    """The share of water in what each well gives, or would give if it were opened.

    It needs the cells' properties to have been worked out, as a step or `well_conductances` does.
    """
    system, count = simulation.system, len(simulation.case.wells)
    flow, mobility = system.flow, system.properties.mobility[system.wells.cell]
    well = np.repeat(np.arange(flow.drive.size), np.diff(flow.start))
    index = np.concatenate([each.well_index for each in simulation.perforations])
    weight = index * np.maximum(flow.drive[well] - flow.threshold, 1e-9)[: index.size]
    water, oil = (
        np.bincount(well[: index.size], weight * mobility[: index.size, phase], count)
        for phase in (WATER, OIL)
    )
    return water / (water + oil + 1e-300)


def flow_at(
    case: Case, year: float, unknowns: Floats, closed: frozenset[str], stop: StopSignal | None
) -> tuple[Simulation, Floats, Floats]:
    """The flow from a state [cell, 2] under the controls that held just before a year.

    Returns a simulation, and in reservoir m3/day each face's flux and each perforation's rate.
    """
    simulation = Simulation(
        case, "fine", stop=stop, start=Start(unknowns, np.zeros(len(case.aquifers)), closed)
    )
    edges, system = simulation.timeline.edges, simulation.system
    simulation.interval = max(0, int(np.searchsorted(edges, year - 1e-6)) - 1)
    simulation.state.stepper["day"] = edges[simulation.interval] * DAYS_PER_YEAR
    # An aquifer's past is not in the state, so it is left out for this short step.
    simulation.aquifers.conductance[:] *= 1e-12
    simulation.advance(steps=1)

    network, cells, flow = simulation.reservoir.network, system.properties, system.flow
    first, second, mobility = network.first, network.second, cells.mobility * cells.volume_factor
    gravity = 0.5 * (cells.gradient[first] + cells.gradient[second]) * network.drop[:, None]
    drive = cells.pressure[first] - cells.pressure[second] + gravity
    flux = (np.where(drive > 0, mobility[first], mobility[second]) * drive).sum(axis=1)
    well = np.repeat(np.arange(flow.drive.size), np.diff(flow.start))
    conductance = (flow.conductance * cells.volume_factor[system.wells.cell]).sum(axis=1)
    rate = conductance * np.maximum(flow.drive[well] - flow.threshold, 0.0)
    return simulation, system.faces.transmissibility * flux, rate[well < len(case.wells)]
