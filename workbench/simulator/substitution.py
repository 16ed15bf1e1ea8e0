"""Solves a network's equations with its Cholesky factor: forward, and then back."""

from workbench.model.arrays import Floats
from workbench.simulator.cholesky import (
    Factor,
    carry_from_block,
    carry_from_lone_nodes,
    put_in_place,
    spokes,
)
from workbench.simulator.compiling import inlined, kernel, unsigned
from workbench.simulator.elimination import Pattern
from workbench.simulator.lanes import gather, load, spread, store
from workbench.simulator.tiles import (
    add_product,
    add_straight_product,
    add_weighted,
    column_totals,
    load_tile,
    spread_tile,
    store_tile,
)
from workbench.simulator.vectors import WIDTH


@inlined
def solve_factorised(
    pattern: Pattern, factor: Factor, source: Floats, solution: Floats, room: Floats
) -> None:
    """One source fills the SIMD lanes with eight nodes, and eight sources with one node."""
    if source.ndim == 1:
        substitute(pattern, factor, source, solution)
    else:
        substitute_lanes(pattern, factor, source, solution, room)


@kernel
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


@kernel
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
