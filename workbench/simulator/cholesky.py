"""Solves a network's equations exactly: sum of w_ij (x_i - x_j) + ground_i x_i = b_i.

Eliminating node k links its neighbours with w_ij += w_ik w_jk / d_k and grounds them with
ground_i += w_ik ground_k / d_k, where d_k = ground_k + sum of w_ik. Nothing is ever subtracted, so
no contrast in permeability can give a wrong or negative pivot.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.compiling import fill, inlined, kernel
from workbench.simulator.elimination import Pattern

_U = np.uint64


class Factor(NamedTuple):
    link: Floats  # w_ik when k was eliminated, laid out as Pattern.row
    inverse_pivot: Floats
    work: Floats


def empty_factor(pattern: Pattern) -> Factor:
    return Factor(np.empty(pattern.row.size), *np.empty((2, pattern.node.size)))


@kernel
def factorise(pattern: Pattern, weight: Floats, ground: Floats, factor: Factor) -> None:
    link, inverse_pivot, sums = factor
    start, row, update_entry = pattern.column_start, pattern.row, pattern.update_entry
    fill(link, 0.0)
    for face in range(weight.size):
        link[pattern.face_entry[face]] = weight[face]
    # Until a column's turn, the place of its pivot gathers its ground.
    for column in range(pattern.node.size):
        inverse_pivot[column] = ground[pattern.node[column]]

    update = _U(0)
    for supernode in range(pattern.supernode_start.size - 1):
        first, stop = (
            _U(pattern.supernode_start[supernode]),
            _U(pattern.supernode_start[supernode + 1]),
        )
        for column in range(first, stop):
            begin, length = _U(start[column]), _U(start[column + _U(1)] - start[column])
            if column > first:
                _sum_products(pattern, factor, first, column, length)
                for offset in range(length):
                    link[begin + offset] += sums[offset]
            grounded = pivot = inverse_pivot[column]
            for entry in range(begin, begin + length):
                pivot += link[entry]
            inverse_pivot[column] = 1.0 / pivot
            if grounded > 0.0:
                for entry in range(begin, begin + length):
                    inverse_pivot[row[entry]] += link[entry] * (grounded / pivot)
        for done in range(_U(1), length):
            _sum_products(pattern, factor, first, stop, length - done)
            for offset in range(length - done):
                link[update_entry[update + offset]] += sums[offset]
            update += length - done


@inlined
def _sum_products(pattern: Pattern, factor: Factor, first: _U, stop: _U, length: _U) -> None:
    """Sum w_ik w_jk / d_k over columns k, for their last `length` rows i and the row j above."""
    link, inverse_pivot, sums = factor
    one = _U(1)
    tail = _U(pattern.column_start[first + one]) - length
    share = link[tail - one] * inverse_pivot[first]
    for offset in range(length):
        sums[offset] = share * link[tail + offset]
    for column in range(first + one, stop):
        tail = _U(pattern.column_start[column + one]) - length
        share = link[tail - one] * inverse_pivot[column]
        for offset in range(length):
            sums[offset] += share * link[tail + offset]


@kernel
def substitute(pattern: Pattern, factor: Factor, source: Floats, solution: Floats) -> None:
    link, inverse_pivot, values = factor
    start, row, node = pattern.column_start, pattern.row, pattern.node
    for column in range(node.size):
        values[column] = source[node[column]]
    for column in range(node.size):
        share = values[column] * inverse_pivot[column]
        if share != 0.0:
            for entry in range(_U(start[column]), _U(start[column + 1])):
                values[row[entry]] += link[entry] * share
    for column in range(node.size - 1, -1, -1):
        total = values[column]
        for entry in range(_U(start[column]), _U(start[column + 1])):
            total += link[entry] * values[row[entry]]
        values[column] = solution[node[column]] = total * inverse_pivot[column]
