"""The Jacobian: 2x2 blocks for the cells and faces, with a border for the wells.

The border's unknowns y are each well's pressure, and how far the field's capacities throttle the
producers and the injectors. They are eliminated as the matrix is applied (a Schur complement):

    [ A  B ] [x]
    [ C  D ] [y]      becomes      (A - B D^-1 C) x
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.implicit.cells import BLOCK, Records
from workbench.simulator.jit.compiling import Indices, inlined, kernel, span, unsigned

GROUPS = 2  # the producers and the injectors


class Jacobian(NamedTuple):
    """Vectors are flat, with each cell's two entries side by side."""

    first: Indices  # by face, as in the Network
    face_start: Indices  # by cell: the faces of which it is the second
    diagonal: Records
    upper: Records  # by face: the first cell's equations by the second's unknowns
    lower: Records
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


def empty_jacobian(first: Indices, face_start: Indices, start: Indices, cell: Indices) -> Jacobian:
    wells = start.size - 1
    return Jacobian(
        first,
        face_start,
        np.zeros(face_start.size - 1, BLOCK),
        np.empty(first.size, BLOCK),
        np.empty(first.size, BLOCK),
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
    def flipped(blocks: Records) -> Records:
        return blocks.view(np.float64).reshape(-1, 4).take([0, 2, 1, 3], axis=1).view(BLOCK)[:, 0]

    return jacobian._replace(
        diagonal=flipped(jacobian.diagonal),
        upper=flipped(jacobian.lower),
        lower=flipped(jacobian.upper),
        into_border=jacobian.from_border,
        from_border=jacobian.into_border,
        group_row=jacobian.group_column,
        group_column=jacobian.group_row,
    )


@inlined
def times(block: Records, vector: Floats, cell: int) -> tuple[float, float]:
    at = unsigned(2) * unsigned(cell)
    one, other = vector[at], vector[at + unsigned(1)]
    return block.a * one + block.b * other, block.c * one + block.d * other


@inlined
def add_to(vector: Floats, cell: int, one: float, other: float) -> None:
    at = unsigned(2) * unsigned(cell)
    vector[at] += one
    vector[at + unsigned(1)] += other


@inlined
def set_entries(vector: Floats, cell: int, one: float, other: float) -> None:
    at = unsigned(2) * unsigned(cell)
    vector[at], vector[at + unsigned(1)] = one, other


@kernel
def multiply(jacobian: Jacobian, vector: Floats, product: Floats) -> None:
    for cell in range(unsigned(jacobian.diagonal.size)):
        one, other = times(jacobian.diagonal[cell], vector, cell)
        for face in span(jacobian.face_start, cell):
            first = jacobian.first[face]
            more, other_more = times(jacobian.lower[face], vector, first)
            one, other = one + more, other + other_more
            more, other_more = times(jacobian.upper[face], vector, cell)
            add_to(product, first, more, other_more)
        set_entries(product, cell, one, other)
    jacobian.border[:] = 0.0
    gather_border(jacobian, vector)
    solve_border(jacobian)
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
