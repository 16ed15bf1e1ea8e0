"""ROFF files from RMS, binary or text. A grid and its parameters may be in separate files.

ROFF stores k fastest and from the bottom up, and z as elevation times a scale.
"""

import math
from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
import roffio

from workbench.errors import InputError
from workbench.io.contents import Contents, Shape
from workbench.io.eclipse.grammar.keywords import PERMEABILITIES, SYNONYMS
from workbench.io.eclipse.grid.geometry import without_overlaps
from workbench.io.limits import check_cells, check_file
from workbench.model.arrays import Floats
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.model.grid.edits import GridEdits

_UNDEFINED, _UNDEFINED_BYTE = -999, 255
_SUFFIXES = (".roff", ".roffasc", ".roffbin")
_MOST_RELATIVES = 200
_Tags = list[tuple[str, dict[str, Any]]]


def read_roff(path: Path, root: Path | None) -> Contents:
    """A file, with the grid or the parameters that it lacks from files of a like name beside it."""
    contents = _read_one(path)
    if contents.grid is None or set(contents.arrays) <= {"ACTNUM"}:
        _complete(contents, path, root)
    if isinstance(contents.grid, CornerPointGrid):
        contents.grid = grid = without_overlaps(contents.grid, contents.notes)
        if (has_gap := grid.has_gap_below()).any():  # flow crosses them, as it does in a deck
            is_thick = grid.volumes_m3() > 0
            has_gap[:-1] &= is_thick[:-1] & is_thick[1:]
            contents.edits = GridEdits({"bridges": has_gap}) or None
    contents.units = {name: "mD" for name in PERMEABILITIES if name in contents.arrays}
    return contents


def _complete(contents: Contents, path: Path, root: Path | None) -> None:
    others = {each: _read_one(each) for each in _relatives(path, contents.shape, root)}
    used = []
    if contents.grid is None:
        grids = [each for each, other in others.items() if other.grid is not None]
        if len(grids) > 1:
            names = ", ".join(each.name for each in grids)
            raise InputError(f"{path.name} has no grid, and several beside it fit: {names}")
        if grids:
            contents.grid = others[grids[0]].grid
            contents.arrays = others[grids[0]].arrays | contents.arrays
            used += grids
    for each, other in others.items():
        added = {name: v for name, v in other.arrays.items() if name not in contents.arrays}
        if other.grid is not None or not added:
            continue
        rivals = [o.name for o in others if o != each and set(added) & set(others[o].arrays)]
        if rivals:
            contents.notes.append(f"{each.name} is not read: {rivals[0]} has the same parameter")
        else:
            contents.arrays |= added
            used.append(each)
    contents.files += used
    if used:
        contents.notes.append(f"read together with {', '.join(each.name for each in used)}")


def _relatives(path: Path, shape: Shape | None, root: Path | None) -> list[Path]:
    """The ROFF files in the same folder that have this shape and a name of the same family."""
    fitting = []
    for each in sorted(path.parent.iterdir()):
        if each == path or each.suffix.lower() not in _SUFFIXES or not _are_related(each, path):
            continue
        # A neighbour that cannot be read is no concern of this file.
        with suppress(InputError, KeyError):
            if _shape(dict(_read_tags(check_file(each, root), until=("dimensions",)))) == shape:
                fitting.append(each)
    if len(fitting) > _MOST_RELATIVES:
        raise InputError(
            f"{path.name} has {len(fitting)} related files beside it, past the limit of "
            f"{_MOST_RELATIVES}; move those that are wanted to a folder of their own"
        )
    return fitting


def _are_related(one: Path, other: Path) -> bool:
    stem, other_stem = one.stem.lower(), other.stem.lower()
    return _family(stem) in (_family(other_stem), other_stem) or _family(other_stem) == stem


def _family(stem: str) -> str:
    """`reek_sim` of reek_sim_permx, `geogrid` of geogrid--permx, and nothing of permx."""
    if "--" in stem:
        return stem.partition("--")[0]
    return stem[: max(0, *map(stem.rfind, "_-."))]


def _open(path: Path) -> IO[Any]:
    """Opened here, since the library leaves a file open when it fails."""
    with path.open("rb") as file:
        is_binary = file.read(8) == b"roff-bin"
    return path.open("rb") if is_binary else path.open(encoding="utf-8-sig", errors="replace")


def _read_tags(path: Path, until: Container[str] = ()) -> _Tags:
    tags: _Tags = []
    try:
        with _open(path) as file, roffio.lazy_read(file) as stream:
            for name, keys in stream:
                tags.append((name, dict(keys)))
                if name == "dimensions":
                    check_cells(_shape(dict(tags)), path.name)
                if name in until:
                    break
    except InputError:
        raise
    except Exception as error:  # the library lets its tokenizer's and NumPy's errors through
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{path.name} is damaged or cut short: {cause}") from None
    return tags


def _shape(tags: dict[str, dict[str, Any]]) -> Shape:
    ni, nj, nk = (int(tags["dimensions"][name]) for name in ("nX", "nY", "nZ"))
    return ni, nj, nk


def _read_one(path: Path) -> Contents:
    listed = _read_tags(path)
    tags = dict(listed)
    try:
        if "eof" not in tags:
            raise KeyError("eof tag")
        shape = _shape(tags)
        contents = Contents(shape=shape, format="ROFF")
        if "cornerLines" in tags:
            contents.grid = _grid(tags, shape)
        if "active" in tags:
            contents.arrays["ACTNUM"] = _cell_values(tags["active"]["data"], shape)
        for parameter in (keys for name, keys in listed if name == "parameter"):
            name = str(parameter["name"])
            contents.arrays[SYNONYMS.get(name.upper(), name)] = _cell_values(
                parameter["data"], shape
            )
    except KeyError as error:
        raise InputError(f"{path.name} has no {error.args[0]}; is it cut short?") from None
    except (TypeError, ValueError) as error:
        raise InputError(f"{path.name}: {error}") from None
    return contents


def _numbers(data: Any, count: int, what: str) -> Floats:
    array = np.frombuffer(data, dtype=np.uint8) if isinstance(data, bytes) else np.asarray(data)
    if array.size != count:
        raise InputError(f"{what} has {array.size:,} values; the grid needs {count:,}")
    return array.astype(float)


def _cell_values(data: Any, shape: Shape) -> Floats:
    values = _numbers(data, math.prod(shape), "a parameter")
    values[values == (_UNDEFINED_BYTE if isinstance(data, bytes) else _UNDEFINED)] = np.nan
    return values.reshape(shape).T[::-1].ravel()


def _grid(tags: dict[str, dict[str, Any]], shape: Shape) -> CornerPointGrid:
    ni, nj, _ = shape
    offset = np.array([tags.get("translate", {}).get(f"{a}offset", 0) for a in "xyz"], dtype=float)
    scale = np.array([tags["scale"][f"{a}scale"] for a in "xyz"] if "scale" in tags else (1, 1, -1))
    lines = _numbers(tags["cornerLines"]["data"], 6 * (ni + 1) * (nj + 1), "cornerLines")
    coord = (lines.reshape(ni + 1, nj + 1, 2, 3) + offset) * scale
    zcorn = (_corner_heights(tags["zvalues"], shape) + offset[2]) * scale[2]
    return CornerPointGrid(shape, coord.swapaxes(0, 1)[:, :, ::-1], zcorn)


def _corner_heights(zvalues: dict[str, Any], shape: Shape) -> Floats:
    """A node has 1, 2, 4 or 8 values for the cells around it: below or above, then j, then i."""
    nodes = tuple(size + 1 for size in shape)
    splits = _numbers(zvalues["splitEnz"], math.prod(nodes), "splitEnz").astype(int)
    if not np.isin(splits, (1, 2, 4, 8)).all():
        raise InputError("splitEnz must be 1, 2, 4 or 8 at every node")
    data = _numbers(zvalues["data"], splits.sum(), "zvalues")
    starts, splits = (splits.cumsum() - splits).reshape(nodes), splits.reshape(nodes)
    ni, nj, nk = shape
    heights = np.empty((nk, 2, nj, 2, ni, 2))
    for bottom, far_j, far_i in np.ndindex(2, 2, 2):
        corner = (slice(far_i, far_i + ni), slice(far_j, far_j + nj), slice(1 - bottom, None))
        start, split = starts[corner][..., :nk], splits[corner][..., :nk]
        quadrant = 2 * (1 - far_j) + (1 - far_i)  # the cell's side of the node at this corner
        choice = np.select(
            [split == 2, split == 4, split == 8], [bottom, quadrant, 4 * bottom + quadrant]
        )
        heights[:, bottom, :, far_j, :, far_i] = data[start + choice].T[::-1]
    return heights
