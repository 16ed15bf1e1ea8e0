"""The permeability map on which wells are dragged and no-drill areas drawn."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from workbench.model.area import Area
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.widgets.components import controls as ui
from workbench.widgets.components.map_view import Cell, MapView
from workbench.widgets.edits.areas import add_area, remove_area
from workbench.widgets.panels.base import Panel
from workbench.widgets.panels.realizations import realization_slider, shown_realization
from workbench.widgets.session.feasibility import violations

_HOW_TO_MOVE = "Drag an injector \N{HEAVY MULTIPLICATION X} or a producer ●"
_HOW_TO_DRAW = "Drag a rectangle, or click corners and end on the first"


class MapPanel(Panel):
    """The permeability map, on which wells are moved and no-drill areas drawn.

    Drag a well, or select it and use the arrow keys. During a run it shows the best plan so far.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    WellsPanel : The selected well's controls.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.MapPanel(session)
    <MapPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "result", "selection", "search", "progress")

    def build(self) -> list[Any]:
        self.add_class("wb-map-panel")
        self.area: Area | None = None  # the selected one
        self.is_drawing = False
        self.map = MapView(self.act, height=406, on_move=self._move, on_select=self._select_well)
        self.map.edit_areas(add=self._add, select=self.setter("area"), remove=self._remove)
        self.tools = self.controls().add_class("wb-map-tools")
        return [self.map, self.tools]

    def draw(self, changed: set[str]) -> None:
        session, view = self.session, self.map
        case, search = session.case, session.search
        if search.running or "case" in changed:
            self.is_drawing = False
        if search.running or self.area not in case.no_drill_areas:
            self.area = None
        with view.hold_sync():
            view.set_field(case.field, session.units)
            view.set_permeability(realization=shown_realization(session, case.field))
            view.locked, view.drawing = search.running, self.is_drawing
            if search.running:
                view.caption = "Best wells so far"
                view.set_wells((search.progress and search.progress.best_case) or case)
            else:
                view.caption = _HOW_TO_DRAW if self.is_drawing else _HOW_TO_MOVE
                flagged = violations(session).wells
                view.set_wells(case, selected=session.selected, flagged=flagged, area=self.area)
        if changed != {"progress"}:
            self.tools.show(*self._tools(case), realization_slider(session, case.field))

    def _tools(self, case: Case) -> Iterator[ui.Control]:
        yield ui.button(
            "Cancel drawing" if self.is_drawing else "No-drill area",
            partial(self.setter("is_drawing"), not self.is_drawing),
            key="draw",
            icon="area",
            css="wb-pressed" if self.is_drawing else "",
            help="Draw an area of the map in which no new well may stand",
            disabled=self.session.search.running,
        )
        if self.area is not None and not self.is_drawing:
            remove = partial(self._remove, self.area)
            about = f"Delete the no-drill area {self.area.name}"
            yield ui.button("Delete area", remove, icon="remove", css="wb-icon-only", help=about)

    def _move(self, well: str, cell: Cell) -> None:
        self.session.edit(lambda case: case.move_well(well, cell))

    def _select_well(self, well: str) -> None:
        self.area = None
        self.session.select(well)

    def _add(self, outline_m: Floats) -> None:
        """An outline without corners cancels the drawing."""
        if len(outline_m):
            self.session.edit(lambda case: add_area(case, outline_m))
            self.area = self.session.case.no_drill_areas[-1]
        self.setter("is_drawing")(False)

    def _remove(self, area: Area) -> None:
        self.session.edit(lambda case: remove_area(case, area))
