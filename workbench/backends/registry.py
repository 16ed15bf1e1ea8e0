"""The back ends by name, as `simulator=` takes them."""

from workbench.backends.protocol import Backend
from workbench.model.validation import check_choice

SIMULATORS = ("fast", "reference", "flow")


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

            find_flow()
            return FlowBackend()
