"""A field as the GRID and EDIT sections of a deck, in metric units."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from workbench.io.eclipse.grammar.keywords import MULTIPLIERS
from workbench.io.eclipse.writer.text import array_lines, comment, keyword, record
from workbench.model.arrays import Floats
from workbench.model.connections import find_connections
from workbench.model.connections.contacts import find_contacts
from workbench.model.field import Field
from workbench.model.grid.box import BoxGrid, Grid
from workbench.model.grid.corner_point import COLLAPSED_M, CornerPointGrid
from workbench.model.grid.edits import are_neighbours, pair_keys
from workbench.model.reservoir.faces import Faces

_WHY_EXPLICIT = (
    "Each transmissibility is given in TRANX, TRANY, TRANZ or NNC, with all its multipliers and "
    "edits. The permeabilities below bear only on the wells."
)


def grid_sections(field: Field, faults: Iterable[str] = ()) -> Iterator[str]:
    """Lines from which a simulator gets the field's own pore volumes and connections.

    Simulators, and versions of OPM Flow, differ on gaps, pinch-outs, MULTREGT and EDITNNC. So where
    the field has any such, the deck seals all faces and states every transmissibility itself.
    """
    is_explicit = needs_explicit_connections(field)
    yield from ("", "GRID", "", "INIT")
    if is_explicit:
        yield from ("", *comment(_WHY_EXPLICIT))
    elif isinstance(field.grid, CornerPointGrid):
        yield from keyword("PINCH", record(COLLAPSED_M, "GAP", None, "TOPBOT", "ALL"))
    arrays = _geometry(field.grid)
    arrays |= {"PERMX": field.permx_md, "PERMY": field.permy_md, "PERMZ": field.permz_md}
    arrays["PORO"] = field.porosity
    ones_by_default: dict[str, ArrayLike] = {"ACTNUM": field.active, "NTG": field.net_to_gross}
    multipliers = (field.multx, field.multy, field.multz)
    for name, values in zip(MULTIPLIERS, multipliers, strict=True):
        ones_by_default[name] = np.zeros(values.shape) if is_explicit else values
    edited: dict[str, ArrayLike] = {}
    if field.edits.cells.keys() & {"porv_offset", "porv_lowest", "porv_highest"}:
        edited["PORV"] = field.pore_volume_m3
    elif "porv_scale" in field.edits.cells:
        ones_by_default["MULTPV"] = field.edits.cells["porv_scale"]
    arrays |= {name: each for name, each in ones_by_default.items() if np.not_equal(each, 1).any()}
    for name, each in arrays.items():
        yield from array_lines(name, each)
    yield from faults
    if is_explicit:
        faces, others = _transmissibilities(field)
        edited |= faces
        yield from keyword("NNC", *others, "/") if others else ()
    if edited:
        yield from ("", "EDIT")
    for name, each in edited.items():
        yield from array_lines(name, each)


def face_items(faces: Faces, shape: tuple[int, int, int]) -> list[int | str]:
    """The box and the side, as FAULTS and AQUANCON take them."""
    spans = (getattr(faces, name) or (1, size) for name, size in zip("ijk", shape, strict=True))
    return [*(end for span in spans for end in span), faces.side.upper()]


def needs_explicit_connections(field: Field) -> bool:
    """Whether the grid and the rock alone might not give the field's connections."""
    grid, active = field.grid, field.active
    if field.edits.changes_connections or not isinstance(grid, CornerPointGrid):
        return field.edits.changes_connections
    is_passed = active | (grid.spans_m()[2, 2] < COLLAPSED_M)
    return bool((grid.has_gap_below()[:-1] & is_passed[:-1] & is_passed[1:]).any())


def _geometry(grid: Grid) -> dict[str, ArrayLike]:
    arrays: dict[str, ArrayLike] = {}
    if isinstance(grid, CornerPointGrid):
        if grid.map_axes_m is not None:
            arrays["MAPAXES"] = grid.map_axes_m
        return arrays | {"COORD": grid.coord_m, "ZCORN": grid.zcorn_m}
    assert isinstance(grid, BoxGrid)
    arrays |= {f"D{name}": grid.sizes_m()[..., axis] for axis, name in enumerate("XYZ")}
    return arrays | {"TOPS": np.full(grid.shape[:2], grid.top_m)}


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
