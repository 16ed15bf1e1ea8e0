"""One simulation in OPM Flow."""

import math
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from workbench.backends.flow.output import FlowRun, read_run
from workbench.backends.flow.program import cause_in, failure, find_flow, run_program
from workbench.backends.protocol import ACCURACIES
from workbench.errors import InputError, SimulationError
from workbench.io.eclipse.writer.deck import STEPS_PER_YEAR, check_steps_per_year, write_deck
from workbench.io.eclipse.writer.original.deck import usable_original, write_trial
from workbench.io.storage.atomic import FilePath
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.physics import is_plain_flood
from workbench.model.simulation_result import ReportTimes, SimulationResult, with_scheduled_bhp
from workbench.model.validation import check_choice
from workbench.stop import StopSignal

_REFINEMENT = {"default": 1, "fine": 4}
_LONGEST_YEAR_DAYS = 12 * 31.1  # so that at 12 steps a year, no calendar month is cut in two


@dataclass(frozen=True)
class FlowBackend:
    """OPM Flow. By default it is looked for on the PATH of the machine that simulates."""

    executable: FilePath | None = None
    name: str = "flow"
    timeout_s: float = math.inf  # for one run; at fine accuracy it is four times as long

    def check(self, case: Case) -> str:
        """A notice if the case's own deck cannot be used. Raises InputError if no deck can be."""
        notices = [notice for each in case.realizations() for notice in usable_original(each)[1]]
        return notices[0] if notices else ""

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
        times, refinement = ReportTimes(case), _REFINEMENT[accuracy]
        run = replace(self, timeout_s=self.timeout_s * refinement).run(
            case,
            STEPS_PER_YEAR * refinement,
            report_years=times.years.tolist(),
            snapshots=snapshots,
            stop=stop,
        )
        if run.shut_wells:
            raise SimulationError(
                f"OPM Flow shut {', '.join(run.shut_wells)} because it could not converge "
                "(`workbench verify` shows the rates of such a run)"
            )
        result = run.result(times.years)
        if is_plain_flood(case):
            result = replace(result, bhp_bar=with_scheduled_bhp(case, result.bhp_bar))
        if case.fluid.depends_on_pressure:
            return result
        # The deck's fluids are slightly compressible, so rates spike for hours under new controls.
        # The case has no such spike, and at the ends of Flow's report steps it has passed.
        ends = _report_steps(times.years, STEPS_PER_YEAR * refinement)
        rates = run.liquid_rate[[abs(run.years - end).argmin() for end in ends]]
        return replace(result, peak_rate=rates.max(axis=0), peak_years=ends[rates.argmax(axis=0)])

    def run(
        self,
        case: Case,
        steps_per_year: float = STEPS_PER_YEAR,
        *,
        report_years: Sequence[float] = (),
        snapshots: bool = False,
        stop: StopSignal | None = None,
    ) -> FlowRun:
        """Run Flow with one thread in a temporary folder. It cuts the steps where it needs to.

        A case's own deck keeps its report steps, and `steps_per_year` only bounds the time steps.
        Any other deck has so many report steps, and one that ends at each of `report_years`.
        """
        longest_days = _LONGEST_YEAR_DAYS / check_steps_per_year(steps_per_year)
        original, notices = usable_original(case)
        path, version = find_flow(self.executable)
        with tempfile.TemporaryDirectory(prefix="workbench-flow-") as folder:
            deck = Path(folder, "CASE.DATA")
            command = [path, deck.name, "--threads-per-process=1"]
            if original is not None:
                written = write_trial(case, original, deck, snapshots)
                command.append(f"--solver-max-time-step-in-days={longest_days}")
            else:
                written = write_deck(
                    case,
                    deck,
                    steps_per_year=steps_per_year,
                    report_years=report_years,
                    restart_years=ReportTimes(case).snapshot_years.tolist() if snapshots else (),
                )
                written = written._replace(notices=[*notices, *written.notices])
            start = time.perf_counter()
            status, output = run_program(command, deck.parent, stop, self.timeout_s)
            seconds = time.perf_counter() - start
            if status:
                raise failure(f"ended with status {status}: {cause_in(output)}")
            try:
                return read_run(case, deck, written, seconds, version)
            except (InputError, OSError):
                raise failure(f"left no results: {cause_in(output)}") from None


def _report_steps(years: Floats, steps_per_year: float) -> Floats:
    """The ends of whole steps of Flow's in each of ours."""
    counts = np.ceil(np.diff(years, prepend=0) * steps_per_year - 1e-9).clip(1).cumsum()
    steps = np.arange(1, counts[-1] + 1)
    ends: Floats = np.interp(steps, np.append(0, counts), np.append(0, years))
    return ends
