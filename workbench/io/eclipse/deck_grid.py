"""A field as the GRID and EDIT sections of a deck, in metric units."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from workbench.io.eclipse.deck_text import array_lines, comment, keyword, record
from workbench.io.eclipse.keywords import MULTIPLIERS
from workbench.model.arrays import Bools, Floats
from workbench.model.connections import find_connections
from workbench.model.connections.contacts import find_contacts
from workbench.model.corner_point import COLLAPSED_M, CornerPointGrid
from workbench.model.field import Field
from workbench.model.grid import BoxGrid
from workbench.model.grid_edits import are_neighbours, pair_keys

_WHY_EXPLICIT = (
    "Each transmissibility is given in TRANX, TRANY, TRANZ or NNC, with all its multipliers and "
    "edits. The permeabilities below bear only on the wells."
)


def grid_sections(field: Field) -> Iterator[str]:
    """Lines from which a simulator gets the field's own pore volumes and connections.

    Simulators, and versions of OPM Flow, differ on gaps, MULTREGT and EDITNNC. So where the field
    has any such, the deck seals all faces and states every transmissibility itself.
    """
    is_explicit = _needs_explicit_connections(field)
    yield from ("", "GRID", "", "INIT")
    if is_explicit:
        yield from ("", *comment(_WHY_EXPLICIT))
    elif isinstance(field.grid, CornerPointGrid):
        yield from keyword("PINCH", record(COLLAPSED_M, "GAP", None, "TOPBOT", "ALL"))
    arrays, is_on = _geometry(field, is_explicit)
    arrays |= {"PERMX": field.permx_md, "PERMY": field.permy_md, "PERMZ": field.permz_md}
    arrays["PORO"] = field.porosity
    ones_by_default: dict[str, ArrayLike] = {"ACTNUM": is_on, "NTG": field.net_to_gross}
    multipliers = (field.multx, field.multy, field.multz)
    for name, values in zip(MULTIPLIERS, multipliers, strict=True):
        ones_by_default[name] = np.zeros(is_on.shape) if is_explicit else values
    edited: dict[str, ArrayLike] = {}
    if field.edits.cells.keys() & {"porv_offset", "porv_lowest", "porv_highest"}:
        edited["PORV"] = field.pore_volume_m3
    elif "porv_scale" in field.edits.cells:
        ones_by_default["MULTPV"] = field.edits.cells["porv_scale"]
    arrays |= {name: each for name, each in ones_by_default.items() if np.not_equal(each, 1).any()}
    for name, each in arrays.items():
        yield from array_lines(name, each)
    if is_explicit:
        faces, others = _transmissibilities(field)
        edited |= faces
        yield from keyword("NNC", *others, "/") if others else ()
    if edited:
        yield from ("", "EDIT")
    for name, each in edited.items():
        yield from array_lines(name, each)


def _needs_explicit_connections(field: Field) -> bool:
    """Whether the grid and the rock alone might not give the field's connections."""
    grid, active = field.grid, field.active
    if field.edits.changes_connections or not isinstance(grid, CornerPointGrid):
        return field.edits.changes_connections
    zcorn_m, is_filler = _fill_gaps(grid, field.porosity * field.net_to_gross > 0)
    if field.edits and is_filler.any():  # MINPVV would meet edited pore volumes
        return True
    has_gap = replace(grid, zcorn_m=zcorn_m).has_gap_below()
    is_passed = active | (grid.spans_m()[2, 2] < COLLAPSED_M)
    return bool((has_gap[:-1] & is_passed[:-1] & is_passed[1:]).any())


def _geometry(field: Field, is_explicit: bool) -> tuple[dict[str, ArrayLike], Bools]:
    """The arrays of the grid, and the cells to switch on."""
    grid = field.grid
    arrays: dict[str, ArrayLike] = {}
    if not isinstance(grid, CornerPointGrid):
        assert isinstance(grid, BoxGrid)
        arrays |= {f"D{name}": grid.sizes_m()[..., axis] for axis, name in enumerate("XYZ")}
        return arrays | {"TOPS": np.full(grid.shape[:2], grid.top_m)}, field.active
    if grid.map_axes_m is not None:
        arrays["MAPAXES"] = grid.map_axes_m
    arrays |= {"COORD": grid.coord_m, "ZCORN": grid.zcorn_m}
    if is_explicit:
        return arrays, field.active
    pore_fraction = field.porosity * field.net_to_gross
    zcorn_m, is_filler = _fill_gaps(grid, pore_fraction > 0)
    arrays["ZCORN"] = zcorn_m
    if is_filler.any():
        # No higher than it must be: Flow 2022.10 holds the cells below to a cell's limit too.
        filled_m3 = replace(grid, zcorn_m=zcorn_m).volumes_m3() * pore_fraction
        arrays["MINPVV"] = is_filler * filled_m3[is_filler].max() * (1 + 1e-6)
    return arrays, field.active | is_filler


def _fill_gaps(grid: CornerPointGrid, has_pores: Bools) -> tuple[Floats, Bools]:
    """Undo PINCH: stretch each collapsed cell over the gap below it, for MINPVV to remove.

    Flow connects across a gap only where it has removed a cell itself.
    """
    ni, nj, nk = grid.shape
    zcorn = grid.zcorn_m.reshape(nk, 2, nj, 2, ni, 2).copy()
    top, bottom, next_top = zcorn[:-1, 0], zcorn[:-1, 1], zcorn[1:, 0]
    is_filler = np.zeros_like(has_pores)
    is_filler[:-1] = has_pores[:-1] & ((top == bottom) & (next_top >= top)).all(axis=(2, 4))
    is_filler[:-1] &= (next_top - top).mean(axis=(2, 4)) > 2 * COLLAPSED_M
    np.copyto(bottom, next_top, where=is_filler[:-1, :, None, :, None])
    return zcorn, is_filler


def _transmissibilities(field: Field) -> tuple[dict[str, Floats], list[str]]:
    """TRANX to TRANZ for the neighbours that share a face, and a record of NNC for all others."""
    found = find_connections(field)
    values, keys = found.transmissibility, pair_keys(found.first, found.second)
    arrays, is_left = {}, np.ones(len(keys), dtype=bool)
    for direction, axis in enumerate("XYZ"):
        first, second, _, _ = find_contacts(field.grid, field.active, direction)
        is_near = are_neighbours(field.shape, first, second, direction)
        is_face = is_left & np.isin(keys, pair_keys(first[is_near], second[is_near]))
        arrays[f"TRAN{axis}"] = np.zeros(field.active.size)
        arrays[f"TRAN{axis}"][found.first[is_face]] = values[is_face]
        is_left &= ~is_face
    cells = (
        np.unravel_index(each[is_left], field.active.shape) for each in (found.first, found.second)
    )
    indices = np.column_stack([index + 1 for cell in cells for index in cell[::-1]]).tolist()
    return arrays, [record(*ends, t) for ends, t in zip(indices, values[is_left], strict=True)]
