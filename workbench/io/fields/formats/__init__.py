"""Tells a file's format from its content, and reads it. Each reader is imported when needed."""

import re
import zipfile
from pathlib import Path

from workbench.errors import InputError
from workbench.io import eclipse
from workbench.io.contents import Contents, Shape
from workbench.io.fields.formats import delimited, gslib, matlab, numpy_files
from workbench.io.limits import MAX_FILE_BYTES, check_file
from workbench.io.text import decode

_HEAD_BYTES = 65_536
_HDF5 = b"\x89HDF\r\n\x1a\n"
_CMG = re.compile(
    r"^[ \t]*(\*?(PERM[IJK]|POR)[ \t]+(\*?MATRIX[ \t]+)?\*?(ALL|CON|[IJK]VAR|IJK|EQUALSI)\b"
    r"|\*?GRID[ \t]+\*?(CART|VARI|CORNER|RADIAL)[ \t]+\d|RESULTS[ \t]+SIMULATOR\b|\*PERM[IJK]\b)",
    re.IGNORECASE | re.MULTILINE,
)
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "is an Excel 97 or password-protected workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"Octave-1-": "is in Octave's binary format; save it with -v7",
    b"CDF\x05": "is in NetCDF's CDF-5 format; convert it to NetCDF-4",
    b"%PDF": "is a PDF document, not a table of numbers",
    b"\x89PNG": "is a picture, not a table of numbers",
    b"\xff\xd8\xff": "is a picture, not a table of numbers",
    **{bytes([0x80, n]): "is a pickle, which is never opened; save it as npy" for n in range(2, 6)},
}


def read_file(path: Path, *, shape: Shape | None = None, root: Path | None = None) -> Contents:
    """All that a file holds. With `root`, neither it nor a file that it names may lie outside."""
    with check_file(path, root).open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError(f"{path.name} is empty")
    for mark, reason in _REFUSED.items():
        if head.startswith(mark):
            raise InputError(f"{path.name} {reason}")
    try:
        contents = _read_marked(path, head, shape)
    except InputError:
        raise
    except Exception as error:  # each library has its own ways to fail on a damaged file
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{path.name} is damaged or cut short: {cause}") from error
    return contents or _read_other(path, head, shape, root)


def _read_marked(path: Path, head: bytes, shape: Shape | None) -> Contents | None:
    if head.startswith(b"\x93NUMPY"):
        return numpy_files.read_npy(path)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_archive(path, shape)
    if head[512:].startswith(_HDF5):
        return matlab.read_v73(path)
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return matlab.read_v5(path)
    if head.startswith((_HDF5, b"CDF\x01", b"CDF\x02")):
        from workbench.io.fields.formats.labelled import read_netcdf

        return read_netcdf(path, "h5netcdf" if head.startswith(_HDF5) else "scipy")
    if matlab.is_octave_text(decode(head)):
        return matlab.read_octave_text(path)
    if path.suffix.lower() == ".mat" and b"\0\0" in head[:20]:  # version 4 has no mark
        return matlab.read_v5(path)
    return None


def _read_archive(path: Path, shape: Shape | None) -> Contents:
    with zipfile.ZipFile(path) as archive:
        members = {member.filename: member.file_size for member in archive.infolist()}
    if sum(members.values()) > MAX_FILE_BYTES:
        raise InputError(f"{path.name} unpacks to more than {MAX_FILE_BYTES // 1024**3} GiB")
    if "xl/workbook.xml" in members:
        from workbench.io.fields.formats import spreadsheet

        return spreadsheet.read(path, shape)
    if any(name.endswith(".npy") for name in members):
        return numpy_files.read_npz(path)
    raise InputError(f"{path.name} is an archive but neither xlsx nor npz; unpack or convert it")


def _read_other(path: Path, head: bytes, shape: Shape | None, root: Path | None) -> Contents:
    text = decode(head)
    if _CMG.search(text) and not _has_records(text):
        raise InputError(
            f"{path.name} is in CMG's format, which is not read; export the grid and its "
            "properties as Eclipse GRDECL, or as a table of i, j, k and permeability"
        )
    if "\0" not in text and gslib.detect(text) and not _has_records(text):
        return gslib.read(path, shape)
    if eclipse.detect(path, head):
        contents = eclipse.read(path, shape=shape, root=root)
        contents.format = contents.format or "Eclipse"
        contents.orient(*contents.arrays)
        return contents
    return delimited.read(path, shape)


def _has_records(text: str) -> bool:
    """Whether some line ends in the slash that closes an Eclipse record."""
    return any(line.partition("--")[0].rstrip().endswith("/") for line in text.split("\n")[1:])
