"""The compiled simulator of `workbench.simulator` as a back end."""

from dataclasses import dataclass

from workbench.model.case import Case
from workbench.model.physics import is_plain_flood
from workbench.model.simulation_result import SimulationResult
from workbench.simulator import result as sequential
from workbench.simulator.implicit import result as implicit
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
        run = sequential.run_simulation if is_plain_flood(case) else implicit.run_simulation
        return run(case, accuracy, snapshots=snapshots, stop=stop)
