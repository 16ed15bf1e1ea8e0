"""A deck's pore volumes: its multipliers, its edits of PORV, and MINPV."""

import numpy as np

from workbench.io.eclipse.grid.cell_arrays import IN_EDIT
from workbench.io.eclipse.grid.grid_input import GridInput
from workbench.model.arrays import Bools, Floats
from workbench.model.grid.box import Grid


def pore_volumes_m3(given: GridInput, grid: Grid) -> Floats:
    """Those of the file's own rock, with the edits so far; NaN where PORO is lacking."""
    arrays = given.cells.arrays
    fraction = arrays.get("PORO", np.nan) * np.nan_to_num(arrays.get("NTG", 1.0), nan=1.0)
    volumes = grid.volumes_m3().ravel() * fraction * _multiplier(given)
    return given.adjustments.get("PORV").apply(volumes.reshape(grid.shape[::-1]))


def settle_pore_volumes(given: GridInput, has_grid: bool) -> None:
    """Move MULTPV, MULTREGP and any porosity above 1 into the adjustment of PORV."""
    cells, notes = given.cells, given.context.notes
    multiplier = _multiplier(given)
    cells.arrays.pop("MULTPV", None)
    given.region_multipliers.forget_pore_volumes()
    # Elsewhere, values above 1 are more likely percent.
    is_fraction = given.context.is_deck or (has_grid and "PORO" in given.operated)
    if is_fraction and (porosity := cells.arrays.get("PORO")) is not None:
        is_above = (porosity > 1) & (porosity < 1e20) & (cells.arrays.get("ACTNUM", 1) != 0)
        if is_above.any():
            notes.append(
                f"PORO is above 1 in {is_above.sum():,} cells, up to {porosity[is_above].max():g}; "
                "as in OPM Flow it is not taken as percent, and multiplies the bulk volume"
            )
            multiplier = multiplier * np.where(is_above, porosity, 1.0)
            porosity[is_above] = 1.0
    if np.not_equal(multiplier, 1).any():
        shape = cells.shape_for("MULTPV")
        given.adjustments.prepend_multiplier("PORV", np.reshape(multiplier, shape[::-1]))
    if (on_top := cells.arrays.pop("MULTPV" + IN_EDIT, None)) is not None:
        shape = cells.shape_for("MULTPV")
        on_top = np.nan_to_num(on_top, nan=1.0).reshape(shape[::-1])
        given.adjustments.append("PORV", shape, ..., "MULTIPLY", on_top)


def below_minimum(given: GridInput, grid: Grid | None) -> Bools | None:
    """The active cells that MINPV or MINPVV removes; None if neither acts."""
    arrays, least_m3 = given.cells.arrays, given.min_pore_volume_m3
    name = "MINPVV" if "MINPVV" in arrays else "MINPV"
    own_m3 = arrays.pop("MINPVV", np.array(np.nan)) * given.units.volume_m3
    limit_m3 = np.nan_to_num(own_m3, nan=least_m3)
    if not limit_m3.any():
        return None
    if grid is None or ("PORO" not in arrays and "PORV" not in given.adjustments):
        missing = "PORO" if grid else "geometry"
        given.context.notes.append(f"{name} is not applied, since the file has no {missing}")
        return None
    volumes = pore_volumes_m3(given, grid).ravel()
    # A cell with no pores is left on, so that a porosity given later can still fill it.
    too_small: Bools = (volumes > 0) & (volumes < limit_m3) & (arrays.get("ACTNUM", 1) > 0)
    return too_small.reshape(grid.shape[::-1])


def _multiplier(given: GridInput) -> Floats | float:
    arrays = given.cells.arrays
    own: Floats | float = np.nan_to_num(arrays.get("MULTPV", 1.0), nan=1.0)
    return own * given.region_multipliers.of_pore_volumes(arrays)
