"""The temporary file of a save, and the removal of those that killed saves have left.

A writer holds a lock file beside its temporary file. The system frees the lock when the process
ends in any way, so a lock that can be taken marks a dead writer.
"""

import os
import platform
import re
import secrets
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

# On a shared disk, another computer's locks may not be seen from here.
_HOST = f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
_NAME = re.compile(r"\.workbench-[0-9a-f]{8}-[0-9a-f]{12}\.(lock|partial(\..*)?)")
_NAME_WITHOUT_LOCK = re.compile(r"\.[0-9a-f]{12}\.partial(\..*)?")  # from the first release
_ABANDONED_AFTER_S = 3600  # where no lock can tell


@contextmanager
def partial_file(target: Path) -> Iterator[Path]:
    """A new empty file beside `target`. It is removed afterwards, unless it has been renamed."""
    remove_abandoned(target.parent)
    with _held_lock(target.parent) as lock:
        temporary = lock.with_suffix(f".partial{target.suffix[:16]}")
        try:
            temporary.touch(exist_ok=False)
            yield temporary
        finally:
            with suppress(OSError):
                temporary.unlink()


def remove_abandoned(folder: Path) -> None:
    """Remove the temporary files whose writers are gone. Any failure to do so is passed over."""
    saves: dict[str, list[Path]] = {}
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if _NAME.fullmatch(entry.name) or _NAME_WITHOUT_LOCK.fullmatch(entry.name):
                saves.setdefault(entry.name.split(".")[1], []).append(Path(entry.path))
    for stem, files in saves.items():
        with suppress(OSError):
            _remove_if_abandoned(folder / f".{stem}.lock", files)


def _remove_if_abandoned(lock: Path, files: list[Path]) -> None:
    is_old = all(time.time() - each.lstat().st_mtime > _ABANDONED_AFTER_S for each in files)
    if lock not in files:
        _remove(files if is_old else [])
    elif is_old or f"-{_HOST}-" in lock.name:
        if sys.platform == "win32":
            _remove([lock, *files])  # Windows refuses the first while its writer has it open
            return
        with lock.open("rb+") as file:
            if _take(file, wait=False) or is_old:
                _remove([*(each for each in files if each != lock), lock])


def _remove(files: list[Path]) -> None:
    for each in files:
        each.unlink(missing_ok=True)


@contextmanager
def _held_lock(folder: Path) -> Iterator[Path]:
    while True:
        lock = folder / f".workbench-{_HOST}-{secrets.token_hex(6)}.lock"
        try:
            with lock.open("xb") as file:
                _take(file, wait=True)
                if lock.exists():  # else another save removed it just before it was locked
                    yield lock
                    return
        finally:
            with suppress(OSError):
                lock.unlink()


def _take(file: IO[bytes], *, wait: bool) -> bool:
    """False if the system has no locks here. Raises BlockingIOError if another holds this one."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True
