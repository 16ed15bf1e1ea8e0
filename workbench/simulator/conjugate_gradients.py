"""Solves the pressure equation with every perforation's state taken as it is."""

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.coarsening import Hierarchy
from workbench.simulator.compiling import dot, fill, kernel
from workbench.simulator.multigrid import Multigrid, run_cycle
from workbench.simulator.network import Network
from workbench.simulator.perforations import Wells
from workbench.simulator.pressure_system import PressureSystem
from workbench.simulator.stop import Flag
from workbench.simulator.wells import (
    add_response,
    linear_inflows,
    negligible_rate,
)

_MAX_ITERATIONS = 500


@kernel
def solve_linear(
    network: Network,
    hierarchy: Hierarchy,
    wells: Wells,
    system: PressureSystem,
    period: int,
    tolerance: float,
    stop: Flag,
) -> bool:
    """Preconditioned conjugate gradients, until the misplaced flow is `tolerance` of the wells'."""
    pressure, direction, response = system.pressure, system.direction, system.response
    state, grid = system.well_state, system.grid
    residual, guess = grid.source[: pressure.size], grid.solution[: pressure.size]
    negligible = negligible_rate(state)
    flow = linear_inflows(wells, state, period, pressure)
    fill(residual, 0.0)
    for face in range(network.first.size):
        first, second = network.first[face], network.second[face]
        flux = grid.weight[face] * (pressure[first] - pressure[second] + system.lift[face])
        residual[first] -= flux
        residual[second] += flux
    for at in range(wells.cell.size):
        residual[wells.cell[at]] += state.inflow[at]

    last_energy = np.inf
    for iteration in range(_MAX_ITERATIONS):
        misplaced = 0.0
        for cell in range(pressure.size):
            misplaced += abs(residual[cell])
        if misplaced <= (tolerance * flow if iteration > 0 else 0.0) + 0.01 * negligible:
            return True
        if stop[0] or not misplaced < np.inf:
            break
        run_cycle(hierarchy, grid)
        energy = dot(residual, guess)
        for cell in range(pressure.size):
            direction[cell] = guess[cell] + energy / last_energy * direction[cell]
        _multiply(network, grid, direction, response)
        add_response(wells, state, direction, response)
        step, last_energy = energy / dot(direction, response), energy
        for cell in range(pressure.size):
            pressure[cell] += step * direction[cell]
            residual[cell] -= step * response[cell]
        flow = linear_inflows(wells, state, period, pressure)
    return False


@kernel
def _multiply(network: Network, grid: Multigrid, change: Floats, outflow: Floats) -> None:
    """The outflow that a change of pressure causes, through grounds and across faces."""
    for cell in range(change.size):
        outflow[cell] = grid.ground[cell] * change[cell]
    for face in range(network.first.size):
        first, second = network.first[face], network.second[face]
        flux = grid.weight[face] * (change[first] - change[second])
        outflow[first] += flux
        outflow[second] -= flux
