"""A field from above, with wells that can be dragged."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

import numpy as np
import traitlets
from numpy.typing import ArrayLike

from workbench.model.area import Area
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.grid.box import BoxGrid
from workbench.model.well import Well
from workbench.plots import style
from workbench.plots.maps.bores import bores_m
from workbench.plots.maps.outlines import area_rings_m
from workbench.plots.maps.parts import Colouring, permeability_colouring
from workbench.plots.maps.plan_view import column_outlines_m, column_values, extent_m
from workbench.plots.units import unit_system
from workbench.widgets.components.component import Component, Guard, sent_together, source
from workbench.widgets.edits.moves import Move

Cell = tuple[int, int]


class Points(NamedTuple):
    """Dots at [point, x or y] in metres. `size` is the diameter in pixels."""

    places_m: ArrayLike
    colour: str
    size: float = 6
    opacity: float = 1
    shape: str = "dot"  # or "ring" or "cross"
    name: str = ""  # the layer's `data-layer` in the page


class Lines(NamedTuple):
    """Paths, each [point, x or y] in metres. `width` is in pixels."""

    paths_m: Iterable[ArrayLike]
    colour: str
    width: float = 1
    opacity: float = 1
    dashed: bool = False
    cased: bool = False  # with a pale edge, which shows on any colour of the map
    stale: bool = False
    name: str = ""


class Region(NamedTuple):
    """An outlined area. Its rings are each [point, x or y] in metres; holes run the other way."""

    rings_m: Iterable[ArrayLike]
    colour: str
    stale: bool = False
    name: str = ""


Layer = Points | Lines | Region


class KeyEntry(NamedTuple):
    label: str
    shape: str  # "cross", "disc", "name", "dots", "line" or "region"
    colour: str


class Change(NamedTuple):
    """What a drag has done: the `difference` is shown beside the well, and the `total` above."""

    well: str
    total: str
    difference: str
    trend: str  # "up", "down" or "none"
    stale: bool


# The comparison's small maps are made of the first group too.
SHOWING_SCRIPTS = ("grid", "paint", "overlay", "labels", "markers", "zoom", "picture", "areas")
_SCRIPTS = (*SHOWING_SCRIPTS, "dragging", "section_line", "map")


class MapView(Component):
    """Call `set_field` first. Each setter sends only what has changed.

    With `on_move` the map is editable, and its markers carry `data-well` and `data-cell`.
    `on_pick` is called with the active column that is clicked.
    """

    _esm = source("dom.js", "figure.js", *(f"map/{name}.js" for name in _SCRIPTS))

    grid = traitlets.Dict().tag(sync=True)
    shading = traitlets.Dict().tag(sync=True)
    frame = traitlets.Int().tag(sync=True)
    length = traitlets.Dict().tag(sync=True)
    wells = traitlets.List[dict[str, Any]]().tag(sync=True)
    areas = traitlets.List[dict[str, Any]]().tag(sync=True)
    overlay = traitlets.List[dict[str, Any]]().tag(sync=True)
    key = traitlets.List[dict[str, Any]]().tag(sync=True)
    change = traitlets.Dict().tag(sync=True)
    section_line = traitlets.List[list[float]]().tag(sync=True)
    view = traitlets.Dict().tag(sync=True)  # zoom and centre; empty for the whole field
    editable = traitlets.Bool().tag(sync=True)
    pickable = traitlets.Bool().tag(sync=True)
    locked = traitlets.Bool().tag(sync=True)  # editable, but not just now
    drawing = traitlets.Bool().tag(sync=True)  # an area
    stale = traitlets.Bool().tag(sync=True)
    caption = traitlets.Unicode().tag(sync=True)
    title = traitlets.Unicode().tag(sync=True)  # of a download; by default the caption
    height = traitlets.Int().tag(sync=True)
    colour_bar = traitlets.Bool(True).tag(sync=True)

    def __init__(
        self,
        guard: Guard | None = None,
        *,
        height: int = 430,
        on_move: Callable[[Move], object] | None = None,
        on_select: Callable[[str], object] | None = None,
        on_pick: Callable[[Cell], object] | None = None,
    ) -> None:
        super().__init__(guard)
        self._on_move, self._on_select, self._on_pick = on_move, on_select, on_pick
        self._field: Field | None = None
        self._rock: tuple[Field, int | None, int | None] | None = None
        self._areas: tuple[Area, ...] = ()
        self.height, self.editable, self.pickable = height, bool(on_move), bool(on_pick)

    def edit_areas(
        self,
        *,
        add: Callable[[Floats], object],
        select: Callable[[Area | None], object],
        remove: Callable[[Area], object],
    ) -> None:
        """An editable map needs these. `add` gets the corners, in metres, of what was drawn."""
        self._add_area, self._select_area, self._remove_area = add, select, remove

    def edit_section_line(self, move: Callable[[Floats], object]) -> None:
        """`move` gets the line's new ends, as [end, x or y] in metres."""
        self._move_line = move

    def set_field(
        self, field: Field, units: str = "metric", view: dict[str, Any] | None = None
    ) -> None:
        """Without a `view`, the zoom stays as long as the field's size does."""
        unit = unit_system(units).length
        with self.hold_sync():
            self.length = {"factor": unit.factor, "label": unit.label}
            size = self.grid.get("size")
            if field != self._field:
                self._field, self._rock = field, None
                self.grid, self.shading = grid_view(field), {}
                self.wells, self.areas, self.overlay = [], [], []
            if view is not None or self.grid["size"] != size:
                self.view = view or {}

    def set_values(self, values: ArrayLike, colouring: Colouring) -> None:
        """Colour the columns by values [j, i], or [frame, j, i] of which `frame` picks one.

        An active column whose value is NaN is grey.
        """
        self._rock = None
        ticks = style.log_ticks(colouring.low, colouring.high) if colouring.is_log else None
        shading = {**colouring._asdict(), "ticks": ticks, "values": as_bytes(values)}
        self.shading = shading if colouring.scale else {}

    def set_permeability(self, layer: int | None = None, realization: int | None = None) -> None:
        """Colour the columns by one layer's permeability, or by the thickness-weighted mean."""
        field = self._field
        assert field is not None
        if self._rock != (field, layer, realization):
            rock = field.realizations[realization - 1] if realization else field
            scale = field.realizations[0] if realization else field  # the same for them all
            values = column_values(field, rock.permx_md, layer=layer)
            self.set_values(values, permeability_colouring(scale))
            self._rock = (field, layer, realization)

    def set_wells(
        self,
        case: Case | None,
        *,
        selected: str = "",
        flagged: Collection[str] = (),
        area: Area | None = None,
    ) -> None:
        """Show a case's wells and no-drill areas. Wells that are `flagged` get a warning ring."""
        self.set_areas(case.no_drill_areas if case else (), area)
        self.wells = well_views(case, selected, flagged) if case else []

    def set_areas(self, areas: tuple[Area, ...], selected: Area | None = None) -> None:
        assert self._field is not None
        self._areas = areas
        self.areas = [
            {
                "label": f"No-drill area {area.name}",
                "rings_m": paths_view(area_rings_m(self._field, area), self.grid["origin"]),
                "selected": area == selected,
            }
            for area in areas
        ]

    def set_overlay(self, *layers: Layer) -> None:
        """Draw these over the columns and under the wells, in order."""
        origin = np.array(self.grid["origin"])
        self.overlay = [_layer(layer, origin) for layer in layers]

    def set_key(self, entries: Iterable[KeyEntry]) -> None:
        self.key = [entry._asdict() for entry in entries]

    def set_change(self, change: Change | None) -> None:
        self.change = change._asdict() if change else {}

    def set_section_line(self, line_m: Floats | None) -> None:
        self.section_line = [] if line_m is None else (line_m - self.grid["origin"]).tolist()

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        area = dict(enumerate(self._areas)).get(message.get("area", -1))
        if "sketch" in message:
            self._add_area(np.reshape(message["sketch"], (-1, 2)) + self.grid["origin"])
        elif "line" in message:
            self._move_line(np.reshape(message["line"], (2, 2)) + self.grid["origin"])
        elif area and message.get("delete"):
            self._remove_area(area)
        elif "area" in message:
            self._select_area(area)
        well, cell = message.get("well"), message.get("cell")
        if well is not None and self._on_select:
            self._on_select(well)
        if well is not None and self._on_move and message.keys() & {"cell", "drag"}:
            with sent_together():
                self._on_move(move := self._move_in(message))
                # Jupyter's server holds a burst back after its first message, for 40 ms or until
                # the browser sends something (Nagle's algorithm). An answer brings the next move.
                if move.is_held:
                    self.answer(message)
        if well is None and cell and self._on_pick:
            self._on_pick((cell[0], cell[1]))

    def _move_in(self, message: dict[str, Any]) -> Move:
        cell = message.get("cell")
        return Move(
            message["well"],
            message.get("drag", ""),
            message.get("held", False),
            (cell[0], cell[1]) if cell else None,
            message.get("part", "whole"),
            tuple(message.get("shift", ())),
        )


def well_views(
    case: Case, selected: str = "", flagged: Collection[str] = ()
) -> list[dict[str, Any]]:
    """All the wells of a case. One that is not vertical has a `path`, from the grid's origin."""
    views, origin = [], extent_m(case.field)[0]
    for well, cell, bore in zip(case.wells, case.columns, bores_m(case), strict=True):
        view = well_view(well, cell, selected=well.name == selected, flagged=well.name in flagged)
        views.append(view | {"path": (bore - origin).tolist()} if len(bore) > 1 else view)
    return views


def well_view(
    well: Well, cell: Cell, *, selected: bool = False, flagged: bool = False
) -> dict[str, Any]:
    """A well as the browser's markers take it."""
    return {
        "name": well.name,
        "kind": well.kind,
        "cell": list(cell),
        "colour": style.well_colour(well.name, well.kind),
        "pinned": not well.movable,
        "undrilled": not well.drilled,
        "has_ends": well.path_m is not None,  # its heel and toe can be dragged
        "selected": selected,
        "flagged": flagged,
    }


def as_bytes(values: ArrayLike) -> bytes:
    """As the browser's `floats` reads them."""
    return np.asarray(values, dtype="<f4").tobytes()


def grid_view(field: Field) -> dict[str, Any]:
    """Places are sent relative to an origin, as single precision is too coarse for map metres."""
    low, high = extent_m(field)
    grid = {
        "shape": field.shape[:2],
        "origin": low.tolist(),
        "size": (high - low).tolist(),
        "active": field.active_columns.tobytes(),
    }
    if isinstance(field.grid, BoxGrid):
        return grid | {"step": field.grid.cell_size_m[:2]}
    return grid | {"outlines": as_bytes(column_outlines_m(field) - low)}


def _layer(layer: Layer, origin: Floats) -> dict[str, Any]:
    look = layer._asdict()
    if isinstance(layer, Points):
        return look | {"places_m": as_bytes(np.reshape(layer.places_m, (-1, 2)) - origin)}
    if isinstance(layer, Region):
        return look | {"rings_m": paths_view(layer.rings_m, origin)}
    return look | {"paths_m": paths_view(layer.paths_m, origin)}


def paths_view(paths_m: Iterable[ArrayLike], origin: Floats) -> bytes:
    gap = np.full((1, 2), np.nan)
    parts = [part for path in paths_m for part in (np.reshape(path, (-1, 2)), gap)]
    return as_bytes(np.concatenate([gap, *parts]) - origin)
