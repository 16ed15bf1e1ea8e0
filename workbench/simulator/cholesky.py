"""Solves a network's equations exactly: sum of w_ij (x_i - x_j) + ground_i x_i = b_i.

Eliminating node k links its neighbours with w_ij += w_ik w_jk / d_k and grounds them with
ground_i += w_ik ground_k / d_k, where d_k = ground_k + sum of w_ik. Nothing is ever subtracted, so
no contrast in permeability can give a wrong or negative pivot.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.compiling import fill, inlined, kernel, unsigned
from workbench.simulator.elimination import Pattern
from workbench.simulator.lanes import WIDTH, load, spread, store

_BLOCK = 2 * WIDTH  # rows summed at once; the arrays are padded so that a block may overrun


class Factor(NamedTuple):
    link: Floats  # w_ik when k was eliminated, laid out as Pattern.row
    inverse_pivot: Floats
    work: Floats


def empty_factor(pattern: Pattern) -> Factor:
    count = pattern.node.size
    return Factor(np.zeros(pattern.row.size + _BLOCK), np.empty(count), np.empty(count + _BLOCK))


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

    update = unsigned(0)
    for supernode in range(pattern.supernode_start.size - 1):
        first = unsigned(pattern.supernode_start[supernode])
        stop = unsigned(pattern.supernode_start[supernode + 1])
        for column in range(first, stop):
            begin, end = unsigned(start[column]), unsigned(start[column + unsigned(1)])
            if column > first:
                _sum_products(pattern, factor, first, column, end - begin)
                for entry in range(begin, end):
                    link[entry] += sums[entry - begin]
            grounded = pivot = inverse_pivot[column]
            for entry in range(begin, end):
                pivot += link[entry]
            inverse_pivot[column] = 1.0 / pivot
            if grounded > 0.0:
                share = grounded * inverse_pivot[column]
                for entry in range(begin, end):
                    inverse_pivot[row[entry]] += share * link[entry]
        if stop - first == 1:
            for entry in range(begin, end):
                share = link[entry] * inverse_pivot[first]
                for other in range(entry + unsigned(1), end):
                    link[update_entry[update]] += share * link[other]
                    update += unsigned(1)
        else:
            for entry in range(begin + unsigned(1), end):
                _sum_products(pattern, factor, first, stop, end - entry)
                for offset in range(unsigned(0), end - entry):
                    link[update_entry[update]] += sums[offset]
                    update += unsigned(1)


@inlined
def _sum_products(pattern: Pattern, factor: Factor, first: int, stop: int, length: int) -> None:
    """Sum w_ik w_jk / d_k over columns k, for their last `length` rows i and the row j above."""
    link, inverse_pivot, sums = factor
    for offset in range(unsigned(0), length, unsigned(_BLOCK)):
        near = far = spread(0.0)
        for column in range(first, stop):
            tail = unsigned(pattern.column_start[column + unsigned(1)]) - length
            share = spread(link[tail - unsigned(1)] * inverse_pivot[column])
            near += share * load(link, tail + offset)
            far += share * load(link, tail + offset + unsigned(WIDTH))
        store(sums, offset, near)
        store(sums, offset + unsigned(WIDTH), far)


@kernel
def substitute(pattern: Pattern, factor: Factor, source: Floats, solution: Floats) -> None:
    link, inverse_pivot, values = factor
    start, row, node = pattern.column_start, pattern.row, pattern.node
    for column in range(node.size):
        values[column] = source[node[column]]
    for column in range(node.size):
        share = values[column] * inverse_pivot[column]
        if share != 0.0:
            for entry in range(unsigned(start[column]), unsigned(start[column + 1])):
                values[row[entry]] += link[entry] * share
    for column in range(node.size - 1, -1, -1):
        total = values[column]
        for entry in range(unsigned(start[column]), unsigned(start[column + 1])):
            total += link[entry] * values[row[entry]]
        values[column] = solution[node[column]] = total * inverse_pivot[column]
