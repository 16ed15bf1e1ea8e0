"""Which cells of a field are merged into each cell of its coarse model.

Columns are merged in square blocks, which are split along barriers. Neighbouring layers are merged
where the flood moves at a like speed in both.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from workbench.model.arrays import Floats, Ints
from workbench.model.connections.transmissibility import Connections
from workbench.model.field import Field
from workbench.model.units import DARCY_CONSTANT

_MOST_CELLS = 2500  # the pressure equation of so many is solved directly
_LEAST_REDUCTION = 4
_MOST_LAYERS = 3  # and as many under gravity, so that water can run below oil
_LOST_VARIANCE = 0.3  # of the flood's speed between layers; fewer layers do if they lose no more
# Two columns stay apart if less than this share of the better one's flow capacity joins them.
# Where that leaves too many blocks, the next share applies.
_BARRIERS, _MOST_SPLITTING = (0.1, 0.01, 0.001, 0.0), 1.5


class Partition(NamedTuple):
    block: Ints  # by column in flat [j, i] order; 0 for an inactive one
    layer: Ints  # by layer of the field

    @property
    def shape(self) -> tuple[int, int]:
        """The number of coarse layers, and of blocks."""
        return int(self.layer.max()) + 1, int(self.block.max()) + 1

    @property
    def cell(self) -> Ints:
        """The flat [layer, block] index of each of the field's cells, in flat [k, j, i] order."""
        return (self.layer[:, None] * self.shape[1] + self.block).ravel()


def flow_capacity(field: Field) -> Floats:
    """Permeability times net thickness (kh) in mD m, as [layer, column]."""
    thickness_m = field.grid.sizes_m()[..., 2] * field.net_to_gross
    kh = np.where(field.active, np.sqrt(field.permx_md * field.permy_md) * thickness_m, 0.0)
    return kh.reshape(len(kh), -1)


def partition(field: Field, connections: Connections, gravity: bool) -> Partition:
    """The smallest blocks that leave few enough cells."""
    kh = flow_capacity(field)
    layer = merged_layers(kh, field.pore_volume_m3.reshape(kh.shape), gravity)
    most_blocks = min(_MOST_CELLS, field.active.sum() / _LEAST_REDUCTION) / (layer.max() + 1)
    columns = field.active_columns.sum()
    side = next(n for n in itertools.count(1) if columns / n**2 <= most_blocks)
    for barrier in _BARRIERS:
        block = merged_columns(field, connections, barrier * kh.sum(axis=0), side)
        if block.max() < _MOST_SPLITTING * most_blocks:
            break
    return Partition(block, layer)


def merged_layers(kh: Floats, pore_volume: Floats, gravity: bool) -> Ints:
    """The coarse layer of each layer, from arrays [layer, column].

    Pairs are merged by Ward's method, for the least loss of variance in the flood's speed, and
    under gravity also in height.
    """
    # Within a column, the speed is in proportion to kh over pore volume. Heights run from 0 to 1.
    column = pore_volume.sum(axis=0)
    height = (pore_volume.cumsum(axis=0) - pore_volume / 2) / (column + 1e-300)
    traits = kh / (kh.sum(axis=0) + 1e-300) * column, gravity * height * pore_volume
    sums, volumes = list(np.stack(traits, axis=1)), list(pore_volume + 1e-300)

    def loss(n: int) -> float:
        upper, lower = volumes[n], volumes[n + 1]
        apart = sums[n] / upper - sums[n + 1] / lower
        return float((apart**2).sum(axis=0) @ (upper / (upper + lower) * lower))

    lost, tops = 0.0, list(range(len(kh)))
    stages, losses = [(lost, tops)], [loss(n) for n in tops[:-1]]
    while len(tops) > (_MOST_LAYERS if gravity else 1):
        n = int(np.argmin(losses))
        lost, tops = lost + losses.pop(n), tops[: n + 1] + tops[n + 2 :]
        sums[n], volumes[n] = sums[n] + sums.pop(n + 1), volumes[n] + volumes.pop(n + 1)
        for near in {n - 1, n} & set(range(len(losses))):
            losses[near] = loss(near)
        stages.append((lost, tops))
    allowed = _LOST_VARIANCE * lost + 1e-9 * column.sum()
    tops = [each for so_far, each in stages if so_far <= allowed or len(each) >= _MOST_LAYERS][-1]
    return np.searchsorted(tops, np.arange(len(kh)), side="right") - 1


def merged_columns(field: Field, connections: Connections, least_kh: Floats, side: int) -> Ints:
    """The block of each column: its square of `side` columns, or its part of that square."""
    count, is_active = least_kh.size, field.active_columns.ravel()
    j, i = np.divmod(np.arange(count), field.shape[0])
    square = j // side * field.shape[0] + i // side
    first, second = np.sort([connections.first % count, connections.second % count], axis=0)
    inside = (first != second) & (square[first] == square[second])
    links = sparse.coo_array(
        (connections.transmissibility[inside], (first[inside], second[inside])), (count, count)
    )
    links.sum_duplicates()
    is_open = links.data > DARCY_CONSTANT * np.maximum(least_kh[links.row], least_kh[links.col])
    ends = links.row[is_open].astype(np.int32), links.col[is_open].astype(np.int32)
    graph = sparse.csr_array((links.data[is_open], ends), (count, count))
    part = csgraph.connected_components(graph, directed=False)[1]
    block = np.zeros(count, dtype=np.int64)
    block[is_active] = np.unique(part[is_active], return_inverse=True)[1]
    return block
