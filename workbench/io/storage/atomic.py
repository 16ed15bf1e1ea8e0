"""Writing a file so that a failure at any moment leaves the old one whole."""

import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from workbench.errors import InputError
from workbench.io.storage.partial_files import partial_file
from workbench.model.validation import show

FilePath = str | os.PathLike[str]

# Windows refuses to replace a file while a virus scanner or an indexer has it open.
_RETRY_AFTER_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 0)


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield an empty file beside `path`, which takes its place if the block ends without error."""
    with _temporary_beside(path) as (temporary, target):
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        _patiently(lambda: temporary.replace(target), path)


def check_writable(path: FilePath, least_bytes: int = 1) -> None:
    """Raise now the InputError that `replacing(path)` would raise after a long computation."""
    with _temporary_beside(path) as (temporary, target):
        temporary.write_bytes(bytes(least_bytes))  # a full disk still takes an empty file
        if sys.platform == "win32" and target.exists():
            _patiently(lambda: target.open("rb+").close(), path)  # Excel holds what it shows


def as_path(path: object) -> Path:
    """What a user gave as the name of a file, with `~` expanded."""
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise InputError(f"path = {show(path)}: must be the name of a file")
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser raises on "~draft.nc"


def cannot_write(path: FilePath, error: OSError) -> InputError:
    reason = os.strerror(error.errno) if error.errno else " ".join(str(error).split())
    return InputError(f"cannot write {path}: {reason}")


@contextmanager
def _temporary_beside(path: FilePath) -> Iterator[tuple[Path, Path]]:
    # Through a link, the file that it points to is replaced, and the link stays.
    target = Path(os.path.realpath(as_path(path)))
    try:
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {target.parent}")
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        with partial_file(target) as temporary:
            yield temporary, target
    except OSError as error:
        raise cannot_write(path, error) from error


def _patiently(action: Callable[[], object], path: FilePath) -> None:
    for pause_s in _RETRY_AFTER_S:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause_s)
    raise InputError(f"cannot write {path}: permission denied; is it open in another program?")
