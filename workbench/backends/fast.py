"""The compiled simulator of `workbench.simulator` as a back end."""

from dataclasses import dataclass

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.physics import is_plain_flood
from workbench.model.simulation_result import SimulationResult
from workbench.simulator.result import run_simulation
from workbench.stop import StopSignal


@dataclass(frozen=True)
class FastBackend:
    """The default back end, and the only one with an adjoint and feedback control."""

    name: str = "fast"

    def simulate(
        self,
        case: Case,
        accuracy: str = "default",
        *,
        snapshots: bool = False,
        stop: StopSignal | None = None,
    ) -> SimulationResult:
        if not is_plain_flood(case):
            raise InputError("the fast simulator handles only a plain incompressible flood")
        return run_simulation(case, accuracy, snapshots=snapshots, stop=stop)
