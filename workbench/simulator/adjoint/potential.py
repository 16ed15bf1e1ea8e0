"""Solves sum of w (y_node - y_other) = b over each node's links, for eight b at once.

y is nil at a well that holds a pressure. A well that keeps a rate is a node like any other.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.adjoint.cycle import Levels, empty_levels, run_wide_cycle
from workbench.simulator.adjoint.graph import Graph, Singles
from workbench.simulator.adjoint.rows import add, clear, gap, get, put, zero_lanes
from workbench.simulator.adjoint.tape import Instant
from workbench.simulator.coarsening import Hierarchy
from workbench.simulator.compiling import entry_point, fill, kernel
from workbench.simulator.lanes import spread
from workbench.simulator.multigrid import Multigrid, empty_multigrid, refresh
from workbench.simulator.network import Network
from workbench.simulator.stop import Flag
from workbench.simulator.vectors import WIDTH

_MAX_ITERATIONS = 500
_ENERGY, _LAST_ENERGY, _FACTOR, _GAINED = range(4)


class Solver(NamedTuple):
    grid: Multigrid
    levels: Levels
    well_resistance: Floats  # 1 / sum of w for a well that keeps a rate, or nil
    is_held: Floats  # by region
    potential: Floats  # [batch, node, lane]: the last solutions
    residual: Floats  # [node, lane], as are the next two
    guess: Floats
    direction: Floats
    sums: Floats  # [kind, lane]


def empty_solver(network: Network, hierarchy: Hierarchy, graph: Graph, batches: int) -> Solver:
    nodes = graph.side_start.size - 1
    residual, guess, direction = zero_lanes(3, nodes)
    return Solver(
        empty_multigrid(hierarchy),
        empty_levels(hierarchy),
        np.zeros(nodes - network.region.size),
        np.zeros(network.region_root.size),
        zero_lanes(batches, nodes),
        residual,
        guess,
        direction,
        zero_lanes(4),
    )


@entry_point
def set_up(
    network: Network, hierarchy: Hierarchy, graph: Graph, instant: Instant, solver: Solver
) -> bool:
    """Factorise this instant's matrix. Returns whether one cycle then solves it exactly."""
    grid, resistance, weight = solver.grid, solver.well_resistance, instant.weight
    cells, faces = network.region.size, network.first.size
    is_exact = hierarchy.parent.size == 0
    for face in range(faces):
        grid.weight[face] = weight[face]
    fill(grid.ground, 0.0)
    fill(resistance, 0.0)
    fill(solver.is_held, 0.0)
    for link in range(faces, weight.size):
        cell, well = graph.first[link], graph.second[link] - cells
        if instant.at_rate[well]:
            is_exact &= resistance[well] == 0.0
            resistance[well] += weight[link]
        else:
            grid.ground[cell] += weight[link]
            solver.is_held[network.region[cell]] += weight[link]
    for well in range(resistance.size):
        resistance[well] = 1.0 / resistance[well] if resistance[well] > 0.0 else 0.0
    for region in range(solver.is_held.size):
        if solver.is_held[region] == 0.0:  # its b sums to nil, so any ground only sets the level
            grid.ground[network.region_root[region]] = 1.0
    refresh(hierarchy, grid)
    return is_exact


@kernel
def solve_potential(
    hierarchy: Hierarchy,
    graph: Graph,
    weight: Singles,
    solver: Solver,
    potential: Floats,
    is_exact: bool,
    tolerance: float,
    stop: Flag,
) -> bool:
    """Conjugate gradients from b in `residual`. Returns whether they converged.

    They start from the best multiple of the last solution. A lane stops when a step adds less than
    `tolerance` of the solution, in the energy norm.
    """
    residual, direction = solver.residual, solver.direction
    sums, nodes = solver.sums, potential.shape[0]
    if is_exact:
        _precondition(hierarchy, graph, weight, solver, potential)
        return True
    cells = graph.inverse_volume.size
    for node in range(nodes):
        is_free = node < cells or solver.well_resistance[node - cells] > 0.0
        put(solver.guess, node, spread(1.0 * is_free) * get(potential, node))
    clear(potential, 0, nodes)
    put(sums, _GAINED, spread(0.0))
    put(sums, _LAST_ENERGY, spread(np.inf))
    for iteration in range(_MAX_ITERATIONS):
        if iteration > 0:
            _precondition(hierarchy, graph, weight, solver, solver.guess)
        _turn(solver)
        response = solver.guess
        curvature = spread(0.0)
        clear(response, 0, nodes)
        for link in range(weight.size):
            drop = gap(direction, graph.first[link], graph.second[link])
            curvature += spread(np.float64(weight[link])) * drop * drop
            add(response, graph.first[link], weight[link], drop)
            add(response, graph.second[link], -weight[link], drop)
        put(sums, _FACTOR, curvature)
        is_done = _choose_steps(sums, tolerance)
        step = get(sums, _FACTOR)
        for node in range(nodes):
            add(potential, node, 1.0, step * get(direction, node))
            add(residual, node, -1.0, step * get(response, node))
        if iteration == 0:
            put(sums, _LAST_ENERGY, spread(np.inf))
        elif is_done or stop[0]:
            return is_done
    return False


@kernel
def _turn(solver: Solver) -> None:
    """The next direction: the guess, made conjugate to the last. A lane that is done has none."""
    sums, energy = solver.sums, spread(0.0)
    for node in range(solver.guess.shape[0]):
        energy += get(solver.residual, node) * get(solver.guess, node)
    put(sums, _ENERGY, energy)
    for lane in range(WIDTH):
        last = sums[_LAST_ENERGY, lane]
        sums[_FACTOR, lane] = sums[_ENERGY, lane] / last if last > 0.0 else 0.0
    kept = get(sums, _FACTOR)
    for node in range(solver.guess.shape[0]):
        put(solver.direction, node, get(solver.guess, node) + kept * get(solver.direction, node))


@kernel
def _choose_steps(sums: Floats, tolerance: float) -> bool:
    """Turn each lane's curvature into its step. Returns whether that is the last for all."""
    is_done = True
    for lane in range(WIDTH):
        energy, curvature = sums[_ENERGY, lane], sums[_FACTOR, lane]
        step = energy / curvature if sums[_LAST_ENERGY, lane] > 0.0 and curvature > 0.0 else 0.0
        sums[_GAINED, lane] += step * energy
        goes_on = step * energy > tolerance**2 * sums[_GAINED, lane]
        sums[_FACTOR, lane], sums[_LAST_ENERGY, lane] = step, energy if goes_on else 0.0
        is_done &= not goes_on
    return is_done


@kernel
def _precondition(
    hierarchy: Hierarchy, graph: Graph, weight: Singles, solver: Solver, guess: Floats
) -> None:
    """One cycle on the cells, among which each well that keeps a rate shares its residual."""
    levels, resistance, residual = solver.levels, solver.well_resistance, solver.residual
    cells = graph.inverse_volume.size
    perforations = range(int(hierarchy.face_start[cells]), weight.size)
    for cell in range(cells):
        put(levels.source, cell, get(residual, cell))
    for link in perforations:
        share = weight[link] * resistance[graph.second[link] - cells]
        add(levels.source, graph.first[link], share, get(residual, graph.second[link]))
    run_wide_cycle(hierarchy, solver.grid, levels)
    for cell in range(cells):
        put(guess, cell, get(levels.solution, cell))
    for well in range(resistance.size):
        put(guess, cells + well, spread(resistance[well]) * get(residual, cells + well))
    for link in perforations:
        share = weight[link] * resistance[graph.second[link] - cells]
        add(guess, graph.second[link], share, get(guess, graph.first[link]))
