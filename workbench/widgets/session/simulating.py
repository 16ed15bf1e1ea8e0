"""Which simulator answers an edit: the fast one, unless only OPM Flow can run the case.

While the fast one compiles, the reference simulator gives a provisional result.
"""

import time
from collections.abc import Callable
from concurrent import futures
from contextlib import suppress

import xarray as xr

from workbench.backends.fast import compile_in_background
from workbench.backends.flow import find_flow
from workbench.backends.reference.simulation import ReferenceBackend
from workbench.errors import CancelledError, InputError, SimulationError
from workbench.evaluation.simulation import simulate_case
from workbench.model.case import Case
from workbench.model.datasets.metadata import metadata, with_metadata
from workbench.model.physics import is_plain_flood
from workbench.stop import StopSignal
from workbench.widgets.session.compiling import is_compiling

PROVISIONAL = "From the reference simulator, until the fast one has compiled."
# Longer time steps save a third of the wait, and change the NPV of 1A to 1D by 0.1%.
DRAFT_SIMULATOR = ReferenceBackend(step_factor=3)

_LOADING_S = 2.0  # code in the cache loads sooner, and would only be held up by a second simulator
_POLL_S = 0.05
# Active cells in all realisations. With more, the compiler ends before the reference simulator.
_MOST_CELLS, _MOST_IMPLICIT_CELLS = 10_000, 2_500


def needs_flow(case: Case) -> str:
    """What in the case's deck only OPM Flow can simulate, or nothing."""
    return " and ".join(case.deck.needs_flow) if case.deck else ""


def flow_obstacle() -> str:
    """Why OPM Flow cannot be run here, or nothing."""
    try:
        find_flow()
    except InputError as error:
        return str(error)
    return ""


def flow_remark(case: Case) -> str:
    """A sentence for a case that only OPM Flow can run, or nothing."""
    if not (cause := needs_flow(case)):
        return ""
    if obstacle := flow_obstacle():
        return f"It has {cause}, which needs OPM Flow, but {obstacle}."
    return f"It has {cause}, so OPM Flow simulates every edit and every trial."


def simulate_plan(case: Case, stop: StopSignal) -> xr.Dataset:
    """Never provisional: it waits for the compiler."""
    wait_for_compiler(case, stop)
    return simulate_case(case, stop=stop, simulator="flow" if needs_flow(case) else "fast")


def is_compiled(case: Case) -> bool:
    """Whether `simulate_plan` would start at once. If not, the compiler has been set to work."""
    return bool(needs_flow(case)) or compile_in_background(case).done()


def wait_for_compiler(case: Case, stop: StopSignal) -> None:
    if needs_flow(case):
        return
    compiled = compile_in_background(case)
    while not futures.wait([compiled], _POLL_S).done:
        if stop.is_set():
            raise CancelledError


def provisional_result(case: Case, stop: StopSignal) -> xr.Dataset | None:
    """The reference simulator's result, if it can give one before the fast simulator is ready."""
    cells = case.field.active.sum() * (len(case.field.realizations) or 1)
    if is_compiled(case) or cells > (_MOST_CELLS if is_plain_flood(case) else _MOST_IMPLICIT_CELLS):
        return None
    compiled, began = compile_in_background(case), time.monotonic()
    while not is_compiling() and time.monotonic() - began < _LOADING_S:
        if futures.wait([compiled], _POLL_S).done or stop.is_set():
            return None
    is_needless = _StopWhen(lambda: stop.is_set() or compiled.done())
    # The fast simulator has the last word on a plan that fails here.
    with suppress(CancelledError, InputError, SimulationError):
        result = simulate_case(case, stop=is_needless, simulator=DRAFT_SIMULATOR)
        return with_metadata(result, accuracy="draft")
    return None


def is_by_reference(result: xr.Dataset | None) -> bool:
    return result is not None and metadata(result, "simulator") == "reference"


def simulator_remark(result: xr.Dataset | None) -> str:
    """For a picture of a result, which is seen without the run bar."""
    return "reference simulator" if is_by_reference(result) else ""


class _StopWhen(StopSignal):
    """For the reference simulator, which asks `is_set` before each time step."""

    def __init__(self, condition: Callable[[], bool]) -> None:
        super().__init__()
        self._condition = condition

    def is_set(self) -> bool:
        return self._condition()
