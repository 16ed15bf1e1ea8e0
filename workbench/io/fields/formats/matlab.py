"""MATLAB files, and Octave's text files. The members of a struct are named as in rock.perm."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import Contents
from workbench.io.fields.formats.named_arrays import describe
from workbench.io.fields.tables.numbers import parse_number
from workbench.io.limits import check_values
from workbench.io.text import read_text
from workbench.model.arrays import Floats
from workbench.model.validation import show

_Variables = Iterator[tuple[str, Floats | str]]  # with MATLAB's own order of axes
_OCTAVE_KEY = re.compile(r"[#%]\s*(name|type|rows|columns|ndims|length):\s*(.*?)\s*", re.I)
_OCTAVE_NUMBERS = re.compile(r"(global )?((float|bool|u?int\d+) )?(matrix|scalar)")


def read_v5(path: Path) -> Contents:
    import scipy.io

    sizes = [math.prod(shape) for _, shape, _ in scipy.io.whosmat(str(path), appendmat=False)]
    check_values(sum(sizes), path.name)
    stored = scipy.io.loadmat(str(path), appendmat=False)
    variables = (pair for item in stored.items() for pair in _members(*item))
    return _contents(variables, "MATLAB v5", path.name)


def read_v73(path: Path) -> Contents:
    import h5py

    from workbench.io.hdf5 import check_hdf5

    def collect(name: str, item: Any) -> None:
        is_numeric = isinstance(item, h5py.Dataset) and item.dtype.kind in "biuf"
        if is_numeric and "MATLAB_empty" not in item.attrs and not name.startswith("#"):
            found[name.replace("/", ".")] = item

    def value(item: Any) -> Floats | str:
        if item.attrs.get("MATLAB_class") in (b"char", "char"):
            return np.array(item, dtype="<u2").tobytes().decode("utf-16-le", errors="replace")
        return np.array(item, dtype=float).T

    check_hdf5(path)
    found: dict[str, Any] = {}
    with h5py.File(path, "r") as file:
        file.visititems(collect)
        check_values(sum(item.size for item in found.values()), path.name)
        variables = ((name, value(item)) for name, item in found.items())
        return _contents(variables, "MATLAB v7.3", path.name)


def is_octave_text(head: str) -> bool:
    return re.search(r"^[#%] ?name:.*\s+[#%] ?type:", head, re.I | re.M) is not None


def read_octave_text(path: Path) -> Contents:
    return _contents(_octave_variables(read_text(path), path.name), "Octave text", path.name)


def _contents(variables: _Variables, format_name: str, where: str) -> Contents:
    contents = Contents(format=format_name)
    texts = {}
    for name, values in variables:
        if isinstance(values, str):
            texts[name] = values
        elif name.endswith("cartDims") and values.size in (2, 3):  # an MRST grid
            ni, nj, nk = (*map(int, values.ravel()), 1)[:3]
            if min(ni, nj, nk) < 1:
                raise InputError(f"{where}: {name} = {[ni, nj, nk]}: must each be at least 1")
            contents.shape = (ni, nj, nk)
        elif values.ndim > 2:  # indexed (i, j, k), as MRST does
            contents.arrays[name] = values.T
        elif values.size:
            contents.arrays[name] = values.ravel() if 1 in values.shape else values
    return describe(contents, texts, where)


def _members(name: str, value: Any) -> _Variables:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind in "biuf":
        yield name, value.astype(float)
    elif value.dtype.kind == "U" and value.size == 1:
        yield name, str(value.item())
    elif value.dtype.names and value.size == 1:
        for member in value.dtype.names:
            yield from _members(f"{name}.{member}", value[member].flat[0])


def _octave_variables(text: str, where: str) -> _Variables:
    keys: dict[str, str] = {}
    numbers: list[float] = []
    for line_number, line in enumerate([*text.split("\n"), "# name:"], 1):
        is_numeric = _OCTAVE_NUMBERS.fullmatch(keys.get("type", "").lower())
        if key := _OCTAVE_KEY.fullmatch(line.strip()):
            if key[1].lower() == "name":
                if is_numeric:
                    yield keys["name"], _octave_array(keys, numbers, where)
                keys, numbers = {}, []
            keys[key[1].lower()] = key[2]
        elif keys.get("type", "").endswith("string") and line.strip()[:1] not in "#%":
            yield keys.get("name", ""), line.strip()
        elif is_numeric and not line.lstrip().startswith(("#", "%")):
            for word in line.split():
                if (number := parse_number(word)) is None:
                    raise InputError(f"{where}, line {line_number}: {show(word)} is not a number")
                numbers.append(number)


def _octave_array(keys: dict[str, str], numbers: list[float], where: str) -> Floats:
    axes = int(keys.get("ndims", 0))
    shape = [int(size) for size in numbers[:axes] or (keys.get("rows", 1), keys.get("columns", 1))]
    values = np.array(numbers[axes:])
    if values.size != math.prod(shape):
        raise InputError(
            f"{where}: {keys['name']} is {'x'.join(map(str, shape))} but has {values.size} values"
        )
    return values.reshape(shape, order="F" if axes else "C")
