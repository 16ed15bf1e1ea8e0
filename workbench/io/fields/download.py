"""Public data that is downloaded once, checked, and kept in the user's cache."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from workbench.errors import InputError, MissingDataError
from workbench.io.storage.atomic import as_path, cannot_write, replacing
from workbench.model.validation import check_choice

Progress = Callable[[float, str], object]  # the fraction done, and a few words

ADDRESS = "https://raw.githubusercontent.com/OPM/opm-data/eaa2261683a97027e057c2bc49612ad1c86390b3"
_TIMEOUT_S = 30
_MOST_BYTES = 300_000_000
_CHUNK_BYTES = 1 << 18


@dataclass(frozen=True)
class DataSet:
    credit: str
    blob_ids: dict[str, str]  # the path in OPM/opm-data, and Git's id of its content
    alternative: str | None = None  # a local file that serves in their place


DATA_SETS = {
    "norne": DataSet(
        "Norne: copyright 2015 Statoil, under the Open Database License; from OPM/opm-data",
        {
            "norne/INCLUDE/GRID/IRAP_1005.GRDECL": "0d2003d0d866bf4330c80ead5c5d8b9444fc47ce",
            "norne/INCLUDE/GRID/ACTNUM_0704.prop": "c3dea02c5a82a1f8baceefe292d57356203f1d9c",
            "norne/INCLUDE/PETRO/PORO_0704.prop": "f9fa5c0c9a5ccefd3cc6d2556a813a21d9913c35",
            "norne/INCLUDE/PETRO/PERM_0704.prop": "2d79107e86f8133a6dd458096f6112e08d0c48b5",
        },
    ),
    "spe10": DataSet(
        "SPE10 model 2: Christie and Blunt (2001); from OPM/opm-data, "
        "under the Open Database License",
        {
            "spe10model2/SPE10MODEL2_PERM.INC": "b2e56340563c41b2edd2eaab6664a7d2484a010c",
            "spe10model2/SPE10MODEL2_PHI.INC": "312d814f7e99abfd81ff7d82376e630b1a013f51",
        },
        alternative="spe10/model2.npz",
    ),
}


def fetch(name: str, *, progress: Progress | None = None) -> Path:
    """Download a public data set from OPM's opm-data repository, unless it is here already.

    Files go to the user's cache, or to the folder that the environment variable WORKBENCH_CACHE
    names, and each is checked against its checksum. Nothing is downloaded if the folder that
    WORKBENCH_DATA names has them.

    Parameters
    ----------
    name : {"norne", "spe10"}
        The Norne field, or model 2 of the tenth SPE comparative solution project.
    progress : callable, optional
        Called with the fraction that is done, from 0 to 1, and a few words. By default nothing is
        reported.

    Returns
    -------
    pathlib.Path
        The folder that holds the data.

    Raises
    ------
    InputError
        If the name is unknown, or a file cannot be downloaded or stored.

    See Also
    --------
    load_field : Loads the field by the same name.

    Examples
    --------
    Download a field the first time that it is needed:

    >>> import workbench as wb
    >>> def downloaded_field(name):
    ...     try:
    ...         return wb.load_field(name)
    ...     except wb.MissingDataError as error:
    ...         wb.fetch(error.dataset, progress=lambda done, text: print(f"{done:.0%} {text}"))
    ...         return wb.load_field(name)
    >>> downloaded_field("patchy").shape  # comes with the package, unlike "norne"
    (50, 60, 1)
    """
    check_choice("name", name, DATA_SETS)
    report = progress or (lambda fraction, text: None)
    folder = _local_folder()
    if folder is None or not _files_in(folder, name):
        folder = cache_folder()
        blob_ids = DATA_SETS[name].blob_ids
        for number, (file, blob_id) in enumerate(blob_ids.items()):
            target = folder / file
            if not (target.is_file() and git_blob_id(target.read_bytes()) == blob_id):
                _store(_download(file, blob_id, _part(report, number, len(blob_ids))), target)
    report(1.0, f"{name} is ready")
    return folder


def data_files(name: str) -> list[Path]:
    """A data set's files, from workbench_DATA or else from the cache."""
    local = _local_folder()
    if files := (local and _files_in(local, name)) or _files_in(cache_folder(), name):
        return files
    wanted = DATA_SETS[name].blob_ids
    advice = f"or set WORKBENCH_DATA to a folder that has {next(iter(wanted))} and its companions"
    if local is not None:
        lacking = next(file for file in wanted if not (local / file).is_file())
        advice = f"or add {lacking} to WORKBENCH_DATA, which is {local}"
    raise MissingDataError(
        f"the {name} data is not on this computer; run `workbench fetch {name}` "
        f'(in Python, wb.fetch("{name}")), {advice}',
        name,
    )


def cache_folder() -> Path:
    chosen = os.environ.get("WORKBENCH_CACHE")
    return as_path(chosen) if chosen else platformdirs.user_cache_path("well-workbench", False)


def git_blob_id(content: bytes) -> str:
    return hashlib.sha1(b"blob %d\0" % len(content) + content, usedforsecurity=False).hexdigest()


def _local_folder() -> Path | None:
    return as_path(chosen) if (chosen := os.environ.get("WORKBENCH_DATA")) else None


def _files_in(folder: Path, name: str) -> list[Path]:
    data = DATA_SETS[name]
    if data.alternative and (folder / data.alternative).is_file():
        return [folder / data.alternative]
    files = [folder / file for file in data.blob_ids]
    return files if all(file.is_file() for file in files) else []


def _part(report: Progress, number: int, count: int) -> Progress:
    return lambda fraction, text: report((number + fraction) / count, text)


def _download(file: str, blob_id: str, report: Progress) -> bytes:
    import requests

    url = f"{(os.environ.get('WORKBENCH_MIRROR') or ADDRESS).rstrip('/')}/{file}"
    name, content = file.rpartition("/")[2], bytearray()
    report(0.0, name)
    try:
        with requests.get(url, stream=True, timeout=_TIMEOUT_S) as reply:
            if reply.status_code != 200:
                raise _failure(url, f"the server answered {reply.status_code} {reply.reason}")
            length = reply.headers.get("Content-Length", "")
            total = int(length) if length.isdecimal() else 0
            for chunk in reply.iter_content(_CHUNK_BYTES):
                content += chunk
                if len(content) > _MOST_BYTES:
                    raise _failure(url, "the reply is far too long")
                fraction = min(reply.raw.tell() / total, 1.0) if total else 0.0
                report(fraction, f"{name}, {len(content) / 1e6:.1f} MB")
    except requests.exceptions.ChunkedEncodingError:
        raise _failure(url, "the reply was cut short") from None
    except requests.exceptions.SSLError:
        raise _failure(url, "the server's certificate is not trusted") from None
    except (requests.ConnectionError, requests.Timeout):
        raise _failure(url, "the server could not be reached, or stopped answering") from None
    except requests.RequestException as error:
        raise _failure(url, " ".join(str(error).split())) from None
    if git_blob_id(bytes(content)) != blob_id:
        raise _failure(url, "the reply does not match the file's checksum")
    return bytes(content)


def _failure(url: str, cause: str) -> InputError:
    return InputError(
        f"cannot download {url}: {cause}; try again, or set WORKBENCH_DATA to a folder with a copy"
    )


def _store(content: bytes, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(target, error) from error
    with replacing(target) as temporary:
        temporary.write_bytes(content)
