"""Keeps numba's cache on disk whole, current and small.

numba runs whatever its files hold, so a damaged one may crash the process or change a number.
Each entry point's files therefore get a checksum, and are removed if they do not match it.

Removing a file is safe beside another process: that one has the code in memory, or compiles it
again. Each installed copy of the package has folders of its own.
"""

import gc
import hashlib
import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import config
from numba.core.compiler_lock import global_compiler_lock

from workbench.simulator.jit.code_digest import code_digest

_UNUSED_S = 30 * 24 * 3600  # after this long, the files of any entry point are removed
_WRITING_S = 3600  # a temporary file that is older was left by a process that was killed
_FILE_NAME = re.compile(
    r"(?P<function>.+)_(?P<code>[0-9a-f]{12})(_[0-9a-f]{6})?"
    r"-.*(nbi|nbc|sha256)(?P<temporary>\.tmp\.\w+)?"
)


class CheckedCache:
    """Stands between a dispatcher, made without a cache, and its public `compile` method."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._compile = dispatcher, dispatcher.compile
        self._function = dispatcher.py_func
        self._folder: Path | None = None
        self._is_named = False

    def compile(self, signature: Any) -> Any:
        """Load the code for these types of argument, or compile and store it, and return it."""
        with global_compiler_lock:
            if not self._is_named:  # not on import, when later kernels are still undefined
                self._open()
            if self._folder is not None and self._stored_checksum() != self._checksum():
                self._discard()
            known, misses = len(self._dispatcher.signatures), self._misses()
            try:
                code = _undisturbed(self._compile, signature)
            except Exception:
                if len(self._dispatcher.signatures) == known:
                    raise
                return self._compile(signature)  # compiled, but not stored: the disk may be full
            if self._folder is not None and self._misses() > misses:
                self._store_checksum()
            return code

    def _open(self) -> None:
        """numba names its files after the function, so the name takes the digests."""
        function, code = self._function, code_digest(self._function)
        plain = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        plain = re.sub("[<>]", "", plain)
        self._stem = f"{plain}_{code}_{_compiler_digest()}"
        function.__qualname__ += f"_{code}_{_compiler_digest()}"
        self._is_named = True
        with suppress(RuntimeError):  # neither the package's folder nor the user's can be written
            self._dispatcher.enable_caching()
            self._folder = Path(self._dispatcher.stats.cache_path)
            self._mark_as_used()
            _remove_old(self._folder, plain, code)

    def _misses(self) -> int:
        return int(self._dispatcher.stats.cache_misses.total())

    def _files(self) -> list[Path]:
        assert self._folder is not None
        return sorted(self._folder.glob(f"{self._stem}-*.nb[ic]"))

    @property
    def _checksum_file(self) -> Path:
        assert self._folder is not None
        return self._folder / f"{self._stem}-all.sha256"

    def _checksum(self) -> bytes:
        total = hashlib.sha256()
        for path in self._files():
            total.update(os.fsencode(path.name))
            with suppress(OSError):
                total.update(path.read_bytes())
        return total.hexdigest().encode()

    def _stored_checksum(self) -> bytes:
        try:
            return self._checksum_file.read_bytes()
        except OSError:
            return b""

    def _discard(self) -> None:
        try:
            for path in self._files():
                path.unlink(missing_ok=True)
        except OSError:  # they are another user's, say: under a new name numba finds none
            self._function.__qualname__ += "_spare"
            self._stem += "_spare"
            self._dispatcher.enable_caching()
            if self._stored_checksum() != self._checksum():
                self._discard()

    def _store_checksum(self) -> None:
        with suppress(OSError):
            self._checksum_file.write_bytes(self._checksum())

    def _mark_as_used(self) -> None:
        with suppress(OSError):
            for path in (self._checksum_file, *self._files()):
                os.utime(path)


def _undisturbed(compile_for: Callable[[Any], Any], signature: Any) -> Any:
    """Compile while the garbage collector rests: it would search numba's objects over and over."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return compile_for(signature)
    finally:
        if was_collecting:
            gc.enable()


# CPython maps memory for its frames in small chunks, and unmaps one as soon as it is empty. numba's
# recursion may cross such an edge half a million times, which takes seconds. A frame of just over
# half a megabyte gets a chunk of a whole one, whose rest holds all the frames above it.
_undisturbed.__code__ = _undisturbed.__code__.replace(co_stacksize=2**16 + 1)


def _compiler_digest() -> str:
    """Of what else shapes the code, so that two environments can share one copy of the package."""
    versions = (sys.version_info[:2], numba.__version__, llvmlite.__version__)
    checks_bounds = bool(vars(config)["BOUNDSCHECK"])
    return hashlib.sha256(repr((versions, checks_bounds)).encode()).hexdigest()[:6]


def _remove_old(folder: Path, function: str, code: str) -> None:
    """Remove what this function was with other code, and whatever nobody has used for long."""
    for path in folder.glob("*"):
        if found := _FILE_NAME.fullmatch(path.name):
            with suppress(OSError):
                age_s = time.time() - path.stat().st_mtime
                if found["temporary"]:
                    is_old = age_s > _WRITING_S
                else:
                    is_outdated = found["function"] == function and found["code"] != code
                    is_old = is_outdated or age_s > _UNUSED_S
                if is_old:
                    path.unlink()
