"""The map on which wells are dragged and no-drill areas drawn."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.model.area import Area
from workbench.model.arrays import Floats
from workbench.plots.maps.plan_view import extent_m
from workbench.plots.maps.properties import PROPERTIES, PropertyView
from workbench.plots.maps.section import cut_section, line_through_well
from workbench.widgets.components import controls as ui
from workbench.widgets.components.map_view import Change, KeyEntry, MapView
from workbench.widgets.components.section_view import SectionView
from workbench.widgets.edits.areas import add_area, remove_area
from workbench.widgets.edits.moves import Move, moved
from workbench.widgets.panels.base import Panel
from workbench.widgets.panels.map import controls
from workbench.widgets.panels.map.change import change_since
from workbench.widgets.panels.map.overlays import Overlays
from workbench.widgets.panels.map.scene import Latest, MapSettings, Scene
from workbench.widgets.panels.realizations import realization_slider
from workbench.widgets.session.assignments import are_rules_locked
from workbench.widgets.session.dragging import Drag
from workbench.widgets.session.feasibility import violations
from workbench.widgets.session.simulating import needs_flow, simulator_remark

_HOW_TO_MOVE = "Drag a well to move it"
_HOW_TO_DRAW = "Drag a rectangle, or click corners and end on the first"


class MapPanel(Panel):
    """The map, on which wells are moved and no-drill areas drawn.

    Drag a well, or select it and use the arrow keys. The NPV and the swept area follow it. The map
    shows the rock or the flood, with faults, streamlines and a section if they are asked for.
    During a run it shows the best plan so far, and the plans being tried.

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

    topics = ("case", "result", "selection", "search", "progress", "view")

    def build(self) -> list[Any]:
        self.add_class("wb-map-panel")
        self.area: Area | None = None  # the selected one
        self.is_drawing = False
        self._drag: Drag | None = None
        self._values = Latest[PropertyView]()
        self._flagged = Latest[frozenset[str]]()
        self._shown: PropertyView | None = None
        self._overlays = Overlays(self.session, partial(self.redraw, "streamlines"))
        self.map = MapView(self.act, on_move=self._move, on_select=self._select_well)
        self.map.edit_areas(add=self._add, select=self.setter("area"), remove=self._remove)
        self.map.edit_section_line(self._move_line)
        self.map.observe(self._keep_zoom, "view")
        self.section: SectionView | None = None  # made when it is first asked for
        self.tools = self.controls().add_class("wb-map-tools")
        self.options = self.controls().add_class("wb-map-options")
        self.sliders = self.controls().add_class("wb-map-sliders")
        return [self.tools, self.options, self.map, self.sliders]

    def draw(self, changed: set[str]) -> None:
        session, view, scene = self.session, self.map, Scene(self.session)
        if scene.is_running or "case" in changed:
            self.is_drawing = False
        if scene.is_running or self.area not in scene.case.no_drill_areas:
            self.area = None
        drag = None if scene.is_running else self._shown_drag()
        flagged = frozenset[str]()
        if not scene.is_running and not scene.is_stale:
            flagged = self._flagged.get(lambda: violations(session).wells, session.result)
        with view.hold_sync():
            view.set_field(scene.field, scene.units, self._kept_zoom())
            values = self._draw_values(scene, drag)
            parts = list(self._overlays.parts(scene, drag))
            view.set_overlay(*(part for part in parts if not isinstance(part, KeyEntry)))
            view.set_key(part for part in parts if isinstance(part, KeyEntry))
            selected = "" if scene.is_running else session.selected
            view.set_wells(scene.case, selected=selected, flagged=flagged, area=self.area)
            view.locked, view.drawing = scene.is_running, self.is_drawing
            view.set_change(change := change_since(drag, scene) if drag else None)
            about, remark = scene.description(values.summary), simulator_remark(scene.result)
            view.title = ", ".join(filter(None, [PROPERTIES[scene.quantity], *about, remark]))
            view.caption = self._caption(scene, change, about)
            self._draw_section(scene, values, flagged)
        self.tools.show(*self._tools(scene))
        self.options.show(*controls.options(scene, self._setting))
        realizations = realization_slider(session, scene.field)
        self.sliders.show(*controls.sliders(scene, self._setting), realizations)

    def _shown_drag(self) -> Drag | None:
        """The one under way, or the last one if its move is still the newest edit."""
        drag = self._drag
        has_moved = drag and (drag.is_held or self.session.case is not drag.start)
        return drag if drag and has_moved and drag.is_current else None

    def _draw_values(self, scene: Scene, drag: Drag | None) -> PropertyView:
        values, before = self._values.get(scene.values, *scene.values_key), self._shown
        if drag and drag.is_held and before:
            values = values.coloured_like(before)  # or the colours would flicker with the scale
        self.map.set_values(*values.columns)
        self.map.stale = scene.is_dynamic and scene.is_stale
        self._shown = values
        return values

    def _caption(self, scene: Scene, change: Change | None, about: list[str]) -> str:
        if self.is_drawing:
            return _HOW_TO_DRAW
        if scene.is_running:
            return "Best wells so far" + ", over a recent best plan" * scene.is_dynamic
        if scene.is_dynamic and scene.result is None:
            return "Simulating" if scene.is_stale else "This plan has no saturations or pressures"
        if change and change.total:
            return f"{change.well} moved: NPV {change.difference}"
        if scene.quantity == "remaining_oil" and needs_flow(scene.case):
            return ", ".join([*about, "with any gas"]).capitalize()
        if about and scene.quantity != "permeability":
            return ", ".join(about).capitalize()
        return _HOW_TO_MOVE

    def _draw_section(self, scene: Scene, values: PropertyView, flagged: Collection[str]) -> None:
        line_m = self._line_m(scene)
        self.map.set_section_line(line_m)
        if line_m is None:
            if self.section is not None:
                self.section.layout.display = "none"
            return
        if self.section is None:
            self.section = SectionView(self.act, on_move=self._move)
            self.section.add_class("wb-section-view")
            self.children = [*self.children[:-1], self.section, self.sliders]
        view, section = self.section, cut_section(scene.field, line_m)
        view.layout.display = None
        with view.hold_sync():
            view.set_section(section, scene.case, values.cells, scene.units, flagged)
            view.colour_bar = values.cells.colouring != values.columns.colouring
            view.stale, view.locked, view.change = self.map.stale, scene.is_running, self.map.change
            view.caption = "Section from A to B" if section.cells.size else "The line meets no cell"
            view.title = view.caption + f", year {scene.year:.4g}" * scene.is_dynamic
            if scene.is_dynamic and (remark := simulator_remark(scene.result)):
                view.title += f", {remark}"

    def _line_m(self, scene: Scene) -> Floats | None:
        settings, (low, high) = scene.settings, extent_m(scene.field)
        if settings.section == "line" and settings.line:
            line_m: Floats = low + np.array(settings.line) * (high - low)
            return line_m
        if settings.section == "none":
            return None
        return line_through_well(scene.case, self.session.selected_well(scene.case).name)

    def _tools(self, scene: Scene) -> Iterator[ui.Control]:
        yield controls.property_chooser(scene, self._setting)
        yield controls.options_button(scene, self._setting)
        yield ui.spacer()
        if self.area is not None and not self.is_drawing:
            remove = partial(self._remove, self.area)
            about = f"Delete the no-drill area {self.area.name}"
            css = "wb-quiet wb-icon-only"
            yield ui.button("Delete area", remove, icon="remove", css=css, help=about)
        yield ui.button(
            "Cancel drawing" if self.is_drawing else "No-drill area",
            partial(self.setter("is_drawing"), not self.is_drawing),
            key="draw",
            icon="area",
            css="wb-pressed" if self.is_drawing else "wb-quiet",
            help="Draw an area of the map in which no new well may stand",
            disabled=are_rules_locked(self.session),
        )

    def _setting(self, name: str) -> Callable[[Any], None]:
        def change(value: Any) -> None:
            MapSettings.of(self.session).store(self.session, **{name: value})
            scene = Scene(self.session)
            if scene.settings.section == "line" and not scene.settings.line:
                self._move_line(line_through_well(scene.case, self.session.selected))

        return change

    def _move_line(self, line_m: Floats) -> None:
        low, high = extent_m(self.session.case.field)
        line = ((line_m - low) / (high - low)).tolist()
        MapSettings.of(self.session).store(self.session, section="line", line=line)

    def _kept_zoom(self) -> dict[str, Any]:
        """A zoom belongs to fields of one shape."""
        kept, shape = self.session.view_settings.get("map.zoom", {}), self.session.case.field.shape
        return dict(kept["view"]) if kept.get("shape") == list(shape) else {}

    def _keep_zoom(self, _: object) -> None:
        if self.map.view != self._kept_zoom():
            shape = self.session.case.field.shape
            self.session.view_settings["map.zoom"] = {"shape": shape, "view": self.map.view}

    def _move(self, move: Move) -> None:
        drag = self._drag
        if not (drag and move.drag and drag.name == move.drag and drag.is_current):
            drag = self._drag = Drag(self.session, move.drag, move.well)
        try:
            drag.move(partial(moved, move=move), is_held=move.is_held)
        except InputError:  # the well stays where it last could, but the drag may have ended
            self.redraw("drag")
            raise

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
