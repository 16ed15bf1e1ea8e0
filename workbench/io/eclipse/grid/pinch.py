"""Vertical connections across gaps and pinched-out cells (PINCH), by the rules of OPM Flow.

A field lets flow pass through cells of no thickness, at the least MULTZ on the way. So the cells
that PINCH bridges are collapsed, and MULTZ is set to what the options of PINCH make of it.
"""

from dataclasses import dataclass, replace

import numpy as np

from workbench.io.eclipse.grammar.scanner import Scanner
from workbench.io.eclipse.grid.cell_arrays import CellArrays, choice, number
from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.connections.contacts import half_factor_m
from workbench.model.grid.corner_point import COLLAPSED_M, CornerPointGrid
from workbench.model.grid.edits import Adjustment
from workbench.model.units import DARCY_CONSTANT
from workbench.model.validation import Range


@dataclass(frozen=True)
class Pinch:
    """The five items of PINCH."""

    thickness_m: float  # inactive cells up to this thick are bridged
    bridges_small_cells: bool = True  # those below MINPV, however thick
    widest_gap_m: float = np.inf
    is_in_series: bool = False  # flow crosses the rock of every cell on the way
    takes_least_multiplier: bool = False  # of the cells on the way, and not that of the two ends
    place: str = ""


def read_pinch(scanner: Scanner, length_m: float) -> Pinch:
    """The record of PINCH; PINCHOUT has none, and means its defaults."""
    place, allowed = scanner.place, Range(0, 1e30)
    record = scanner.record(5) if scanner.keyword == "PINCH" else []
    return Pinch(
        number(scanner, record, 0, "thickness", allowed, default=1e-3 / length_m) * length_m,
        choice(scanner, record, 1, "item 2", ("GAP", "NOGAP")) == "GAP",
        number(scanner, record, 2, "widest gap", allowed, default=np.inf) * length_m,
        choice(scanner, record, 3, "item 4", ("TOPBOT", "ALL")) == "ALL",
        choice(scanner, record, 4, "item 5", ("TOP", "ALL")) == "ALL",
        place,
    )


class Columns:
    """Each cell that is on, and the next one below it once the pinched cells are passed over.

    Only pairs with cells or a gap between them are listed.
    """

    def __init__(self, grid: CornerPointGrid, is_on: Bools, is_pinched: Bools) -> None:
        self.grid, self.is_pinched = grid, is_pinched
        ni, nj, nk = grid.shape
        layer = np.where(is_pinched, nk, np.arange(nk)[:, None, None])
        next_layer = np.minimum.accumulate(layer[::-1], axis=0)[::-1][1:]
        is_apart = is_pinched[1:] | grid.has_gap_below()[:-1]
        k, j, i = np.nonzero(is_on[:-1] & (next_layer < nk) & is_apart)
        k, j, i = (index[is_on[next_layer[k, j, i], j, i]] for index in (k, j, i))
        below = next_layer[k, j, i]
        tops, bottoms = grid.depths_m()
        self.gaps_m = (tops[:, :, below, j, i] - bottoms[:, :, k, j, i]).reshape(4, -1)
        self.layer_size, self.steps = ni * nj, below - k
        self.upper = (k * nj + j) * ni + i
        self.lower = self.upper + self.steps * self.layer_size

    def are_open(self, widest_gap_m: float, is_removed: Bools) -> Bools:
        """Whether flow crosses the room between each pair.

        Flow leaves a gap shut if it is just below a cell that is itself just below a removed one.
        """
        least, most = self.gaps_m.min(axis=0), self.gaps_m.max(axis=0)
        is_near = np.where(least < COLLAPSED_M, 0, least) < widest_gap_m
        is_passed_over = np.append(np.zeros(self.layer_size, dtype=bool), is_removed)[self.upper]
        is_open: Bools = is_near & ~(is_passed_over & (self.steps == 1)) | (most <= COLLAPSED_M)
        return is_open

    def bridges(self, is_open: Bools) -> Floats:
        """The bridges of `GridEdits`: the open gaps, which no collapsed cell accounts for."""
        bridges = np.zeros(self.is_pinched.shape)
        bridges.flat[self.upper[is_open & (self.steps == 1)]] = 1
        return bridges

    def collapsed_grid(self) -> CornerPointGrid:
        """The grid, with the bottom of each pinched cell moved up to its top."""
        is_thick = self.is_pinched & (self.grid.spans_m()[2, 2] >= COLLAPSED_M)
        if not is_thick.any():
            return self.grid
        ni, nj, nk = self.grid.shape
        zcorn = self.grid.zcorn_m.reshape(nk, 2, nj, 2, ni, 2).copy()
        np.copyto(zcorn[:, 1], zcorn[:, 0], where=is_thick[:, :, None, :, None])
        return replace(self.grid, zcorn_m=zcorn)

    def spread_end_multipliers(self, cells: CellArrays) -> None:
        """Give pinched cells the MULTZ of the cell above them, and the MULTZ- of the cell below."""
        for name, step in (("MULTZ", 1), ("MULTZ-", -1)):
            if name in cells.arrays:
                values, is_pinched = cells.multiplier(name)[::step], self.is_pinched[::step]
                for k in range(1, len(values)):
                    np.copyto(values[k], values[k - 1], where=is_pinched[k])

    def count_set_by(self, tranz: Adjustment) -> int:
        """The pairs with a face on their way whose TRANZ is edited by more than a multiplier."""
        is_set = np.zeros(self.is_pinched.shape, dtype=bool)
        for part, default in zip(tranz[1:], Adjustment()[1:], strict=True):
            is_set |= part != default
        set_above = (is_set.cumsum(axis=0) - is_set).ravel()
        return int(np.count_nonzero(set_above[self.lower] > set_above[self.upper]))

    def put_in_series(self, permz_md: Floats, multz: Floats, tranz: Adjustment) -> None:
        """Set the flat `multz` so that each pair conducts as all the faces on its way in series."""
        resistance = np.zeros(len(self.upper))
        ways = [np.flatnonzero(self.steps > n) for n in range(self.steps.max(initial=0))]
        for n, pairs in enumerate(ways):
            above = self.upper[pairs] + n * self.layer_size
            below = above + self.layer_size
            tops, bottoms = self.grid.face_corners_m(below, 0), self.grid.face_corners_m(above, 1)
            face = self._between(above, below, permz_md, (tops - bottoms).mean(axis=(0, 1)))
            edited = np.where(self.steps[pairs] > 1, tranz.apply(face, above), face)
            resistance[pairs] += 1 / (edited * multz[above])
        direct = self._between(self.upper, self.lower, permz_md, 0.0)
        multiplier = np.nan_to_num(1 / (resistance * direct), posinf=0.0)
        for n, pairs in enumerate(ways):
            multz[self.upper[pairs] + n * self.layer_size] = multiplier[pairs]

    def _between(self, above: Ints, below: Ints, permz_md: Floats, gap_m: Floats | float) -> Floats:
        """The transmissibility through the bottom face of the cells above."""
        area, spans = self.grid.bottom_areas_m2(above), self.grid.spans_m()[2].reshape(3, -1)
        resistance = np.zeros(len(above))
        for cells, way in ((above, spans[:, above] / 2), (below, spans[:, below] / 2 + gap_m)):
            half = permz_md[cells] * half_factor_m(area, way)
            resistance += np.where(
                way.any(axis=0) | (permz_md[cells] == 0), 1 / np.nan_to_num(half), 0
            )
        return DARCY_CONSTANT / resistance
