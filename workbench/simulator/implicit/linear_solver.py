"""Solves with the Jacobian: generalised conjugate residuals (GCR) with a CPR preconditioner.

GCR is by Eisenstat, Elman and Schultz (1983). The constrained pressure residual (CPR) method, by
Wallis (1983), has two stages. The first sums each cell's equations by reservoir volume, which
leaves a pressure equation for the multigrid. The second is a diagonal incomplete LU factorisation
(DILU) of the whole matrix. For the transposed matrix, both stages and their order are transposed.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.implicit.cells import BLOCK, OIL, WATER, Records
from workbench.simulator.implicit.jacobian import Jacobian, add_to, multiply, set_entries, times
from workbench.simulator.jit.compiling import copy, dot, fill, inlined, kernel, span, unsigned
from workbench.simulator.linalg.coarsening import Hierarchy
from workbench.simulator.linalg.multigrid import (
    Levels,
    Multigrid,
    empty_levels,
    empty_multigrid,
    run_cycle,
)

_DIRECTIONS = 12  # kept before a restart
MOST_ITERATIONS = 120


class LinearSolver(NamedTuple):
    hierarchy: Hierarchy
    grid: Multigrid  # of a recent pressure matrix
    levels: Levels
    pivots: Records  # the inverses of DILU's diagonal blocks
    directions: Floats  # [direction, entry]
    images: Floats  # the matrix times each; they are orthonormal
    work: Floats  # [2, entry]


def empty_linear_solver(hierarchy: Hierarchy) -> LinearSolver:
    cells = int(hierarchy.level_start[1])
    return LinearSolver(
        hierarchy,
        empty_multigrid(hierarchy),
        empty_levels(hierarchy, np.zeros),
        np.empty(cells, BLOCK),
        np.empty((_DIRECTIONS, 2 * cells)),
        np.empty((_DIRECTIONS, 2 * cells)),
        np.empty((2, 2 * cells)),
    )


@kernel
def factorise_incompletely(jacobian: Jacobian, pivots: Records) -> None:
    for cell in range(unsigned(pivots.size)):
        pivots[cell] = jacobian.diagonal[cell]
    for well in range(jacobian.perforation_start.size - 1):  # the border's part of the diagonal
        for at in span(jacobian.perforation_start, well):
            pivot, row = pivots[jacobian.perforation_cell[at]], jacobian.into_border[at, 0]
            # Not quite all of it: nothing else may hold the pressure of a single cell.
            scale = (1.0 - 1e-6) / jacobian.border_diagonal[well]
            one, other = (
                scale * jacobian.from_border[at, 0, 0],
                scale * jacobian.from_border[at, 0, 1],
            )
            pivot.a, pivot.b = pivot.a - one * row[0], pivot.b - one * row[1]
            pivot.c, pivot.d = pivot.c - other * row[0], pivot.d - other * row[1]
    for cell in range(unsigned(pivots.size)):
        pivot = pivots[cell]
        a, b, c, d = pivot.a, pivot.b, pivot.c, pivot.d
        for face in span(jacobian.face_start, cell):
            lower, inverse = jacobian.lower[face], pivots[jacobian.first[face]]
            upper = jacobian.upper[face]
            e, f = (
                lower.a * inverse.a + lower.b * inverse.c,
                lower.a * inverse.b + lower.b * inverse.d,
            )
            g, h = (
                lower.c * inverse.a + lower.d * inverse.c,
                lower.c * inverse.b + lower.d * inverse.d,
            )
            a, b = a - (e * upper.a + f * upper.c), b - (e * upper.b + f * upper.d)
            c, d = c - (g * upper.a + h * upper.c), d - (g * upper.b + h * upper.d)
        scale = 1.0 / (a * d - b * c)
        pivot.a, pivot.b, pivot.c, pivot.d = d * scale, -b * scale, -c * scale, a * scale


@kernel
def solve_linear(
    solver: LinearSolver,
    jacobian: Jacobian,
    phases: Records,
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
        fill(direction, 0.0)
        for stage in range(2):
            source = solver.work[0] if stage else residual
            if (stage == 0) != is_transposed:
                _add_pressure_stage(solver, phases, is_transposed, source, direction)
            else:
                _add_incomplete_stage(solver, jacobian, source, direction)
            multiply(jacobian, direction, image)
            for at in range(0 if stage else image.size):
                solver.work[0, at] = residual[at] - image[at]
        for earlier in range(slot):
            overlap = dot(image, solver.images[earlier])
            _add_multiple(image, -overlap, solver.images[earlier])
            _add_multiple(direction, -overlap, solver.directions[earlier])
        scale = 1.0 / np.sqrt(dot(image, image) + 1e-300)
        step, left = scale * dot(image, residual), 0.0
        for at in range(image.size):
            image[at] *= scale
            direction[at] *= scale
            solution[at] += step * direction[at]
            residual[at] -= step * image[at]
            left += residual[at] * residual[at]
    return MOST_ITERATIONS


@inlined
def _add_multiple(target: Floats, factor: float, values: Floats) -> None:
    for at in range(target.size):
        target[at] += factor * values[at]


@inlined
def _add_pressure_stage(
    solver: LinearSolver, phases: Records, is_transposed: bool, source: Floats, direction: Floats
) -> None:
    levels = solver.levels
    for cell in range(unsigned(solver.pivots.size)):
        water, oil = source[unsigned(2) * cell], source[unsigned(2) * cell + unsigned(1)]
        total = water * phases[cell, WATER].volume_factor + oil * phases[cell, OIL].volume_factor
        levels.source[cell] = water if is_transposed else total
    run_cycle(solver.hierarchy, solver.grid, levels)
    for cell in range(unsigned(solver.pivots.size)):
        value = levels.solution[cell]
        if is_transposed:
            water, oil = phases[cell, WATER].volume_factor, phases[cell, OIL].volume_factor
            add_to(direction, cell, water * value, oil * value)
        else:
            direction[unsigned(2) * cell] += value


@inlined
def _add_incomplete_stage(
    solver: LinearSolver, jacobian: Jacobian, source: Floats, direction: Floats
) -> None:
    rest, sweep, pivots = solver.work[0], solver.work[1], solver.pivots
    copy(source, rest)
    for cell in range(unsigned(pivots.size)):
        one = other = 0.0
        for face in span(jacobian.face_start, cell):
            more, other_more = times(jacobian.lower[face], sweep, jacobian.first[face])
            one, other = one - more, other - other_more
        add_to(rest, cell, one, other)
        one, other = times(pivots[cell], rest, cell)
        set_entries(sweep, cell, one, other)
    for back in range(unsigned(1), unsigned(pivots.size + 1)):
        cell = unsigned(pivots.size) - back
        one, other = times(pivots[cell], rest, cell)
        add_to(direction, cell, one, other)
        for face in span(jacobian.face_start, cell):
            upper = jacobian.upper[face]
            more, other_more = upper.a * one + upper.b * other, upper.c * one + upper.d * other
            add_to(rest, jacobian.first[face], -more, -other_more)
