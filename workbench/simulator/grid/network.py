"""A field as numbered cells and faces: all that the simulator knows of geometry."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from workbench.model.arrays import Floats, Ints
from workbench.model.connections import find_connections
from workbench.model.field import Field
from workbench.simulator.jit.compiling import Indices, indices

SIDE_GROUP = 4


class Network(NamedTuple):
    """Active cells, numbered column by column, and faces (first < second) sorted by `second`."""

    pore_volume: Floats
    first: Indices
    second: Indices
    first_resistance: Floats  # 1 / half-transmissibility
    second_resistance: Floats
    drop: Floats  # depth of second - depth of first
    # Each cell's sides: the cell across, and the face. Sides that lead back to the cell itself, by
    # the face after the last, fill up its last group, so that loops can take a group at a time.
    side_start: Indices
    side_cell: Indices
    side_face: Indices
    # Connected regions, and a forest of the most open faces that spans them, leaves first.
    region: Indices
    region_root: Indices
    tree_cell: Indices
    tree_face: Indices

    @property
    def transmissibility(self) -> Floats:
        return 1 / (self.first_resistance + self.second_resistance)


def number_cells(field: Field) -> Ints:
    """The flat [k, j, i] index of each of the network's cells."""
    flat = np.arange(field.active.size).reshape(field.active.shape)
    cells: Ints = np.moveaxis(flat, 0, -1)[np.moveaxis(field.active, 0, -1)]
    return cells


def build_network(field: Field, cells: Ints, depth_m: Floats) -> Network:
    count = cells.size
    number = np.zeros(field.active.size, dtype=np.int64)
    number[cells] = np.arange(count)
    connections = find_connections(field)
    ends = np.stack((number[connections.first], number[connections.second]))
    resistances = 1 / np.stack((connections.first_half, connections.second_half))
    swapped = ends[0] > ends[1]
    order = np.argsort(ends.max(axis=0) * count + ends.min(axis=0))
    first, second = np.where(swapped, ends[::-1], ends)[:, order]
    resistances = np.where(swapped, resistances[::-1], resistances)[:, order]
    return Network(
        field.pore_volume_m3.ravel()[cells],
        indices(first),
        indices(second),
        np.ascontiguousarray(resistances[0]),
        np.ascontiguousarray(resistances[1]),
        depth_m[second] - depth_m[first],
        *_list_sides(first, second, count),
        *_spanning_forest(first, second, resistances.sum(axis=0), count),
    )


def _list_sides(first: Ints, second: Ints, count: int) -> tuple[Indices, Indices, Indices]:
    owner = np.concatenate((second, first))
    sides = np.bincount(owner, minlength=count)
    padding = -sides % SIDE_GROUP
    side = np.empty_like(owner)
    side[np.argsort(owner, kind="stable")] = np.arange(owner.size)
    side += (np.cumsum(padding) - padding)[owner]
    side_cell = np.repeat(indices(np.arange(count)), sides + padding)
    side_cell[side] = np.concatenate((first, second))
    side_face = np.full_like(side_cell, first.size)
    side_face[side] = np.tile(np.arange(first.size), 2)
    return indices(np.append(0, np.cumsum(sides + padding))), side_cell, side_face


def _spanning_forest(
    first: Ints, second: Ints, resistance: Floats, count: int
) -> tuple[Indices, Indices, Indices, Indices]:
    ends = first.astype(np.int32), second.astype(np.int32)
    forest = csgraph.minimum_spanning_tree(sparse.csr_array((resistance, ends), (count, count)))
    _, region = csgraph.connected_components(forest, directed=False)
    _, roots = np.unique(region, return_index=True)
    # One extra node joins the roots, so that a single search orders every tree.
    rows, columns = forest.nonzero()
    rows, columns = np.append(rows, roots), np.append(columns, np.full_like(roots, count))
    ends = rows.astype(np.int32), columns.astype(np.int32)
    joined = sparse.csr_array((np.ones(rows.size), ends), (count + 1, count + 1))
    order, parents = csgraph.breadth_first_order(joined, count, directed=False)
    cell = order[: roots.size : -1].astype(np.int64)
    keys = np.maximum(cell, parents[cell]) * count + np.minimum(cell, parents[cell])
    face = np.searchsorted(second * count + first, keys)
    return indices(region), indices(roots), indices(cell), indices(face)
