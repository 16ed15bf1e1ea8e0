"""OPM Flow as a back end: write a deck, run the program, and read back its output."""

import math
import re
import shutil
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from workbench.backends.protocol import ACCURACIES
from workbench.errors import CancelledError, InputError, SimulationError
from workbench.io.eclipse.output.array_files import each_array, main_grid_arrays
from workbench.io.eclipse.output.summary import read_summary
from workbench.io.eclipse.writer.deck import STEPS_PER_YEAR, write_deck
from workbench.io.eclipse.writer.schedule import deck_names
from workbench.io.storage.atomic import FilePath, as_path
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.simulation_result import (
    REPORTS_PER_STAGE,
    ReportTimes,
    SimulationResult,
    Snapshots,
    with_scheduled_bhp,
)
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import check_choice
from workbench.model.valuation import Production, npv_usd
from workbench.stop import StopSignal

_VERSION = re.compile(r"^flow (\d{4}\.\S+)", re.MULTILINE)
_GAVE_UP = re.compile(r"[Ww]ell (\S+) will be shut because it cannot get converged")
_ERROR = re.compile(r"error|exception|assertion|unsupported", re.IGNORECASE)
_BACKTRACE = re.compile(r"^\[.*:\d+\].*", re.MULTILINE)  # that MPI prints after a crash
_STEPS_PER_YEAR = {"default": STEPS_PER_YEAR, "fine": 4 * STEPS_PER_YEAR}
_POLL_S = 0.05
_HOW_TO_INSTALL = "install it (Debian and Ubuntu: apt install libopm-simulators-bin)"


@dataclass(frozen=True)
class FlowRun:
    """Flow's own time steps. Arrays are [step, well], with the wells in the case's order."""

    years: Floats  # the end of each step
    oil_m3: Floats  # cumulative, positive for production and injection
    water_m3: Floats
    bhp_bar: Floats  # NaN while the well is shut
    liquid_rate: Floats  # m3/day
    snapshots: Snapshots | None
    npv_usd: float
    shut_wells: tuple[str, ...]  # those that Flow shut because it could not converge
    seconds: float  # Flow's whole process, without the writing of its deck
    version: str

    def mean_rates(self, years: Floats) -> tuple[Floats, Floats]:
        """Oil and water in m3/day, as means over steps with these ends."""
        oil, water = (_mean_rates(self.years, v, years) for v in (self.oil_m3, self.water_m3))
        return oil, water

    def mean_bhp_bar(self, years: Floats) -> Floats:
        """Means over the part of each of these steps in which a well is open; else NaN."""
        open_days = np.diff(self.years, prepend=0)[:, None] * DAYS_PER_YEAR * (self.bhp_bar > 0)
        weighted, share = (
            _mean_rates(self.years, each.cumsum(axis=0), years)
            for each in (open_days * np.nan_to_num(self.bhp_bar), open_days)
        )
        # Flow's times are rounded, so a sliver of an open step may reach into a shut one.
        return weighted / np.where(share > 1e-3, share, np.nan)


@dataclass(frozen=True)
class FlowBackend:
    """OPM Flow on the deck that `write_deck` makes of a case. By default it is on the PATH."""

    executable: FilePath | None = None
    name: str = "flow"

    def simulate(
        self,
        case: Case,
        accuracy: str = "default",
        *,
        snapshots: bool = False,
        stop: StopSignal | None = None,
    ) -> SimulationResult:
        """A run in which Flow shuts a well is a failure, for its rates are not the plan's."""
        check_choice("accuracy", accuracy, ACCURACIES)
        years = ReportTimes(case).years
        # Whole steps of Flow's in each of ours, so that nothing is interpolated.
        substeps = math.ceil(_STEPS_PER_YEAR[accuracy] * years[0] - 1e-9)
        run = self.run(case, substeps / years[0], snapshots=snapshots, stop=stop)
        if run.shut_wells:
            raise SimulationError(
                f"OPM Flow shut {', '.join(run.shut_wells)} because it could not converge "
                "(`workbench verify` shows the rates of such a run)"
            )
        bhp_bar = with_scheduled_bhp(case, run.mean_bhp_bar(years))
        # The deck's fluids are slightly compressible, so rates spike for hours under new controls.
        # The case has no such spike, and at the ends of Flow's report steps it has passed.
        ends = np.linspace(0, case.years, substeps * years.size + 1)[1:]
        rates = run.liquid_rate[[abs(run.years - end).argmin() for end in ends]]
        peaks = rates.max(axis=0), ends[rates.argmax(axis=0)]
        return SimulationResult(years, *run.mean_rates(years), bhp_bar, *peaks, run.snapshots)

    def run(
        self,
        case: Case,
        steps_per_year: float = STEPS_PER_YEAR,
        *,
        snapshots: bool = False,
        stop: StopSignal | None = None,
    ) -> FlowRun:
        """Run Flow with one thread in a temporary folder. It cuts the steps where it needs to.

        For snapshots, a whole number of steps must make a stage of the case's `ReportTimes`.
        """
        path, version = find_flow(self.executable)
        stage_years = ReportTimes(case).years[REPORTS_PER_STAGE - 1]
        restart_every = round(steps_per_year * stage_years) if snapshots else 0
        with tempfile.TemporaryDirectory(prefix="workbench-flow-") as folder:
            deck = Path(folder, "CASE.DATA")
            write_deck(case, deck, steps_per_year=steps_per_year, restart_every=restart_every)
            start = time.perf_counter()
            status, output = _run([path, deck.name, "--threads-per-process=1"], deck.parent, stop)
            seconds = time.perf_counter() - start
            if status:
                raise _failure(f"ended with status {status}: {_cause(output)}")
            try:
                curves = read_summary(deck.with_suffix(".SMSPEC"))
                report = deck.with_suffix(".PRT").read_text(encoding="utf-8", errors="replace")
                if (end := curves["TIME", ""][-1] / DAYS_PER_YEAR) < case.years * (1 - 1e-5):
                    raise _failure(f"stopped after {end:.4g} of {case.years:g} years")
                cells = _read_snapshots(case, deck, restart_every) if snapshots else None
            except (InputError, OSError):
                raise _failure(f"left no results: {_cause(output)}") from None

        # Times are in single precision, in which the shortest steps may have no length.
        days, names = curves["TIME", ""], deck_names(case)
        keep = np.append(days[1:] > days[:-1], True)

        def by_well(*keywords: str) -> Floats:
            values = [[curves[keyword, name][keep] for name in names] for keyword in keywords]
            total: Floats = np.sum(values, axis=0).T
            return total

        years, oil, water = days[keep] / DAYS_PER_YEAR, by_well("WOPT"), by_well("WWPT", "WWIT")
        gave_up = set(_GAVE_UP.findall(report))
        oil_rate, water_rate = _mean_rates(years, oil, years), _mean_rates(years, water, years)
        injected = water_rate * [well.is_injector for well in case.wells]
        gas = oil_rate * case.fluid.solution_gas_m3_m3
        return FlowRun(
            years,
            oil,
            water,
            np.where(by_well("WBHP") > 0, by_well("WBHP"), np.nan),
            by_well("WOPR", "WWPR", "WWIR"),
            cells,
            npv_usd(case, Production(years, oil_rate, water_rate - injected, injected, gas)),
            tuple(w.name for w, name in zip(case.wells, names, strict=True) if name in gave_up),
            seconds,
            version,
        )


def find_flow(executable: FilePath | None = None) -> tuple[str, str]:
    """The path and version of OPM Flow, which is looked for on the PATH by default."""
    path = shutil.which("flow" if executable is None else as_path(executable))
    if path is None:
        where = "on the PATH" if executable is None else f"at {executable}"
        raise InputError(f"there is no OPM Flow {where}; {_HOW_TO_INSTALL}")
    path = str(Path(path).absolute())
    if (version := _VERSION.search(_run([path, "--version"])[1])) is None:
        raise InputError(f"{path} does not report a version of OPM Flow; {_HOW_TO_INSTALL}")
    return path, version[1]


def _read_snapshots(case: Case, deck: Path, steps_per_stage: int) -> Snapshots:
    """From the restart file, whose arrays hold only the cells that have a pore volume."""
    times, active = ReportTimes(case), case.field.active
    has_values = main_grid_arrays(deck.with_suffix(".INIT"), ("PORV",))["PORV"] > 0
    numbers = {stage * steps_per_stage: n for n, stage in enumerate(times.snapshot_stages.tolist())}
    grids = {
        name: np.full((len(numbers), active.size), np.nan, np.float32)
        for name in ("SWAT", "PRESSURE")
    }
    number = None
    for name, values in each_array(deck.with_suffix(".UNRST"), ("SEQNUM", *grids)):
        if name == "SEQNUM":
            number = numbers.pop(int(values[0]), None)
        elif name in grids and number is not None:
            grids[name][number, has_values] = values
    if numbers:
        raise _failure(f"wrote no restart data for its report step {min(numbers)}")
    return Snapshots(times.snapshot_years, *(g.reshape(-1, *active.shape) for g in grids.values()))


def _mean_rates(years: Floats, cumulative_m3: Floats, step_ends: Floats) -> Floats:
    edges = np.append(0.0, step_ends)
    totals = [np.interp(edges, np.append(0.0, years), np.append(0.0, v)) for v in cumulative_m3.T]
    rates: Floats = (np.diff(totals) / (np.diff(edges) * DAYS_PER_YEAR)).T
    return rates


def _run(
    command: list[str], folder: Path | None = None, stop: StopSignal | None = None
) -> tuple[int, str]:
    """A program's exit status and output. A stop signal or an interrupt ends the program."""
    try:
        process = subprocess.Popen(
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
    with process:
        try:
            while stop is None or not stop.is_set():
                with suppress(subprocess.TimeoutExpired):
                    output = process.communicate(timeout=_POLL_S)[0]
                    return process.returncode, output
            raise CancelledError
        finally:
            process.kill()


def _cause(output: str) -> str:
    """Flow's last complaint with the lines after it, or else its last line."""
    lines = [line.strip() for line in _BACKTRACE.sub("", output).splitlines() if line.strip()]
    complaints = [number for number, line in enumerate(lines) if _ERROR.search(line)]
    start = complaints[-1] if complaints else -1
    return " ".join(lines[start:][:3])[:300] or "it printed nothing"


def _failure(what: str) -> SimulationError:
    return SimulationError(f"OPM Flow {what} (`workbench export` writes the deck, to run by hand)")
