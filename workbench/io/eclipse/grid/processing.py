"""From what the grid keywords say to the grid, arrays and edits that a field holds."""

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import Contents
from workbench.io.eclipse.grammar import keywords
from workbench.io.eclipse.grid.cell_arrays import IN_EDIT
from workbench.io.eclipse.grid.connection_edits import edit_connections, merge_minus_multipliers
from workbench.io.eclipse.grid.geometry import as_corner_points
from workbench.io.eclipse.grid.grid_input import GridInput
from workbench.io.eclipse.grid.operations import WORK_ARRAY
from workbench.io.eclipse.grid.pinch import Columns, Pinch
from workbench.io.eclipse.grid.pore_volumes import (
    below_minimum,
    pore_volumes_m3,
    settle_pore_volumes,
)
from workbench.model.arrays import Bools, Floats
from workbench.model.grid.box import BoxGrid, Grid
from workbench.model.grid.corner_point import COLLAPSED_M, CornerPointGrid
from workbench.model.grid.edits import TRANSMISSIBILITIES, GridEdits

_USED_UP = keywords.REGIONS | keywords.UNAPPLIED_ARRAYS | {*keywords.BLOCK_SIZES}


def process(given: GridInput, file_format: str) -> Contents:
    """The contents have PERMX to MULTZ, and the arrays under names of the user's own."""
    cells, notes = given.cells, given.context.notes
    grid = given.build_grid(notes)
    _copy_layers_down(given)
    for name in (*keywords.MULTIPLIERS, *keywords.MINUS_MULTIPLIERS):
        if (on_top := cells.arrays.pop(name + IN_EDIT, None)) is not None:
            cells.arrays[name] = cells.arrays.get(name, 1.0) * on_top
    given.faults.apply(cells, notes)
    lacking = given.region_multipliers.lacking(cells.arrays)
    settle_pore_volumes(given, grid is not None)
    too_small = below_minimum(given, grid)
    if too_small is not None:
        cells.multiplier("ACTNUM")[too_small] = 0
    bridges = None
    if grid is not None:
        grid, bridges = _connect_vertically(given, grid, too_small)
    elif given.pinch:
        lacking.append(f"PINCH ({given.pinch.place}), since there is no geometry")
    _note_tight_cells(given, grid)
    merge_minus_multipliers(given, grid)
    pairs = edit_connections(given, grid, bridges)
    try:
        extra = {} if bridges is None else {"bridges": bridges}
        edits = GridEdits(given.adjustments.arrays() | extra, pairs)
    except InputError as error:
        raise InputError(f"{given.file_name}: {error}") from None
    arrays = {
        name: values
        for name, values in cells.arrays.items()
        if name not in _USED_UP and not WORK_ARRAY.fullmatch(name)
    }
    return Contents(
        grid,
        cells.shape,
        arrays,
        notes=list(dict.fromkeys(notes)),
        left_out=[*lacking, *given.left_out.lines()],
        edits=edits or None,
        format=file_format,
        edits_read=_edits_in_words(edits),
        units={name: "mD" for name in keywords.PERMEABILITIES if name in arrays},
    )


def _edits_in_words(edits: GridEdits) -> list[str]:
    lines = ["The edits of pore volumes are applied"] if edits.adjustment("porv") else []
    if any(edits.adjustment(name) for name in TRANSMISSIBILITIES):
        lines.append("The edits of transmissibilities are applied")
    if len(edits.pairs):
        lines.append(f"Non-neighbour connections that are added or edited: {len(edits.pairs):,}")
    if edits.bridges is not None:
        lines.append(f"Gaps between layers that flow crosses: {np.count_nonzero(edits.bridges):,}")
    return lines


def _copy_layers_down(given: GridInput) -> None:
    """Rock that operations set in the top layer alone holds below, as that of an array does.

    PORO in a whole deck is the exception: OPM Flow leaves the layers below it without pores.
    """
    cells, copied = given.cells, given.cells.copied_down()
    for name in (*keywords.PERMEABILITIES, *([] if given.context.is_deck else ["PORO"])):
        if name in cells.arrays and cells.shape is not None and cells.shape[2] > 1:
            values = cells.arrays[name].reshape(cells.shape[::-1])
            if np.isnan(values[1:]).all():
                values[1:] = values[0]
                copied.append(name)
    given.context.notes += [
        f"{name} of layer 1 was copied down to the cells that are given none" for name in copied
    ]


def _note_tight_cells(given: GridInput, grid: Grid | None) -> None:
    """A field switches off the cells without permeability, which a simulator still counts."""
    arrays = given.cells.arrays
    if grid is None or not given.context.is_deck or not {"PERMX", "PORO"} <= arrays.keys():
        return
    is_tight = np.all([arrays[name] == 0 for name in keywords.PERMEABILITIES if name in arrays], 0)
    if is_tight.any():
        is_counted = is_tight.reshape(grid.shape[::-1]) & given.cells.is_switched_on()
        if volume_m3 := np.nansum(pore_volumes_m3(given, grid)[is_counted]):
            given.context.notes.append(
                "cells without any permeability are inactive, unless TRAN or NNC connects them; "
                f"they hold {volume_m3:,.0f} m3 of pores, which OPM Flow counts"
            )


def _connect_vertically(
    given: GridInput, grid: Grid, too_small: Bools | None
) -> tuple[Grid, Floats | None]:
    """The grid with its pinched cells collapsed, and the bridges over its gaps."""
    cells, pinch = given.cells, given.pinch
    is_pinched = _pinched_cells(given, grid, too_small)
    if isinstance(grid, BoxGrid):
        if not is_pinched[1:-1].any():
            return grid, None
        grid = as_corner_points(grid)
    assert isinstance(grid, CornerPointGrid)
    is_on = (grid.volumes_m3() > 0) & cells.is_switched_on() & ~is_pinched
    columns = Columns(grid, is_on, is_pinched)
    is_removed = is_pinched if too_small is None else is_pinched | too_small
    is_open = columns.are_open(pinch.widest_gap_m if pinch else np.inf, is_removed)
    if count := np.count_nonzero(~is_open & (columns.steps == 1)):
        given.context.notes.append(
            f"{count:,} cells have a gap below them that stops vertical flow, as in OPM Flow"
        )
    if pinch is None:
        if given.context.is_deck and is_pinched[1:-1].any():
            cells.multiplier("MULTZ")[is_pinched] = 0
        return grid, columns.bridges(is_open)
    if (is_pinched & cells.is_switched_on() & (grid.volumes_m3() > 0)).any():
        cells.multiplier("ACTNUM")[is_pinched] = 0  # or a porosity given later would fill them
    if given.pinches_in_series:
        merge_minus_multipliers(given, grid)
        _put_in_series(given, columns, pinch)
    elif not pinch.takes_least_multiplier:
        columns.spread_end_multipliers(cells)
    if (is_shut := ~is_open & (columns.steps > 1)).any():
        cells.multiplier("MULTZ").flat[columns.upper[is_shut]] = 0
    return columns.collapsed_grid(), columns.bridges(is_open)


def _pinched_cells(given: GridInput, grid: Grid, too_small: Bools | None) -> Bools:
    """The cells of no thickness, and those that PINCH passes over."""
    thickness = (
        grid.spans_m()[2, 2] if isinstance(grid, CornerPointGrid) else grid.sizes_m()[..., 2]
    )
    is_pinched: Bools = thickness < COLLAPSED_M
    if (pinch := given.pinch) is None:
        return is_pinched
    is_off = ~given.cells.is_switched_on() | (pore_volumes_m3(given, grid) == 0)
    is_pinched |= is_off & (thickness <= pinch.thickness_m)
    if too_small is not None and pinch.bridges_small_cells:
        is_pinched |= too_small
    return is_pinched


def _put_in_series(given: GridInput, columns: Columns, pinch: Pinch) -> None:
    arrays, notes = given.cells.arrays, given.context.notes
    names = [name for name in ("PERMZ", "PERMX") if name in arrays]
    if not len(columns.upper):
        return
    if not names:
        notes.append(f"{pinch.place}: item 4 of PINCH is not applied, since there is no PERMZ")
        return
    multz, tranz = given.cells.multiplier("MULTZ").ravel(), given.adjustments.get("TRANZ")
    if count := columns.count_set_by(tranz):
        notes.append(
            f"{pinch.place}: with ALL as item 4 of PINCH, {count:,} connections across gaps or "
            "pinched cells may differ from OPM Flow's, since TRANZ is edited there"
        )
    columns.put_in_series(arrays[names[0]].clip(min=0), multz, tranz)
