"""A drag: many edits that follow the pointer, and one step to undo."""

from collections.abc import Callable

import xarray as xr

from workbench.model.case import Case
from workbench.stop import StopSignal
from workbench.widgets.session.editing import CaseEditing
from workbench.widgets.session.history import Revision
from workbench.widgets.session.simulating import (
    is_by_reference,
    is_compiled,
    provisional_result,
    simulate_plan,
)

# A move waits this long for its simulation, so that the next move does not cancel it. A slower
# field is simulated where the pointer comes to rest.
PATIENCE_S = 0.2


class Drag:
    """The edits of one gesture. Each is made to the case from before it, and replaces the last.

    `name` tells the gesture from others, and `well` is what it moves. If the result from before it
    is still to come, it is simulated beside the drag.
    """

    def __init__(self, session: CaseEditing, name: str, well: str) -> None:
        self._session, self.name, self.well = session, name, well
        self._before = self._last = session.history.present
        self._undone = tuple(session.history.future)
        simulated, result = session.simulated
        self._baselines: dict[bool, xr.Dataset] = {}  # by whether it is the reference simulator's
        if simulated is self.start and result is not None:
            self._baselines[is_by_reference(result)] = result
        self.is_held = False
        if simulated is not self.start or is_by_reference(result) or not is_compiled(self.start):
            session.background("drag baseline", self._simulate_start)

    @property
    def start(self) -> Case:
        return self._before.case

    @property
    def is_current(self) -> bool:
        """False once anything else has changed the case, such as an edit or Undo."""
        return self._session.history.present is self._last

    def baseline(self, result: xr.Dataset | None) -> xr.Dataset | None:
        """The result from before the drag by the same simulator as this one, once it is known."""
        return self._baselines.get(is_by_reference(result))

    def move(self, change: Callable[[Case], Case], *, is_held: bool = False) -> None:
        """A move back to the start leaves nothing to undo. `is_held` says that more will come."""
        session, history = self._session, self._session.history
        self.is_held = is_held
        case = change(self.start)
        with session._editing(PATIENCE_S if is_held else 0):
            if not self.is_current or case == session.case:
                return
            if self._last is not self._before:
                history.take_back(self._undone)
            if case != self.start:
                history.push(Revision(case, None, self._before.borrowed_from, is_edit=True))
            elif (known := self._baselines.get(False, self._baselines.get(True))) is not None:
                session.simulated = (self.start, known)
            self._last = history.present

    def _simulate_start(self, stop: StopSignal) -> None:
        for by_reference, simulate in ((True, provisional_result), (False, simulate_plan)):
            if by_reference in self._baselines or (result := simulate(self.start, stop)) is None:
                continue
            self._baselines[by_reference] = result
            self._session.notify("result")
