"""The insight panel's NPV landscape, which fills in on a background thread."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import xarray as xr

from workbench.analysis.landscape import differs_only_in_place, npv_landscape
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset
from workbench.plots.maps.landscape import best_column, landscape_map
from workbench.stop import StopSignal
from workbench.widgets.components import controls as ui
from workbench.widgets.components.map_view import Cell, MapView, Points
from workbench.widgets.session.state import Session

_SAVE_EVERY_S = 20.0  # in the workspace, while it fills in


class LandscapeView:
    """Calls `redraw` whenever there is something new to show."""

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        self._session, self._redraw, self._queue = session, redraw, f"landscape-{id(self)}"
        self._mapped: tuple[Case, xr.Dataset] | None = None
        self._saved_at = 0.0
        self._job: tuple[Case, str] | None = None  # the case and the well being mapped
        session.observe(self._stop_if_outdated, "case")  # also while the panel is hidden
        session.observe(self._take_the_sessions, "study")
        self._take_the_sessions()

    def controls(self) -> Iterator[ui.Control]:
        session, landscape = self._session, self._valid()
        wells = {well.name: well.name for well in session.case.wells}
        yield ui.choice("Well to move", session.selected, wells, session.select)
        done, total = (0, 0) if landscape is None else _columns_done(landscape)
        if self._job:
            yield ui.button("End mapping", self.stop, icon="stop", key="map")
        elif done < total:
            about = f"Simulate the other {total - done:,} columns"
            yield ui.button(
                "Continue mapping",
                self._start,
                icon="play",
                css="wb-primary",
                key="map",
                help=about,
            )
        else:
            about = "Simulate the plan with this well in each column in turn"
            yield ui.button(
                "Map the NPV", self._start, icon="play", css="wb-primary", key="map", help=about
            )
        better = None if landscape is None else self._better_column(landscape)
        move = partial(self.move_to, better or session.case.column_of(session.selected))
        yield ui.button(
            "Move to the best" + " so far" * (done < total), move, key="move", disabled=not better
        )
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
        best, is_stale, result = best_column(landscape), session.stale, session.result
        if best is None or is_stale or best[0] == session.case.column_of(session.selected):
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
        return differs_only_in_place(base, self._session.case, well)

    def _take_the_sessions(self, _: object = None) -> None:
        """The landscape that a workspace has brought, if it is not the one on show."""
        landscape = self._session.landscape
        if self._job is None and landscape is not (self._mapped and self._mapped[1]):
            self._mapped = None if landscape is None else (case_from_dataset(landscape), landscape)

    def _stop_if_outdated(self, _: object) -> None:
        if (job := self._job) and not self._holds(*job):
            self.stop()

    def _start(self) -> None:
        self._session.holds.check()
        job = self._job = (self._session.case, self._session.selected)
        earlier = self._valid()
        if earlier is None or len(set(_columns_done(earlier))) == 1:
            earlier = self._mapped = None
        self._session.background(self._queue, partial(self._run, job, earlier))
        self._redraw()

    def _run(self, job: tuple[Case, str], earlier: xr.Dataset | None, stop: StopSignal) -> None:
        def show(landscape: xr.Dataset) -> None:
            if self._job is job or self._job is None:
                self.show(job[0], landscape)
                if time.monotonic() - self._saved_at > _SAVE_EVERY_S:
                    self._save(landscape)

        self._saved_at = time.monotonic()
        try:
            landscape = npv_landscape(*job, resume=earlier, callback=show, stop=stop)
            if self._job is job or self._job is None:
                self.show(job[0], landscape)
                self._save(landscape)
        finally:
            if self._job is job:
                self._job = None
                self._redraw()

    def _save(self, landscape: xr.Dataset) -> None:
        self._session.landscape, self._saved_at = landscape, time.monotonic()
        self._session.notify("study")


def _columns_done(landscape: xr.Dataset) -> tuple[int, int]:
    """How many columns have been simulated, and how many there are."""
    return int((landscape["landscape_status"] != "").sum()), landscape.attrs["landscape_columns"]
