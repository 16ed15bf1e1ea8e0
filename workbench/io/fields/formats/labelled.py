"""NetCDF files, and xarray's datasets and arrays."""

from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.io.contents import UNNAMED, Contents
from workbench.io.fields.formats.named_arrays import describe
from workbench.io.fields.labels.coordinates import Spacing, even_spacing, is_numbering, set_spacing
from workbench.io.fields.labels.names import axis_of, unit_in_label, unit_in_name
from workbench.io.limits import check_values
from workbench.model.datasets.selection import field_of_selection
from workbench.model.datasets.stored_field import field_from_dataset
from workbench.model.field import CELL_DIMS, ROCK_PROPERTIES

_TITLES = ("long_name", "standard_name", "title", "description", "comment")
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
    masks = [each.size for name, each in data.items() if str(name).endswith("active")]
    if masks and "field_layout" in data.variables:  # a result, which may be padded
        check_values(max(8, data.sizes.get("realization", 0)) * max(masks), where)
        return Contents.of(field_of_selection(data))
    if _is_saved_field(data):
        check_values(max(8, data.sizes.get("realization", 0)) * data["active"].size, where)
        try:
            return Contents.of(field_from_dataset(data))
        except KeyError as error:
            raise InputError(f"{where} is a saved field that has lost {error}") from None
    data = _indexed_by_coordinates(data)
    arrays = {str(name): array for name, array in data.items() if array.dtype.kind in "biuf"}
    check_values(sum(array.size for array in arrays.values()), where)
    contents = Contents()
    for name, array in arrays.items():
        contents.arrays[name] = np.array(_in_cell_order(array), dtype=float)
        contents.captions[name] = [text for key, text in _texts(array).items() if key in _TITLES]
        if unit := _unit(array):
            contents.units[name] = unit
    texts, spacing = _texts(data), {}
    for dim in data.dims:
        if dim in data.coords and (axis := axis_of(str(dim))):
            if axis in "xyz" and (step := _spacing(data[dim])):
                spacing[axis] = step
            elif axis in "xy" and _is_uneven(data[dim]):
                contents.size_doubt = f"{where} has {dim} in uneven steps"
            if axis in "yj" and data[dim].dtype.kind in "iuf" and data.sizes[dim] > 1:
                is_reversed = bool(data[dim][0] > data[dim][-1])
                if axis in spacing or is_reversed:
                    names = [name for name in arrays if dim in arrays[name].dims]
                    contents.orient(*names, is_reversed=is_reversed)
    contents = describe(contents, texts, where)
    set_spacing(contents, spacing, where, [f"{key}: {text}" for key, text in texts.items()])
    return contents


def _indexed_by_coordinates(data: xr.Dataset) -> xr.Dataset:
    """With x, y and z as dimensions where each runs along one, and else as variables."""
    if tuple(data.dims) == ("dim_0", "dim_1") and not {"x", "y"} & set(data.variables):
        data = data.rename(dim_0="y", dim_1="x")  # as a DataFrame's labels arrive
    named = [name for name in data.coords if name not in data.dims and axis_of(str(name))]
    lengths = [name for name in named if str(axis_of(str(name))) in "xyz" and data[name].ndim == 1]
    dims = [data[name].dims[0] for name in lengths]
    if len(set(dims)) < len(dims):  # a list of points
        return data.reset_index([d for d in set(dims) if d in data.indexes]).reset_coords()
    return data.swap_dims(dict(zip(dims, lengths, strict=True)))


def _texts(data: xr.Dataset | xr.DataArray) -> dict[str, str]:
    return {str(key).lower(): text for key, text in data.attrs.items() if isinstance(text, str)}


def _unit(array: xr.DataArray) -> str | None:
    texts = _texts(array)
    stated = texts.get("units") or texts.get("unit") or texts.get("uom")
    return unit_in_label(stated or str(getattr(array.data, "units", "")))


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


def _is_uneven(coordinate: xr.DataArray) -> bool:
    is_numeric = coordinate.dtype.kind in "iuf" and coordinate.size > 2
    return is_numeric and even_spacing(coordinate.values.astype(float)) is None


def _spacing(coordinate: xr.DataArray) -> Spacing | None:
    if coordinate.dtype.kind not in "iuf":
        return None
    values = coordinate.values.astype(float)
    names = (coordinate.name, coordinate.attrs.get("long_name", ""))
    unit = _unit(coordinate) or next(filter(None, (unit_in_name(str(n)) for n in names)), None)
    if unit == "1" or (not unit and coordinate.dtype.kind != "f" and is_numbering(values)):
        return None
    step = even_spacing(values)
    return (step, unit) if step else None
