"""A simulator's own output: the grid from EGRID, and the rock from the INIT beside it."""

import math
from pathlib import Path

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import Contents, Shape
from workbench.io.eclipse.grammar import keywords
from workbench.io.eclipse.grid.cell_arrays import CellArrays
from workbench.io.eclipse.grid.geometry import Geometry
from workbench.io.eclipse.grid.grid_input import GridInput
from workbench.io.eclipse.grid.processing import process
from workbench.io.eclipse.output.array_files import Arrays, main_grid_arrays, words_of
from workbench.io.eclipse.output.init_edits import RESULTS, adopt_results
from workbench.io.eclipse.units import UNIT_SYSTEMS, metres_in
from workbench.io.limits import check_cells, check_file
from workbench.model.arrays import Bools

_GEOMETRY = ("GRIDHEAD", "GRIDUNIT", "MAPUNITS", "MAPAXES", "COORD", "ZCORN", "ACTNUM")
_ROCK = tuple(name for name in (*keywords.ROCK, *keywords.MINUS_MULTIPLIERS) if name != "ACTNUM")
_UNITS = dict(enumerate(UNIT_SYSTEMS.values(), 1))  # by their number in INTEHEAD


def read_egrid(path: Path, shape: Shape | None, root: Path | None) -> Contents:
    """Read a pair of files from the name of either.

    An INIT alone gives its rock to a grid that comes from elsewhere, and whose `shape` is known.
    """
    names = main_grid_arrays(path, ())
    grid_path: Path | None
    init_path: Path | None
    if "GRIDHEAD" in names:
        grid_path, init_path = path, _companion(path, ("INIT", "FINIT"), root)
    elif "INTEHEAD" in names and "PORV" in names:
        grid_path, init_path = _companion(path, ("EGRID", "FEGRID"), root), path
    else:
        raise InputError(f"{path.name} is Eclipse output, but neither an EGRID nor an INIT file")
    if grid_path is not None:
        shape, geometry, active = read_geometry(grid_path)
    elif shape is not None:
        geometry, active = Geometry(), np.ones(math.prod(shape), dtype=bool)
    else:
        raise InputError(f"{path.name} holds no grid; put {path.stem}.EGRID beside it")
    init = main_grid_arrays(init_path, ("INTEHEAD", *RESULTS, *_ROCK)) if init_path else {}
    header = init.get("INTEHEAD", np.zeros(3))
    if init_path and tuple(header[8:11]) != shape:
        grid = f"in {grid_path.name}" if grid_path else f"of {'x'.join(map(str, shape))}"
        raise InputError(f"{init_path.name} is not for the grid {grid}")
    given = GridInput((grid_path or path).name, CellArrays(shape), geometry=geometry)
    given.units = _UNITS.get(header[2], given.units)
    given.cells.arrays = _spread(init, active, init_path or path)
    contents = process(given, "Eclipse EGRID and INIT")
    contents.files = [each for each in (grid_path, init_path) if each and each != path]
    if init_path is None:
        contents.notes.append(f"{path.name} holds no rock, and no {path.stem}.INIT is beside it")
    elif grid_path is not None:
        nnc = main_grid_arrays(grid_path, ("NNC1", "NNC2"))
        try:
            adopt_results(contents, nnc | init, given.units)
        except InputError as error:
            raise InputError(f"{init_path.name}: {error}") from None
    elif results := [name for name in RESULTS if name in init]:
        contents.read.append(f"{path.name} gives its rock alone, and not its {', '.join(results)}")
    if "LGR" in init:
        contents.left_out.append(f"Local grid refinements (LGR in {(init_path or path).name})")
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
    return [*words_of(arrays.get(name, np.empty(0))), "", ""]


def _companion(path: Path, suffixes: tuple[str, ...], root: Path | None) -> Path | None:
    names = [f"{path.stem}.{suffix}".lower() for suffix in suffixes]
    found = [each for each in path.parent.iterdir() if each.name.lower() in names and each != path]
    found.sort(key=lambda each: (each.stem != path.stem, names.index(each.name.lower())))
    return check_file(found[0], root) if found else None


def _spread(init: Arrays, active: Bools, path: Path) -> Arrays:
    """INIT holds most arrays for active cells only."""
    if len(pore_volume := init.get("PORV", ())) == active.size:
        # A grid written before the run does not know the cells that MINPV removed.
        simulated = np.asarray(pore_volume) > 0
        if any(len(init.get(name, ())) == simulated.sum() for name in _ROCK):
            active = simulated
    arrays = {}
    for name in (name for name in _ROCK if name in init):
        values = np.full(active.size, 1.0 if name in keywords.STARTING_AS_ONE else np.nan)
        if init[name].size not in (active.size, active.sum()):
            raise InputError(
                f"{path.name}: {name} has {init[name].size:,} values, but the grid has "
                f"{active.sum():,} active cells"
            )
        values[active if init[name].size < active.size else ...] = init[name]
        arrays[name] = values
    return arrays | {"ACTNUM": active.astype(float)}
