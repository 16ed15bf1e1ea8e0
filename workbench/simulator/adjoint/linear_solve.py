"""Solves sum of w (y_node - y_other) = b over each node's links, for eight b at once.

y is zero at a well that holds a pressure. A well that keeps a rate is a node like any other. The
matrix is symmetric, so it is the pressure equation's own, and so are the solvers.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.adjoint.tape import TapeEntry
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import entry_point, fill, part, span
from workbench.simulator.jit.rows import add, clear, get, inner_product, put, zero_lanes
from workbench.simulator.jit.simd import has_any, is_positive, spread
from workbench.simulator.linalg.coarsening import Hierarchy
from workbench.simulator.linalg.conjugate_gradients import (
    MAX_ITERATIONS,
    Matrix,
    Workspace,
    empty_matrix,
    empty_workspace,
    iterate,
    line_search,
    perforation_sums,
)
from workbench.simulator.linalg.multigrid import refresh
from workbench.simulator.wells.perforations import Wells
from workbench.stop import Flag


class Solver(NamedTuple):
    matrix: Matrix
    workspace: Workspace
    is_held: Floats  # by region: above zero if a well holds a pressure there
    adjoint_pressure: Floats  # [batch, node, lane]: the last solutions
    right_hand_side: Floats  # [node, lane]


def empty_solver(network: Network, hierarchy: Hierarchy, wells: Wells, batches: int) -> Solver:
    nodes = network.region.size + wells.sign.size
    return Solver(
        empty_matrix(hierarchy, network.first, network.second, wells.start, wells.cell),
        empty_workspace(hierarchy, zero_lanes),
        np.zeros(network.region_root.size),
        zero_lanes(batches, nodes),
        zero_lanes(nodes),
    )


@entry_point
def set_up(network: Network, hierarchy: Hierarchy, entry: TapeEntry, solver: Solver) -> bool:
    """Factorise this tape entry's matrix. Returns whether one iteration then solves it exactly."""
    matrix, grid, faces = solver.matrix, solver.matrix.grid, network.first.size
    is_exact = hierarchy.parent.size == 0
    for face in range(faces):
        grid.weight[face] = entry.weight[face]
    fill(grid.well_term, 0.0)
    fill(solver.is_held, 0.0)
    for well in range(entry.at_rate.size):
        coupled = 0
        for at in span(matrix.perforation_start, well):
            cell, weight = matrix.perforation_cell[at], entry.weight[faces:][at]
            matrix.rate_conductance[at] = weight * entry.at_rate[well]
            if entry.at_rate[well]:
                coupled += weight > 0.0
            else:
                grid.well_term[cell] += weight
                solver.is_held[network.region[cell]] += weight
        is_exact &= coupled <= 1
    for region in range(solver.is_held.size):
        if solver.is_held[region] == 0.0:  # its b sums to zero, so this only sets the level
            grid.well_term[network.region_root[region]] = 1.0
    refresh(hierarchy, grid)
    return is_exact


@part
def solve_adjoint_pressure(
    hierarchy: Hierarchy,
    solver: Solver,
    adjoint_pressure: Floats,
    is_exact: bool,
    tolerance: float,
    stop: Flag,
) -> bool:
    """Conjugate gradients from the best multiple of the last solution. False if they fail.

    A lane stops when a step adds less than `tolerance` of the solution, in the energy norm.
    """
    matrix, work, cells = solver.matrix, solver.workspace, solver.workspace.direction.shape[0]
    residual, wells = work.levels.source, range(matrix.perforation_start.size - 1)
    for cell in range(cells):
        put(residual, cell, get(solver.right_hand_side, cell))
        put(work.direction, cell, get(adjoint_pressure, cell))
    for well in wells:  # eliminated: each shares its b among its cells
        conductance = perforation_sums(matrix, well, adjoint_pressure)[0] + 1e-300
        for at in span(matrix.perforation_start, well):
            share, cell = matrix.rate_conductance[at] / conductance, matrix.perforation_cell[at]
            add(residual, cell, share, get(solver.right_hand_side, cells + well))
    clear(adjoint_pressure, 0, adjoint_pressure.shape[0])

    gained, energy, is_done = spread(0.0), spread(np.inf), False
    if not is_exact:
        gained = line_search(
            matrix, work, adjoint_pressure, inner_product(residual, work.direction, cells)
        )
    for _ in range(MAX_ITERATIONS):
        energy, gain = iterate(hierarchy, matrix, work, adjoint_pressure, energy)
        gained += gain
        goes_on = is_positive(gain - tolerance**2 * gained)
        is_done = is_exact or not has_any(goes_on)
        if is_done or stop[0]:
            break
        for cell in range(cells):
            put(residual, cell, goes_on * get(residual, cell))

    for well in wells:
        conductance, weighted = perforation_sums(matrix, well, adjoint_pressure)
        if conductance > 0.0:
            weighted += get(solver.right_hand_side, cells + well)
            put(adjoint_pressure, cells + well, weighted / conductance)
    return is_done
