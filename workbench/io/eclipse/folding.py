"""Turn what a deck says in other ways into the arrays that a field holds."""

from dataclasses import dataclass, replace

import numpy as np

from workbench.errors import MissingInfoError
from workbench.io.contents import Contents
from workbench.io.eclipse import keywords
from workbench.model.arrays import Bools, Floats
from workbench.model.corner_point import COLLAPSED_M, CornerPointGrid

_ROUNDING_M = 1.5e-3  # the last digit of depths in millimetres, or in single precision


@dataclass(frozen=True)
class Pinch:
    thickness_m: float
    bridges_small_cells: bool = True  # those below MINPV, however thick
    takes_least_multiplier: bool = False  # of the cells on the way, and not the top one's


@dataclass
class Rules:
    is_deck: bool = False  # a whole deck, in which a missing PINCH means something
    min_pore_volume: float = 0.0  # in the deck's unit
    pinch: Pinch | None = None
    forbids_fault_flow: bool = False


def fold(contents: Contents, rules: Rules, volume_unit_m3: float = 1.0) -> None:
    """Leave PERMX to MULTZ, and arrays under unknown names, in `contents.arrays`."""
    _copy_layers_down(contents)
    if isinstance(contents.grid, CornerPointGrid) and contents.grid.has_gap_below().any():
        _close_gaps(contents, contents.grid, rules)
    too_small = _fold_min_pore_volume(contents, rules.min_pore_volume, volume_unit_m3)
    if isinstance(contents.grid, CornerPointGrid):
        if rules.forbids_fault_flow and any(_is_faulted(contents.grid, n).any() for n in (0, 1)):
            contents.notes.append("NONNC is not applied: layers that meet across faults connect")
        _fold_pinch(contents, contents.grid, rules, too_small)
    _fold_minus_multipliers(contents)
    for name in keywords.REGIONS | keywords.UNAPPLIED_ARRAYS:
        contents.arrays.pop(name, None)
    contents.units = {name: "mD" for name in keywords.PERMEABILITIES if name in contents.arrays}


def _cells(contents: Contents, name: str) -> Floats:
    """An array as a view [k, j, i]; all ones if it is new."""
    assert contents.shape is not None
    if name not in contents.arrays:
        contents.arrays[name] = np.ones(contents.shape).ravel()
    return contents.arrays[name].reshape(contents.shape[::-1])


def _copy_layers_down(contents: Contents) -> None:
    """In a deck, rock that is given for the top layer alone holds for the layers below."""
    for name in (*keywords.PERMEABILITIES, "PORO"):
        if name in contents.arrays and contents.shape is not None and contents.shape[2] > 1:
            values = _cells(contents, name)
            if np.isnan(values[1:]).all():
                values[1:] = values[0]
                contents.notes.append(f"{name} is given for layer 1 only, and was copied down")


def _close_gaps(contents: Contents, grid: CornerPointGrid, rules: Rules) -> None:
    """Close the gaps between layers that come from rounding, and name the true ones."""
    tolerance_m = min(_ROUNDING_M, rules.pinch.thickness_m) if rules.pinch else _ROUNDING_M
    zcorn = grid.zcorn_m.copy()
    bottoms, tops = zcorn[1:-1:2], zcorn[2::2]
    np.copyto(tops, bottoms, where=(tops - bottoms > COLLAPSED_M) & (tops - bottoms <= tolerance_m))
    contents.grid = grid = replace(grid, zcorn_m=zcorn)
    is_on = (grid.volumes_m3() > 0) & ~_is_off(contents)
    if count := np.count_nonzero(grid.has_gap_below()[:-1] & is_on[:-1] & is_on[1:]):
        contents.notes.append(
            f"{count:,} cells have a gap below them, which stops vertical flow, as in OPM Flow"
        )


def _is_off(contents: Contents) -> Bools:
    assert contents.shape is not None
    cells = contents.shape[::-1]
    is_off: Bools = contents.arrays.get("ACTNUM", np.ones(cells)).reshape(cells) == 0
    return is_off


def _fold_minus_multipliers(contents: Contents) -> None:
    """A cell's near face is the far face of the cell before it."""
    for direction, name in enumerate(keywords.MINUS_MULTIPLIERS):
        if name not in contents.arrays:
            continue
        if contents.shape is None:
            raise MissingInfoError(f"{name} needs the grid's size; give shape", "shape")
        minus, plus = _cells(contents, name), _cells(contents, name.rstrip("-"))
        del contents.arrays[name]
        plus.swapaxes(0, 2 - direction)[:-1] *= minus.swapaxes(0, 2 - direction)[1:]
        if isinstance(contents.grid, CornerPointGrid) and direction < 2:
            varies = np.delete(np.ptp(minus, axis=0) > 0, 0, axis=1 - direction)
            if (varies & _is_faulted(contents.grid, direction)).any():
                contents.notes.append(
                    f"{name} (or a fault's {name[4:]} face) varies with k along a fault with "
                    "throw; it was applied to the cells of the same layer on the other side"
                )


def _is_faulted(grid: CornerPointGrid, direction: int) -> Bools:
    """Whether each inner wall [j, i] between columns along i (0) or j (1) has any throw."""
    depths = grid.zcorn_m.swapaxes(2, 2 - direction)
    throw = abs(depths[..., 1:-1:2] - depths[..., 2::2]).max(axis=0) > COLLAPSED_M
    walls: Bools = throw[::2] | throw[1::2]
    return walls.T if direction else walls


def _fold_min_pore_volume(contents: Contents, least: float, unit_m3: float) -> Bools | None:
    """Switch off the cells below MINPV or MINPVV, and return which they were."""
    arrays = contents.arrays
    name = "MINPVV" if "MINPVV" in arrays else "MINPV"
    limit_m3 = unit_m3 * np.nan_to_num(arrays.pop("MINPVV", np.array(least)), nan=least)
    if not limit_m3.any():
        return None
    if contents.grid is None or "PORO" not in arrays:
        missing = "PORO" if contents.grid else "geometry"
        contents.notes.append(f"{name} is not applied, since the file has no {missing}")
        return None
    pore_volume = contents.grid.volumes_m3().ravel() * arrays["PORO"] * arrays.get("NTG", 1.0)
    active = _cells(contents, "ACTNUM")
    # A cell with no pores is left on, so that a porosity given later can still fill it.
    too_small: Bools = ((pore_volume > 0) & (pore_volume < limit_m3)).reshape(active.shape)
    too_small &= active > 0
    active[too_small] = 0
    return too_small


def _fold_pinch(
    contents: Contents, grid: CornerPointGrid, rules: Rules, too_small: Bools | None
) -> None:
    """Flow passes through cells of no thickness, so those that PINCH bridges are collapsed."""
    thickness, pinch = grid.spans_m()[2, 2], rules.pinch
    is_collapsed = thickness < COLLAPSED_M
    if pinch is None:
        if rules.is_deck and is_collapsed[1:-1].any():
            _cells(contents, "MULTZ")[is_collapsed] = 0
        return
    is_pinched = _is_off(contents) & (thickness <= pinch.thickness_m)
    if too_small is not None and pinch.bridges_small_cells:
        is_pinched |= too_small
    if (is_pinched := is_pinched & ~is_collapsed).any():
        ni, nj, nk = grid.shape
        zcorn = grid.zcorn_m.reshape(nk, 2, nj, 2, ni, 2).copy()
        np.copyto(zcorn[:, 1], zcorn[:, 0], where=is_pinched[:, :, None, :, None])
        contents.grid = replace(grid, zcorn_m=zcorn)
    if "MULTZ" in contents.arrays and not pinch.takes_least_multiplier:
        multz = _cells(contents, "MULTZ")
        for k in range(1, len(multz)):
            np.copyto(multz[k], multz[k - 1], where=is_pinched[k] | is_collapsed[k])
