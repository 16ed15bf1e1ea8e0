"""multigrid.run_cycle for eight sources at once, on the same weights and factor."""

from typing import NamedTuple

from workbench.model.arrays import Floats
from workbench.simulator.adjoint.rows import add, clear, get, put, zero_lanes
from workbench.simulator.coarsening import ASCEND, DESCEND, REPEAT, Hierarchy
from workbench.simulator.compiling import inlined, kernel, unsigned
from workbench.simulator.elimination import place_count
from workbench.simulator.lanes import Lanes, spread
from workbench.simulator.multigrid import OVER_CORRECTION, Multigrid
from workbench.simulator.substitution import substitute_lanes


class Levels(NamedTuple):
    """[node of the hierarchy, lane]"""

    source: Floats
    solution: Floats
    from_later: Floats
    by_place: Floats  # room for substitution


def empty_levels(hierarchy: Hierarchy) -> Levels:
    source, solution, from_later = zero_lanes(3, int(hierarchy.level_start[-1]))
    return Levels(source, solution, from_later, zero_lanes(place_count(hierarchy.pattern)))


@kernel
def run_wide_cycle(hierarchy: Hierarchy, grid: Multigrid, levels: Levels) -> None:
    starts = hierarchy.level_start
    for step in range(hierarchy.cycle.shape[0]):
        action, level = hierarchy.cycle[step, 0], hierarchy.cycle[step, 1]
        begin, end = int(starts[level]), int(starts[level + 1])
        if action == DESCEND:
            clear(levels.from_later, begin, end)
        if action in (DESCEND, REPEAT):
            clear(levels.source, end, starts[level + 2])
            _descend(hierarchy, grid, levels, begin, end)
        elif action == ASCEND:
            _ascend(hierarchy, grid, levels, begin, end)
        else:
            source, solution = levels.source[begin:], levels.solution[begin:]
            substitute_lanes(hierarchy.pattern, grid.factor, source, solution, levels.by_place)


@inlined
def _relax(hierarchy: Hierarchy, grid: Multigrid, levels: Levels, node: int, later: Lanes) -> None:
    """Gauss-Seidel at one node, given the sum of w x over its later neighbours."""
    first, stop = unsigned(hierarchy.face_start[node]), unsigned(hierarchy.face_start[node + 1])
    value = get(levels.source, node)
    for face in range(first, stop):
        value += spread(grid.weight[face]) * get(levels.solution, hierarchy.lower_node[face])
    value = (value + later) * spread(grid.inverse_diagonal[node])
    put(levels.solution, node, value)
    for face in range(first, stop):
        add(levels.from_later, hierarchy.lower_node[face], grid.weight[face], value)


@inlined
def _descend(hierarchy: Hierarchy, grid: Multigrid, levels: Levels, begin: int, end: int) -> None:
    for node in range(begin, end):
        later = get(levels.from_later, node)
        put(levels.from_later, node, spread(-1.0) * later)  # what the sweep adds is the residual
        _relax(hierarchy, grid, levels, node, later)
    for node in range(begin, end):
        add(levels.source, hierarchy.parent[node], 1.0, get(levels.from_later, node))


@inlined
def _ascend(hierarchy: Hierarchy, grid: Multigrid, levels: Levels, begin: int, end: int) -> None:
    for node in range(begin, end):
        add(levels.solution, node, OVER_CORRECTION, get(levels.solution, hierarchy.parent[node]))
        put(levels.from_later, node, spread(0.0))
    for node in range(end - 1, begin - 1, -1):
        _relax(hierarchy, grid, levels, node, get(levels.from_later, node))
