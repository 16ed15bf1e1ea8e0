"""The pressure equation: in every cell, the outflow across its faces equals the wells' inflow.

A face carries w (p_first - p_second + lift). Its weight w joins the two half-transmissibilities in
series, each times its cell's total mobility; lift is the weight of the flowing mixture.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.coarsening import Hierarchy
from workbench.simulator.compiling import copy, dot, fill, kernel
from workbench.simulator.curves import Curves, look_up
from workbench.simulator.multigrid import Multigrid, empty_multigrid, refresh, run_cycle
from workbench.simulator.network import Network
from workbench.simulator.perforations import Wells
from workbench.simulator.stop import Flag
from workbench.simulator.wells import (
    WellState,
    add_response,
    initial_well_state,
    linear_inflows,
    settle_states,
    update_heads,
)

_MAX_ITERATIONS = 500
_MAX_WELL_SWITCHES = 60
# A region that no well holds at a pressure is tied this weakly to the one it has.
_TIE = 1e-9
# Flows below what this many bar would drive through the wells count as none.
NEGLIGIBLE_BAR = 1e-6


class PressureSystem(NamedTuple):
    pressure: Floats
    lift: Floats  # by face
    resistivity: Floats  # by cell: 1 / total mobility
    ground: Floats
    previous: Floats
    direction: Floats
    response: Floats
    region_ground: Floats
    grid: Multigrid  # its finest level holds the weights, and the residual as `source`
    well_state: WellState


def initial_pressure_system(network: Network, hierarchy: Hierarchy, wells: Wells) -> PressureSystem:
    pressure, resistivity, ground, previous, direction, response = np.zeros(
        (6, network.region.size)
    )
    return PressureSystem(
        pressure,
        np.zeros(network.first.size),
        resistivity,
        ground,
        previous,
        direction,
        response,
        np.zeros(network.region_root.size),
        empty_multigrid(hierarchy),
        initial_well_state(wells),
    )


@kernel
def assemble(
    network: Network, curves: Curves, wells: Wells, system: PressureSystem, saturation: Floats
) -> None:
    """Take the weights, lifts and well conductances from these saturations."""
    resistivity, state = system.resistivity, system.well_state
    for cell in range(saturation.size):
        resistivity[cell] = 1.0 / look_up(curves.mobility, saturation[cell])[0]
    for face in range(network.first.size):
        system.grid.weight[face] = 1.0 / (
            network.first_resistance[face] * resistivity[network.first[face]]
            + network.second_resistance[face] * resistivity[network.second[face]]
        )
    for at in range(wells.cell.size):
        state.conductance[at] = wells.index[at] / resistivity[wells.cell[at]]
    if curves.buoyancy != 0.0:
        update_heads(wells, state, curves, saturation)
        wetter = system.response
        for cell in range(saturation.size):
            wetter[cell] = look_up(curves.fraction, saturation[cell])[0] - curves.initial_fraction
        for face in range(network.first.size):
            mean = 0.5 * (wetter[network.first[face]] + wetter[network.second[face]])
            system.lift[face] = curves.buoyancy * mean * network.drop[face]
    system.grid.ground[0] = -1.0  # no real ground matches this, so the factor is made anew


@kernel
def solve_pressure(
    network: Network,
    hierarchy: Hierarchy,
    wells: Wells,
    system: PressureSystem,
    period: int,
    tolerance: float,
    stop: Flag,
) -> bool:
    """Newton's method on which perforations flow. Returns whether it converged."""
    state = system.well_state
    negligible = negligible_rate(state)
    for attempt in range(_MAX_WELL_SWITCHES):
        if _set_grounds(network, wells, system):
            refresh(hierarchy, system.grid)
        copy(system.pressure, system.previous)
        if not _solve_linear(network, hierarchy, wells, system, period, tolerance, stop):
            return False
        allowed = tolerance * (linear_inflows(wells, state, period, system.pressure) + negligible)
        if settle_states(wells, state, period, system.pressure) <= allowed:
            return True
        if attempt > 0:
            _shorten_step(network, wells, system, period)
    return False


@kernel
def negligible_rate(state: WellState) -> float:
    total = 0.0
    for conductance in state.conductance:
        total += conductance
    return NEGLIGIBLE_BAR * total + 1e-12


@kernel
def _set_grounds(network: Network, wells: Wells, system: PressureSystem) -> bool:
    """Put the wells that hold a pressure on the diagonal. Returns whether the factor is stale."""
    state, ground, held = system.well_state, system.ground, system.region_ground
    fill(ground, 0.0)
    fill(held, 0.0)
    for well in range(wells.sign.size):
        for at in range(wells.start[well], wells.start[well + 1]):
            if state.is_open[at] and not state.at_rate[well]:
                ground[wells.cell[at]] += state.conductance[at]
                held[network.region[wells.cell[at]]] += state.conductance[at]
    for region in range(held.size):
        if held[region] == 0.0:
            ground[network.region_root[region]] = _TIE / NEGLIGIBLE_BAR * negligible_rate(state)
    stale = False
    for cell in range(ground.size):
        stale |= system.grid.ground[cell] != ground[cell]
        system.grid.ground[cell] = ground[cell]
    return stale


@kernel
def _solve_linear(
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
        if misplaced <= tolerance * (flow + negligible) and (iteration > 0 or misplaced == 0.0):
            return True
        if stop[0] or not misplaced < np.inf:
            break
        run_cycle(hierarchy, grid)
        energy = dot(residual, guess)
        for cell in range(pressure.size):
            direction[cell] = guess[cell] + energy / last_energy * direction[cell]
        _multiply(hierarchy, grid, direction, response)
        add_response(wells, state, direction, response)
        step, last_energy = energy / dot(direction, response), energy
        for cell in range(pressure.size):
            pressure[cell] += step * direction[cell]
            residual[cell] -= step * response[cell]
        flow = linear_inflows(wells, state, period, pressure)
    return False


@kernel
def _multiply(hierarchy: Hierarchy, grid: Multigrid, change: Floats, outflow: Floats) -> None:
    """The outflow that a change of pressure causes, across faces and through grounds."""
    start, lower = hierarchy.face_start, hierarchy.lower_node
    for cell in range(change.size):
        own = change[cell]
        total = grid.ground[cell] * own
        for face in range(np.uint64(start[cell]), np.uint64(start[cell + 1])):
            flux = grid.weight[face] * (own - change[lower[face]])
            total += flux
            outflow[lower[face]] -= flux
        outflow[cell] = total


@kernel
def _shorten_step(network: Network, wells: Wells, system: PressureSystem, period: int) -> None:
    """Go back along the last step to where the dissipation is least, so that Newton cannot cycle.

    The equations are the gradient of a convex function, whose slope along the step is bisected.
    """
    pressure, start, step = system.pressure, system.previous, system.direction
    state = system.well_state
    for cell in range(pressure.size):
        step[cell] = pressure[cell] - start[cell]
    slope = curvature = 0.0
    for face in range(network.first.size):
        first, second = network.first[face], network.second[face]
        change = system.grid.weight[face] * (step[first] - step[second])
        slope += change * (start[first] - start[second] + system.lift[face])
        curvature += change * (step[first] - step[second])
    low, high = 0.0, 1.0
    for halving in range(61):
        share = 0.5 * (low + high) if halving < 60 else high
        for cell in wells.cell:
            pressure[cell] = start[cell] + share * step[cell]
        settle_states(wells, state, period, pressure)
        total = slope + share * curvature
        for at in range(wells.cell.size):
            total -= state.inflow[at] * step[wells.cell[at]]
        low, high = (low, share) if total > 0.0 else (share, high)
    for cell in range(pressure.size):
        pressure[cell] = start[cell] + share * step[cell]
