"""The pattern of a network's Cholesky factor, found once and shared by every plan."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from workbench.model.arrays import Ints
from workbench.simulator.compiling import Indices, indices


class Pattern(NamedTuple):
    """The entries below the diagonal, by column, with nodes in their order of elimination.

    A supernode is a run of columns that share all their rows below the run.
    """

    node: Indices  # the node that each column eliminates
    column_start: Indices
    row: Indices
    face_entry: Indices  # where each face's weight goes
    supernode_start: Indices
    update_entry: Indices  # where each product of two of a supernode's shared rows goes, in order


def analyse(first: Ints, second: Ints, count: int) -> Pattern:
    rank = _minimum_degree_ranks(first, second, count)
    entries = _fill(rank[first], rank[second], count)
    for reorder in (_postorder, _alike_together):  # neither changes the fill
        new_rank = reorder(entries)
        rank, entries = new_rank[rank], entries.renumbered(new_rank)

    def position(one: Ints, other: Ints) -> Indices:
        keys = np.minimum(one, other) * count + np.maximum(one, other)
        return indices(np.searchsorted(entries.keys, keys))

    starts, row, column_start = entries.supernode_starts(), entries.row, entries.column_start
    shared = [row[column_start[stop - 1] : column_start[stop]] for stop in starts[1:]]
    pairs = {size: np.triu_indices(size, 1) for size in {rows.size for rows in shared}}
    ends = (np.concatenate([rows[pairs[rows.size][end]] for rows in shared]) for end in (0, 1))
    return Pattern(
        indices(np.argsort(rank)),
        indices(column_start),
        indices(row),
        position(rank[first], rank[second]),
        indices(starts),
        position(*ends),
    )


class _Entries:
    """Entries sorted by column and row. A column's first row is its parent, or -1 for a root."""

    def __init__(self, column: Ints, row: Ints, count: int) -> None:
        self.keys = np.sort(column * count + row)
        self.column, self.row = np.divmod(self.keys, count)
        self.length = np.bincount(self.column, minlength=count)
        self.column_start = np.concatenate(([0], np.cumsum(self.length)))
        self.parent = np.where(self.length > 0, np.append(self.row, -1)[self.column_start[:-1]], -1)

    def renumbered(self, rank: Ints) -> "_Entries":
        return _Entries(rank[self.column], rank[self.row], rank.size)

    def supernode_starts(self) -> Ints:
        follows = self.parent[:-1] == np.arange(1, self.parent.size)
        joined = follows & (self.length[:-1] == self.length[1:] + 1)
        return np.flatnonzero(np.concatenate(([True], ~joined, [True])))


def _minimum_degree_ranks(first: Ints, second: Ints, count: int) -> Ints:
    """SciPy offers SuperLU's ordering only as a by-product of factorising."""
    links = sparse.csc_array((np.ones(first.size), (first, second)), (count, count))
    links = links + links.T
    matrix = sparse.csc_array(sparse.diags_array(links.sum(axis=0) + 1.0) - links)
    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return np.asarray(factors.perm_c, dtype=np.int64)


def _fill(one: Ints, other: Ints, count: int) -> _Entries:
    """Eliminating a node links all its later neighbours."""
    later: list[set[int]] = [set() for _ in range(count)]
    for ends in zip(one.tolist(), other.tolist(), strict=True):
        later[min(ends)].add(max(ends))
    for rows in later:
        if rows:
            later[parent := min(rows)].update(rows)
            later[parent].discard(parent)
    column = np.repeat(np.arange(count), [len(rows) for rows in later])
    return _Entries(column, np.fromiter(chain.from_iterable(later), np.int64), count)


def _postorder(entries: _Entries) -> Ints:
    """Ranks that keep each subtree together with its longest child last: wider supernodes."""
    count = entries.parent.size
    children: list[list[int]] = [[] for _ in range(count + 1)]
    for column in np.argsort(entries.length, kind="stable").tolist():
        children[entries.parent[column]].append(column)
    rank, pending = np.empty(count, dtype=np.int64), children[-1]
    for place in reversed(range(count)):
        column = pending.pop()
        rank[column] = place
        pending.extend(children[column])
    return rank


def _alike_together(entries: _Entries) -> Ints:
    """Ranks that group independent supernodes by shape, so that loops repeat predictably."""
    starts = entries.supernode_starts()
    width, last = np.diff(starts), starts[1:] - 1
    supernode = np.repeat(np.arange(width.size), width)
    height = np.zeros(width.size, dtype=np.int64)
    for child, parent in enumerate(entries.parent[last]):
        if parent >= 0:
            height[supernode[parent]] = max(height[supernode[parent]], height[child] + 1)
    return np.argsort(np.lexsort(np.stack((entries.length[last], width, height))[:, supernode]))
