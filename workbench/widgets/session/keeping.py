"""Keeping the plan on the map for comparison, whatever the session is busy with."""

from functools import partial
from itertools import count

import xarray as xr

from workbench.evaluation.simulation import simulate_case
from workbench.model.case import Case
from workbench.stop import StopSignal
from workbench.widgets.session.state import Session
from workbench.widgets.wording import errors_in

_queue_numbers = count()


def next_layout_name(session: Session) -> str:
    names = (f"Layout {number}" for number in count(len(session.kept) + 1))
    return next(name for name in names if name not in session.kept)


def keep_present_plan(session: Session, name: str = "") -> None:
    """Keep the plan, or during a run its best so far. One without a result is simulated first."""
    search = session.search
    if search.running or session.stale:
        best = search.progress.best_case if search.running and search.progress else None
        # A queue of its own, so that no later edit or Keep takes its place.
        job = partial(_simulate_and_keep, session, best or session.case, name)
        session.background(f"keep {next(_queue_numbers)}", job)
    else:
        keep_result(session, session.fresh_result(), name)


def keep_result(session: Session, result: xr.Dataset, name: str = "") -> None:
    """By default it is named after the run that found it, or numbered."""
    found_by = next((each for each, run in session.runs.items() if run is result), "")
    name = session.keep(name.strip() or found_by or next_layout_name(session), result)
    session.say(f"Kept as {name}, under Compare.", "success")


def _simulate_and_keep(session: Session, case: Case, name: str, stop: StopSignal) -> None:
    with errors_in(session.units):
        keep_result(session, simulate_case(case, stop=stop), name)
