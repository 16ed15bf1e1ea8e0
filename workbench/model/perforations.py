"""Wells as lists of perforations: the cells that each is open to, with their well indices.

The simulators, the deck writer and the 3D plot read these lists and assume nothing of their shape,
as in JutulDarcy. `perforated_cells` alone knows that a well is vertical and open in every layer.

The well index, or connection factor, is Peaceman's: D. W. Peaceman, Interpretation of well-block
pressures in numerical reservoir simulation with nonsquare grid blocks and anisotropic permeability,
SPE Journal 23(3), 1983.
"""

from typing import NamedTuple

import numpy as np

from workbench.errors import InputError, SimulationError
from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.units import DARCY_CONSTANT
from workbench.model.validation import show
from workbench.model.well import Well


class WellTooWideError(InputError, SimulationError):
    """Bad input in a case, but only one failed plan in a search."""


class Perforations(NamedTuple):
    """One well's perforations, in order along the bore from its top. There may be none."""

    cell: Ints  # the flat [k, j, i] index in the whole grid
    well_index: Floats  # in cP m3/(day bar): rate = well index x mobility x drawdown
    depth_m: Floats
    datum_m: float  # the depth at which the well's bottom-hole pressure (BHP) is stated


class CellGeometry(NamedTuple):
    """What perforating needs of a grid. It takes a pass over all cells, so a search keeps it."""

    depth_m: Floats  # of each centre, as [k, j, i]
    sizes_m: Floats  # [k, j, i, axis]
    top_m: float  # the shallowest active centre, which is a well's datum by default


def cell_geometry(field: Field) -> CellGeometry:
    depth_m = field.grid.centres_m()[..., 2].copy()
    return CellGeometry(depth_m, field.grid.sizes_m(), float(depth_m[field.active].min()))


def perforate(case: Case, geometry: CellGeometry | None = None) -> list[Perforations]:
    """The perforations of each of the case's wells. `geometry` is that of its field."""
    geometry = geometry or cell_geometry(case.field)
    return [
        Perforations(
            cells,
            peaceman_well_index(case.field, geometry, well, cells),
            geometry.depth_m.ravel()[cells],
            geometry.top_m if well.datum_m is None else well.datum_m,
        )
        for well, cells in zip(case.wells, perforated_cells(case), strict=True)
    ]


def perforated_cells(case: Case) -> list[Ints]:
    """Each well's cells, by flat index: those of its column through which fluid can reach it."""
    field, (ni, nj, _) = case.field, case.field.shape
    cells = []
    for i, j in case.columns:
        column = np.s_[:, j - 1, i - 1]
        conducts = field.permx_md[column] * field.permy_md[column] * field.net_to_gross[column] > 0
        layers = np.flatnonzero(field.active[column] & conducts)
        cells.append((layers * nj + j - 1) * ni + i - 1)
    return cells


def peaceman_well_index(field: Field, geometry: CellGeometry, well: Well, cells: Ints) -> Floats:
    """The well index of a vertical bore through the whole of each cell, without skin.

        WI = 2 pi sqrt(kx ky) h / ln(r0 / rw)
        r0 = 0.28 sqrt(ky dx^2 + kx dy^2) / (sqrt(kx) + sqrt(ky))

    h is the net thickness and rw the well's radius. At the equivalent radius r0, steady radial flow
    has the cell's pressure.
    """
    at = np.unravel_index(cells, field.active.shape)
    kx, ky, (dx, dy, dz) = field.permx_md[at], field.permy_md[at], geometry.sizes_m[at].T
    equivalent_radius_m = 0.28 * np.sqrt(ky * dx**2 + kx * dy**2) / (np.sqrt(kx) + np.sqrt(ky))
    if (equivalent_radius_m <= well.radius_m).any():
        narrowest = equivalent_radius_m.argmin()
        raise WellTooWideError(
            f"well {show(well.name)}: radius_m = {well.radius_m:g}: must be below "
            f"{equivalent_radius_m[narrowest]:.3g}, the equivalent radius of the cells of column "
            f"({at[2][narrowest] + 1}, {at[1][narrowest] + 1})"
        )
    conductance = 2 * np.pi * DARCY_CONSTANT * np.sqrt(kx * ky) * dz * field.net_to_gross[at]
    well_index: Floats = conductance / np.log(equivalent_radius_m / well.radius_m)
    return well_index
