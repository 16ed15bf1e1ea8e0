"""Wells as lists of perforations: the cells that each is open to, with their well indices.

The simulators, the deck writer and the 3D plot read these lists and assume nothing of their shape,
as in JutulDarcy. Only this file knows how a well's layers, path or connections become such a list.

The well index, or connection factor, is Peaceman's: D. W. Peaceman, Interpretation of well-block
pressures in numerical reservoir simulation with nonsquare grid blocks and anisotropic permeability,
SPE Journal 23(3), 1983. For a path it is that of the projection method: J. Shu, Comparison of
various techniques for computing well index, MSc report, Stanford University, 2005.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from workbench.errors import InputError, SimulationError
from workbench.model.arrays import Floats, Ints
from workbench.model.field import Field
from workbench.model.trajectory import completed_path_m, open_crossings
from workbench.model.units import DARCY_CONSTANT
from workbench.model.validation import show
from workbench.model.well import Connection, Well


class WellTooWideError(InputError, SimulationError):
    """Bad input in a case, but only one failed plan in a search."""


class Layout(Protocol):
    """The part of a `Case` that its perforations follow from."""

    @property
    def field(self) -> Field: ...
    @property
    def wells(self) -> tuple[Well, ...]: ...
    @property
    def columns(self) -> tuple[tuple[int, int], ...]: ...


class Perforations(NamedTuple):
    """One well's perforations, in order along the bore from its top. There may be none."""

    cell: Ints  # the flat [k, j, i] index in the whole grid
    well_index: Floats  # in cP m3/(day bar): rate = well index x mobility x drawdown
    depth_m: Floats
    datum_m: float  # the depth at which the well's bottom-hole pressure (BHP) is stated
    open_years: Floats | None = None  # [perforation, from or until], unless all are always open

    def well_index_at(self, year: float) -> Floats:
        """Zero for the perforations that are closed at that time."""
        if self.open_years is None:
            return self.well_index
        begin, end = self.open_years.T
        well_index: Floats = self.well_index * ((begin <= year) & (year < end))
        return well_index


class CellGeometry(NamedTuple):
    """What perforating needs of a grid. It takes a pass over all cells, so a search keeps it."""

    depth_m: Floats  # of each centre, as [k, j, i]
    sizes_m: Floats  # [k, j, i, axis]
    top_m: float  # the shallowest active centre, which is a well's datum by default


def cell_geometry(field: Field) -> CellGeometry:
    depth_m = field.grid.centres_m()[..., 2].copy()
    return CellGeometry(depth_m, field.grid.sizes_m(), float(depth_m[field.active].min()))


def perforate(case: Layout, geometry: CellGeometry | None = None) -> list[Perforations]:
    """The perforations of each of the case's wells. `geometry` is that of its field."""
    geometry = geometry or cell_geometry(case.field)
    lists = []
    for well, column in zip(case.wells, case.columns, strict=True):
        cells, connections = _completion(case.field, well, column)
        open_years = np.array([each.open_years for each in connections]).reshape(-1, 2)
        if well.path_m is not None and well.drilled:
            cells, along_m = _along_path(case.field, well)
            well_index = projected_well_index(case.field, geometry, well, cells, along_m)
        else:
            well_index = peaceman_well_index(case.field, geometry, well, cells, connections)
        lists.append(
            Perforations(
                cells,
                well_index,
                geometry.depth_m.ravel()[cells],
                geometry.top_m if well.datum_m is None else well.datum_m,
                open_years if np.isfinite(open_years).any() else None,
            )
        )
    return lists


def perforated_cells(case: Layout) -> list[Ints]:
    """Each well's cells, by flat index: those through which fluid can reach it."""
    columns = zip(case.wells, case.columns, strict=True)
    return [_completion(case.field, well, column)[0] for well, column in columns]


def completed_lengths_m(case: Layout) -> Floats:
    """The length of each well's bore that is open to the reservoir. Drilling is priced by it."""
    sizes_m, lengths = case.field.grid.sizes_m(), []
    for well, column in zip(case.wells, case.columns, strict=True):
        if well.path_m is not None and well.drilled:
            lengths.append(completed_path_m(case.field, well.path_m))
            continue
        cells, connections = _completion(case.field, well, column)
        axes = ["xyz".index(each.direction) for each in connections] or [2] * cells.size
        crossed = set(zip(cells.tolist(), axes, strict=True))  # a cell may be opened twice
        at = ((*np.unravel_index(cell, sizes_m.shape[:3]), axis) for cell, axis in sorted(crossed))
        lengths.append(sum(sizes_m[each] for each in at))
    return np.array(lengths, dtype=float)


def trace_m(field: Field, well: Well) -> Floats | None:
    """The (x, y) on the map of the points along a well; None if it is all in its own column."""
    if well.path_m is not None:
        return field.grid.to_map(np.array(well.path_m)[:, :2])
    if len({each.cell[:2] for each in well.connections} | {well.cell}) > 1:
        i, j = np.array([each.cell[:2] for each in well.connections]).T - 1
        centres: Floats = field.column_centres_m[j, i]
        return centres
    return None


def _completion(field: Field, well: Well, column: tuple[int, int]) -> tuple[Ints, list[Connection]]:
    """The cells, and the connection of each if the well has such."""
    if not well.drilled:
        return np.zeros(0, dtype=np.int64), []
    if well.path_m is not None:
        return _along_path(field, well)[0], []
    (ni, nj, nk), (i, j) = field.shape, column
    if well.connections:
        kept = [each for each in well.connections if field.active[tuple(np.flip(each.cell) - 1)]]
        at = np.array([each.cell[::-1] for each in kept], dtype=np.int64).reshape(-1, 3) - 1
        return np.asarray(np.ravel_multi_index(tuple(at.T), field.active.shape)), kept
    first, last = well.layers or well.layers_range or (1, nk)
    part = np.s_[first - 1 : last, j - 1, i - 1]
    conducts = field.permx_md[part] * field.permy_md[part] * field.net_to_gross[part] > 0
    layers = first - 1 + np.flatnonzero(field.active[part] & conducts)
    return (layers * nj + j - 1) * ni + i - 1, []


def _along_path(field: Field, well: Well) -> tuple[Ints, Floats]:
    """The cells that conduct towards a path, and its length [cell, axis] along their axes."""
    assert well.path_m is not None
    found = open_crossings(field, well.path_m)
    at = np.unravel_index(found.cell, field.active.shape)
    kx, ky, kz = field.permx_md[at], field.permy_md[at], field.permz_md[at]
    conducts = np.column_stack((ky * kz, kz * kx, kx * ky)) * field.net_to_gross[at][:, None] > 0
    along_m = np.where(conducts & (found.along_m > 1e-6), found.along_m, 0.0)
    return found.cell[along_m.any(axis=1)], along_m[along_m.any(axis=1)]


_DIRECTIONS = [Connection(cell=(1, 1, 1), direction=axis) for axis in "xyz"]


def projected_well_index(
    field: Field, geometry: CellGeometry, well: Well, cells: Ints, along_m: Floats
) -> Floats:
    """The well index of a bore that runs `along_m` [cell, axis] along each cell's axes.

        WI = sqrt(WIx^2 + WIy^2 + WIz^2)

    Each term is Peaceman's index for a bore along that axis, in proportion to that length.
    """
    row, axis = along_m.nonzero()
    whole = peaceman_well_index(field, geometry, well, cells[row], [_DIRECTIONS[a] for a in axis])
    size_m = geometry.sizes_m[(*np.unravel_index(cells[row], field.active.shape), axis)]
    return np.sqrt(np.bincount(row, (whole * along_m[row, axis] / size_m) ** 2, cells.size))


def peaceman_well_index(
    field: Field,
    geometry: CellGeometry,
    well: Well,
    cells: Ints,
    connections: Sequence[Connection] = (),
) -> Floats:
    """The well index of a bore through the whole of each cell. For a vertical one:

        WI = 2 pi sqrt(kx ky) h / (ln(r0 / rw) + skin)
        r0 = 0.28 sqrt(ky dx^2 + kx dy^2) / (sqrt(kx) + sqrt(ky))

    h is the net thickness and rw the well's radius. At the equivalent radius r0, steady radial flow
    has the cell's pressure. For a bore along x or y the axes change places. What a connection
    states takes the place of what would be worked out.
    """
    at = np.unravel_index(cells, field.active.shape)
    net_to_gross, (dx, dy, dz) = field.net_to_gross[at], geometry.sizes_m[at].T
    kx, ky = field.permx_md[at], field.permy_md[at]
    radius_m, skin = np.full(cells.size, well.radius_m), np.full(cells.size, well.skin)
    if connections:
        along = np.array(["xyz".index(each.direction) for each in connections])
        axes = ((along + np.array([[1], [2], [0]])) % 3, np.arange(cells.size))
        kx, ky, _ = np.array([kx, ky, field.permz_md[at]])[axes]
        dx, dy, dz = np.array([dx, dy, dz * net_to_gross])[axes]
        net_to_gross = np.ones(cells.size)

    def stated(key: str, otherwise: Floats) -> Floats:
        given = np.array([getattr(each, key) for each in connections] or np.nan, dtype=float)
        return np.where(np.isnan(given), otherwise, given)

    with np.errstate(invalid="ignore"):  # a cell that is tight across the bore
        equivalent_m = 0.28 * np.sqrt(ky * dx**2 + kx * dy**2) / (np.sqrt(kx) + np.sqrt(ky))
    equivalent_m = stated("equivalent_radius_m", equivalent_m)
    radius_m, skin = stated("radius_m", radius_m), stated("skin", skin)
    conductance = 2 * np.pi * DARCY_CONSTANT * np.sqrt(kx * ky) * dz * net_to_gross
    if connections:
        kh = stated("kh_md_m", np.sqrt(kx * ky) * dz)
        conductance = 2 * np.pi * DARCY_CONSTANT * kh
    factor = stated("factor", np.where(conductance > 0, np.nan, 0.0))
    with np.errstate(divide="ignore"):
        resistance = np.where(np.isnan(factor), np.log(equivalent_m / radius_m) + skin, 1.0)
    if not (resistance > 0).all():
        worst = resistance.argmin()
        column = f"the cells of column ({at[2][worst] + 1}, {at[1][worst] + 1})"
        cause = (
            f"radius_m = {radius_m[worst]:g}: must be below {equivalent_m[worst]:.3g}, "
            f"the equivalent radius of {column}"
            if skin[worst] >= 0
            else f"skin = {skin[worst]:g}: must be above {skin[worst] - resistance[worst]:.3g} "
            f"in {column}"
        )
        raise WellTooWideError(f"well {show(well.name)}: {cause}")
    well_index = np.where(np.isnan(factor), conductance / resistance, factor)
    return well_index * stated("multiplier", np.ones(cells.size))
