"""The Jacobian: 2x2 blocks for the cells and faces, with a border for the wells.

The border's unknowns y are each well's pressure, and how far the field's capacities throttle the
producers and the injectors. They are eliminated as the matrix is applied (a Schur complement):

    [ A  B ] [x]
    [ C  D ] [y]      becomes      (A - B D^-1 C) x
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.implicit.blocks import (
    Block,
    as_columns,
    as_rows,
    get_block,
    put_block,
    put_column,
    row_sums,
    transpose,
    zero_blocks,
)
from workbench.simulator.jit.compiling import (
    Indices,
    entry_point,
    fill,
    indices,
    inlined,
    kernel,
    row_starts,
    span,
    unsigned,
)

GROUPS = 2  # the producers and the injectors
# Zero blocks fill a row up to a grid's three, for which a loop would cost more than the arithmetic.
_SHORTEST_ROW = 3
_BATCH = 512  # cells; a sweep finishes so many before the next, to keep them in the cache


class Triangle(NamedTuple):
    """Where the blocks on one side of the diagonal lie, in compressed sparse rows."""

    start: Indices  # by cell
    column: Indices  # by block
    place: Indices  # by face: its block


class Stencil(NamedTuple):
    first: Indices  # by face, as in the Network
    face_start: Indices  # by cell: the faces of which it is the second
    lower: Triangle  # the second cell's equations by the first's unknowns
    upper: Triangle
    order: Indices  # of the cells in a sweep


def stencil_of(first: Indices, second: Indices, cells: int) -> Stencil:
    return Stencil(
        first,
        row_starts(second, cells),
        _triangle(second, first, cells),
        _triangle(first, second, cells),
        _sweep_order(first, second, cells),
    )


def _triangle(row: Indices, column: Indices, cells: int) -> Triangle:
    count = np.bincount(row, minlength=cells)
    padding = np.maximum(_SHORTEST_ROW - count, 0)
    place = np.argsort(np.argsort(row, kind="stable")) + (np.cumsum(padding) - padding)[row]
    columns = np.repeat(np.arange(cells), count + padding)
    columns[place] = column
    start = np.append(0, np.cumsum(count + padding))
    return Triangle(indices(start), indices(columns), indices(place))


def _sweep_order(first: Indices, second: Indices, cells: int) -> Indices:
    """Level scheduling: each cell comes after its neighbours with lower numbers, but not at once.

    The result is that of the cells' own order, in which the processor would wait for each in turn.
    """
    level, batch = [0] * cells, np.arange(cells) // _BATCH
    is_inside = batch[first] == batch[second]
    for one, other in zip(first[is_inside].tolist(), second[is_inside].tolist(), strict=True):
        level[other] = max(level[other], level[one] + 1)
    return indices(np.lexsort((np.array(level), batch)))


class Jacobian(NamedTuple):
    """Vectors are flat, with each cell's two entries side by side."""

    stencil: Stencil
    diagonal: Floats  # these three are blocks
    lower: Floats
    upper: Floats
    perforation_start: Indices  # by well
    perforation_cell: Indices
    # [perforation, its well's unknown and then each group's, entry of its cell]
    into_border: Floats  # C
    from_border: Floats  # B
    # D has a diagonal for the wells, and a row and a column for each group.
    border_diagonal: Floats  # by well, and then by group
    group_row: Floats  # [group, well]
    group_column: Floats
    border: Floats  # room for y


def empty_jacobian(stencil: Stencil, start: Indices, cell: Indices) -> Jacobian:
    wells = start.size - 1
    return Jacobian(
        stencil,
        zero_blocks(stencil.order.size),
        zero_blocks(stencil.lower.column.size),
        zero_blocks(stencil.upper.column.size),
        start,
        cell,
        np.zeros((cell.size, 1 + GROUPS, 2)),
        np.zeros((cell.size, 1 + GROUPS, 2)),
        np.ones(wells + GROUPS),
        np.zeros((GROUPS, wells)),
        np.zeros((GROUPS, wells)),
        np.zeros(wells + GROUPS),
    )


def transposed(jacobian: Jacobian) -> Jacobian:
    """It takes over the arrays of the one given, which must be assembled again."""
    _transpose_blocks(jacobian.stencil, jacobian.diagonal, jacobian.lower, jacobian.upper)
    return jacobian._replace(
        into_border=jacobian.from_border,
        from_border=jacobian.into_border,
        group_row=jacobian.group_column,
        group_column=jacobian.group_row,
    )


@entry_point
def _transpose_blocks(stencil: Stencil, diagonal: Floats, lower: Floats, upper: Floats) -> None:
    for cell in range(len(diagonal)):
        put_block(diagonal, cell, transpose(get_block(diagonal, cell)))
    for face in range(stencil.first.size):
        below, above = stencil.lower.place[face], stencil.upper.place[face]
        was_below = get_block(lower, below)
        put_block(lower, below, transpose(get_block(upper, above)))
        put_block(upper, above, transpose(was_below))


@inlined
def add_row(sums: Block, triangle: Triangle, blocks: Floats, cell: int, vector: Floats) -> Block:
    """Add the terms of a row's product with a vector. `row_sums` of them is that product."""
    begin, end = np.int64(triangle.start[cell]), np.int64(triangle.start[cell + unsigned(1)])
    for at in range(begin, begin + _SHORTEST_ROW):
        sums += get_block(blocks, at) * as_rows(vector, triangle.column[unsigned(at)])
    for at in range(begin + _SHORTEST_ROW, end):
        sums += get_block(blocks, at) * as_rows(vector, triangle.column[unsigned(at)])
    return sums


@inlined
def add_to(vector: Floats, cell: int, one: float, other: float) -> None:
    at = unsigned(2) * unsigned(cell)
    vector[at] += one
    vector[at + unsigned(1)] += other


@kernel
def add_product(jacobian: Jacobian, vector: Floats, product: Floats) -> None:
    stencil = jacobian.stencil
    for cell in range(unsigned(len(jacobian.diagonal))):
        terms = get_block(jacobian.diagonal, cell) * as_rows(vector, cell)
        terms = add_row(terms, stencil.lower, jacobian.lower, cell, vector)
        terms = add_row(terms, stencil.upper, jacobian.upper, cell, vector)
        put_column(product, cell, as_columns(product, cell) + row_sums(terms))
    add_through_border(jacobian, 1.0, vector, product)


@kernel
def add_through_border(jacobian: Jacobian, factor: float, vector: Floats, product: Floats) -> None:
    """Add a multiple of -B D^-1 C x."""
    fill(jacobian.border, 0.0)
    gather_border(jacobian, vector)
    solve_border(jacobian)
    for at in range(jacobian.border.size):
        jacobian.border[at] *= factor
    subtract_border(jacobian, product)


@inlined
def gather_border(jacobian: Jacobian, vector: Floats) -> None:
    """Add C x to the border."""
    wells, rows = jacobian.perforation_start.size - 1, jacobian.into_border
    for well in range(wells):
        for at in span(jacobian.perforation_start, well):
            entry = 2 * np.int64(jacobian.perforation_cell[at])
            for row in range(1 + GROUPS):
                value = rows[at, row, 0] * vector[entry] + rows[at, row, 1] * vector[entry + 1]
                jacobian.border[wells + row - 1 if row else well] += value


@inlined
def subtract_border(jacobian: Jacobian, vector: Floats) -> None:
    """Subtract B times the border."""
    wells, columns = jacobian.perforation_start.size - 1, jacobian.from_border
    for well in range(wells):
        for at in span(jacobian.perforation_start, well):
            for column in range(1 + GROUPS):
                value = -jacobian.border[wells + column - 1 if column else well]
                one, other = value * columns[at, column, 0], value * columns[at, column, 1]
                add_to(vector, jacobian.perforation_cell[at], one, other)


@inlined
def solve_border(jacobian: Jacobian) -> None:
    """Replace the border by D^-1 times it. Without the wells, the two groups are a 2x2 system."""
    y, diagonal = jacobian.border, jacobian.border_diagonal
    rows, columns, wells = jacobian.group_row, jacobian.group_column, y.size - GROUPS
    a, b, c, d, one, other = diagonal[wells], 0.0, 0.0, diagonal[wells + 1], y[wells], y[wells + 1]
    for well in range(wells):
        first, second = rows[0, well] / diagonal[well], rows[1, well] / diagonal[well]
        a, b = a - first * columns[0, well], b - first * columns[1, well]
        c, d = c - second * columns[0, well], d - second * columns[1, well]
        one, other = one - first * y[well], other - second * y[well]
    determinant = a * d - b * c
    y[wells], y[wells + 1] = (
        (d * one - b * other) / determinant,
        (a * other - c * one) / determinant,
    )
    for well in range(wells):
        throttling = columns[0, well] * y[wells] + columns[1, well] * y[wells + 1]
        y[well] = (y[well] - throttling) / diagonal[well]
