"""Which simulator answers an edit: the fast one, unless only OPM Flow can run the case."""

import xarray as xr

from workbench.backends.flow import find_flow
from workbench.errors import InputError
from workbench.evaluation.simulation import simulate_case
from workbench.model.case import Case
from workbench.stop import StopSignal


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
    return simulate_case(case, stop=stop, simulator="flow" if needs_flow(case) else "fast")
