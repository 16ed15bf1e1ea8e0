"""A simulation whose next period can be tried again under other controls."""

from functools import partial

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.simulator.simulation import SavedState, Simulation
from workbench.simulator.stop import StopSignal


class Rewindable:
    """Ends with the very digits of an ordinary simulation of the controls that were kept."""

    def __init__(self, case: Case, snapshots: bool, stop: StopSignal | None) -> None:
        self._begin = partial(Simulation, snapshots=snapshots, stop=stop)
        self.simulation = self._begin(case)
        self._saved: SavedState | None = None

    def save(self) -> None:
        """Remember the present, which is the start of a period after the first."""
        self._saved = self.simulation.save()

    def rewind(self) -> None:
        if self._saved is not None:
            self.simulation.restore(self._saved)

    def run_period(self, period: int, controls: Floats) -> Floats:
        """Run a period with each well at this BHP or rate. Returns the wells' highest rates."""
        if period == 0:  # pressures are counted from one of the first controls, so begin anew
            case = with_schedules(self.simulation.case, controls[:, None])
            self.simulation = self._begin(case)
        self.simulation.set_controls(period, controls)
        self.simulation.advance(periods=period + 1)
        peaks: Floats = self.simulation.record.period_peak_rate[period].copy()
        return peaks


def with_schedules(case: Case, schedules: Floats) -> Case:
    """The case with the optimised wells on these schedules [well, period], which must be valid."""
    rows = np.broadcast_to(schedules, (len(case.wells), case.periods)).tolist()
    wells = [
        well.model_copy(
            update={"rate_m3_day" if well.is_rate_controlled else "bhp_bar": tuple(row)}
        )
        if well.control_range
        else well
        for well, row in zip(case.wells, rows, strict=True)
    ]
    return case.model_copy(update={"wells": tuple(wells)})
