"""The NPV's sensitivity to each period of a schedule: its adjoint gradient, in the background."""

from collections.abc import Callable
from functools import partial
from typing import Any

from workbench.analysis.gradient import npv_gradient
from workbench.errors import CancelledError, SimulationError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.well import Well
from workbench.plots.units import Unit, format_money
from workbench.stop import StopSignal
from workbench.widgets.session.compiling import with_adjoint
from workbench.widgets.session.simulating import needs_flow
from workbench.widgets.session.state import Session

_REST_S = 0.15  # the NPV and its charts go first, and a further edit saves the work
_COMPILING = "Compiling the gradient, this once.\nYou can go on working."


class Sensitivity:
    """Starts only once the plan's own simulation has ended. Calls `redraw` when it has news."""

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        self._session, self._redraw, self._queue = session, redraw, f"sensitivity-{id(self)}"
        self._asked: Case | None = None
        self._found: tuple[Case, Floats] | None = None  # USD per bar or m3/day, [well, period]
        self._note = ""
        session.observe(self._stop_if_outdated, "case", "search")  # also while the panel is hidden

    def view(self, case: Case, well: Well, unit: Unit) -> dict[str, Any]:
        """For the schedule editor. `unit` is that of the well's schedule."""
        self._ask(case)
        raised = f"+1 {unit.label}"
        quantity = "Mean NPV" if len(case.field.realizations) > 1 else "NPV"
        view = {"title": f"{quantity} gain from {raised}", "raised": raised}
        of, gradient = self._found or (None, None)
        if of is None or gradient is None or (of is not case and not _is_alike(of, case)):
            is_waiting = self._session.search.running
            note = "This returns after the run." if is_waiting else self._note or "Working it out"
            return view | {"note": note}
        usd = (gradient[case.wells.index(well)] / unit.factor).tolist()
        amounts = [("+" if each >= 0.5 else "") + format_money(_rounded(each)) for each in usd]
        is_stale = of is not case or self._session.search.running
        return view | {"usd": usd, "amounts": amounts, "stale": is_stale}

    def _ask(self, case: Case) -> None:
        session = self._session
        simulated, result = session.simulated
        is_known = case is self._asked or (self._found and self._found[0] is case)
        if simulated is not case or session.stale or is_known or session.search.running:
            return
        self._asked = case
        if result is None:
            self._found, self._note = None, "The plan could not be simulated."
        elif needs_flow(case):
            self._found, self._note = None, "OPM Flow gives no gradient."
        else:
            session.background(self._queue, partial(self._run, case))

    def _stop_if_outdated(self, _: object) -> None:
        if self._asked is not self._session.case or self._session.search.running:
            self._asked = None
            self._note = self._note if self._note == _COMPILING else ""
            self._session.background(self._queue, None)

    def _run(self, case: Case, stop: StopSignal) -> None:
        if stop.wait(_REST_S):
            return
        try:
            gradient = with_adjoint(partial(npv_gradient, case, stop=stop), self._announce)
            self._found, self._note = (case, gradient), ""
        except CancelledError:
            return
        except Exception as error:
            self._found, self._note = None, "This plan's gradient\ncould not be worked out."
            if not isinstance(error, SimulationError):
                raise
        finally:
            self._redraw()

    def _announce(self) -> None:
        self._note = _COMPILING
        self._redraw()


def _is_alike(old: Case, new: Case) -> bool:
    """Whether the old bars can stand in, greyed, until the new ones come."""
    return old.periods == new.periods and len(old.wells) == len(new.wells)


def _rounded(usd: float) -> float:
    return float(f"{usd:.3g}")
