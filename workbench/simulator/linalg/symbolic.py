"""Symbolic factorisation: the pattern of the Cholesky factor, found once and shared by every plan.

An independent set of nodes goes first, here called the lone nodes: no two are neighbours, so on a
grid they are one colour of a red-black ordering. Their faces are called spokes. The others follow
by nested dissection (George, 1973), in blocks whose links are dense tiles. That takes more
arithmetic than the sparsest order, and less time.
"""

from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from workbench.model.arrays import Bools, Ints
from workbench.simulator.jit.compiling import Indices, indices, row_starts
from workbench.simulator.jit.tracing import WIDTH
from workbench.simulator.linalg.tiles import AREA

_MOST_SPOKES = 6  # eliminating a node with more would link too many others


class Pattern(NamedTuple):
    """Nodes have places in blocks of WIDTH: the lone blocks, then the tiled. Some are padding.

    A tile holds the links between two tiled blocks.
    """

    place: Indices  # by node
    node_block: Indices  # the first tiled block that its well term bears on, or one past the last
    face_block: Indices  # likewise for a face's weight
    lone_blocks: int
    spokes_each: int  # spokes are laid out [lone block, spoke, lane], padded with idle ones
    spoke_place: Indices  # the node at the far end
    face_spoke: Indices  # where in Factor.spoke each face's weight goes
    link_start: Indices  # by tiled block
    link: Indices  # rows of (entry in the tiles, the two of Factor.spoke whose product it gains)
    tile_start: Indices  # by block: its tile on the diagonal, then those with later blocks
    tile_row: Indices  # the first place of that later block
    product_start: Indices  # by tile
    product: Indices  # rows of the two earlier tiles whose product it gains


def analyse(first: Ints, second: Ints, count: int) -> Pattern:
    """Networks with the same faces, such as a field's realisations, share one pattern."""
    return _analyse(np.stack((first, second), dtype=np.int64).tobytes(), count)


@lru_cache(maxsize=8)
def _analyse(faces: bytes, count: int) -> Pattern:
    first, second = np.frombuffer(faces, np.int64).reshape(2, -1)
    is_lone = _lone_nodes(graph_of(first, second, count))
    lone_count, tiled_nodes = int(is_lone.sum()), np.flatnonzero(~is_lone)
    lone_blocks = -(-lone_count // WIDTH)
    place = np.where(is_lone, np.cumsum(is_lone), np.cumsum(~is_lone)) - 1

    hub, rim = np.where(is_lone[first], (first, second), (second, first))
    spokes, others = np.flatnonzero(is_lone[hub]), np.flatnonzero(~is_lone[hub])
    spokes = spokes[np.argsort(hub[spokes], kind="stable")]
    owner = place[hub[spokes]]
    turn = np.arange(owner.size) - np.searchsorted(owner, owner)
    spokes_each = int(turn.max(initial=-1)) + 1
    spoke_count = lone_blocks * spokes_each * WIDTH
    face_spoke = spoke_count + np.arange(first.size)
    face_spoke[spokes] = (owner // WIDTH * spokes_each + turn) * WIDTH + owner % WIDTH

    # Tiled nodes are linked by two spokes of one lone node, or by a face of their own.
    one, other = (spokes[each] for each in _earlier_pairs(turn))
    ends = place[np.stack((np.append(rim[one], hub[others]), np.append(rim[other], rim[others])))]
    unit = np.full(others.size, spoke_count + first.size)
    factors = face_spoke[np.append(one, others)], np.append(face_spoke[other], unit)
    rank, blocks = _ranks(dissect(graph_of(ends[0], ends[1], tiled_nodes.size)))
    place[tiled_nodes] = lone_blocks * WIDTH + rank
    spoke_place = np.full(spoke_count, (lone_blocks + blocks) * WIDTH)
    spoke_place[face_spoke[spokes]] = place[rim[spokes]]

    (column, row), (column_lane, row_lane) = np.divmod(np.sort(rank[ends], axis=0), WIDTH)
    keys = _fill(column * blocks + row, blocks)
    tile = np.searchsorted(keys, column * blocks + row)
    links = np.stack((tile * AREA + column_lane * WIDTH + row_lane, *factors), axis=1)
    node_block = np.where(is_lone, blocks, place // WIDTH - lone_blocks)
    np.minimum.at(node_block, hub[spokes], node_block[rim[spokes]])
    return Pattern(
        indices(place),
        indices(node_block),
        indices(np.minimum(node_block[first], node_block[second])),
        lone_blocks,
        spokes_each,
        indices(spoke_place),
        indices(face_spoke),
        row_starts(column, blocks),
        indices(links[np.argsort(column, kind="stable")]),
        row_starts(keys // blocks, blocks),
        indices((lone_blocks + keys % blocks) * WIDTH),
        *_products(keys, blocks),
    )


def place_count(pattern: Pattern) -> int:
    """The blocks' places, and one block more for idle spokes to lead to."""
    return (pattern.lone_blocks + pattern.tile_start.size) * WIDTH


def _ranks(runs: list[Ints]) -> tuple[Ints, int]:
    """Each node's place, with every run beginning a new block, and the number of blocks."""
    rank, blocks = np.zeros(sum(run.size for run in runs), np.int64), 0
    for run in runs:
        rank[run] = blocks * WIDTH + np.arange(run.size)
        blocks += -(-run.size // WIDTH)
    return rank, blocks


def _lone_nodes(graph: sparse.csr_array) -> Bools:
    start, neighbours = graph.indptr.tolist(), graph.indices.tolist()
    is_free = (np.diff(graph.indptr) <= _MOST_SPOKES).tolist()
    for node in sweep(graph)[::-1].tolist():
        if is_free[node]:
            for other in neighbours[start[node] : start[node + 1]]:
                is_free[other] = False
    return np.array(is_free)


def _earlier_pairs(turn: Ints) -> tuple[Ints, Ints]:
    """Each item of a list, paired with each of the `turn` items just before it."""
    item = np.repeat(np.arange(turn.size), turn)
    return item, item - (np.cumsum(turn)[item] - np.arange(item.size))


def _fill(keys: Ints, blocks: int) -> Ints:
    """The sorted keys, column * blocks + row, once each block has linked its later neighbours."""
    rows = [{block} for block in range(blocks)]
    for key in np.unique(keys).tolist():
        rows[key // blocks].add(key % blocks)
    for block, linked in enumerate(rows):
        if later := linked - {block}:
            rows[min(later)] |= later
    column = np.repeat(np.arange(blocks), np.fromiter(map(len, rows), np.int64))
    return np.sort(column * blocks + np.fromiter(chain.from_iterable(rows), np.int64))


def _products(keys: Ints, blocks: int) -> tuple[Indices, Indices]:
    """Any two tiles below one diagonal, or one twice, add to the tile between their rows."""
    column, row = np.divmod(keys, blocks)
    left, before_right = _earlier_pairs(np.arange(keys.size) - np.searchsorted(column, column))
    right = before_right + 1
    tile = np.searchsorted(keys, row[right] * blocks + row[left])
    products = np.stack((left, right), axis=1)[np.argsort(tile, kind="stable")]
    return row_starts(tile, keys.size), indices(products)


_SMALLEST_PART = 64  # nodes
_BALANCE = 0.7  # a separator may be this much longer, in logarithms, for cutting off more


def graph_of(first: Ints, second: Ints, count: int) -> sparse.csr_array:
    ends = np.append(first, second).astype(np.int32), np.append(second, first).astype(np.int32)
    return sparse.csr_array((np.ones(2 * first.size), ends), (count, count))


def sweep(graph: sparse.csr_array) -> Ints:
    """The nodes as a narrow front passes them: the reverse Cuthill-McKee order."""
    if graph.shape[0] == 0:
        return np.zeros(0, np.int64)
    return np.asarray(csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True), dtype=np.int64)


def dissect(graph: sparse.csr_array) -> list[Ints]:
    """Nested dissection: runs of nodes, with each separator after the two parts that it divides."""
    order = sweep(graph)
    if order.size <= _SMALLEST_PART:
        return [order]
    count, region = csgraph.connected_components(graph, directed=False)
    if count > 1:
        is_large = np.bincount(region) > _SMALLEST_PART
        parts = [region == number for number in np.flatnonzero(is_large)]
        last = order[~is_large[region[order]]]
    else:
        cuts = (_cut(graph, end) for end in order[[0, -1]])
        _, is_separator, is_near = min(cuts, key=lambda cut: cut[0])
        if not is_separator.any():
            return [order]
        parts, rows = [is_near & ~is_separator, ~is_near], graph[is_separator]
        last = np.flatnonzero(is_separator)[sweep(sparse.csr_array(rows @ rows.T))]
    runs = [np.flatnonzero(part)[run] for part in parts for run in dissect(graph[part][:, part])]
    return [*runs, last]


def _cut(graph: sparse.csr_array, root: int) -> tuple[float, Bools, Bools]:
    """The best separator at one distance from the root: its cost, nodes, and all up to them."""
    distance = csgraph.dijkstra(graph, indices=[root], unweighted=True)[0].astype(np.int64)
    leads_on = np.maximum.reduceat(distance[graph.indices], graph.indptr[:-1]) > distance
    length, reached = np.bincount(distance, leads_on), np.cumsum(np.bincount(distance))
    smaller_part = np.minimum(reached - length, distance.size - reached)
    cost = (length + 1) / np.maximum(smaller_part, 1e-9) ** _BALANCE
    best = cost.argmin()
    return float(cost[best]), (distance == best) & leads_on, distance <= best
