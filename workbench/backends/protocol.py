"""What a simulator back end must do, and how `simulator=` finds one."""

from typing import Protocol, runtime_checkable

from workbench.model.case import Case
from workbench.model.simulation_result import SimulationResult
from workbench.model.validation import check_choice
from workbench.stop import StopSignal

SIMULATORS = ("fast", "reference", "flow")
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


def resolve_backend(simulator: str | Backend = "fast") -> Backend:
    """The back end of this name, or the back end itself.

    Only the chosen one is imported, so that the others need no numba. Raises InputError for
    anything else, and for "flow" where OPM Flow is not installed.
    """
    if isinstance(simulator, Backend) and not isinstance(simulator, type):
        return simulator
    check_choice("simulator", simulator, SIMULATORS)
    match simulator:
        case "fast":
            from workbench.backends.fast import FastBackend

            return FastBackend()
        case "reference":
            from workbench.backends.reference.simulation import ReferenceBackend

            return ReferenceBackend()
        case _:
            from workbench.backends.flow import FlowBackend, find_flow

            return FlowBackend(find_flow()[0])
