"""The insight panel's NPV landscape, which fills in on a background thread."""

from collections.abc import Callable, Iterator
from functools import partial

import xarray as xr

from workbench.model.case import Case
from workbench.plots.landscape import best_column, landscape_map
from workbench.simulator.stop import StopSignal
from workbench.study.landscape import npv_landscape
from workbench.widgets.components import controls as ui
from workbench.widgets.components.map_view import Cell, MapView, Points
from workbench.widgets.session import Session


class LandscapeView:
    """Calls `redraw` whenever there is something new to show."""

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        self._session, self._redraw, self._lane = session, redraw, f"landscape-{id(self)}"
        self._mapped: tuple[Case, xr.Dataset] | None = None
        self._job: object | None = None  # identifies the one that is running

    def controls(self) -> Iterator[ui.Control]:
        session, landscape = self._session, self._valid()
        wells = {well.name: well.name for well in session.case.wells}
        yield ui.choice(
            "Well to move", session.selected, wells, session.select, disabled=bool(self._job)
        )
        if self._job:
            yield ui.button("Stop mapping", self.stop, icon="stop", key="map")
        else:
            about = "Simulate the plan with this well in each column in turn"
            yield ui.button(
                "Map the NPV", self._start, icon="play", css="wb-primary", key="map", help=about
            )
        best = None if landscape is None else best_column(landscape)
        yield ui.button(
            "Move to the best", lambda: best and self.move_to(best[0]), disabled=not best
        )
        if self._job:
            done = 0 if landscape is None else int((landscape["landscape_status"] != "").sum())
            total = 0 if landscape is None else landscape.attrs["landscape_columns"]
            yield ui.progress(
                f"{done:,} of {total:,}" if total else "Starting", done / total if total else None
            )

        elif landscape is not None:
            yield ui.note("Click to move the well. Dots are infeasible.")

    def draw(self, view: MapView) -> None:
        session, landscape = self._session, self._valid()
        if landscape is None and self._mapped is not None and self._job:
            self.stop()  # the plan has changed under it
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
        view.set_overlay(
            Points(shown.infeasible_m, "#000000", 2.2, 0.8),
            Points(shown.best_m, "#000000", 19, 1, "ring"),
            Points(shown.best_m, "#ffffff", 15, 1, "ring"),
        )
        view.caption = shown.caption

    def move_to(self, cell: Cell) -> None:
        self._session.edit(lambda case: case.move_well(self._session.selected, cell))

    def stop(self) -> None:
        self._job = None
        self._session.background(self._lane, None)
        self._redraw()

    def _valid(self) -> xr.Dataset | None:
        """The landscape, for as long as nothing but its own well's place has changed."""
        if (mapped := self._mapped) is None:
            return None
        (base, landscape), case, name = mapped, self._session.case, self._session.selected
        if name != landscape.attrs["landscape_well"] or case.field != base.field:
            return None
        return landscape if case.move_well(name, base.well(name).cell) == base else None

    def _start(self) -> None:
        job = self._job = object()
        self._mapped = None
        self._session.background(
            self._lane, partial(self._run, job, self._session.case, self._session.selected)
        )
        self._redraw()

    def _run(self, job: object, case: Case, well: str, stop: StopSignal) -> None:
        def show(landscape: xr.Dataset) -> None:
            if self._job in (job, None):
                self._mapped = (case, landscape)
                self._redraw()

        try:
            show(npv_landscape(case, well, callback=show, stop=stop))
        finally:
            if self._job is job:
                self._job = None
                self._redraw()
