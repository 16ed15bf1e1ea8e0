"""NumPy's npy and npz files. Arrays of objects are never unpickled."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import UNNAMED, Contents
from workbench.io.fields.formats.named_arrays import describe
from workbench.io.limits import check_values
from workbench.model.arrays import Floats

_LONGEST_TEXT_BYTES = 4000
_NOT_NUMBERS = "holds no plain numbers, and objects are never unpickled"


def read_npy(path: Path) -> Contents:
    with path.open("rb") as file:
        values = _read_array(file, path.name)
    if not isinstance(values, np.ndarray):
        raise InputError(f"{path.name} {_NOT_NUMBERS}")
    return Contents(arrays={UNNAMED: values}, format="NumPy npy")


def read_npz(path: Path) -> Contents:
    contents = Contents(format="NumPy npz")
    texts: dict[str, str] = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            name = member.removesuffix(".npy")
            if name == member:
                continue
            with archive.open(member) as file:
                values = _read_array(file, path.name)
            if values is None:
                contents.notes.append(f"{path.name}: {name} {_NOT_NUMBERS}")
            elif isinstance(values, str):
                texts[name] = values
            else:
                contents.arrays[name] = values
                check_values(sum(array.size for array in contents.arrays.values()), path.name)
    if contents.notes and not contents.arrays:
        raise InputError(contents.notes[0])
    return describe(contents, texts, path.name)


def _read_array(file: IO[bytes], where: str) -> Floats | str | None:
    npy = np.lib.format
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.kind in "US" and math.prod(shape) == 1 and dtype.itemsize < _LONGEST_TEXT_BYTES:
        file.seek(0)
        text = npy.read_array(file, allow_pickle=False).item()
        return text.decode(errors="replace") if isinstance(text, bytes) else str(text)
    if dtype.kind not in "biuf":
        return None
    check_values(math.prod(shape), where)
    file.seek(0)
    values = npy.read_array(file, allow_pickle=False).astype(float)
    return values.ravel() if values.shape[1:] == (1,) else values
