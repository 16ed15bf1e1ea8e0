"""The finest level of the pressure matrix in the layout of `lines`: its product and its smoother.

The smoother is zebra line Gauss-Seidel (Trottenberg, Oosterlee and Schüller, 2001). It solves each
line's tridiagonal equations exactly, so the strong links between thin layers do not slow it. Eight
lines are solved at once, one to a lane. As in `cholesky`, no pivot is found by subtracting.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from workbench.model.arrays import Floats
from workbench.simulator.jit.compiling import aligned, inlined, kernel, part, unsigned
from workbench.simulator.jit.simd import Lanes, load, spread, store
from workbench.simulator.jit.tracing import WIDTH, Memory, traced
from workbench.simulator.linalg.lines import Lines
from workbench.simulator.linalg.tiles import AREA, columns, put_columns, transposed


class LineMatrix(NamedTuple):
    """All but the first two are by place. The factor's are transposed within each batch."""

    lines: Lines
    weight: Floats
    inverse_pivot: Floats
    multiplier: Floats  # the share of the cell before that elimination adds to a cell
    source: Floats
    solution: Floats
    result: Floats  # room for what goes back to the cells


def empty_line_matrix(lines: Lines) -> LineMatrix:
    by_place = (aligned(np.zeros, lines.in_use.size) for _ in range(5))
    return LineMatrix(lines, aligned(np.zeros, lines.weight_count), *by_place)


@part
def refresh_lines(matrix: LineMatrix, weight: Floats, well_term: Floats) -> None:
    """Take the faces' weights and the cells' well terms, and factorise every line."""
    lines, outside = matrix.lines, matrix.result
    for at in range(lines.copied_face.size):
        matrix.weight[lines.copied_to[at]] = weight[lines.copied_face[at]]
    _to_places(lines, well_term, outside)
    for batch in _batches(lines):
        for line in range(batch * WIDTH, (batch + 1) * WIDTH):
            total = load(outside, line * WIDTH)
            for band in _bands(lines, line, 0, 2):
                total += load(matrix.weight, lines.band_weight[band])
            store(outside, line * WIDTH, total + (1.0 - load(lines.in_use, line * WIDTH)))
        _factorise_batch(matrix.weight, outside, matrix.inverse_pivot, matrix.multiplier, batch)


@part
def multiply_lines(matrix: LineMatrix, pressure: Floats, outflow: Floats) -> None:
    """The outflow from each cell across its faces."""
    lines, weight, values = matrix.lines, matrix.weight, matrix.solution
    _to_places(lines, pressure, values)
    for line in range(WIDTH, lines.in_use.size // WIDTH - WIDTH):
        at = line * WIDTH
        own = load(values, at)
        total = load(weight, at) * (own - load(values, at - 1))
        total += load(weight, at + 1) * (own - load(values, at + 1))
        for band in _bands(lines, line, 0, 2):
            drop = own - load(values, lines.band_place[band])
            total += load(weight, lines.band_weight[band]) * drop
        store(matrix.result, at, total)
    _to_cells(lines, matrix.result, outflow)


@kernel
def sweep_forward(matrix: LineMatrix, source: Floats, residual: Floats) -> None:
    """Smooth from a solution of zero, and give the residual that is left."""
    lines = matrix.lines
    _to_places(lines, source, matrix.source)
    for batch in _batches(lines):
        _relax(matrix, batch, 1)
    for line in range(WIDTH, lines.in_use.size // WIDTH - WIDTH):
        left = _add_neighbours(matrix, spread(0.0), _bands(lines, line, 1, 2))
        store(matrix.result, line * WIDTH, left)
    _to_cells(lines, matrix.result, residual)


@kernel
def sweep_backward(matrix: LineMatrix, correction: Floats) -> None:
    """Add `correction` to the forward sweep's solution, smooth, and put the result in its place."""
    lines = matrix.lines
    _to_places(lines, correction, matrix.result)
    for place in range(matrix.solution.size):
        matrix.solution[place] += matrix.result[place]
    for batch in range(lines.in_use.size // AREA - 2, 0, -1):
        _relax(matrix, batch, 2)
    _to_cells(lines, matrix.solution, correction)


@inlined
def _relax(matrix: LineMatrix, batch: int, kinds: int) -> None:
    """Solve a batch of lines, given the earlier lines (one kind of band) or all (two kinds)."""
    for line in range(batch * WIDTH, (batch + 1) * WIDTH):
        bands = _bands(matrix.lines, line, 0, kinds)
        known = _add_neighbours(matrix, load(matrix.source, line * WIDTH), bands)
        store(matrix.solution, line * WIDTH, known)
    _solve_batch(matrix.inverse_pivot, matrix.multiplier, matrix.solution, batch)


@inlined
def _add_neighbours(matrix: LineMatrix, total: Lanes, bands: range) -> Lanes:
    for band in bands:
        weight = load(matrix.weight, matrix.lines.band_weight[band])
        total += weight * load(matrix.solution, matrix.lines.band_place[band])
    return total


@kernel
def _to_places(lines: Lines, by_cell: Floats, by_place: Floats) -> None:
    """The last cells go one by one, since a whole vector would reach past them."""
    for line in range(lines.first_cell.size):
        cell, place = lines.first_cell[line], lines.first_place[line]
        if cell + WIDTH <= by_cell.size:
            store(by_place, place, load(by_cell, cell) * load(lines.in_use, place))
        else:
            store(by_place, place, spread(0.0))
            for lane in range(by_cell.size - cell):
                by_place[place + lane] = by_cell[cell + lane] * lines.in_use[place + lane]


@kernel
def _to_cells(lines: Lines, by_place: Floats, by_cell: Floats) -> None:
    """Each line writes over the empty lanes of the one before."""
    for line in range(lines.first_cell.size):
        cell, place = lines.first_cell[line], lines.first_place[line]
        if cell + WIDTH <= by_cell.size:
            store(by_cell, cell, load(by_place, place))
        else:
            for lane in range(by_cell.size - cell):
                by_cell[cell + lane] = by_place[place + lane]


@inlined
def _batches(lines: Lines) -> range:
    return range(1, lines.in_use.size // AREA - 1)


@inlined
def _bands(lines: Lines, line: int, first_kind: int, end_kind: int) -> range:
    """Kind 0 leads to earlier lines, and kind 1 to later ones."""
    start = lines.band_start
    return range(
        unsigned(start[unsigned(2 * line + first_kind)]),
        unsigned(start[unsigned(2 * line + end_kind)]),
    )


@traced(types.void)
def _factorise_batch(
    weight: Memory, outside: Memory, inverse_pivot: Memory, multiplier: Memory, batch: int
) -> None:
    """`outside` sums each cell's well term and the weights of its bands."""
    links, others = transposed(columns(weight, batch)), transposed(columns(outside, batch))
    shares, inverses, carried = [links[0]], [], others[0]
    for link, other in zip(links[1:], others[1:], strict=True):
        inverses.append(1.0 / (carried + link))
        shares.append(link * inverses[-1])
        carried = other + shares[-1] * carried
    put_columns(inverse_pivot, batch, [*inverses, 1.0 / carried])
    put_columns(multiplier, batch, shares)


@traced(types.void)
def _solve_batch(inverse_pivot: Memory, multiplier: Memory, values: Memory, batch: int) -> None:
    """The Thomas algorithm, in place."""
    inverses, shares = columns(inverse_pivot, batch), columns(multiplier, batch)
    cells = transposed(columns(values, batch))
    for k in range(1, WIDTH):
        cells[k] = cells[k] + shares[k] * cells[k - 1]
    cells = [cell * inverse for cell, inverse in zip(cells, inverses, strict=True)]
    for k in range(WIDTH - 1, 0, -1):
        cells[k - 1] = cells[k - 1] + shares[k] * cells[k]
    put_columns(values, batch, transposed(cells))
