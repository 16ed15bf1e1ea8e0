"""The compiled simulator of `workbench.simulator` as a back end."""

from dataclasses import dataclass

from workbench.model.case import Case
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
        return run_simulation(case, accuracy, snapshots=snapshots, stop=stop)
