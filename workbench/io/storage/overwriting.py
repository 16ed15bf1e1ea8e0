"""The one rule for every file that a user has us write.

It never replaces an input, or a file of another kind. Kinds are told apart by their content.
"""

import csv
import mmap
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from workbench.errors import InputError
from workbench.io.storage.atomic import FilePath, as_path, check_writable
from workbench.io.storage.toml_text import read_toml

_HEAD_BYTES = 1 << 14
_MOST_CASE_BYTES = 1 << 26
_TABLE_STARTS = (
    ["well", "kind", "i", "j", "period", "start_years", "end_years"],
    ["layout", "npv_usd", "oil_m3", "water_produced_m3"],
    ["layout", "npv_usd", "oil_bbl", "water_produced_bbl"],
    ["problem", "algorithm", "runs", "mean_npv_usd", "best_npv_usd"],
    ["problem", "algorithm", "runs", "objective", "objective_units"],
)


class Kind(NamedTuple):
    name: str  # as in "it is not ..."
    is_of: Callable[[Path], bool]


def check_output(
    path: FilePath,
    kind: Kind,
    *,
    sources: Iterable[FilePath] = (),
    field_files: Iterable[FilePath] = (),
    least_bytes: int = 1,
) -> None:
    """Raise an InputError unless a file of this kind may be written at `path`, and can be.

    Args:
        path: Where it is to go. An empty file there has nothing to lose.
        kind: What is to be written.
        sources: The case files or results that it is made from.
        field_files: The files that their fields were read from.
        least_bytes: The room that it will certainly need.
    """
    check_not_input(path, sources=sources, field_files=field_files)
    target = as_path(path)
    with suppress(OSError):  # check_writable names the cause
        if target.is_file() and target.stat().st_size and not _is_of(kind, target):
            raise InputError(
                f"cannot write {path}: the file that is there is not {kind.name}; "
                "choose another name, or delete it"
            )
    check_writable(path, least_bytes)


def check_not_input(
    path: FilePath, *, sources: Iterable[FilePath] = (), field_files: Iterable[FilePath] = ()
) -> None:
    """Raise an InputError if `path` is one of these files under any name."""
    target = as_path(path)
    for files, cause in (
        (field_files, "the case reads its field from that file"),
        (sources, "that file is the input"),
    ):
        for each in files:
            with suppress(OSError):
                if target.samefile(as_path(each)):
                    raise InputError(f"cannot write {path}: {cause}; choose another name")


def deck_heading(path: Path) -> str:
    """The comments that a deck begins with, without blanks and hyphens; empty if it is not ours."""
    with suppress(OSError):
        comments = re.match(r"(--.*\n)*", _head(path) if path.is_file() else "")
        text = re.sub(r"[-\s]", "", comments[0] if comments else "")
        return text if "writtenbywellworkbench" in text else ""
    return ""


def _is_of(kind: Kind, path: Path) -> bool:
    try:
        return kind.is_of(path)
    except Exception:  # each library has its own ways to fail on a file that is not its own
        return False


def _head(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES).decode("utf-8-sig", errors="replace")


def _is_result(path: Path) -> bool:
    import h5py  # slow to import

    # Through Python's own file, so that HDF5 takes no lock.
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        attributes = file.attrs
        is_numbered = attributes.get_id("format_version").dtype.kind == "i"
        is_ours = "workbench_version" in attributes or b"h5netcdf" in attributes["_NCProperties"]
        return bool(is_numbered and is_ours)


def _is_case_file(path: Path) -> bool:
    if path.stat().st_size > _MOST_CASE_BYTES:
        return False
    keys = read_toml(path).keys()
    return "deck" in keys or {"years", "field", "wells"} <= keys


def _is_table(path: Path) -> bool:
    header = next(csv.reader(_head(path).splitlines()))
    return any(header[: len(start)] == start for start in _TABLE_STARTS)


def _is_report(path: Path) -> bool:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return data[:15] == b"<!doctype html>" and data.find(b"<footer>Made by well-workbench") > 0


RESULT = Kind("a result of well-workbench", _is_result)
CASE_FILE = Kind("a case file", _is_case_file)
TABLE = Kind("a table that well-workbench wrote", _is_table)
REPORT = Kind("a report that well-workbench wrote", _is_report)
DECK = Kind("a deck that well-workbench wrote", lambda path: bool(deck_heading(path)))
SCHEDULE = DECK._replace(name="a schedule that well-workbench wrote")
