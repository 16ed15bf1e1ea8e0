"""A grid in metres from the geometry keywords of a deck or a grid file."""

from dataclasses import dataclass, field, replace

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import Shape
from workbench.io.eclipse.units import metres_in
from workbench.model.arrays import Floats
from workbench.model.grid.box import BoxGrid, Grid
from workbench.model.grid.corner_point import COLLAPSED_M, CornerPointGrid

_ROUNDING_M = 0.1  # depths are often printed with one decimal


@dataclass
class Geometry:
    """Flat arrays by keyword, in the file's units."""

    arrays: dict[str, Floats] = field(default_factory=dict)
    unit_m: float | None = None  # from GRIDUNIT, which overrules the deck's unit system
    map_axes: Floats | None = None
    map_unit_m: float = 1.0
    is_on_map: bool = False  # the coordinates are the map's already

    def set_grid_unit(self, unit: str, relative_to: str) -> None:
        self.unit_m = metres_in("GRIDUNIT", unit) if unit.strip() else None
        self.is_on_map = relative_to.strip().upper() == "MAP"

    def build(self, shape: Shape, default_unit_m: float, notes: list[str]) -> Grid:
        arrays = {
            name: each * (self.unit_m or default_unit_m) for name, each in self.arrays.items()
        }
        axes = None
        if self.map_axes is not None and self.map_axes.any() and not self.is_on_map:
            axes = self.map_axes * self.map_unit_m
        if "COORD" not in arrays and "ZCORN" not in arrays:
            return _block_grid(shape, arrays, axes, notes)
        _require(arrays, "COORD", "ZCORN")
        coord, zcorn = arrays["COORD"], arrays["ZCORN"]
        if zcorn.size == 8 * np.prod(shape) and (zcorn <= 0).all():
            tops, bottoms = zcorn.reshape(shape[2], 2, -1).sum(axis=(0, 2))
            if bottoms < tops:
                notes.append("ZCORN is negative and falls with k, so it was read as elevation")
                coord[2::3], zcorn = -coord[2::3], -zcorn
        return without_overlaps(CornerPointGrid(shape, coord, zcorn, axes), notes)


def without_overlaps(grid: CornerPointGrid, notes: list[str]) -> CornerPointGrid:
    """Move each corner that is above the one before it down to that one, as OPM Flow does."""
    if not (grid.zcorn_m[1:] < grid.zcorn_m[:-1]).any():
        return grid
    repaired = replace(grid, zcorn_m=np.maximum.accumulate(grid.zcorn_m, axis=0))
    shift_m = (repaired.depths_m() - grid.depths_m()).max(axis=(0, 1, 2))
    if count := np.count_nonzero(shift_m > COLLAPSED_M):
        notes.append(
            f"ZCORN has {count:,} cells that overlap those above them or are inside out; their "
            f"corners were moved down by up to {shift_m.max():.3g} m, as in OPM Flow"
        )
    return repaired


def as_corner_points(grid: BoxGrid) -> CornerPointGrid:
    """The same cells, on upright pillars."""
    dx, dy, dz = np.moveaxis(grid.sizes_m(), -1, 0)
    return _on_upright_pillars(dx, dy, _flat_cells(np.full(dz.shape[1:], grid.top_m), dz), None)


def _require(arrays: dict[str, Floats], *names: str) -> None:
    if missing := [name for name in names if name not in arrays]:
        raise InputError(f"the grid has {', '.join(arrays)} but no {' or '.join(missing)}")


def _block_grid(
    shape: Shape, arrays: dict[str, Floats], axes: Floats | None, notes: list[str]
) -> Grid:
    """A box where all cells are alike, and otherwise flat-topped cells on upright pillars."""
    ni, nj, _ = shape
    dx, dy, dz = (_sizes(shape, arrays, axis) for axis in range(3))
    tops = arrays["TOPS"].reshape(dz.shape) if "TOPS" in arrays else np.zeros((1, nj, ni))
    if np.isnan(tops[0]).any():
        raise InputError("TOPS leaves cells of the first layer undefined")
    if len(tops) > 1 and (abs(tops[1:] - tops[0] - dz[:-1].cumsum(axis=0)) > _ROUNDING_M).any():
        notes.append(
            "TOPS below layer 1 is not used: each layer rests on the one above, as in OPM Flow"
        )
    is_level = np.ptp(tops[0]) == 0 and not np.ptp(dz[:-1], axis=(1, 2)).any()
    if is_level and "DEPTHZ" not in arrays and all(np.ptp(size) == 0 for size in (dx, dy, dz)):
        return BoxGrid(shape, (dx[0, 0, 0], dy[0, 0, 0], dz[0, 0, 0]), float(tops[0, 0, 0]))
    if not (np.allclose(dx, dx[:1, :1]) and np.allclose(dy, dy[:1, :, :1])):
        raise InputError(
            "DX may vary only with i and DY only with j; otherwise use COORD and ZCORN"
        )
    zcorn = _flat_cells(tops[0], dz)
    if "DEPTHZ" in arrays:
        if arrays["DEPTHZ"].size != (ni + 1) * (nj + 1) or "TOPS" in arrays:
            raise InputError(f"DEPTHZ needs {(ni + 1) * (nj + 1):,} values, and no TOPS beside it")
        nodes = arrays["DEPTHZ"].reshape(nj + 1, ni + 1)
        zcorn += nodes.repeat(2, axis=0).repeat(2, axis=1)[1:-1, 1:-1]
    elif not is_level:
        notes.append(
            "TOPS or DZ vary within a layer: cells connect where they overlap, as in OPM Flow, "
            "and not layer by layer, as in Eclipse"
        )
    return _on_upright_pillars(dx, dy, zcorn, axes)


def _flat_cells(top: Floats, dz: Floats) -> Floats:
    """The ZCORN [k, bottom, 2 j, 2 i] of cells that are stacked below a top [j, i]."""
    surfaces = np.concatenate([top[None], dz]).cumsum(axis=0)
    return np.stack([surfaces[:-1], surfaces[1:]], axis=1).repeat(2, axis=2).repeat(2, axis=3)


def _on_upright_pillars(
    dx: Floats, dy: Floats, zcorn: Floats, axes: Floats | None
) -> CornerPointGrid:
    nk, nj, ni = dx.shape
    coord = np.zeros((nj + 1, ni + 1, 2, 3))
    coord[:, 1:, :, 0] = dx[0, 0].cumsum()[:, None]
    coord[1:, :, :, 1] = dy[0, :, 0].cumsum()[:, None, None]
    coord[..., 2] = zcorn.min(), zcorn.max()
    return CornerPointGrid((ni, nj, nk), coord, zcorn, axes)


def _sizes(shape: Shape, arrays: dict[str, Floats], axis: int) -> Floats:
    """DX, DY or DZ as [k, j, i]. A cell without a size takes that of the cell above."""
    name = f"D{'XYZ'[axis]}"
    if (vector := arrays.get(f"{name}V")) is not None:
        if len(vector) != shape[axis]:
            raise InputError(f"{name}V has {len(vector):,} values; the grid needs {shape[axis]:,}")
        sizes = np.broadcast_to(vector.reshape(-1, *[1] * axis), shape[::-1])
    else:
        _require(arrays, name)
        sizes = arrays[name].reshape(shape[::-1])
        for k in range(1, shape[2]):
            np.copyto(sizes[k], sizes[k - 1], where=np.isnan(sizes[k]))
    if not (is_valid := sizes >= 0).all():
        k, j, i = np.argwhere(~is_valid)[0]
        raise InputError(f"{name} is negative or undefined in cell ({i + 1}, {j + 1}, {k + 1})")
    return sizes
