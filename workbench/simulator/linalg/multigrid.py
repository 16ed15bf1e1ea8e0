"""An approximate inverse of the pressure matrix: a W-cycle, or on a small field the exact one.

This is aggregation-based algebraic multigrid (Notay, 2010), with a Gauss-Seidel sweep on the way
down and on the way up, and a Cholesky factor on the coarsest level.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.jit.compiling import (
    Indices,
    fill,
    inlined,
    optional_part,
    part,
    span,
    unsigned,
)
from workbench.simulator.jit.rows import Row, add, clear, get, put
from workbench.simulator.linalg.cholesky import Factor, empty_factor, factorise, solve_factorised
from workbench.simulator.linalg.coarsening import ASCEND, DESCEND, REPEAT, Hierarchy
from workbench.simulator.linalg.line_relaxation import LineMatrix, sweep_backward, sweep_forward
from workbench.simulator.linalg.symbolic import place_count


class Multigrid(NamedTuple):
    """The matrix on every level of a Hierarchy. The caller fills the finest of the first two."""

    weight: Floats  # by face
    well_term: Floats  # by node
    inverse_diagonal: Floats
    factor: Factor


class Levels(NamedTuple):
    """A row for each node of the hierarchy. The caller fills the finest level's `source`."""

    source: Floats
    solution: Floats
    from_later: Floats  # sum of w x over the neighbours with higher numbers
    by_place: Floats  # room for the substitution


def empty_multigrid(hierarchy: Hierarchy) -> Multigrid:
    well_term, inverse_diagonal = np.zeros((2, hierarchy.level_start[-1]))
    weight, factor = np.empty(hierarchy.lower_node.size + 1), empty_factor(hierarchy.pattern)
    return Multigrid(weight, well_term, inverse_diagonal, factor)


def empty_levels(hierarchy: Hierarchy, zero_rows: Callable[[int], Floats]) -> Levels:
    nodes = int(hierarchy.level_start[-1])
    return Levels(*map(zero_rows, (nodes, nodes, nodes, place_count(hierarchy.pattern))))


@inlined
def refresh(hierarchy: Hierarchy, grid: Multigrid) -> None:
    """Sum the finest level's weights and well terms into the others, and factorise the last."""
    refresh_from(hierarchy, grid, 0)


@part
def refresh_from(hierarchy: Hierarchy, grid: Multigrid, level: int) -> None:
    """`refresh` for a cycle that has another smoother on the levels above this one."""
    weight, well_term, diagonal = grid.weight, grid.well_term, grid.inverse_diagonal
    face_start, last = hierarchy.face_start, hierarchy.parent.size
    fill(well_term[hierarchy.level_start[1] :], 0.0)
    fill(weight[face_start[hierarchy.level_start[1]] :], 0.0)
    for node in range(last):
        well_term[hierarchy.parent[node]] += well_term[node]
    for face in range(hierarchy.parent_face.size):
        weight[hierarchy.parent_face[face]] += weight[face]
    for node in range(unsigned(hierarchy.level_start[level]), unsigned(last)):
        diagonal[node] = well_term[node]
        for face in span(face_start, node):
            diagonal[node] += weight[face]
            diagonal[hierarchy.lower_node[face]] += weight[face]
    for node in range(unsigned(hierarchy.level_start[level]), unsigned(last)):
        diagonal[node] = 1.0 / diagonal[node]
    factorise(hierarchy.pattern, weight[face_start[last] : -1], well_term[last:], grid.factor)


@inlined
def run_cycle(hierarchy: Hierarchy, grid: Multigrid, levels: Levels) -> None:
    """Turn the finest level's `source` into its `solution`."""
    _run_steps(hierarchy, grid, levels, hierarchy.cycle)


@part
def run_line_cycle(
    hierarchy: Hierarchy, grid: Multigrid, levels: Levels, matrix: LineMatrix
) -> None:
    """`run_cycle` for one source, with lines as the smoother of the finest level."""
    cells, parent = hierarchy.level_start[1], hierarchy.parent
    source, solution = levels.source, levels.solution
    sweep_forward(matrix, source[:cells], solution[:cells])
    fill(source[cells : hierarchy.level_start[2]], 0.0)
    for cell in range(cells):
        source[parent[cell]] += solution[cell]
    _run_steps(hierarchy, grid, levels, hierarchy.cycle[1:-1])
    factor = hierarchy.over_correction[0]
    for cell in range(cells):
        solution[cell] = factor * solution[parent[cell]]
    sweep_backward(matrix, solution[:cells])


@part
def _run_steps(hierarchy: Hierarchy, grid: Multigrid, levels: Levels, steps: Indices) -> None:
    starts = hierarchy.level_start
    for step in range(steps.shape[0]):
        action, level = steps[step, 0], steps[step, 1]
        begin, end = unsigned(starts[level]), unsigned(starts[level + 1])
        if action == DESCEND:
            clear(levels.from_later, begin, end)
        if action in (DESCEND, REPEAT):
            clear(levels.source, end, unsigned(starts[level + 2]))
            _descend(hierarchy, grid, levels, begin, end)
        elif action == ASCEND:
            _ascend(hierarchy, grid, levels, begin, end, hierarchy.over_correction[level])
        else:
            source, solution = levels.source[begin:], levels.solution[begin:]
            solve_factorised(hierarchy.pattern, grid.factor, source, solution, levels.by_place)


@optional_part
def _descend(hierarchy: Hierarchy, grid: Multigrid, levels: Levels, begin: int, end: int) -> None:
    """A forward sweep, whose residual becomes the next level's source."""
    for node in range(begin, end):
        later = get(levels.from_later, node)
        put(levels.from_later, node, -1.0 * later)  # what the sweep adds to it is the residual
        _relax(hierarchy, grid, levels, node, later)
    for node in range(begin, end):
        add(levels.source, hierarchy.parent[node], 1.0, get(levels.from_later, node))


@optional_part
def _ascend(
    hierarchy: Hierarchy, grid: Multigrid, levels: Levels, begin: int, end: int, factor: float
) -> None:
    """Add the next level's correction, then sweep backward."""
    for node in range(begin, end):
        add(levels.solution, node, factor, get(levels.solution, hierarchy.parent[node]))
        put(levels.from_later, node, 0.0)
    for back in range(unsigned(1), end - begin + unsigned(1)):
        _relax(hierarchy, grid, levels, end - back, get(levels.from_later, end - back))


@inlined
def _relax(hierarchy: Hierarchy, grid: Multigrid, levels: Levels, node: int, later: Row) -> None:
    """Gauss-Seidel at one node, given the sum of w x over its later neighbours."""
    value = get(levels.source, node) + later
    for face in span(hierarchy.face_start, node):
        value += grid.weight[face] * get(levels.solution, hierarchy.lower_node[face])
    value = value * grid.inverse_diagonal[node]
    put(levels.solution, node, value)
    for face in span(hierarchy.face_start, node):
        add(levels.from_later, hierarchy.lower_node[face], grid.weight[face], value)
