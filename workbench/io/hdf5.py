"""What is checked before an HDF5 file is read: a result, a NetCDF-4 field or a MATLAB 7.3 file."""

import mmap
import struct
from pathlib import Path
from typing import Any

import h5py

from workbench.errors import InputError

_HEAP_MARK = b"GCOL\x01\0\0\0"
_HEAP_HEADER = struct.Struct("<8xQ")  # the size, with this header
_OBJECT_HEADER = struct.Struct("<H6xQ")  # the index and the size


def check_hdf5(path: Path) -> None:
    """Refuse a file that would hang the library, or that draws on files outside an upload."""

    def points_outside(name: str, link: Any) -> str | None:
        if isinstance(link, h5py.HardLink):
            item = file[name]
            return (
                name
                if isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)
                else None
            )
        return name if isinstance(link, h5py.ExternalLink) else None

    with h5py.File(path, "r") as file:
        _check_heaps(path)
        if name := file.visititems_links(points_outside):
            raise InputError(
                f"{path.name}: {name} is stored in another file, which is not followed"
            )
        # h5netcdf reads this first, and prints a traceback of its own if that fails.
        file.attrs.get("_nc3_strict")


def _check_heaps(path: Path) -> None:
    """Text lies in global heaps, which have no checksum. HDF5 loops for ever on zeros in one."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        end = 0
        while 0 <= (start := data.find(_HEAP_MARK, end)) <= len(data) - _HEAP_HEADER.size:
            end = min(start + _HEAP_HEADER.unpack_from(data, start)[0], len(data))
            place = start + _HEAP_HEADER.size
            while place + _OBJECT_HEADER.size <= end:
                index, size = _OBJECT_HEADER.unpack_from(data, place)
                # Index 0 is the free space, whose size counts its header and is not padded.
                step = _OBJECT_HEADER.size + size + -size % 8 if index else size
                if not 0 < step <= end - place:
                    raise InputError(f"{path.name} is damaged, at byte {place:,}")
                place += step
            end = max(end, place)
