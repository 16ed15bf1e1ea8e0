"""The edits of the deck behind an INIT file, which show in its PORV and transmissibilities."""

from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import Contents
from workbench.io.eclipse.output.array_files import Arrays
from workbench.io.eclipse.units import UnitSystem
from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.connections import find_connections
from workbench.model.field import Field
from workbench.model.grid.edits import GridEdits, pair_keys

RESULTS = ("PORV", "TRANX", "TRANY", "TRANZ", "TRANNNC")

_TOLERANCE = 0.01  # less than this is taken for rounding, or another way to measure a cell
_ROCK = {
    "PERMY": "permy_md",
    "PERMZ": "permz_md",
    "NTG": "net_to_gross",
    "MULTX": "multx",
    "MULTY": "multy",
    "MULTZ": "multz",
    "ACTNUM": "active",
}


def adopt_results(contents: Contents, init: Arrays, units: UnitSystem) -> None:
    """Edit the pore volumes and connections that differ from the INIT's, so that they agree.

    `init` also holds the NNC1 and NNC2 of the EGRID, if it has them.
    """
    field = _field(contents)
    tran = [name for name in RESULTS[1:] if name in init]
    is_simulated = contents.arrays["ACTNUM"] > 0
    has_faces = all(len(init.get(name, ())) == is_simulated.sum() for name in RESULTS[1:4])
    has_nnc = len({len(init.get(name, ())) for name in ("NNC1", "NNC2", "TRANNNC")}) == 1
    if unused := [name for name in tran if not (field and has_faces and has_nnc)]:
        contents.left_out.append(
            f"{', '.join(unused)}: transmissibilities are computed from the grid and the rock, "
            "without any edits that the deck made to them"
        )
    if field is None:
        return
    cells, pairs = dict(field.edits.cells), field.edits.pairs
    if len(init.get("PORV", ())) == is_simulated.size:
        theirs = np.where(is_simulated, init["PORV"].astype(float) * units.volume_m3, 0)
        ours = (field.grid.volumes_m3() * field.porosity * field.net_to_gross).ravel()
        differs, scale, offset = _changes(np.where(is_simulated, ours, 0), theirs)
        cells["porv_scale"] = scale.reshape(field.active.shape)
        cells["porv_offset"] = offset.reshape(field.active.shape)
        if differs.any():
            contents.read.append(f"PORV gives the pore volume of {differs.sum():,} cells")
    if tran and not unused:
        field = field.replace(
            active=is_simulated.reshape(field.active.shape), edits=GridEdits(cells)
        )
        pairs = _connection_edits(field, *_simulated(init, field, is_simulated, units))
        if len(pairs):
            contents.read.append(f"{', '.join(tran)} give {len(pairs):,} transmissibilities")
    contents.edits = GridEdits(cells, pairs) or None


def _field(contents: Contents) -> Field | None:
    """The field of the file's own rock, if that is complete and valid."""
    arrays, grid = contents.arrays, contents.grid
    if grid is None or not {"PERMX", "PORO"} <= arrays.keys():
        return None
    on_grid: dict[str, Any] = {name: v.reshape(grid.shape[::-1]) for name, v in arrays.items()}
    rock = {key: on_grid[name] for name, key in _ROCK.items() if name in arrays}
    try:
        return Field(grid, on_grid["PERMX"], on_grid["PORO"], edits=contents.edits, **rock)
    except InputError:
        return None


def _changes(ours: Floats, theirs: Floats) -> tuple[Bools, Floats, Floats]:
    """Where the values differ, and the scale and the offset that make ours theirs."""
    differs = ~np.isclose(ours, theirs, rtol=_TOLERANCE, atol=1e-6)
    scale = np.divide(theirs, ours, out=np.ones_like(ours), where=differs & (ours > 0))
    return differs, scale, np.where(differs & (ours == 0), theirs, 0.0)


def _simulated(
    init: Arrays, field: Field, is_simulated: Bools, units: UnitSystem
) -> tuple[Ints, Ints, Floats]:
    """The simulator's connections: two flat indices and a transmissibility."""
    ni, nj, nk = field.shape
    cells = np.flatnonzero(is_simulated)
    # TRANZ may reach past pinched cells, to the next one that is simulated.
    index = np.where(is_simulated, np.arange(is_simulated.size), is_simulated.size).reshape(nk, -1)
    below = np.minimum.accumulate(index[::-1], axis=0)[::-1].ravel()
    below = np.append(below[ni * nj :], np.full(ni * nj, is_simulated.size))
    nnc = [np.asarray(init.get(name, ()), dtype=np.int64) - 1 for name in ("NNC1", "NNC2")]
    first = np.concatenate([cells, cells, cells, nnc[0]])
    second = np.concatenate([cells + 1, cells + ni, below[cells], nnc[1]])
    values = np.concatenate([init.get(name, ()) for name in RESULTS[1:]]).astype(float)
    is_real = (values > 0) & (first != second) & np.isin(first, cells) & np.isin(second, cells)
    # Flow may list an NNC a second time, though a face's transmissibility includes it.
    keys, faces = pair_keys(first, second), 3 * len(cells)
    is_real[faces:] &= ~np.isin(keys[faces:], keys[:faces][is_real[:faces]])
    return first[is_real], second[is_real], values[is_real] * units.transmissibility


def _connection_edits(field: Field, first: Ints, second: Ints, values: Floats) -> Floats:
    """The `pairs` of `GridEdits` that turn the field's connections into these."""
    found = find_connections(field)
    first, second = np.append(found.first, first), np.append(found.second, second)
    _, at, pair = np.unique(pair_keys(first, second), return_index=True, return_inverse=True)
    count = len(found.first)
    ours = np.bincount(pair[:count], found.transmissibility, len(at))
    theirs = np.bincount(pair[count:], values, len(at))
    differs, scale, offset = _changes(ours.astype(float), theirs.astype(float))
    return np.column_stack([first[at], second[at], scale, offset])[differs]
