"""A deck's multipliers and NNCs that no array of a field can hold, as edits of its connections."""

import numpy as np

from workbench.io.eclipse.grammar import keywords
from workbench.io.eclipse.grid.grid_input import GridInput
from workbench.io.eclipse.grid.nnc import Pair
from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.connections.contacts import find_contacts
from workbench.model.grid.box import BoxGrid, Grid
from workbench.model.grid.corner_point import COLLAPSED_M, CornerPointGrid
from workbench.model.grid.edits import are_neighbours


def merge_minus_multipliers(given: GridInput, grid: Grid | None) -> None:
    """Move MULTX- to MULTZ- into MULTX to MULTZ of the cell before, where that is exact.

    It is not where they vary with k along a fault with throw. Those values stay.
    """
    cells = given.cells
    for direction, name in enumerate(keywords.MINUS_MULTIPLIERS):
        if name not in cells.arrays:
            continue
        minus, plus = cells.multiplier(name), cells.multiplier(name.rstrip("-"))
        stays = np.zeros(minus.shape[1:], dtype=bool)
        if isinstance(grid, CornerPointGrid) and direction < 2:
            stays.swapaxes(0, 1 - direction)[1:] = _has_throw(grid, direction)
            stays &= np.ptp(minus, axis=0) > 0
        moved = np.where(stays, 1.0, minus)
        plus.swapaxes(0, 2 - direction)[:-1] *= moved.swapaxes(0, 2 - direction)[1:]
        minus[:, ~stays] = 1
        if not stays.any():
            del cells.arrays[name]


def edit_connections(given: GridInput, grid: Grid | None, bridges: Floats | None) -> Floats:
    """The `pairs` of `GridEdits`. Multipliers between neighbours become adjustments of TRAN."""
    nnc, arrays, regions = given.nnc, given.cells.arrays, given.region_multipliers
    has_minus = arrays.keys() & keywords.MINUS_MULTIPLIERS
    scales: dict[Pair, float] = {}
    if regions.boundaries or has_minus or nnc.are_forbidden or nnc.multipliers or nnc.replaced:
        grid = grid or BoxGrid(given.cells.shape_for("MULTREGT"), (1, 1, 1))
        scales = _scale_contacts(given, grid, bridges)
    if nnc.are_forbidden:
        return np.array([(*pair, 0.0, 0.0) for pair in scales])

    def by_region(values: dict[Pair, float]) -> dict[Pair, float]:
        first, second = np.array(list(values), dtype=np.int64).reshape(-1, 2).T
        factors = regions.of_connections(arrays, first, second, "", np.ones(len(first), dtype=bool))
        return dict(zip(values, factors * list(values.values()), strict=True))

    added, replaced = by_region(nnc.added), by_region(nnc.replaced)
    rows = []
    for pair in scales | added:
        multiplier = nnc.multipliers.get(pair, 1.0)
        scale, offset = scales.get(pair, 1.0) * multiplier, added.get(pair, 0.0) * multiplier
        rows.append((*pair, 0.0, replaced[pair]) if pair in replaced else (*pair, scale, offset))
    if absent := len((nnc.multipliers | nnc.replaced).keys() - scales.keys() - added.keys()):
        given.context.notes.append(
            f"EDITNNC or EDITNNCR is not applied to {absent:,} pairs of cells without a connection"
        )
    return np.array(rows)


def _scale_contacts(given: GridInput, grid: Grid, bridges: Floats | None) -> dict[Pair, float]:
    """Apply MULTREGT and the minus multipliers. Returns the scale of each non-neighbour contact."""
    arrays, regions = given.cells.arrays, given.region_multipliers
    scales: dict[Pair, float] = {}
    is_on = (grid.volumes_m3() > 0) & given.cells.is_switched_on()
    for direction, axis in enumerate("XYZ"):
        first, second, _, _ = find_contacts(grid, is_on, direction, bridges)
        is_near = are_neighbours(grid.shape, first, second, direction)
        factors = regions.of_connections(arrays, first, second, axis, ~is_near)
        if axis == "Z" and given.pinches_in_series:
            # Flow takes these for NNCs, which have no direction.
            at = ~is_near if bridges is None else ~is_near | (bridges.flat[first] > 0)
            factors[at] = regions.of_connections(arrays, first[at], second[at], "", at[at])
        if (minus := arrays.pop(f"MULT{axis}-", None)) is not None:
            factors *= minus[second]
        if (factors[is_near] != 1).any():
            by_cell = np.ones(is_on.shape)
            by_cell.flat[first[is_near]] = factors[is_near]
            given.adjustments.prepend_multiplier(f"TRAN{axis}", by_cell)
        far = _pairs(first[~is_near], second[~is_near])
        scales |= dict(zip(far, factors[~is_near].tolist(), strict=True))
    return scales


def _pairs(first: Ints, second: Ints) -> list[Pair]:
    return list(map(tuple, np.sort([first, second], axis=0).T.tolist()))


def _has_throw(grid: CornerPointGrid, direction: int) -> Bools:
    """Whether each inner wall between columns along i (0) or j (1) has any: [wall, other axis]."""
    depths = grid.zcorn_m.swapaxes(2, 2 - direction)
    throw = abs(depths[..., 1:-1:2] - depths[..., 2::2]).max(axis=0) > COLLAPSED_M
    walls: Bools = throw[::2] | throw[1::2]
    return walls.T
