"""Sparse Cholesky factorisation and substitution, for sum of w_ij (x_i - x_j) + g_i x_i = b_i.

g is the wells' term on the diagonal. Eliminating node k links its neighbours with
w_ij += l_ik l_jk and adds l_ik g_k / sqrt(d_k) to their g_i, where l_ik = w_ik / sqrt(d_k) and the
pivot is d_k = g_k + sum of w_ik. Nothing is ever subtracted, as in the algorithm of Grassmann,
Taksar and Heyman (1985), so no contrast in permeability can give a wrong or negative pivot. Nodes
go eight at a time, in the blocks of `symbolic`.

A block is left as it is unless something changed in it or in a block that it depends on. Ahead of
the water front nothing does. The digits are the same as if all were made anew.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats
from workbench.simulator.jit.compiling import (
    Indices,
    aligned,
    fill,
    inlined,
    kernel,
    part,
    span,
    unsigned,
)
from workbench.simulator.jit.simd import gather, has_any, inverse_root, load, spread, store
from workbench.simulator.jit.tracing import WIDTH
from workbench.simulator.linalg.symbolic import Pattern, place_count
from workbench.simulator.linalg.tiles import (
    AREA,
    add_product,
    add_straight_product,
    add_weighted,
    column_totals,
    inverse_factor,
    load_tile,
    spread_tile,
    store_tile,
    times,
    triangular_product,
)


class Factor(NamedTuple):
    spoke: Floats  # l of each spoke; then the weights of the other faces, and a 1
    scale: Floats  # 1 / sqrt(d) of each lone node
    tiles: Floats  # l; on the diagonal, the inverse of the block's own factor
    values: Floats  # by place: the well terms or the sources, as elimination carries them along
    weight: Floats  # what was last factorised
    well_term: Floats
    is_stale: Bools  # by tiled block, and a spare


def empty_factor(pattern: Pattern) -> Factor:
    return Factor(
        aligned(np.zeros, pattern.spoke_place.size + pattern.face_spoke.size + 1),
        aligned(np.zeros, pattern.lone_blocks * WIDTH),
        aligned(np.empty, pattern.tile_row.size * AREA),
        aligned(np.zeros, place_count(pattern)),
        np.full(pattern.face_block.size, np.nan),
        np.full(pattern.place.size, np.nan),
        np.zeros(pattern.tile_start.size, np.bool_),
    )


@kernel
def factorise(pattern: Pattern, weight: Floats, well_term: Floats, factor: Factor) -> None:
    _note_changes(weight, factor.weight, pattern.face_block, factor.is_stale)
    _note_changes(well_term, factor.well_term, pattern.node_block, factor.is_stale)
    put_in_place(pattern, well_term, 1.0, factor.values)
    _eliminate_lone_nodes(pattern, weight, factor)
    carry_from_lone_nodes(pattern, factor)
    for block in range(pattern.tile_start.size - 1):
        if factor.is_stale[block]:
            _eliminate_block(pattern, factor, block)
            for at in span(pattern.tile_start, block):
                factor.is_stale[pattern.tile_row[at] // WIDTH - pattern.lone_blocks] = True
            factor.is_stale[block] = False
        carry_from_block(pattern, factor, block)


@inlined
def _note_changes(new: Floats, old: Floats, block: Indices, is_stale: Bools) -> None:
    for at in range(old.size):
        if old[at] != new[at]:
            old[at], is_stale[block[at]] = new[at], True


@inlined
def _eliminate_lone_nodes(pattern: Pattern, weight: Floats, factor: Factor) -> None:
    spoke, scale = factor.spoke, factor.scale
    for face in range(weight.size):
        spoke[pattern.face_spoke[face]] = weight[face]
    spoke[-1] = 1.0
    for block in range(pattern.lone_blocks):
        pivot = load(factor.values, block * WIDTH)
        for at in spokes(pattern, block):
            pivot += load(spoke, at)
        store(scale, block * WIDTH, inverse_root(pivot))
        for at in spokes(pattern, block):
            store(spoke, at, load(spoke, at) * load(scale, block * WIDTH))


@inlined
def _eliminate_block(pattern: Pattern, factor: Factor, block: int) -> None:
    tiles, diagonal = factor.tiles, unsigned(pattern.tile_start[block])
    for at in span(pattern.tile_start, block):
        store_tile(tiles, at, spread_tile(0.0))
    for link in span(pattern.link_start, block):
        entry, one, other = pattern.link[link, 0], pattern.link[link, 1], pattern.link[link, 2]
        tiles[entry] += factor.spoke[one] * factor.spoke[other]
    below = spread_tile(0.0)
    for at in span(pattern.tile_start, block):
        tile = load_tile(tiles, at)
        for product in span(pattern.product_start, at):
            left, right = pattern.product[product, 0], pattern.product[product, 1]
            tile = add_product(tile, tiles, left, tiles, right)
        store_tile(tiles, at, tile)
        below = add_weighted(below, tile, spread(1.0 if at > diagonal else 0.0))
    outside = load(factor.values, pattern.tile_row[diagonal]) + column_totals(below)
    store_tile(tiles, diagonal, inverse_factor(load_tile(tiles, diagonal), outside))
    for at in range(diagonal + unsigned(1), pattern.tile_start[block + 1]):
        store_tile(tiles, at, triangular_product(tiles, at, diagonal))


@inlined
def put_in_place(pattern: Pattern, by_node: Floats, padding: float, values: Floats) -> None:
    fill(values, padding)
    for node in range(pattern.place.size):
        values[pattern.place[node]] = by_node[node]


@inlined
def spokes(pattern: Pattern, block: int) -> range:
    size = pattern.spokes_each * WIDTH
    return range(block * size, (block + 1) * size, WIDTH)


@inlined
def carry_from_lone_nodes(pattern: Pattern, factor: Factor) -> None:
    spoke, scale, values = factor.spoke, factor.scale, factor.values
    for block in range(pattern.lone_blocks):
        own = block * WIDTH
        if has_any(load(values, own)):
            store(values, own, load(values, own) * load(scale, own))
            for first in spokes(pattern, block):
                for lane in range(WIDTH):
                    at = unsigned(first + lane)
                    values[pattern.spoke_place[at]] += spoke[at] * values[unsigned(own + lane)]


@inlined
def carry_from_block(pattern: Pattern, factor: Factor, block: int) -> None:
    tiles, values, rows = factor.tiles, factor.values, pattern.tile_row
    diagonal = unsigned(pattern.tile_start[block])
    own = rows[diagonal]
    if has_any(load(values, own)):
        store(values, own, times(load_tile(tiles, diagonal), values, own))
        for at in range(diagonal + unsigned(1), pattern.tile_start[block + 1]):
            carried = times(load_tile(tiles, at), values, own)
            store(values, rows[at], load(values, rows[at]) + carried)


@inlined
def solve_factorised(
    pattern: Pattern, factor: Factor, source: Floats, solution: Floats, room: Floats
) -> None:
    """One source fills the SIMD lanes with eight nodes, and eight sources with one node."""
    if source.ndim == 1:
        substitute(pattern, factor, source, solution)
    else:
        substitute_lanes(pattern, factor, source, solution, room)


@part
def substitute(pattern: Pattern, factor: Factor, source: Floats, solution: Floats) -> None:
    spoke, scale, tiles, values = factor.spoke, factor.scale, factor.tiles, factor.values
    start, rows = pattern.tile_start, pattern.tile_row
    put_in_place(pattern, source, 0.0, values)
    carry_from_lone_nodes(pattern, factor)
    for block in range(start.size - 1):
        carry_from_block(pattern, factor, block)

    for block in range(start.size - 2, -1, -1):
        diagonal, sums = start[block], spread_tile(0.0)
        for at in range(start[block + 1] - 1, diagonal, -1):  # the newest values are needed last
            sums = add_weighted(sums, load_tile(tiles, at), load(values, rows[unsigned(at)]))
        known = load(values, rows[diagonal]) + column_totals(sums)
        sums = add_weighted(spread_tile(0.0), load_tile(tiles, diagonal), known)
        store(values, rows[diagonal], column_totals(sums))
    for block in range(pattern.lone_blocks):
        known = load(values, block * WIDTH)
        for at in spokes(pattern, block):
            known += load(spoke, at) * gather(values, pattern.spoke_place, at)
        store(values, block * WIDTH, known * load(scale, block * WIDTH))
    for node in range(pattern.place.size):
        solution[node] = values[pattern.place[node]]


@part
def substitute_lanes(
    pattern: Pattern, factor: Factor, source: Floats, solution: Floats, values: Floats
) -> None:
    """For eight sources at once. Arrays are [node, lane], and `values` is room for each place."""
    tiles, start, rows = factor.tiles, pattern.tile_start, pattern.tile_row
    for place in range(factor.values.size):
        store(values, place * WIDTH, spread(0.0))
    for node in range(pattern.place.size):
        store(values, pattern.place[node] * WIDTH, load(source, node * WIDTH))
    for place in range(factor.scale.size):
        known = load(values, place * WIDTH) * spread(factor.scale[place])
        store(values, place * WIDTH, known)
        for at in _own_spokes(pattern, place):
            far = pattern.spoke_place[at] * WIDTH
            store(values, far, load(values, far) + spread(factor.spoke[at]) * known)
    for block in range(start.size - 1):
        own = rows[start[block]] // WIDTH
        for at in range(start[block], start[block + 1]):
            row = rows[at] // WIDTH
            before = spread_tile(0.0) if row == own else load_tile(values, row)
            store_tile(values, row, add_product(before, values, own, tiles, at))

    for block in range(start.size - 2, -1, -1):
        own = rows[start[block]] // WIDTH
        sums = load_tile(values, own)
        for at in range(start[block + 1] - 1, start[block] - 1, -1):
            if at == start[block]:
                store_tile(values, own, sums)
                sums = spread_tile(0.0)
            sums = add_straight_product(sums, values, rows[at] // WIDTH, tiles, at)
        store_tile(values, own, sums)
    for place in range(factor.scale.size):
        known = load(values, place * WIDTH)
        for at in _own_spokes(pattern, place):
            known += spread(factor.spoke[at]) * load(values, pattern.spoke_place[at] * WIDTH)
        store(values, place * WIDTH, known * spread(factor.scale[place]))
    for node in range(pattern.place.size):
        store(solution, node * WIDTH, load(values, pattern.place[node] * WIDTH))


@inlined
def _own_spokes(pattern: Pattern, place: int) -> range:
    of_block = spokes(pattern, place // WIDTH)
    return range(of_block.start + place % WIDTH, of_block.stop, WIDTH)
