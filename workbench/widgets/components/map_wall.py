"""Small maps side by side, on one colour scale, that zoom and pan together."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import traitlets

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.plots.maps.outlines import area_rings_m
from workbench.plots.maps.parts import Colouring
from workbench.plots.style import log_ticks
from workbench.widgets.components.component import Component, Guard, source
from workbench.widgets.components.map_view import (
    SHOWING_SCRIPTS,
    as_bytes,
    grid_view,
    paths_view,
    well_views,
)


class Card(NamedTuple):
    """One map of the wall, and the two lines above it."""

    name: str
    case: Case
    colour: str
    figure: str
    change: str
    states: tuple[str, ...]  # any of "best", "base", "infeasible", "unlike", "gain" and "loss"
    about: str  # shown when the heading is pointed at


class Shade(NamedTuple):
    """A card's values [j, i], or a remark on why it has none."""

    values: Floats | None
    remark: str = ""


class MapWall(Component):
    """Each map carries `data-layout`. `on_pick` is called with the name of one that is clicked."""

    _esm = source(
        "dom.js",
        "figure.js",
        *(f"map/{name}.js" for name in SHOWING_SCRIPTS),
        "compare/card.js",
        "compare/wall.js",
    )

    grids = traitlets.List[dict[str, Any]]().tag(sync=True)  # each distinct one once
    cards = traitlets.List[dict[str, Any]]().tag(sync=True)
    shading = traitlets.Dict().tag(sync=True)  # the scale, and each card's values by its name
    picked = traitlets.Unicode().tag(sync=True)
    view = traitlets.Dict().tag(sync=True)  # zoom and centre, as a MapView has them

    def __init__(self, guard: Guard, on_pick: Callable[[str], object]) -> None:
        super().__init__(guard)
        self._on_pick = on_pick

    def show(self, cards: Sequence[Card], shades: Sequence[Shade], colouring: Colouring) -> None:
        fields = sorted({card.case.field for card in cards}, key=lambda field: field.fingerprint)
        ticks = log_ticks(colouring.low, colouring.high) if colouring.is_log else None
        by_card = [
            [card.name, None if values is None else as_bytes(values), remark]
            for card, (values, remark) in zip(cards, shades, strict=True)
        ]
        with self.hold_sync():
            self.grids = [grid_view(field) for field in fields]
            self.cards = [self._view(card, fields.index(card.case.field)) for card in cards]
            self.shading = {**colouring._asdict(), "ticks": ticks, "by_card": by_card}

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        self._on_pick(message["layout"])

    def _view(self, card: Card, grid: int) -> dict[str, Any]:
        view, origin = card._asdict(), self.grids[grid]["origin"]
        case = view.pop("case")
        areas = [
            {"label": area.name, "rings_m": paths_view(area_rings_m(case.field, area), origin)}
            for area in case.no_drill_areas
        ]
        return view | {"grid": grid, "wells": well_views(case), "areas": areas}
