"""A network as lines of cells, laid out so that SIMD vectors need no gathering.

A line is a run of up to eight cells with consecutive numbers, each joined to the next: a column of
a layered field, or part of one. It fills one vector, a cell to a lane. A band holds the faces that
join one line to another, lane by lane. A fault only shifts the lanes of one against the other's.

Lines are coloured so that none touches another of its colour, and stored colour by colour.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.simulator.jit.compiling import Indices, indices, row_starts
from workbench.simulator.jit.tracing import WIDTH
from workbench.simulator.linalg.symbolic import graph_of, sweep


class Lines(NamedTuple):
    """Lines go in batches of eight of one colour. Empty ones fill those, and a batch at each end.

    A place is WIDTH times a line plus a lane. Weights are by place, of the face to the lane
    before, and then by band and lane. Two lines that are not shifted share their band's weights.
    """

    in_use: Floats  # by place: 1 where there is a cell, and 0 elsewhere
    first_cell: Indices  # of each line that has cells, in ascending order
    first_place: Indices  # likewise
    band_start: Indices  # by line, twice: its bands to earlier lines, and then those to later ones
    band_place: Indices  # the place across from the band's first lane
    band_weight: Indices  # where its weights begin
    copied_face: Indices  # the faces, with those twice that are in a shifted band
    copied_to: Indices  # where the weight of each goes
    weight_count: int


def number_lines(first: Ints, second: Ints, count: int) -> Ints:
    """Each cell's line. A run of more than eight is cut into even pieces."""
    begins = np.ones(count, np.bool_)
    begins[second[second - first == 1]] = False
    run = np.cumsum(begins) - 1
    is_shortcut = (run[first] == run[second]) & (second - first > 1) & (second - first < WIDTH)
    begins[second[is_shortcut]] = True  # or a line's equations would not be tridiagonal
    run = np.cumsum(begins) - 1
    length, along = np.bincount(run)[run], np.arange(count) - np.flatnonzero(begins)[run]
    piece = along * -(-length // WIDTH) // length
    begins[1:] |= piece[1:] != piece[:-1]
    line: Ints = np.cumsum(begins) - 1
    return line


def is_along_line(first: Ints, second: Ints, line: Ints) -> Bools:
    """By face: whether it joins a cell to the next of its line."""
    is_along: Bools = (second - first == 1) & (line[first] == line[second])
    return is_along


def lay_out(first: Ints, second: Ints, count: int) -> Lines:
    """The faces must be distinct, with `first` below `second`."""
    line = number_lines(first, second, count)
    first_cell = np.flatnonzero(np.diff(line, prepend=-1))
    is_along = is_along_line(first, second, line)
    along, across = np.flatnonzero(is_along), np.flatnonzero(~is_along)
    rank, lines = _ranks(_colours(line[first[across]], line[second[across]], first_cell.size))
    place = rank[line] * WIDTH + np.arange(count) - first_cell[line]

    # Each face is seen from both of its sides.
    ends = place[np.stack((first[across], second[across]))]
    (own, lane), (other, other_lane) = (np.divmod(e.ravel(), WIDTH) for e in (ends, ends[::-1]))
    shift = other_lane - lane
    keys = (own * lines + other) * 2 * WIDTH + shift + WIDTH
    _, member, band = np.unique(keys, return_index=True, return_inverse=True)
    is_borrowed = (shift == 0) & (other > own)
    weight_at = (lines + np.cumsum(~is_borrowed[member]) - 1) * WIDTH
    weight_count = int(weight_at.max(initial=(lines - 1) * WIDTH)) + WIDTH
    weight_at[band[is_borrowed]] = weight_at[np.roll(band, across.size)[is_borrowed]]

    face = np.append(along, np.tile(across, 2)[~is_borrowed])
    target = np.append(place[second[along]], (weight_at[band] + lane)[~is_borrowed])
    by_face = np.argsort(face, kind="stable")
    return Lines(
        np.bincount(place, minlength=lines * WIDTH).astype(float),
        indices(first_cell),
        indices(place[first_cell]),
        row_starts((2 * own + (other > own))[member], 2 * lines),
        indices((other * WIDTH + shift)[member]),
        indices(weight_at),
        indices(face[by_face]),
        indices(target[by_face]),
        weight_count,
    )


def _colours(one: Ints, other: Ints, count: int) -> Ints:
    """Greedy colouring. In the order of a front, a grid without faults takes two colours."""
    graph = graph_of(one, other, count)
    start, neighbours, colour = graph.indptr.tolist(), graph.indices.tolist(), [-1] * count
    for line in sweep(graph)[::-1].tolist():
        taken = {colour[each] for each in neighbours[start[line] : start[line + 1]]}
        colour[line] = next(free for free in range(len(taken) + 1) if free not in taken)
    return np.array(colour)


def _ranks(colour: Ints) -> tuple[Ints, int]:
    """Where each line is stored, and how many are, with the empty ones."""
    padding = -np.bincount(colour) % WIDTH
    rank = np.argsort(np.argsort(colour, kind="stable"))
    rank += WIDTH + (np.cumsum(padding) - padding)[colour]
    return rank, colour.size + int(padding.sum()) + 2 * WIDTH
