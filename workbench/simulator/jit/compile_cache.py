"""Keeps numba's cache on disk whole, current and small.

numba runs whatever its files hold, so a damaged one may crash the process or change a number.
Each function's files therefore get a checksum, and are removed if they do not match it.

Threads and processes take turns to compile a function, by a lock file, so that it is compiled once.
Removing a file is safe beside another process: that one has the code in memory, or compiles it
again. Each installed copy of the package has folders of its own.
"""

import gc
import hashlib
import os
import pkgutil
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from filelock import FileLock, Timeout
from numba.core import config
from numba.core.compiler_lock import global_compiler_lock

from workbench.simulator.jit.backlog import LONGEST_WAIT_S, Backlog, Job
from workbench.simulator.jit.code_digest import code_digest

_UNUSED_S = 30 * 24 * 3600  # after this long, the files of any entry point are removed
_WRITING_S = 3600  # a temporary file that is older was left by a process that was killed
_FILE_NAME = re.compile(
    r"(?P<function>.+)_(?P<code>[0-9a-f]{12})(_[0-9a-f]{6})?"
    r"-.*(nbi|nbc|sha256|lock)(?P<temporary>\.tmp\.\w+)?"
)


class _Thread(threading.local):
    is_compiling = False
    is_quiet = False


_thread = _Thread()
_naming = threading.Lock()


@contextmanager
def compiling_elsewhere() -> Iterator[None]:
    """Meanwhile all threads leave compiling to other processes, and this one gives no notice."""
    was_quiet, _thread.is_quiet = _thread.is_quiet, True
    try:
        with _backlog.in_background():
            yield
    finally:
        _thread.is_quiet = was_quiet


def has_backlog() -> bool:
    """Whether any code is being compiled, or waits to be, for this process by another."""
    return _backlog.has_jobs


class CheckedCache:
    """Stands between a dispatcher, made without a cache, and its public `compile` method."""

    def __init__(self, dispatcher: Any) -> None:
        self.announce: Callable[[], None] = lambda: None
        self.dispatcher, self._compile = dispatcher, dispatcher.compile
        self._function = dispatcher.py_func
        self.name = f"{self._function.__module__}:{self._function.__qualname__}"
        self._folder: Path | None = None
        self._is_named = False

    def compile(self, signature: Any) -> Any:
        """Load the code for these types of argument, or compile and store it, and return it."""
        if not self._has(signature):
            if not _thread.is_quiet:
                self.announce()
            if _thread.is_compiling:  # we hold numba's lock, which whoever has the turn may need
                self._store(signature, 0)
            elif self._folder is not None:
                if _backlog.is_in_background:
                    _backlog.wait_for(Job(self.name, signature))
                self._store(signature, LONGEST_WAIT_S)
                _help_with_backlog()
        return self._load_or_compile(signature)

    def foresee(self, signature: Any) -> None:
        """Let another process compile this code before it is called for."""
        if not self._has(signature) and self._folder is not None:
            _backlog.add(Job(self.name, signature))

    def _has(self, signature: Any) -> bool:
        with _naming:
            if not self._is_named:  # not on import, when later kernels are still undefined
                self._open()
                self._is_named = True
        is_in_memory = getattr(signature, "args", signature) in self.dispatcher.signatures
        return is_in_memory or _key(signature) in self._stored_keys()

    def _store(self, signature: Any, wait_s: float) -> None:
        """Compile into the cache, unless another thread or process has the turn for too long."""
        if self._has(signature) or self._folder is None:
            return
        with ExitStack() as turn:
            try:
                turn.enter_context(FileLock(self._lock_file, wait_s))
            except Timeout:
                return
            except (OSError, NotImplementedError):
                pass  # some file systems have no locks, and the checksum still guards the files
            if not (keys := self._stored_keys()):
                self._discard()
            if _key(signature) not in keys:
                self._load_or_compile(signature)
                self._store_keys({*keys, _key(signature)})

    def _load_or_compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            known = len(self.dispatcher.signatures)
            try:
                return _undisturbed(self._compile, signature)
            except Exception:
                if len(self.dispatcher.signatures) == known:
                    raise
                return self._compile(signature)  # compiled, but not stored: the disk may be full

    def _open(self) -> None:
        """numba names its files after the function, so the name takes the digests."""
        function, code = self._function, code_digest(self._function)
        plain = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        plain = re.sub("[<>]", "", plain)
        self._stem = f"{plain}_{code}_{_compiler_digest()}"
        function.__qualname__ += f"_{code}_{_compiler_digest()}"
        with suppress(RuntimeError):  # neither the package's folder nor the user's can be written
            self.dispatcher.enable_caching()
            self._folder = Path(self.dispatcher.stats.cache_path)
            self._mark_as_used()
            _remove_old(self._folder, plain, code)

    def _files(self) -> list[Path]:
        assert self._folder is not None
        return sorted(self._folder.glob(f"{self._stem}-*.nb[ic]"))

    @property
    def _checksum_file(self) -> Path:
        assert self._folder is not None
        return self._folder / f"{self._stem}-all.sha256"

    @property
    def _lock_file(self) -> Path:
        return self._checksum_file.with_suffix(".lock")

    def _checksum(self, keys: list[bytes]) -> bytes:
        total = hashlib.sha256(b" ".join(keys))
        for path in self._files():
            total.update(os.fsencode(path.name))
            with suppress(OSError):
                total.update(path.read_bytes())
        return total.hexdigest().encode()

    def _stored_keys(self) -> list[bytes]:
        """Of the signatures on disk. There are none unless the files match their checksum."""
        if self._folder is not None:
            with suppress(OSError, ValueError):
                checksum, *keys = self._checksum_file.read_bytes().split()
                if checksum == self._checksum(keys):
                    return keys
        return []

    def _discard(self) -> None:
        try:
            for path in self._files():
                path.unlink(missing_ok=True)
        except OSError:  # they are another user's, say: under a new name numba finds none
            self._function.__qualname__ += "_spare"
            self._stem += "_spare"
            self.dispatcher.enable_caching()
            if not self._stored_keys():
                self._discard()

    def _store_keys(self, keys: set[bytes]) -> None:
        with suppress(OSError):
            self._checksum_file.write_bytes(b" ".join([self._checksum([*keys]), *keys]))

    def _mark_as_used(self) -> None:
        with suppress(OSError):
            for path in (*self._files(), self._checksum_file, self._lock_file):
                os.utime(path)


def cache_of(dispatcher: Any) -> CheckedCache:
    cache: CheckedCache = dispatcher.compile.__self__
    return cache


def _help_with_backlog() -> None:
    while not _backlog.is_in_background:
        with global_compiler_lock:  # first, or each waiting thread would keep a job from the others
            if (job := _backlog.take()) is None:
                return
            with suppress(Exception):  # it is raised again if the code is called for
                cache_of(pkgutil.resolve_name(job.name))._store(job.signature, 0)


def _compile_for_parent(job: Job) -> list[Job]:
    """In a CompilerProcess. The parent shares out the jobs that follow from this one."""
    _backlog.spare_cores = 0
    cache_of(pkgutil.resolve_name(job.name))._store(job.signature, 0)
    return list(iter(_backlog.take, None))[::-1]


_backlog = Backlog(_compile_for_parent)


def _key(signature: Any) -> bytes:
    """Stands for these types of argument on this processor."""
    processor = vars(config)["CPU_NAME"] or llvmlite.binding.get_host_cpu_name()
    return hashlib.sha256(f"{signature} {processor}".encode()).hexdigest()[:16].encode()


def _undisturbed(compile_for: Callable[[Any], Any], signature: Any) -> Any:
    """Compile while the garbage collector rests: it would search numba's objects over and over."""
    was_collecting, was_compiling = gc.isenabled(), _thread.is_compiling
    gc.disable()
    _thread.is_compiling = True
    try:
        return compile_for(signature)
    finally:
        _thread.is_compiling = was_compiling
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
