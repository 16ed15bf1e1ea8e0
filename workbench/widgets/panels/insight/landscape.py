"""The insight panel's NPV landscape, which fills in on a background thread."""

from collections.abc import Callable, Iterator
from functools import partial

import xarray as xr

from workbench.analysis.landscape import npv_landscape
from workbench.model.case import Case
from workbench.plots.maps.landscape import best_column, landscape_map
from workbench.stop import StopSignal
from workbench.widgets.components import controls as ui
from workbench.widgets.components.map_view import Cell, MapView, Points
from workbench.widgets.session.state import Session


class LandscapeView:
    """Calls `redraw` whenever there is something new to show."""

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        self._session, self._redraw, self._queue = session, redraw, f"landscape-{id(self)}"
        self._mapped: tuple[Case, xr.Dataset] | None = None
        self._job: tuple[Case, str] | None = None  # the case and the well being mapped
        session.observe(self._stop_if_outdated, "case")  # also while the panel is hidden

    def controls(self) -> Iterator[ui.Control]:
        session, landscape = self._session, self._valid()
        wells = {well.name: well.name for well in session.case.wells}
        yield ui.choice("Well to move", session.selected, wells, session.select)
        if self._job:
            yield ui.button("End mapping", self.stop, icon="stop", key="map")
        else:
            about = "Simulate the plan with this well in each column in turn"
            yield ui.button(
                "Map the NPV", self._start, icon="play", css="wb-primary", key="map", help=about
            )
        better = None if landscape is None else self._better_column(landscape)
        move = partial(self.move_to, better or session.case.column_of(session.selected))
        yield ui.button("Move to the best", move, disabled=not better)
        done, total = (0, 0) if landscape is None else _columns_done(landscape)
        if self._job:
            yield ui.progress(
                f"{done:,} of {total:,}" if total else "Starting", done / total if total else None
            )
        elif done < total:
            words = f"Partial: {done:,} of {total:,} columns were simulated. "
            yield ui.note(f"{words}The others show their nearest.", "warning", key="landscape")
        elif landscape is not None:
            yield ui.note("Click to move the well. Dots are infeasible.", key="landscape")

    def draw(self, view: MapView) -> None:
        session, landscape = self._session, self._valid()
        view.set_field(session.case.field, session.units)
        view.set_wells(session.case, selected=session.selected)
        view.frame, view.stale = 0, False
        if landscape is None:
            view.set_permeability()
            view.set_overlay()
            view.caption = f"Where else could {session.selected} go? Press Map the NPV."
            return
        shown = landscape_map(landscape, session.case.field)
        view.set_values(shown.values, shown.colouring)
        done, total = _columns_done(landscape)
        best_m, caption = shown.best_m, shown.caption
        if done < total and self._better_column(landscape):
            caption = caption.replace(": best at (", ": best so far at (")
        elif done < total:
            best_m, caption = best_m[:0], f"{session.selected}: no better place so far"
        view.set_overlay(
            Points(shown.infeasible_m, "#000000", 2.2, 0.8),
            Points(best_m, "#000000", 19, 1, "ring"),
            Points(best_m, "#ffffff", 15, 1, "ring"),
        )
        view.caption = caption

    def show(self, case: Case, landscape: xr.Dataset) -> None:
        """Take a landscape of a case, whole or in part."""
        self._mapped = (case, landscape)
        self._redraw()

    def move_to(self, cell: Cell) -> None:
        self._session.edit(lambda case: case.move_well(self._session.selected, cell))

    def stop(self) -> None:
        self._job = None
        self._session.background(self._queue, None)
        self._redraw()

    def _better_column(self, landscape: xr.Dataset) -> Cell | None:
        """The best feasible column so far, if it is known to beat the well's present place."""
        session = self._session
        case, result = session.simulated
        best = best_column(landscape)
        if best is None or case is not session.case or best[0] == case.column_of(session.selected):
            return None
        if result is not None and result["feasible"] and best[1] <= result["npv_usd"]:
            return None
        return best[0]

    def _valid(self) -> xr.Dataset | None:
        """The landscape, if it is of the selected well and still true."""
        if (mapped := self._mapped) is None:
            return None
        base, landscape = mapped
        well = landscape.attrs["landscape_well"]
        return landscape if well == self._session.selected and self._holds(base, well) else None

    def _holds(self, base: Case, well: str) -> bool:
        """Whether nothing but the well's own place has changed since the case was `base`."""
        case = self._session.case
        if well not in [each.name for each in case.wells] or case.field != base.field:
            return False
        place = {"cell": base.well(well).cell, "path_m": base.well(well).path_m}
        wells = [w.model_copy(update=place) if w.name == well else w for w in case.wells]
        return case.model_copy(update={"wells": tuple(wells)}) == base

    def _stop_if_outdated(self, _: object) -> None:
        if (job := self._job) and not self._holds(*job):
            self.stop()

    def _start(self) -> None:
        self._session.holds.check()
        job = self._job = (self._session.case, self._session.selected)
        self._mapped = None
        self._session.background(self._queue, partial(self._run, job))
        self._redraw()

    def _run(self, job: tuple[Case, str], stop: StopSignal) -> None:
        def show(landscape: xr.Dataset) -> None:
            if self._job is job or self._job is None:
                self.show(job[0], landscape)

        try:
            show(npv_landscape(*job, callback=show, stop=stop))
        finally:
            if self._job is job:
                self._job = None
                self._redraw()


def _columns_done(landscape: xr.Dataset) -> tuple[int, int]:
    """How many columns have been simulated, and how many there are."""
    return int((landscape["landscape_status"] != "").sum()), landscape.attrs["landscape_columns"]
