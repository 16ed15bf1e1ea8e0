"""An order of elimination for a graph, in small parts that separators keep apart."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from workbench.model.arrays import Bools, Ints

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
