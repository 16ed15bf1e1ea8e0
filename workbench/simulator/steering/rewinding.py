"""A simulation whose next period can be tried again under other controls."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.simulator.simulation import Simulation
from workbench.simulator.stop import StopSignal


class Rewindable:
    """Ends with the very digits of an ordinary simulation of the controls that were kept."""

    def __init__(self, case: Case, snapshots: bool, stop: StopSignal | None) -> None:
        self._begin = partial(Simulation, snapshots=snapshots, stop=stop)
        self._by_rate = np.array([well.is_rate_controlled for well in case.wells])
        self.simulation = self._begin(case)
        self._saved: list[tuple[NDArray[Any], NDArray[Any]]] = []

    def save(self, period: int) -> None:
        """Remember the present, which is the start of this period and not of the first."""
        simulation, record = self.simulation, self.simulation.record
        by_time = (record.oil_m3, record.water_m3, record.bhp_days, record.period_peak_rate)
        arrays = [
            # Only this period's rows can change, and the others grow with the periods.
            array.reshape(simulation.case.periods, -1)[period]
            if any(array is each for each in by_time)
            else array
            for array in _arrays((simulation.state, record))
        ]
        self._saved = [(array, array.copy()) for array in arrays]

    def rewind(self) -> None:
        for array, saved in self._saved:
            array[...] = saved

    def run_period(self, period: int, controls: Floats) -> Floats:
        """Run a period with each well at this BHP or rate. Returns the wells' highest rates."""
        if period == 0:  # pressures are counted from one of the first controls, so begin anew
            case = with_schedules(self.simulation.case, controls[:, None])
            self.simulation = self._begin(case)
        wells, by_rate = self.simulation.wells, self._by_rate
        bhp = controls - self.simulation.curves.initial_gradient * wells.datum - wells.reference_bar
        np.copyto(wells.bhp[period], bhp, where=~by_rate)
        np.copyto(wells.rate[period], controls, where=by_rate)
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


def _arrays(values: tuple[Any, ...]) -> Iterator[NDArray[Any]]:
    for value in values:
        if isinstance(value, tuple):
            yield from _arrays(value)
        elif isinstance(value, np.ndarray):
            yield value
