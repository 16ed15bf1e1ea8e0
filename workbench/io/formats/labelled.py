"""NetCDF files, and xarray's datasets and arrays."""

from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.io.contents import UNNAMED, Contents
from workbench.io.limits import check_values
from workbench.io.names import unit_in_label
from workbench.io.tables.block import is_evenly_spaced
from workbench.io.tables.columns import axis_of, metres_in
from workbench.model.field import CELL_DIMS, ROCK_PROPERTIES
from workbench.model.field_dataset import field_from_dataset

_POSITION = {"i": 0, "x": 0, "j": 1, "y": 1, "k": 2, "z": 2}


def read_netcdf(path: Path, engine: Literal["h5netcdf", "scipy"]) -> Contents:
    options = {}
    if engine == "h5netcdf":
        from workbench.io.hdf5 import check_hdf5

        check_hdf5(path)
        options["phony_dims"] = "sort"  # plain HDF5 has no dimensions
    with xr.open_dataset(
        path,
        engine=engine,
        decode_times=False,
        decode_timedelta=False,
        backend_kwargs=options,
    ) as dataset:
        contents = from_xarray(dataset, path.name)
    contents.format = "NetCDF"
    return contents


def from_xarray(data: xr.Dataset | xr.DataArray, where: str) -> Contents:
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=UNNAMED if data.name is None else data.name)
    if _is_saved_field(data):
        check_values(max(8, data.sizes.get("realization", 0)) * data["active"].size, where)
        try:
            return Contents.of(field_from_dataset(data))
        except KeyError as error:
            raise InputError(f"{where} is a saved field that has lost {error}") from None
    arrays = {str(name): array for name, array in data.items() if array.dtype.kind in "biuf"}
    check_values(sum(array.size for array in arrays.values()), where)
    contents = Contents()
    for name, array in arrays.items():
        contents.arrays[name] = np.array(_in_cell_order(array), dtype=float)
        if unit := unit_in_label(str(array.attrs.get("units", ""))):
            contents.units[name] = unit
    spacing = {axis_of(str(dim)): _spacing_m(data[dim]) for dim in data.dims if dim in data.coords}
    contents.spacing_m = (spacing.get("x"), spacing.get("y"), spacing.get("z"))
    return contents


def _is_saved_field(dataset: xr.Dataset) -> bool:
    return all(
        key in dataset and set(dataset[key].dims) == set(CELL_DIMS)
        for key in (*ROCK_PROPERTIES, "active")
    )


def _in_cell_order(array: xr.DataArray) -> xr.DataArray:
    """The array as [..., k, j, i] with rising coordinates, as far as its dimensions are named."""
    named = {_POSITION[axis]: dim for dim in array.dims if (axis := axis_of(str(dim)))}
    if not {0, 1} <= set(named) and set(named) not in ({0, 2}, {1, 2}):
        return array
    array = array.sortby([dim for dim in named.values() if dim in array.coords])
    if 2 in named and named[2] in array.coords and _points_up(array[named[2]]):
        array = array.isel({named[2]: slice(None, None, -1)})
    array = array.squeeze(
        [dim for dim in array.dims if dim not in named.values() and array.sizes[dim] == 1]
    )
    if array.ndim == len(named) == 2 and 2 not in named:
        return array.transpose(named[1], named[0])
    dims = [named.get(position, f"absent {position}") for position in (2, 1, 0)]
    return array.expand_dims([dim for dim in dims if dim not in array.dims]).transpose(..., *dims)


def _points_up(coordinate: xr.DataArray) -> bool:
    if "positive" in coordinate.attrs:
        return str(coordinate.attrs["positive"]).lower() == "up"
    is_negative = coordinate.dtype.kind in "if" and bool(coordinate.max() <= 0)
    return is_negative or str(coordinate.name).lower() == "elevation"


def _spacing_m(coordinate: xr.DataArray) -> float | None:
    label = str(coordinate.attrs.get("units", "m"))
    if coordinate.dtype.kind not in "iuf" or label.startswith("degree"):
        return None
    values = np.sort(coordinate.values).astype(float)
    is_numbering = coordinate.dtype.kind != "f" and np.ptp(values) == values.size - 1
    if is_numbering or not is_evenly_spaced(values):
        return None
    return float(np.ptp(values)) / (values.size - 1) * metres_in(unit_in_label(label))
