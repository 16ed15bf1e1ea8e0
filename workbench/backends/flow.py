"""Run OPM Flow on a case, and read back its well curves."""

import re
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from workbench.errors import InputError, SimulationError
from workbench.io.eclipse.output.summary import read_summary
from workbench.io.eclipse.writer.deck import STEPS_PER_YEAR, write_deck
from workbench.io.eclipse.writer.schedule import deck_names
from workbench.io.storage.atomic import FilePath, as_path
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.valuation import npv_usd

_VERSION = re.compile(r"^flow (\d{4}\.\S+)", re.MULTILINE)
_GAVE_UP = re.compile(r"[Ww]ell (\S+) will be shut because it cannot get converged")
_ERROR = re.compile(r"error|exception|assertion|unsupported", re.IGNORECASE)
_BACKTRACE = re.compile(r"^\[.*:\d+\].*", re.MULTILINE)  # that MPI prints after a crash
_HOW_TO_INSTALL = "install it (Debian and Ubuntu: apt install libopm-simulators-bin)"


@dataclass(frozen=True)
class FlowRun:
    """Flow's own time steps. Arrays are [step, well], with the wells in the case's order."""

    years: Floats  # the end of each step
    oil_m3: Floats  # cumulative, positive for production and injection
    water_m3: Floats
    bhp_bar: Floats  # NaN while the well is shut
    npv_usd: float
    shut_wells: tuple[str, ...]  # those that Flow shut because it could not converge
    seconds: float  # Flow's whole process, without the writing of its deck
    version: str

    def mean_rates(self, years: Floats) -> tuple[Floats, Floats]:
        """Oil and water in m3/day, as means over steps with these ends."""
        return _mean_rates(self.years, self.oil_m3, years), _mean_rates(
            self.years, self.water_m3, years
        )


def find_flow(executable: FilePath | None = None) -> tuple[str, str]:
    """The path and version of OPM Flow, which is looked for on the PATH by default."""
    path = shutil.which("flow" if executable is None else as_path(executable))
    if path is None:
        where = "on the PATH" if executable is None else f"at {executable}"
        raise InputError(f"there is no OPM Flow {where}; {_HOW_TO_INSTALL}")
    path = str(Path(path).absolute())
    if (version := _VERSION.search(_run([path, "--version"]).stdout)) is None:
        raise InputError(f"{path} does not report a version of OPM Flow; {_HOW_TO_INSTALL}")
    return path, version[1]


def run_flow(
    case: Case, *, steps_per_year: float = STEPS_PER_YEAR, executable: FilePath | None = None
) -> FlowRun:
    """Simulate with one thread in a temporary folder. Flow cuts the steps where it needs to."""
    path, version = find_flow(executable)
    with tempfile.TemporaryDirectory(prefix="workbench-flow-") as folder:
        deck = Path(folder, "CASE.DATA")
        write_deck(case, deck, steps_per_year=steps_per_year)
        start = time.perf_counter()
        process = _run([path, deck.name, "--threads-per-process=1"], deck.parent)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise _failure(f"ended with status {process.returncode}: {_cause(process.stdout)}")
        try:
            curves = read_summary(deck.with_suffix(".SMSPEC"))
            report = deck.with_suffix(".PRT").read_text(encoding="utf-8", errors="replace")
        except (InputError, OSError):
            raise _failure(f"left no results: {_cause(process.stdout)}") from None
    names = deck_names(case)
    oil, produced, injected, bhp = (
        np.column_stack([curves[keyword, name] for name in names])
        for keyword in ("WOPT", "WWPT", "WWIT", "WBHP")
    )
    # Times are in single precision, in which the shortest steps may have no length.
    days = curves["TIME", ""]
    keep = np.append(days[1:] > days[:-1], True)
    years, oil, water = days[keep] / DAYS_PER_YEAR, oil[keep], (produced + injected)[keep]
    if years[-1] < case.years * (1 - 1e-5):
        raise _failure(f"stopped after {years[-1]:.4g} of {case.years:g} years")
    gave_up = set(_GAVE_UP.findall(report))
    return FlowRun(
        years,
        oil,
        water,
        np.where(bhp[keep] > 0, bhp[keep], np.nan),
        _npv_usd(case, years, oil, water),
        tuple(well.name for well, name in zip(case.wells, names, strict=True) if name in gave_up),
        seconds,
        version,
    )


def _npv_usd(case: Case, years: Floats, oil_m3: Floats, water_m3: Floats) -> float:
    oil_rate, water_rate = (_mean_rates(years, each, years) for each in (oil_m3, water_m3))
    return npv_usd(case, years, oil_rate, water_rate)


def _mean_rates(years: Floats, cumulative_m3: Floats, step_ends: Floats) -> Floats:
    edges = np.append(0.0, step_ends)
    totals = [np.interp(edges, np.append(0.0, years), np.append(0.0, v)) for v in cumulative_m3.T]
    rates: Floats = (np.diff(totals) / (np.diff(edges) * DAYS_PER_YEAR)).T
    return rates


def _run(command: list[str], folder: Path | None = None) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise InputError(f"cannot start {command[0]}: {error.strerror or error}") from None


def _cause(output: str) -> str:
    """Flow's last complaint with the lines after it, or else its last line."""
    lines = [line.strip() for line in _BACKTRACE.sub("", output).splitlines() if line.strip()]
    complaints = [number for number, line in enumerate(lines) if _ERROR.search(line)]
    start = complaints[-1] if complaints else -1
    return " ".join(lines[start:][:3])[:300] or "it printed nothing"


def _failure(what: str) -> SimulationError:
    return SimulationError(f"OPM Flow {what} (`workbench export` writes the deck, to run by hand)")
