"""Keeping the plan on the map for comparison, whatever the session is busy with."""

from collections import deque
from functools import partial
from itertools import count
from weakref import WeakKeyDictionary

import xarray as xr

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.validation import show
from workbench.stop import StopSignal
from workbench.widgets.session.simulating import is_compiled, simulate_plan
from workbench.widgets.session.state import Session
from workbench.widgets.wording import errors_in

_QUEUE = "keeping"
_waiting: WeakKeyDictionary[Session, deque[tuple[Case, str]]] = WeakKeyDictionary()


def next_layout_name(session: Session) -> str:
    names = (f"Layout {number}" for number in count(len(session.kept) + 1))
    return next(name for name in names if name not in session.kept)


def keep_present_plan(session: Session, name: str = "") -> None:
    """Keep the plan, or during a run its best so far. One without a result is simulated first."""
    search = session.search
    waiting = _waiting.setdefault(session, deque())
    if search.running or session.stale or waiting:
        best = search.progress.best_case if search.running and search.progress else None
        case = best or session.case
        waiting.append((case, name))
        if not is_compiled(case):
            session.say("This plan will be kept once the simulator has compiled.")
        session.background(_QUEUE, partial(_keep_in_turn, session, waiting))
    else:
        keep_result(session, session.fresh_result(), name)


def keep_result(session: Session, result: xr.Dataset, name: str = "") -> None:
    """By default it is named after the run that found it, or numbered."""
    found_by = next((each for each, run in session.runs.items() if run is result), "")
    name = session.keep(name.strip() or found_by or next_layout_name(session), result)
    session.say(f"Kept as {name}, under Compare.", "success")


def rename_layout(session: Session, old: str, new: str) -> str:
    """It keeps its place among the others. Returns the new name."""
    if not (new := new.strip()):
        raise InputError("a layout needs a name")
    if new != old and new in session.kept:
        raise InputError(f"another layout is called {show(new)}")
    session.kept = {new if name == old else name: each for name, each in session.kept.items()}
    session.notify("kept")
    return new


def _keep_in_turn(session: Session, waiting: deque[tuple[Case, str]], stop: StopSignal) -> None:
    """A later Keep stops this job and starts another, which goes on with the same plan."""
    while waiting:
        case, name = waiting[0]
        try:
            with errors_in(session.units):
                result = simulate_plan(case, stop)
        except InputError:
            waiting.clear()
            raise
        keep_result(session, result, name)
        waiting.popleft()
