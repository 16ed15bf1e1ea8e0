"""Preconditioned conjugate gradients (Hestenes and Stiefel, 1952) on the pressure matrix.

The matrix is that of the multigrid's finest level, with the BHP of each rate-controlled well
eliminated (a Schur complement). Callers repeat `iterate` until their own criterion is met.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.jit.compiling import Indices, inlined, kernel, span, unsigned
from workbench.simulator.jit.rows import Row, add, clear, gap, get, inner_product, put
from workbench.simulator.linalg.coarsening import Hierarchy
from workbench.simulator.linalg.line_relaxation import (
    LineMatrix,
    empty_line_matrix,
    multiply_lines,
    refresh_lines,
)
from workbench.simulator.linalg.lines import Lines
from workbench.simulator.linalg.multigrid import (
    Levels,
    Multigrid,
    empty_levels,
    empty_multigrid,
    refresh,
    refresh_from,
    run_cycle,
    run_line_cycle,
)

MAX_ITERATIONS = 500
_TINY = 1e-300  # a divisor of zero comes with a dividend of zero, in a lane that is done


class Matrix(NamedTuple):
    first: Indices  # by face
    second: Indices
    grid: Multigrid
    perforation_start: Indices  # by well
    perforation_cell: Indices
    rate_conductance: Floats  # by perforation: zero unless it is open and its well keeps a rate
    by_lines: LineMatrix | None = None  # the finest level again, to be quicker for one source


class Workspace(NamedTuple):
    levels: Levels  # the finest `source` is the residual
    direction: Floats
    response: Floats  # the matrix times the direction


def empty_matrix(
    hierarchy: Hierarchy,
    first: Indices,
    second: Indices,
    start: Indices,
    cell: Indices,
    lines: Lines | None = None,
) -> Matrix:
    grid, by_lines = empty_multigrid(hierarchy), lines and empty_line_matrix(lines)
    return Matrix(first, second, grid, start, cell, np.zeros(cell.size), by_lines)


def empty_workspace(hierarchy: Hierarchy, zero_rows: Callable[[int], Floats]) -> Workspace:
    cells = int(hierarchy.level_start[1])
    return Workspace(empty_levels(hierarchy, zero_rows), zero_rows(cells), zero_rows(cells))


@inlined
def refresh_matrix(
    hierarchy: Hierarchy, grid: Multigrid, by_lines: LineMatrix | None, keeps_coarse: bool
) -> None:
    """Follow a change of the finest level's weights or well terms.

    With lines, the coarser levels may be left as they are. That costs iterations, not accuracy.
    """
    if by_lines is None:
        refresh(hierarchy, grid)
    else:
        refresh_lines(by_lines, grid.weight, grid.well_term[: hierarchy.level_start[1]])
        if not keeps_coarse:
            refresh_from(hierarchy, grid, 1)


@inlined
def _precondition(
    hierarchy: Hierarchy, grid: Multigrid, levels: Levels, by_lines: LineMatrix | None
) -> None:
    if by_lines is None:
        run_cycle(hierarchy, grid, levels)
    else:
        run_line_cycle(hierarchy, grid, levels, by_lines)


@inlined
def iterate(
    hierarchy: Hierarchy, matrix: Matrix, work: Workspace, solution: Floats, last_energy: Row
) -> tuple[Row, Row]:
    """One iteration, from an infinite `last_energy` at first. Returns this one's, and the
    result of `line_search`.
    """
    levels, cells = work.levels, unsigned(work.direction.shape[0])
    _precondition(hierarchy, matrix.grid, levels, matrix.by_lines)
    energy = inner_product(levels.source, levels.solution, cells)
    kept = energy / (last_energy + _TINY)
    for cell in range(cells):
        put(work.direction, cell, get(levels.solution, cell) + kept * get(work.direction, cell))
    return energy, line_search(matrix, work, solution, energy)


@kernel
def line_search(matrix: Matrix, work: Workspace, solution: Floats, energy: Row) -> Row:
    """Go as far along the direction as is best, given `energy`, its product with the residual.

    Returns the square of that step's length in the energy norm.
    """
    direction, response, cells = work.direction, work.response, unsigned(work.direction.shape[0])
    _multiply(matrix, direction, response)
    step = energy / (inner_product(direction, response, cells) + _TINY)
    for cell in range(cells):
        add(solution, cell, step, get(direction, cell))
        add(work.levels.source, cell, -1.0 * step, get(response, cell))
    return step * energy


@inlined
def _multiply(matrix: Matrix, pressure: Floats, outflow: Floats) -> None:
    """The outflow from each cell that these pressures cause, into wells and across faces."""
    face_outflows(matrix, matrix.by_lines, pressure, outflow)
    for cell in range(unsigned(pressure.shape[0])):
        add(outflow, cell, matrix.grid.well_term[cell], get(pressure, cell))
    for well in range(matrix.perforation_start.size - 1):
        conductance, weighted = perforation_sums(matrix, well, pressure)
        if conductance > 0.0:
            for at in span(matrix.perforation_start, well):
                cell = matrix.perforation_cell[at]
                drawdown = get(pressure, cell) - weighted / conductance
                add(outflow, cell, matrix.rate_conductance[at], drawdown)


@inlined
def face_outflows(
    matrix: Matrix, by_lines: LineMatrix | None, pressure: Floats, outflow: Floats
) -> None:
    """The outflow from each cell that these pressures cause across its faces."""
    if by_lines is None:
        clear(outflow, unsigned(0), unsigned(pressure.shape[0]))
        for face in range(matrix.first.size):
            first, second = matrix.first[face], matrix.second[face]
            flux = matrix.grid.weight[face] * gap(pressure, first, second)
            add(outflow, first, 1.0, flux)
            add(outflow, second, -1.0, flux)
    else:
        multiply_lines(by_lines, pressure, outflow)


@inlined
def perforation_sums(matrix: Matrix, well: int, pressure: Floats) -> tuple[float, Row]:
    """A rate-controlled well's conductances summed, and summed times their cells' pressures."""
    conductance, weighted = 0.0, 0.0 * get(pressure, 0)
    for at in span(matrix.perforation_start, well):
        conductance += matrix.rate_conductance[at]
        weighted += matrix.rate_conductance[at] * get(pressure, matrix.perforation_cell[at])
    return conductance, weighted
