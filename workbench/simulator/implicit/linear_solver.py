"""Solves with the Jacobian: generalised conjugate residuals (GCR) with a CPR preconditioner.

GCR is by Eisenstat, Elman and Schultz (1983). The constrained pressure residual (CPR) method, by
Wallis (1983), has two stages. The first solves a pressure equation. The second improves on that
with a diagonal incomplete LU factorisation (DILU) of the whole matrix, (P + L) P^-1 (P + U), where
L and U are the matrix's own blocks below and above the diagonal, and P the pivots.
For the transposed matrix, both stages and their order are transposed.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.implicit.blocks import (
    as_columns,
    as_rows,
    column_sums,
    from_columns,
    get_block,
    matrix_product,
    put_block,
    put_column,
    put_row,
    row_sums,
    transpose,
    transposed_inverse,
    zero_blocks,
)
from workbench.simulator.implicit.jacobian import Jacobian, add_product, add_row, add_through_border
from workbench.simulator.implicit.pressure_stage import (
    Aggregates,
    PressureStage,
    empty_pressure_stage,
    solve_pressure_stage,
)
from workbench.simulator.jit.compiling import copy, dot, fill, inlined, kernel, part, span, unsigned

_DIRECTIONS = 12  # kept before a restart
MOST_ITERATIONS = 120


class LinearSolver(NamedTuple):
    pressure: PressureStage
    pivots: Floats  # blocks: the transposed inverse of each
    directions: Floats  # [direction, entry]
    images: Floats  # the matrix times each; they are orthogonal
    squares: Floats  # by direction: its image's squared length
    work: Floats  # [2, entry]


def empty_linear_solver(aggregates: Aggregates) -> LinearSolver:
    cells = aggregates.of_cell.size
    return LinearSolver(
        empty_pressure_stage(aggregates),
        zero_blocks(cells),
        np.empty((_DIRECTIONS, 2 * cells)),
        np.empty((_DIRECTIONS, 2 * cells)),
        np.empty(_DIRECTIONS),
        np.empty((2, 2 * cells)),
    )


@part
def factorise_incompletely(jacobian: Jacobian, pivots: Floats) -> None:
    stencil = jacobian.stencil
    for cell in range(unsigned(len(pivots))):
        put_block(pivots, cell, get_block(jacobian.diagonal, cell))
    for well in range(jacobian.perforation_start.size - 1):  # the border's part of the diagonal
        # Not quite all of it: nothing else may hold the pressure of a single cell.
        scale = (1.0 - 1e-6) / jacobian.border_diagonal[well]
        for at in span(jacobian.perforation_start, well):
            cell = jacobian.perforation_cell[at]
            part = as_columns(jacobian.from_border[at], 0) * as_rows(jacobian.into_border[at], 0)
            put_block(pivots, cell, get_block(pivots, cell) - scale * part)
    for turn in range(unsigned(len(pivots))):
        cell = stencil.order[turn]
        pivot = get_block(pivots, cell)
        for face in span(stencil.face_start, cell):
            inverse = transpose(get_block(pivots, stencil.first[face]))
            upper = get_block(jacobian.upper, stencil.upper.place[face])
            lower = get_block(jacobian.lower, stencil.lower.place[face])
            pivot -= matrix_product(lower, matrix_product(inverse, upper))
        put_block(pivots, cell, transposed_inverse(pivot))


@part
def solve_linear(
    solver: LinearSolver,
    jacobian: Jacobian,
    volume_factor: Floats,
    is_transposed: bool,
    residual: Floats,
    solution: Floats,
    reduction: float,
) -> int:
    """Reduce `residual`, the right-hand side, by this factor. Returns the number of iterations."""
    fill(solution, 0.0)
    left = dot(residual, residual)
    wanted = reduction * reduction * left
    for iteration in range(MOST_ITERATIONS):
        if not left > wanted:
            return iteration
        slot = iteration % _DIRECTIONS
        direction, image = solver.directions[slot], solver.images[slot]
        if is_transposed:
            fill(direction, 0.0)
        else:
            solve_pressure_stage(solver.pressure, volume_factor, False, residual, direction)
        _improve(jacobian, solver.pivots, residual, direction, image)
        if is_transposed:
            rest, correction = solver.work[0], solver.work[1]
            copy(residual, rest)
            _add_multiple(rest, -1.0, image)
            solve_pressure_stage(solver.pressure, volume_factor, True, rest, correction)
            _add_multiple(direction, 1.0, correction)
            add_product(jacobian, correction, image)
        for earlier in range(slot):
            overlap = dot(image, solver.images[earlier]) / solver.squares[earlier]
            _add_multiple(image, -overlap, solver.images[earlier])
            _add_multiple(direction, -overlap, solver.directions[earlier])
        solver.squares[slot] = dot(image, image) + 1e-300
        step = dot(image, residual) / solver.squares[slot]
        _add_multiple(solution, step, direction)
        _add_multiple(residual, -step, image)
        left = dot(residual, residual)
    return MOST_ITERATIONS


@inlined
def _add_multiple(target: Floats, factor: float, values: Floats) -> None:
    for at in range(target.size):
        target[at] += factor * values[at]


@kernel
def _improve(
    jacobian: Jacobian, pivots: Floats, source: Floats, guess: Floats, image: Floats
) -> None:
    """Add DILU's solution for the guess's residual, and set `image` to the matrix times the sum.

    The sweeps find that residual as they go, and the backward one half of the image.
    """
    below, above, order = jacobian.stencil.lower, jacobian.stencil.upper, jacobian.stencil.order
    zero = from_columns(0.0, 0.0)
    copy(source, image)
    add_through_border(jacobian, -1.0, guess, image)
    for turn in range(unsigned(order.size)):
        cell = order[turn]
        own, later = as_rows(guess, cell), add_row(zero, above, jacobian.upper, cell, guess)
        terms = later + get_block(jacobian.diagonal, cell) * own
        terms = add_row(terms, below, jacobian.lower, cell, guess)
        residual = as_columns(image, cell) - row_sums(terms)
        put_row(guess, cell, own + column_sums(get_block(pivots, cell) * residual))
        put_column(image, cell, row_sums(later))
    for back in range(unsigned(1), unsigned(order.size + 1)):
        cell = order[unsigned(order.size) - back]
        later = row_sums(add_row(zero, above, jacobian.upper, cell, guess))
        change = later - as_columns(image, cell)
        put_row(guess, cell, as_rows(guess, cell) - column_sums(get_block(pivots, cell) * change))
        put_column(image, cell, later)
    for cell in range(unsigned(order.size)):
        own = get_block(jacobian.diagonal, cell) * as_rows(guess, cell)
        terms = add_row(own, below, jacobian.lower, cell, guess)
        put_column(image, cell, as_columns(image, cell) + row_sums(terms))
    add_through_border(jacobian, 1.0, guess, image)
