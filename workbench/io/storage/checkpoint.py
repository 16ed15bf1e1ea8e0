"""The checkpoint file: a journal that only grows, of one JSON record a line.

Each line after the first starts with the CRC-32 of its record. Whatever follows the last whole
line was cut off by a kill or a full disk, and is dropped.
"""

import errno
import json
import os
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from workbench.errors import InputError
from workbench.io.storage.atomic import FilePath, as_path, cannot_write, check_writable, replacing

CHECKPOINT_VERSION = 2
_TITLE = b"well-workbench checkpoint, format version "
_SYNC_EVERY_S = 3.0

Record = dict[str, Any]

# The system's locks keep other processes out, but not this one's other threads.
_open_here: dict[Path, object] = {}


class Journal:
    """The `records` that a checkpoint held when it was opened, and the way to add more."""

    def __init__(self, path: FilePath, file: IO[bytes]) -> None:
        self.path, self._file = path, file
        data = file.read()
        self.records, self._end = _parse(path, data)
        self._is_format_1 = data.startswith(_TITLE + b"1")
        self._synced = time.monotonic()

    def append(self, record: Record) -> None:
        text = json.dumps(record, separators=(",", ":")).encode()
        line = b"%08x %s\n" % (zlib.crc32(text), text)
        try:
            if self._is_format_1:  # its records stay valid, but format 1 cannot hold the new ones
                self._file.seek(len(_TITLE))
                self._file.write(b"%d" % CHECKPOINT_VERSION)
                self._is_format_1 = False
            if self._file.tell() != self._end:
                self._file.truncate(self._file.seek(self._end))
            unwritten = memoryview(line)
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
            self._end += len(line)
            if time.monotonic() - self._synced > _SYNC_EVERY_S:  # against a power cut
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise cannot_write(self.path, error) from error


@contextmanager
def open_journal(path: FilePath) -> Iterator[Journal]:
    """Open a checkpoint for one writer, creating it if need be. Any other file is left alone."""
    check_writable(path)
    place, claim = as_path(path).resolve(), object()
    if _open_here.setdefault(place, claim) is not claim:
        raise _in_use(path)
    try:
        if not place.exists() or not place.stat().st_size:
            with replacing(path) as temporary:
                temporary.write_bytes(b"%s%d\n" % (_TITLE, CHECKPOINT_VERSION))
        try:
            file = place.open("r+b", buffering=0)
        except OSError as error:
            raise cannot_write(path, error) from error
        with file:
            _lock(path, file)
            yield Journal(path, file)
    finally:
        del _open_here[place]


def read_journal(path: FilePath) -> list[Record]:
    """The records of a checkpoint that no run of this process is writing."""
    place = as_path(path).resolve()
    if place in _open_here:  # closing the file again would release that run's lock
        raise _in_use(path)
    try:
        return _parse(path, place.read_bytes())[0]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def _parse(path: FilePath, data: bytes) -> tuple[list[Record], int]:
    """The whole records, and the byte at which they end."""
    title, *lines = data.split(b"\n")
    version = title.removeprefix(_TITLE).strip()
    if not (lines and title.startswith(_TITLE) and version.isdigit() and len(version) < 10):
        raise InputError(f"{path} is not a checkpoint; name a new file, or one that a run wrote")
    if int(version) > CHECKPOINT_VERSION:
        raise InputError(
            f"{path} has format version {int(version)}, but this well-workbench reads up to "
            f"{CHECKPOINT_VERSION}; upgrade it"
        )
    records, end = [], len(title) + 1
    for line in lines[:-1]:
        checksum, _, text = line.rstrip(b"\r").partition(b" ")
        if not text or checksum != b"%08x" % zlib.crc32(text):
            break
        records.append(json.loads(text))
        end += len(line) + 1
    return records, end


def _lock(path: FilePath, file: IO[bytes]) -> None:
    if sys.platform != "win32":
        import fcntl

        try:  # lockf, as flock would pass to forked workers, which can outlive a killed run
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):  # else the file system has no locks
                raise _in_use(path) from None


def _in_use(path: FilePath) -> InputError:
    return InputError(f"checkpoint {path} is in use by another run")
