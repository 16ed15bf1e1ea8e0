"""The fields that go by a name."""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from pathlib import Path

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import UNNAMED, Shape
from workbench.io.fields.assembly.shapes import arrange
from workbench.io.fields.assembly.sources import Place
from workbench.io.fields.download import DATA_SETS, data_files
from workbench.io.fields.formats import read_file, spe10
from workbench.model.arrays import Floats
from workbench.model.field import Field
from workbench.model.generators import faulted_field, generate_field
from workbench.model.grid.box import BoxGrid
from workbench.resources import DATA

_DESCRIPTIONS = {
    "patchy": "Log-normal patches on 50x60 cells: the field of problems 1A to 1D",
    "channels": "Winding sand channels in tight rock, on 50x60 cells",
    "layers": "Bands of high and low permeability, on 50x60 cells",
    "uniform": "60 mD everywhere, on 50x60 cells",
    "faulted": "A faulted dome with a ragged outline, on 28x36x5 corner-point cells",
    "norne": "The Norne field, on 46x112x22 corner-point cells (a download)",
    "spe10": "SPE10 model 2, on 60x220x85 cells (a download)",
}
_NORNE_SHAPE = (46, 112, 22)
# Vertical over horizontal permeability in the layers of the Ile formation.
_NORNE_ANISOTROPY = {5: 0.13, 6: 0.13, 7: 0.13, 8: 0.13, 9: 0.09, 10: 0.07, 11: 0.19}


def builtin_fields() -> dict[str, str]:
    """List the fields that `load_field` knows by name.

    Returns
    -------
    dict of str to str
        Each name, with a line about the field.

    See Also
    --------
    load_field : Loads one.
    fetch : Downloads those that do not come with the package.

    Examples
    --------
    >>> import workbench as wb
    >>> wb.builtin_fields()["uniform"]
    '60 mD everywhere, on 50x60 cells'
    """
    return dict(_DESCRIPTIONS)


def builtin_name(source: object) -> str | None:
    """The built-in field that a text names, in any letter case. A Path is never one."""
    name = source.strip().lower() if isinstance(source, str) else None
    return name if name in _DESCRIPTIONS else None


def builtin_field(name: str) -> Field:
    if name not in DATA_SETS:
        return _offline(name)
    return _downloaded(name, tuple((path, path.stat().st_mtime_ns) for path in data_files(name)))


@cache
def _offline(name: str) -> Field:
    makers: dict[str, Callable[[], Field]] = {"patchy": _patchy, "faulted": faulted_field}
    return makers.get(name, partial(generate_field, name, seed=1))().replace(name=name)


def _patchy() -> Field:
    permeability = read_file(DATA / "patchy.csv").arrays[UNNAMED]
    return Field(BoxGrid((50, 60, 1), (25, 25, 25)), permeability, 0.2)


@lru_cache(maxsize=2)
def _downloaded(name: str, versions: tuple[tuple[Path, int], ...]) -> Field:
    paths = [path for path, _ in versions]
    return _norne(*paths) if name == "norne" else _spe10(paths)


def _norne(geometry: Path, *properties: Path) -> Field:
    """Geometry, porosity and permeability alone: no net-to-gross and no multipliers."""
    grid = read_file(geometry, shape=_NORNE_SHAPE).grid
    if grid is None:
        raise InputError(f"{geometry} holds no grid")
    arrays = _arrays(list(properties), _NORNE_SHAPE, "ACTNUM", "PORO", "PERMX")
    ratio = [_NORNE_ANISOTROPY.get(k, 1.0) for k in range(1, _NORNE_SHAPE[2] + 1)]
    permz = arrays["PERMX"] * np.array(ratio)[:, None, None]
    return Field(
        grid, arrays["PERMX"], arrays["PORO"], permz_md=permz, active=arrays["ACTNUM"], name="norne"
    )


def _spe10(paths: list[Path]) -> Field:
    arrays = _arrays(paths, spe10.SHAPE, "PERMX", "PERMZ", "PORO")
    porosity = np.where(arrays["PORO"] < 2e-7, 0.0, arrays["PORO"])  # OPM's copy has 1e-7 for 0
    return Field(
        spe10.GRID,
        arrays["PERMX"],
        porosity,
        permy_md=arrays.get("PERMY"),
        permz_md=arrays["PERMZ"],
        name="spe10",
    )


def _arrays(paths: list[Path], shape: Shape, *needed: str) -> dict[str, Floats]:
    arrays = {}
    for path in paths:
        source = Place().open(path, "source", shape)
        for name in source.variables():
            arrays[name.upper()] = arrange(source, name, shape, None, [])[0]
    if lacking := [name for name in needed if name not in arrays]:
        raise InputError(f"there is no {lacking[0]} in {', '.join(map(str, paths))}")
    return arrays
