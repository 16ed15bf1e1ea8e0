"""The pattern of a network's Cholesky factor, found once and shared by every plan."""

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
    rank = _postorder(_fill(rank[first], rank[second], count))[rank]
    rank = _alike_together(_fill(rank[first], rank[second], count))[rank]
    columns = _fill(rank[first], rank[second], count)
    lengths = np.array([len(rows) for rows in columns])
    row = np.array([each for rows in columns for each in rows], dtype=np.int64)
    keys = np.repeat(np.arange(count), lengths) * count + row

    def entry(one: Ints, other: Ints) -> Indices:
        return indices(
            np.searchsorted(keys, np.minimum(one, other) * count + np.maximum(one, other))
        )

    starts = _supernode_starts(columns)
    shared = [np.array(columns[stop - 1], dtype=np.int64) for stop in starts[1:]]
    pairs = {size: np.triu_indices(size, 1) for size in {rows.size for rows in shared}}
    return Pattern(
        indices(np.argsort(rank)),
        indices(np.concatenate(([0], np.cumsum(lengths)))),
        indices(row),
        entry(rank[first], rank[second]),
        indices(starts),
        entry(
            *(np.concatenate([rows[pairs[rows.size][end]] for rows in shared]) for end in (0, 1))
        ),
    )


def _minimum_degree_ranks(first: Ints, second: Ints, count: int) -> Ints:
    """SciPy offers SuperLU's ordering only as a by-product of factorising."""
    links = sparse.csc_array((np.ones(first.size), (first, second)), (count, count))
    links = links + links.T
    matrix = sparse.csc_array(sparse.diags_array(links.sum(axis=0) + 1.0) - links)
    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return np.asarray(factors.perm_c, dtype=np.int64)


def _fill(one: Ints, other: Ints, count: int) -> list[list[int]]:
    """Each column's rows: eliminating a node links all its later neighbours."""
    later: list[set[int]] = [set() for _ in range(count)]
    for ends in zip(one.tolist(), other.tolist(), strict=True):
        later[min(ends)].add(max(ends))
    columns = []
    for neighbours in later:
        columns.append(rows := sorted(neighbours))
        if rows:
            later[rows[0]].update(rows[1:])
    return columns


def _postorder(columns: list[list[int]]) -> Ints:
    """New ranks with the same fill that keep each subtree together, which widens supernodes."""
    children: list[list[int]] = [[] for _ in columns]
    pending: list[int] = []
    for column in sorted(range(len(columns)), key=lambda each: len(columns[each])):
        (children[columns[column][0]] if columns[column] else pending).append(column)
    rank = np.empty(len(columns), dtype=np.int64)
    for place in reversed(range(len(columns))):
        column = pending.pop()
        rank[column] = place
        pending.extend(children[column])
    return rank


def _supernode_starts(columns: list[list[int]]) -> list[int]:
    breaks = (n for n in range(1, len(columns)) if columns[n - 1] != [n, *columns[n]])
    return [0, *breaks, len(columns)]


def _alike_together(columns: list[list[int]]) -> Ints:
    """New ranks that group independent supernodes by shape, so that loops repeat predictably."""
    starts = np.array(_supernode_starts(columns))
    widths = np.diff(starts)
    supernode = np.repeat(np.arange(widths.size), widths)
    shared = [columns[stop - 1] for stop in starts[1:]]
    height = np.zeros(widths.size, dtype=np.int64)
    for child, rows in enumerate(shared):
        if rows:
            height[supernode[rows[0]]] = max(height[supernode[rows[0]]], height[child] + 1)
    lengths = np.array([len(rows) for rows in shared])
    return np.argsort(np.lexsort((lengths[supernode], widths[supernode], height[supernode])))
