"""An approximate inverse of the pressure matrix: a W-cycle, or on a small field the exact one."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.cholesky import Factor, empty_factor, factorise
from workbench.simulator.coarsening import ASCEND, DESCEND, REPEAT, Hierarchy
from workbench.simulator.compiling import fill, kernel, unsigned
from workbench.simulator.substitution import substitute

# Merged cells are too stiff, so their correction falls short. Below 2 the cycle stays definite.
OVER_CORRECTION = 1.5


class Multigrid(NamedTuple):
    """Values on a Hierarchy. The caller fills the finest level of the first three."""

    weight: Floats  # by face
    ground: Floats  # by node, as are the rest
    source: Floats
    solution: Floats
    inverse_diagonal: Floats
    from_later: Floats  # sum of w x over the neighbours with higher numbers
    factor: Factor


def empty_multigrid(hierarchy: Hierarchy) -> Multigrid:
    ground, source, solution, inverse_diagonal, from_later = np.zeros(
        (5, hierarchy.level_start[-1])
    )
    weight, factor = np.empty(hierarchy.lower_node.size + 1), empty_factor(hierarchy.pattern)
    return Multigrid(weight, ground, source, solution, inverse_diagonal, from_later, factor)


@kernel
def refresh(hierarchy: Hierarchy, grid: Multigrid) -> None:
    """Sum the finest level's weights and grounds into the coarser ones, and factorise the last."""
    weight, ground, diagonal = grid.weight, grid.ground, grid.inverse_diagonal
    face_start, last = hierarchy.face_start, hierarchy.parent.size
    fill(ground[hierarchy.level_start[1] :], 0.0)
    fill(weight[face_start[hierarchy.level_start[1]] :], 0.0)
    for node in range(last):
        ground[hierarchy.parent[node]] += ground[node]
        diagonal[node] = ground[node]
        for face in range(unsigned(face_start[node]), unsigned(face_start[node + 1])):
            weight[hierarchy.parent_face[face]] += weight[face]
            diagonal[node] += weight[face]
            diagonal[hierarchy.lower_node[face]] += weight[face]
    for node in range(last):
        diagonal[node] = 1.0 / diagonal[node]
    factorise(hierarchy.pattern, weight[face_start[last] : -1], ground[last:], grid.factor)


@kernel
def run_cycle(hierarchy: Hierarchy, grid: Multigrid) -> None:
    """Turn the finest level's `source` into its `solution`."""
    for step in range(hierarchy.cycle.shape[0]):
        action, level = hierarchy.cycle[step, 0], hierarchy.cycle[step, 1]
        begin, end = (
            unsigned(hierarchy.level_start[level]),
            unsigned(hierarchy.level_start[level + 1]),
        )
        if action in (DESCEND, REPEAT):
            fill(grid.source[end : hierarchy.level_start[level + 2]], 0.0)
            _descend(hierarchy, grid, begin, end, action == REPEAT)
        elif action == ASCEND:
            _ascend(hierarchy, grid, begin, end)
        else:
            substitute(hierarchy.pattern, grid.factor, grid.source[begin:], grid.solution[begin:])


@kernel
def _descend(hierarchy: Hierarchy, grid: Multigrid, begin: int, end: int, resume: bool) -> None:
    """A forward Gauss-Seidel sweep, whose residual becomes the next level's source."""
    start, lower, weight = hierarchy.face_start, hierarchy.lower_node, grid.weight
    solution, from_later = grid.solution, grid.from_later
    if not resume:
        fill(from_later[begin:end], 0.0)
    for node in range(begin, end):
        faces = range(unsigned(start[node]), unsigned(start[node + unsigned(1)]))
        total = grid.source[node] + from_later[node]
        from_later[node] = -from_later[node]  # what the sweep adds to it is the residual
        for face in faces:
            total += weight[face] * solution[lower[face]]
        value = solution[node] = total * grid.inverse_diagonal[node]
        for face in range(unsigned(start[node]), unsigned(start[node + unsigned(1)])):
            from_later[lower[face]] += weight[face] * value
    for node in range(begin, end):
        grid.source[hierarchy.parent[node]] += from_later[node]


@kernel
def _ascend(hierarchy: Hierarchy, grid: Multigrid, begin: int, end: int) -> None:
    """Add the next level's correction, then sweep backward."""
    start, lower, weight = hierarchy.face_start, hierarchy.lower_node, grid.weight
    solution, from_later = grid.solution, grid.from_later
    for node in range(begin, end):
        solution[node] += OVER_CORRECTION * solution[hierarchy.parent[node]]
        from_later[node] = 0.0
    for back in range(unsigned(1), end - begin + unsigned(1)):
        node = end - back
        total = grid.source[node]
        for face in range(unsigned(start[node]), unsigned(start[node + unsigned(1)])):
            total += weight[face] * solution[lower[face]]
        value = solution[node] = (total + from_later[node]) * grid.inverse_diagonal[node]
        for face in range(unsigned(start[node]), unsigned(start[node + unsigned(1)])):
            from_later[lower[face]] += weight[face] * value
