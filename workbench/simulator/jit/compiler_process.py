"""Another Python process that compiles for this one, into the cache on disk.

numba compiles under one lock for the whole process, and mostly under the interpreter's too. So a
thread would neither compile beside another nor leave the program free to answer its user.

Nothing depends on that process. Whatever it fails to store, the caller compiles for itself.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from numba.core import config

# Not multiprocessing, which would fork, or run the user's script again.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_ANSWER = b"answer:"  # a line of its own, since anything else may be printed too

_Result = TypeVar("_Result")


class CompilerProcess:
    """It starts when it is first asked, and ends with `close` or with this process."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, function: Callable[..., _Result], *arguments: object) -> _Result | None:
        """Call a function there, and wait. None if the process is lost, to be started anew."""
        with suppress(Exception):
            request = pickle.dumps((function, arguments))
            process = self._process = self._process or _start()
            assert process.stdin and process.stdout
            process.stdin.write(len(request).to_bytes(8) + request)
            process.stdin.flush()
            for line in process.stdout:
                if line.startswith(_ANSWER):
                    result: _Result = pickle.loads(bytes.fromhex(line[len(_ANSWER) :].decode()))
                    return result
        self.close()
        return None

    def close(self) -> None:
        if self._process is not None:
            with suppress(OSError), self._process as process:
                process.kill()
            self._process = None


def _start() -> "subprocess.Popen[bytes]":
    if not sys.executable or getattr(sys, "frozen", False):
        raise OSError("there is no Python interpreter to start")
    # Ctrl-C and a kernel's interrupt go to a whole group of processes. It is not meant by them.
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    settings = {"NUMBA_CACHE_DIR": vars(config)["CACHE_DIR"], "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | settings,
        **apart,
    )


def serve() -> None:
    """Answer requests. The pipe that brings them closes however the parent ends, and ends this."""
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    # On Windows, loading a library blocks while another thread reads the standard input.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        while size := int.from_bytes(pipe.read(8)):
            requests.put(pipe.read(size))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            function, arguments = pickle.loads(requests.get())
            answer = pickle.dumps(function(*arguments)).hex()
            print(f"\n{_ANSWER.decode()}{answer}", flush=True)
    finally:
        os._exit(1)  # the parent meets the same error when it compiles, and reports it
