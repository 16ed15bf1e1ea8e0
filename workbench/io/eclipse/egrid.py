"""A simulator's own output: the grid from EGRID, and the rock from the INIT beside it."""

import math
from pathlib import Path

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import Contents, Shape
from workbench.io.eclipse import keywords
from workbench.io.eclipse.array_files import Arrays, main_grid_arrays
from workbench.io.eclipse.folding import Rules, fold
from workbench.io.eclipse.geometry import Geometry, metres_in
from workbench.io.limits import check_cells, check_file
from workbench.model.arrays import Bools
from workbench.model.units import M3_PER_BARREL, M_PER_FOOT

_GEOMETRY = ("GRIDHEAD", "GRIDUNIT", "MAPUNITS", "MAPAXES", "COORD", "ZCORN", "ACTNUM")
_ROCK = tuple(name for name in (*keywords.ROCK, *keywords.MINUS_MULTIPLIERS) if name != "ACTNUM")
# INTEHEAD's unit system -> (metres in its length, cubic metres in its reservoir volume)
_UNITS = {2: (M_PER_FOOT, M3_PER_BARREL), 3: (0.01, 1e-6)}


def read_egrid(path: Path, root: Path | None) -> Contents:
    """Read a pair of files from the name of either."""
    names = main_grid_arrays(path, ())
    grid_path: Path | None
    init_path: Path | None
    if "GRIDHEAD" in names:
        grid_path, init_path = path, _companion(path, ("INIT", "FINIT"), root)
    elif "INTEHEAD" in names and "PORV" in names:
        grid_path, init_path = _companion(path, ("EGRID", "FEGRID"), root), path
    else:
        raise InputError(f"{path.name} is Eclipse output, but neither an EGRID nor an INIT file")
    if grid_path is None:
        raise InputError(f"{path.name} holds no grid; put {path.stem}.EGRID beside it")
    shape, geometry, active = read_geometry(grid_path)
    init = main_grid_arrays(init_path, ("INTEHEAD", "PORV", *_ROCK)) if init_path else {}
    header = init.get("INTEHEAD", np.zeros(3))
    if init_path and tuple(header[8:11]) != shape:
        raise InputError(f"{init_path.name} is not for the grid in {grid_path.name}")
    length_m, volume_m3 = _UNITS.get(int(header[2]), (1.0, 1.0))
    contents = Contents(shape=shape, format="Eclipse EGRID and INIT")
    if init_path is None:
        contents.notes.append(f"{path.name} holds no rock, and no {path.stem}.INIT is beside it")
    try:
        contents.grid = geometry.build(shape, length_m, contents.notes)
    except InputError as error:
        raise InputError(f"{grid_path.name}: {error}") from None
    _spread(contents, init, active, init_path or path)
    fold(contents, Rules())
    _note_edits(contents, init, volume_m3)
    return contents


def read_geometry(path: Path) -> tuple[Shape, Geometry, Bools]:
    """The shape, geometry and active cells of an EGRID file."""
    arrays = main_grid_arrays(path, _GEOMETRY)
    header = arrays.get("GRIDHEAD", np.empty(0))
    if len(header) < 4 or header.dtype.kind != "i" or header[0] != 1 or header[1:4].min() < 1:
        raise InputError(f"{path.name} holds no corner-point grid in the EGRID format")
    shape = (int(header[1]), int(header[2]), int(header[3]))
    check_cells(shape, path.name)
    if missing := [name for name in ("COORD", "ZCORN") if name not in arrays]:
        raise InputError(f"{path.name} has no {missing[0]}; is it cut short?")
    geometry = Geometry({name: arrays[name].astype(float) for name in ("COORD", "ZCORN")})
    geometry.set_grid_unit(*_words(arrays, "GRIDUNIT")[:2])
    geometry.map_unit_m = metres_in("MAPUNITS", _words(arrays, "MAPUNITS")[0])
    if "MAPAXES" in arrays:
        geometry.map_axes = arrays["MAPAXES"].astype(float)
    active = arrays.get("ACTNUM", np.ones(math.prod(shape)))
    if active.size != math.prod(shape):
        raise InputError(f"{path.name}: ACTNUM has {active.size:,} values, not one for each cell")
    if active.max() > 1:
        raise InputError(f"{path.name} is a dual-porosity grid, which is not supported")
    return shape, geometry, active > 0


def _words(arrays: Arrays, name: str) -> list[str]:
    words = arrays[name].tolist() if name in arrays else []
    return [w.decode("latin-1") if isinstance(w, bytes) else str(w) for w in words] + ["", ""]


def _companion(path: Path, suffixes: tuple[str, ...], root: Path | None) -> Path | None:
    names = [f"{path.stem}.{suffix}".lower() for suffix in suffixes]
    found = [each for each in path.parent.iterdir() if each.name.lower() in names and each != path]
    found.sort(key=lambda each: (each.stem != path.stem, names.index(each.name.lower())))
    return check_file(found[0], root) if found else None


def _spread(contents: Contents, init: Arrays, active: Bools, path: Path) -> None:
    """INIT holds most arrays for active cells only."""
    if len(pore_volume := init.get("PORV", ())) == active.size:
        # A grid written before the run does not know the cells that MINPV removed.
        simulated = np.asarray(pore_volume) > 0
        if any(len(init.get(name, ())) == simulated.sum() for name in _ROCK):
            active = simulated
    for name in (name for name in _ROCK if name in init):
        values = np.full(active.size, 1.0 if name in keywords.STARTING_AS_ONE else np.nan)
        if init[name].size not in (active.size, active.sum()):
            raise InputError(
                f"{path.name}: {name} has {init[name].size:,} values, but the grid has "
                f"{active.sum():,} active cells"
            )
        values[active if init[name].size < active.size else ...] = init[name]
        contents.arrays[name] = values
    contents.arrays["ACTNUM"] = active.astype(float)


def _note_edits(contents: Contents, init: Arrays, volume_m3: float) -> None:
    """Name what the simulator used and a field cannot hold."""
    assert contents.grid is not None
    arrays, active = contents.arrays, contents.arrays["ACTNUM"] > 0
    if "PORO" in arrays and len(init.get("PORV", ())) == active.size:
        ours = contents.grid.volumes_m3().ravel() * arrays["PORO"] * arrays.get("NTG", 1.0)
        differs = ~np.isclose(ours, init["PORV"] * volume_m3, rtol=0.01) & active
        if differs.any():
            contents.notes.append(
                f"PORV is not applied: in {differs.sum():,} cells it is more than 1% from bulk "
                "volume x PORO x NTG, which is used"
            )
    if unapplied := [name for name in ("TRANX", "TRANY", "TRANZ", "TRANNNC") if name in init]:
        contents.notes.append(
            f"not applied: {', '.join(unapplied)}; transmissibilities are computed from the grid "
            "and the rock, without any edits that the deck made to them"
        )
    if "LGR" in init:
        contents.notes.append("not applied: local grid refinements (LGR)")
