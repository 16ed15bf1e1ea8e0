"""Which simulator answers an edit: the fast one, unless only OPM Flow can run the case."""

import xarray as xr

from workbench.evaluation.simulation import simulate_case
from workbench.model.case import Case
from workbench.stop import StopSignal


def needs_flow(case: Case) -> str:
    """What in the case's deck only OPM Flow can simulate, or nothing."""
    return " and ".join(case.deck.needs_flow) if case.deck else ""


def simulate_plan(case: Case, stop: StopSignal) -> xr.Dataset:
    return simulate_case(case, stop=stop, simulator="flow" if needs_flow(case) else "fast")
