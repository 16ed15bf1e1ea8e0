"""A simulation that can be taken forward piece by piece."""

import sys

import numpy as np

from workbench.errors import CancelledError, SimulationError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.curves import tabulate
from workbench.simulator.perforations import perforate
from workbench.simulator.recording import empty_record
from workbench.simulator.reservoir import prepare
from workbench.simulator.step_control import tolerances_for
from workbench.simulator.stepping import LEFT, STAGE, initial_state, march
from workbench.simulator.stop import StopSignal


class Simulation:
    """The result is the same to the last digit, however `advance` cuts it up.

    `saturation` is the scaled one to start from, if not the fluid's own.
    """

    def __init__(
        self,
        case: Case,
        accuracy: str = "default",
        *,
        snapshots: bool = False,
        stop: StopSignal | None = None,
        saturation: Floats | None = None,
    ) -> None:
        self.case, self.tolerances = case, tolerances_for(case, accuracy)
        self.reservoir, self.curves = prepare(case.field), tabulate(case.fluid, case.gravity)
        self.wells = perforate(case, self.reservoir, self.curves.initial_gradient)
        self.record = empty_record(case, self.reservoir.cells.size, snapshots)
        self.state = initial_state(
            self.reservoir.network,
            self.reservoir.hierarchy,
            self.wells,
            self.curves.initial if saturation is None else saturation,
            case.face_mobility,
        )
        self.stop_flag = np.zeros(1, np.uint8) if stop is None else stop.flag

    @property
    def is_finished(self) -> bool:
        return bool(self.state.clock[STAGE] == self.record.snapshot_of_stage.size)

    @property
    def day(self) -> float:
        stage, left = self.state.clock[[STAGE, LEFT]]
        return float((stage + (left > 0)) * self.record.stage_days - left)

    def advance(self, *, periods: int | None = None, moves: int = sys.maxsize) -> None:
        """Go on until `periods` are complete, by default all, or for so many of march's moves."""
        reservoir, record = self.reservoir, self.record
        end_stage = (self.case.periods if periods is None else periods) * record.stages_per_period
        model = reservoir.network, reservoir.hierarchy, self.curves, self.wells, self.tolerances
        has_converged = march(*model, self.state, record, self.stop_flag, end_stage, moves)
        if self.stop_flag[0]:
            raise CancelledError
        if not has_converged:
            raise SimulationError(
                f"the pressure equation did not converge in year {self.day / DAYS_PER_YEAR:.3g}"
            )
