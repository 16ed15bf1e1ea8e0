"""Ever coarser copies of a network, down to one that is cheap to solve exactly.

Where layers are thin, the cells of each column are merged (semi-coarsening). Otherwise, and on the
later levels, nodes are merged in pairs by the quality measure of Napov and Notay (2012).
Wells only add to the diagonal, so every plan on a field shares the result.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import Indices, entry_point, indices, row_starts
from workbench.simulator.linalg.lines import is_along_line, number_lines
from workbench.simulator.linalg.symbolic import Pattern, analyse

# Up to so many faces an exact solve is quicker than iterating. One layer fills in far less.
_DIRECT_FACES = 12_000
_DIRECT_FACES_IN_ONE_LAYER = 100_000
_COARSEST_FACES = 16_000
_PAIRINGS = 3  # a node of one level merges up to 2**3 of the level above
_WORST_QUALITY = 12.0
_LEAST_REDUCTION = 3  # of the nodes from one level to the next
# Nodes merged along the flow are too stiff, so their correction falls short. Below 2 the cycle
# stays definite.
_OVER_CORRECTION = 1.5

DESCEND, SOLVE, ASCEND, REPEAT = range(4)


class Hierarchy(NamedTuple):
    """The nodes of all levels in one numbering, finest first, and likewise the faces."""

    level_start: Indices
    face_start: Indices  # by node: its faces to nodes with lower numbers
    lower_node: Indices  # by face
    parent: Indices  # by node above the last level
    parent_face: Indices  # by face above the last level; one past the end for a face merged away
    over_correction: Floats  # by level above the last: the factor on the next one's correction
    cycle: Indices  # rows of (action, level)
    pattern: Pattern  # of the last level


def build_hierarchy(network: Network, layers: int) -> Hierarchy:
    first, second = network.first.astype(np.int64), network.second.astype(np.int64)
    weight, count = network.transmissibility, network.pore_volume.size
    level_start, faces = [0], 0
    lower, upper = [first], [second]
    parents, parent_faces = [first[:0]], [first[:0]]
    over_correction = []
    direct_faces = _DIRECT_FACES_IN_ONE_LAYER if layers == 1 else _DIRECT_FACES
    while first.size > (_COARSEST_FACES if faces else direct_faces):
        level_start.append(level_start[-1] + count)
        parent = None if faces else _merge_along_lines(first, second, weight, count)
        over_correction.append(_OVER_CORRECTION if parent is None else 1.0)
        if parent is None:
            parent = aggregate(first, second, weight, count)
        faces += first.size
        first, second, weight, parent_face = merge_faces(parent, first, second, weight)
        count = int(parent.max()) + 1
        parents.append(parent + level_start[-1])
        parent_faces.append(np.where(parent_face < 0, -1, parent_face + faces))
        lower.append(first + level_start[-1])
        upper.append(second + level_start[-1])
    level_start.append(level_start[-1] + count)
    parent_face = np.concatenate(parent_faces)
    return Hierarchy(
        indices(level_start),
        row_starts(np.concatenate(upper), level_start[-1]),
        indices(np.concatenate(lower)),
        indices(np.concatenate(parents)),
        indices(np.where(parent_face < 0, faces + first.size, parent_face)),
        np.array(over_correction),
        indices(_w_cycle(0, len(level_start) - 2)),
        analyse(first, second, count),
    )


def _w_cycle(level: int, last: int) -> list[tuple[int, int]]:
    if level == last:
        return [(SOLVE, level)]
    below = _w_cycle(level + 1, last)
    again = [(REPEAT, level + 1), *below[1:]] if level + 1 < last else []
    return [(DESCEND, level), *below, *again, (ASCEND, level)]


def _merge_along_lines(first: Ints, second: Ints, weight: Floats, count: int) -> Ints | None:
    """Cells whose link outweighs their links to other lines; None if too few are such."""
    is_along = is_along_line(first, second, number_lines(first, second, count))
    across = weight * ~is_along
    outside = np.bincount(first, across, count) + np.bincount(second, across, count)
    begins = np.ones(count, np.bool_)
    begins[second[is_along & (weight > np.minimum(outside[first], outside[second]))]] = False
    return np.cumsum(begins) - 1 if _LEAST_REDUCTION * begins.sum() <= count else None


def aggregate(first: Ints, second: Ints, weight: Floats, count: int) -> Ints:
    """Each node's aggregate, from pairing the nodes again and again."""
    parent = np.arange(count)
    diagonal = np.bincount(first, weight, count) + np.bincount(second, weight, count)
    worst, pairings = _WORST_QUALITY, 0
    while pairings < _PAIRINGS or (first.size and _LEAST_REDUCTION * diagonal.size > count):
        # Small where the smoother cannot tell two nodes apart, so that one value serves both.
        quality = 1 / (weight / diagonal[first] + weight / diagonal[second])
        # Near ties stay in the order of the grid, which pairs a uniform field evenly.
        order = np.argsort(np.round(2 * np.log2(quality)), kind="stable")
        leader = np.arange(diagonal.size)
        order = order[quality[order] <= worst]
        _pair(first[order], second[order], np.zeros(leader.size, np.bool_), leader)
        merged = np.unique(leader, return_inverse=True)[1]
        first, second, weight, _ = merge_faces(merged, first, second, weight)
        parent, diagonal = merged[parent], np.bincount(merged, diagonal)
        pairings += 1
        if pairings >= _PAIRINGS:
            worst *= 1.5
    return parent


@entry_point
def _pair(first: Ints, second: Ints, is_taken: Bools, leader: Ints) -> None:
    for face in range(first.size):
        if not (is_taken[first[face]] or is_taken[second[face]]):
            is_taken[first[face]] = is_taken[second[face]] = True
            leader[second[face]] = first[face]


def merge_faces(
    parent: Ints, first: Ints, second: Ints, weight: Floats
) -> tuple[Ints, Ints, Floats, Ints]:
    """The faces between merged nodes, and the one that each old face joins (-1 for none)."""
    low, high = np.minimum(parent[first], parent[second]), np.maximum(parent[first], parent[second])
    between = low != high
    keys, joined = np.unique((high * parent.size + low)[between], return_inverse=True)
    parent_face = np.full(first.size, -1)
    parent_face[between] = joined
    weight = np.bincount(joined, weight[between]).astype(float)
    return keys % parent.size, keys // parent.size, weight, parent_face
