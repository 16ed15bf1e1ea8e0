"""Finding and running the program `flow`."""

import math
import os
import re
import shutil
import subprocess
import tempfile
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from workbench.errors import CancelledError, InputError, SimulationError
from workbench.io.storage.atomic import FilePath, as_path
from workbench.stop import StopSignal

_VERSION = re.compile(r"^flow (\d{4}\.\S+)", re.MULTILINE)
_ERROR = re.compile(r"error|exception|assertion|unsupported", re.IGNORECASE)
_BACKTRACE = re.compile(r"^\[.*:\d+\].*", re.MULTILINE)  # that MPI prints after a crash
_POLL_S = 0.05
_HOW_TO_INSTALL = "install it (Debian and Ubuntu: apt install libopm-simulators-bin)"


def find_flow(executable: FilePath | None = None) -> tuple[str, str]:
    """The path and version of OPM Flow, which is looked for on the PATH by default."""
    found = shutil.which("flow" if executable is None else as_path(executable))
    if found is None:
        where = "on the PATH" if executable is None else f"at {executable}"
        raise InputError(f"there is no OPM Flow {where}; {_HOW_TO_INSTALL}")
    path = Path(found).absolute()
    return str(path), _version(str(path), path.stat().st_mtime_ns)


@lru_cache(maxsize=8)
def _version(path: str, _modified: int) -> str:
    with tempfile.TemporaryDirectory(prefix="workbench-flow-") as folder:
        output = run_program([path, "--version"], Path(folder))[1]
    if (version := _VERSION.search(output)) is None:
        raise InputError(f"{path} does not report a version of OPM Flow; {_HOW_TO_INSTALL}")
    return version[1]


def run_program(
    command: list[str], folder: Path, stop: StopSignal | None = None, timeout_s: float = math.inf
) -> tuple[int, str]:
    """The exit status and the output. A stop signal, an interrupt or the timeout ends it."""
    # Runs that start together would race for one folder of Open MPI's, and each start a daemon.
    alone = {"OMPI_MCA_orte_tmpdir_base": str(folder), "OMPI_MCA_ess_singleton_isolated": "1"}
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | alone,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise InputError(f"cannot start {command[0]}: {error.strerror or error}") from None
    deadline = time.monotonic() + timeout_s
    with process:
        try:
            while stop is None or not stop.is_set():
                with suppress(subprocess.TimeoutExpired):
                    output = process.communicate(timeout=_POLL_S)[0]
                    return process.returncode, output
                if time.monotonic() > deadline:
                    raise SimulationError(f"OPM Flow was ended at its timeout of {timeout_s:g} s")
            raise CancelledError
        finally:
            process.kill()


def cause_in(output: str) -> str:
    """Flow's last complaint with the lines after it, or else its last line."""
    lines = [line.strip() for line in _BACKTRACE.sub("", output).splitlines() if line.strip()]
    complaints = [number for number, line in enumerate(lines) if _ERROR.search(line)]
    start = complaints[-1] if complaints else -1
    return " ".join(lines[start:][:3])[:300] or "it printed nothing"


def failure(what: str) -> SimulationError:
    return SimulationError(f"OPM Flow {what} (`workbench export` writes the deck, to run by hand)")
