"""A result in VTK's XML formats, for ParaView: the active cells, their state and the wells.

A `.vtu` file holds one snapshot, and a `.pvd` file lists one such file for each time.
"""

import base64
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from workbench.io.storage.atomic import replacing
from workbench.io.storage.overwriting import Kind, check_output
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.results import simulation_in, snapshot_years
from workbench.model.perforations import perforate

_HEADING = '<?xml version="1.0"?>\n<!-- Made by well-workbench -->\n'
_POLY_LINE, _HEXAHEDRON = 4, 12
# VTK's order of a hexahedron's corners, among those of [bottom, far j side, far i side].
_CORNERS = np.array([4, 5, 7, 6, 0, 1, 3, 2])
_ROCK = ("permx_md", "permy_md", "permz_md", "porosity", "net_to_gross", "pore_volume_m3")
_TYPES = {"float32": "Float32", "float64": "Float64", "int32": "Int32", "int64": "Int64"}
_WELL_HEAD = 0.1  # of the field's width: how far the wells stand out above it

VTK_FILE = Kind("a VTK file that well-workbench wrote", lambda path: _begins_with_heading(path))


def write_vtk(result: xr.Dataset, path: Path) -> list[Path]:
    """The last snapshot as `.vtu`, or all of them as `.pvd`. The caller has checked `path`."""
    result, case = simulation_in(result)
    years, mesh = snapshot_years(result), _Mesh(case)
    if path.suffix.lower() == ".vtu":
        _write(path, mesh.document(result.isel(snapshot=-1)))
        return [path]
    frames = [path.with_name(f"{path.stem}_{n:03}.vtu") for n in range(len(years))]
    for frame in frames:
        check_output(frame, VTK_FILE)
    for n, frame in enumerate(frames):
        _write(frame, mesh.document(result.isel(snapshot=n)))
    entries = [
        f'<DataSet timestep="{year!r}" part="0" file={quoteattr(frame.name)}/>'
        for year, frame in zip(years.tolist(), frames, strict=True)
    ]
    opening = f'{_HEADING}<VTKFile type="Collection" version="0.1">\n<Collection>'
    _write(path, [opening, *entries, "</Collection>\n</VTKFile>"])
    return [path, *frames]


def _write(path: Path, lines: Iterable[str]) -> None:
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.writelines(f"{line}\n" for line in lines)


class _Mesh:
    """A hexahedron for each active cell, and then a line for each well. It is encoded once."""

    def __init__(self, case: Case) -> None:
        self._case, field = case, case.field
        self._corners = _hexahedra(field.grid.corners_m()[field.active].reshape(-1, 8, 3))
        self._bores = _bores(case, self._corners)
        self._unchanging = list(self._geometry_and_rock())

    def document(self, snapshot: xr.Dataset) -> Iterator[str]:
        yield (
            f'{_HEADING}<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
            'header_type="UInt64" compressor="vtkZLibDataCompressor">\n<UnstructuredGrid>'
        )
        yield "<FieldData>"
        yield _array("TimeValue", np.array([float(snapshot["snapshot"])]), NumberOfTuples=1)
        # A text is its bytes and then a zero, so no name is ever read as XML.
        names = [well.name.encode() + b"\0" for well in self._case.wells]
        yield f'<Array type="String" Name="well_name" NumberOfTuples="{len(names)}"'
        yield 'format="binary">'
        yield f"{_encoded(b''.join(names))}</Array>\n</FieldData>"
        yield from self._unchanging
        yield self._on_rock("water_saturation", snapshot["water_saturation"].values)
        yield self._on_rock("pressure_bar", snapshot["pressure"].values)
        yield "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>"

    def _geometry_and_rock(self) -> Iterator[str]:
        cells, bores, field = len(self._corners), self._bores, self._case.field
        points = np.concatenate((self._corners.reshape(-1, 3), *bores.values()))
        sizes = np.array([8] * cells + [len(bore) for bore in bores.values()], dtype=np.int64)
        types = np.where(np.arange(len(sizes)) < cells, _HEXAHEDRON, _POLY_LINE)
        yield f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(sizes)}">'
        yield f"<Points>{_array('points', points, NumberOfComponents=3)}</Points>"
        yield "<Cells>"
        yield _array("connectivity", np.arange(len(points), dtype=np.int64))
        yield _array("offsets", sizes.cumsum())
        yield _array("types", types.astype(np.uint8))
        yield '</Cells>\n<CellData Scalars="water_saturation">'
        yield from (self._on_rock(name, getattr(field, name)) for name in _ROCK)
        indices = np.indices(field.active.shape) + 1
        yield from (self._on_rock(name, indices[axis]) for axis, name in enumerate("kji"))
        kinds = [1 if self._case.wells[n].is_injector else 2 for n in bores]
        for name, values in (("well", [n + 1 for n in bores]), ("well_kind", kinds)):
            yield _array(name, np.append(np.zeros(cells), values).astype(np.int32))

    def _on_rock(self, name: str, values: NDArray[Any]) -> str:
        is_index = values.dtype.kind == "i"
        on_wells = np.full(len(self._bores), 0 if is_index else np.nan)
        padded = np.append(values[self._case.field.active], on_wells)
        return _array(name, padded.astype(np.int32 if is_index else np.float32))


def _hexahedra(corners_m: Floats) -> Floats:
    """[cell, corner, axis] with z upwards, in the order that gives each a positive volume."""
    corners: Floats = corners_m[:, _CORNERS] * (1, 1, -1)
    along_i = (corners[:, [1, 2, 5, 6]] - corners[:, [0, 3, 4, 7]]).mean(axis=1)
    along_j = (corners[:, [2, 3, 6, 7]] - corners[:, [1, 0, 5, 4]]).mean(axis=1)
    is_left_handed = np.cross(along_i, along_j)[:, 2].sum() < 0
    return corners[:, [0, 3, 2, 1, 4, 7, 6, 5]] if is_left_handed else corners


def _bores(case: Case, corners: Floats) -> dict[int, Floats]:
    """By its number, each drilled well's path: from above the field through its open cells."""
    centres = case.field.grid.centres_m().reshape(-1, 3) * (1, 1, -1)
    top = corners[..., 2].max() + _WELL_HEAD * np.ptp(corners[..., :2], axis=(0, 1)).max()
    return {
        n: np.vstack(((*centres[each.cell[0], :2], top), centres[each.cell]))
        for n, each in enumerate(perforate(case))
        if each.cell.size
    }


def _array(name: str, values: NDArray[Any], **attributes: int) -> str:
    kind = _TYPES.get(values.dtype.name, "UInt8")
    more = "".join(f' {key}="{value}"' for key, value in attributes.items())
    content = _encoded(values.astype(values.dtype.newbyteorder("<")).tobytes())
    return f'<DataArray type="{kind}" Name="{name}"{more} format="binary">{content}</DataArray>'


def _encoded(raw: bytes) -> str:
    """One compressed block, after the number of blocks and its sizes before and after."""
    packed = zlib.compress(raw, 1)
    header = np.array([1, len(raw), len(raw), len(packed)], dtype="<u8").tobytes()
    return (base64.b64encode(header) + base64.b64encode(packed)).decode()


def _begins_with_heading(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_HEADING)) == _HEADING.encode()
