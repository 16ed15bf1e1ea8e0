"""Results as NetCDF files, which plain `xarray.open_dataset` opens too."""

import io
import json
import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from workbench.errors import InputError
from workbench.io.storage.atomic import FilePath, as_path, replacing
from workbench.io.storage.overwriting import RESULT, check_output
from workbench.model.datasets.case import FORMAT_VERSION, field_files_of
from workbench.model.datasets.format_1 import upgraded
from workbench.model.validation import show

_COMPRESS_FROM_SIZE = 200
_LEAST_BYTES = 40_000  # no simulation is smaller
_EXPORT_ENDINGS = {".csv", ".data", ".htm", ".html", ".toml"}
_EXPORT_ENDINGS |= {".png", ".svg", ".pdf", ".xlsx", ".vtu", ".pvd"}
_HDF5_SIGNATURE = b"\x89HDF"
_JSON_ATTRIBUTES = "json_attributes"  # names those attributes that NetCDF cannot hold as they are


def save_result(result: xr.Dataset, path: FilePath) -> None:
    """Write a result as a NetCDF file, which `xarray.open_dataset` opens too.

    Parameters
    ----------
    result : xarray.Dataset
        What `simulate`, `optimize`, `compare` or another function of this package returned.
    path : str or path
        The file, usually NAME.nc. An earlier result there is replaced, and stays whole if the save
        fails.

    Raises
    ------
    InputError
        If the file cannot be written, a file of another kind is there, or the result's field was
        read from it.

    See Also
    --------
    load_result : Reads it back.
    export : Writes a report, a table or a deck.

    Examples
    --------
    >>> import workbench as wb
    >>> result = wb.simulate("1A")
    >>> wb.save_result(result, "result.nc")
    >>> float(wb.load_result("result.nc")["npv_usd"]) == float(result["npv_usd"])
    True
    """
    if not isinstance(result, xr.Dataset):
        raise InputError(
            f"result = {show(result)}: must be a dataset, as simulate or optimize give"
        )
    check_result_path(path, field_files=field_files_of(result), least_bytes=1)
    # An encoding left by an earlier load would cut longer names to the old width.
    dataset = result.drop_encoding()
    dataset = dataset.assign({name: _of_one_type(dataset.variables[name]) for name in dataset})
    encoding = {name: _encoding(variable) for name, variable in dataset.variables.items()}
    try:
        dataset.attrs = _storable({"format_version": FORMAT_VERSION, **result.attrs})
        write_netcdf(dataset, path, encoding)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"cannot write {path}: {' '.join(str(error).split())}") from error


def write_netcdf(dataset: xr.Dataset, path: FilePath, encoding: Mapping[Hashable, Any]) -> None:
    content = io.BytesIO()  # HDF5 crashes on a full disk, so it writes to memory
    dataset.to_netcdf(content, engine="h5netcdf", encoding=encoding)
    with replacing(path) as temporary:
        temporary.write_bytes(content.getbuffer())


def check_result_path(
    path: FilePath,
    *,
    sources: Iterable[FilePath] = (),
    field_files: Iterable[FilePath] = (),
    least_bytes: int = _LEAST_BYTES,
) -> None:
    """Raise what `save_result` would. A slip must not turn a case file or a table into NetCDF."""
    if as_path(path).suffix.lower() in _EXPORT_ENDINGS:
        raise InputError(
            f"cannot write {path}: a result is NetCDF; name it FILE.nc, and export that"
        )
    check_output(path, RESULT, sources=sources, field_files=field_files, least_bytes=least_bytes)


def load_result(path: FilePath) -> xr.Dataset:
    """Read a result that `save_result` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : str or path
        The NetCDF file. It is read whole, and closed again.

    Returns
    -------
    xarray.Dataset
        The result, in the present format.

    Raises
    ------
    InputError
        If the file is missing, damaged, no result, or of a later format than this release reads.

    See Also
    --------
    save_result : Writes the file.
    best_case : The case that a result holds.

    Examples
    --------
    >>> import workbench as wb
    >>> wb.save_result(wb.simulate("1A"), "result.nc")
    >>> wb.load_result("result.nc")["well"].values.tolist()
    ['I1', 'P1']
    """
    from workbench.io.hdf5 import check_hdf5  # h5py is slow to import

    place = as_path(path)
    if not place.is_file():
        raise InputError(f"cannot read {path}: there is no such file")
    try:
        check_hdf5(place)
        with xr.open_dataset(place, engine="h5netcdf", phony_dims="sort") as stored:
            _check_version(path, stored.attrs.get("format_version"))
            dataset = stored.load().drop_encoding()
        for name in json.loads(dataset.attrs.pop(_JSON_ATTRIBUTES, "[]")):
            dataset.attrs[name] = json.loads(dataset.attrs[name])
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"cannot read {path}: permission denied") from error
    except Exception as error:  # each library has its own ways to fail on a damaged file
        raise InputError(f"cannot read {path}: it is not a NetCDF result, or is damaged") from error
    dataset.attrs = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in dataset.attrs.items()
    }
    try:
        return upgraded(dataset)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"cannot read {path}: the case that it holds is damaged") from error


def is_result_file(source: FilePath) -> bool:
    """Whether a source is to be read as a result, and not as a case file or a built-in name."""
    try:
        place = as_path(source)
        if place.suffix.lower() == ".nc":
            return True
        if not place.is_file():
            return False
        with place.open("rb") as file:
            return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
    except (InputError, OSError):  # load_case says what is wrong
        return False


def _check_version(path: FilePath, version: object) -> None:
    if not isinstance(version, numbers.Integral):
        raise InputError(f"{path} is not a result of well-workbench: it has no format_version")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this well-workbench reads up to "
            f"{FORMAT_VERSION}; upgrade it"
        )


def _of_one_type(variable: xr.Variable) -> xr.Variable:
    """Concatenation puts NaN among text and booleans, and may mix seeds of both kinds."""
    if variable.dtype.kind != "O":
        return variable
    values = variable.values.ravel()
    is_padding = pd.isna(values)
    kinds = set(map(type, values[~is_padding]))
    if kinds and all(issubclass(kind, numbers.Real | np.bool_) for kind in kinds):
        return variable.astype(float)
    if not all(issubclass(kind, str | numbers.Real) for kind in kinds):
        return variable
    texts = np.array([str(each) for each in np.where(is_padding, "", values)], dtype=object)
    return variable.copy(data=texts.reshape(variable.shape))


def _encoding(variable: xr.Variable) -> dict[str, Any]:
    if variable.size < _COMPRESS_FROM_SIZE:
        return {}
    # Text compresses only as an array of characters.
    as_characters = {"dtype": "S1"} if variable.dtype.kind in "OU" else {}
    return {"zlib": True, "complevel": 4, "shuffle": True, **as_characters}


def _storable(attributes: dict[Hashable, Any]) -> dict[Hashable, Any]:
    awkward = [name for name, value in attributes.items() if not _survives(value)]
    as_json = {name: json.dumps(attributes[name], default=_plain) for name in awkward}
    return attributes | as_json | ({_JSON_ATTRIBUTES: json.dumps(awkward)} if awkward else {})


def _survives(value: object) -> bool:
    if isinstance(value, int):
        return not isinstance(value, bool) and abs(value) < 2**63
    return isinstance(value, str | float | np.number | np.ndarray)


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"the attribute value {show(value)} cannot be stored")
