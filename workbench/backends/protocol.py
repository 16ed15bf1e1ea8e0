"""What a simulator back end must do."""

from typing import Protocol, runtime_checkable

from workbench.model.case import Case
from workbench.model.simulation_result import SimulationResult
from workbench.stop import StopSignal

ACCURACIES = ("default", "fine")


@runtime_checkable
class Backend(Protocol):
    """A way to simulate a case. It must pickle, and several threads may call it at once."""

    @property
    def name(self) -> str:
        """What a result records as its simulator."""

    def simulate(
        self,
        case: Case,
        accuracy: str = "default",
        *,
        snapshots: bool = False,
        stop: StopSignal | None = None,
    ) -> SimulationResult:
        """Simulate one realisation at one of `ACCURACIES`, and report at its `ReportTimes`.

        Raises CancelledError soon after `stop` is set, and SimulationError if the plan cannot be
        simulated as it stands.
        """
