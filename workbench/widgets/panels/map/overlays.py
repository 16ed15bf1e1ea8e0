"""What lies over the map's colours: the swept area, faults, streamlines and the plans tried."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from workbench.analysis.flow_diagnostics import trace_flow
from workbench.model.arrays import Floats
from workbench.model.field import Field
from workbench.plots import style
from workbench.plots.maps.bores import bores_m
from workbench.plots.maps.faults import fault_traces_m
from workbench.plots.maps.flow import streamline_paths_m
from workbench.plots.maps.plan_view import column_centres_m
from workbench.plots.maps.swept_area import SweptArea
from workbench.stop import StopSignal
from workbench.widgets.components.map_view import KeyEntry, Layer, Lines, Points, Region
from workbench.widgets.panels.map.scene import Latest, Scene
from workbench.widgets.session.dragging import Drag
from workbench.widgets.session.state import Session

_STREAMLINES = 60
_NEWEST_PLANS = 25  # are drawn in full, and earlier ones faintly
_WHITE, _BLACK = "#ffffff", "#14171c"
_PALE_PROPERTIES = ("depth", "remaining_oil", "water_saturation")  # on which white does not show

_Part = Layer | KeyEntry


class _Traced(NamedTuple):
    field: Field
    request: object
    paths_m: dict[str, list[Floats]]  # by injector


class Overlays:
    """`traced` is called from another thread when new streamlines are ready."""

    def __init__(self, session: Session, traced: Callable[[], object]) -> None:
        self._session, self._on_traced = session, traced
        self._swept, self._swept_before = Latest[SweptArea](), Latest[SweptArea]()
        self._request = Latest[object]()
        self._traced: _Traced | None = None

    def parts(self, scene: Scene, drag: Drag | None) -> Iterator[_Part]:
        """The layers from the lowest up, each with its entry in the key."""
        settings = scene.settings
        for kind, shape in (("injector", "cross"), ("producer", "disc")):
            yield KeyEntry(kind.title(), shape, style.WELL_COLOURS[kind][0])
        if not all(well.movable for well in scene.case.wells):
            yield KeyEntry("Pinned", "name", "#2b3038")
        if settings.swept_area and not scene.is_running:
            yield from self._swept_parts(scene, drag)
        if settings.faults and len(faults := fault_traces_m(scene.field, scene.layer)):
            yield Lines(faults, _BLACK, 1.4, cased=True, name="faults")
            yield KeyEntry("Fault", "line", _BLACK)
        if settings.streamlines and scene.result is not None and not scene.is_running:
            yield from self._streamlines(scene, scene.result)
        if scene.is_running:
            yield from _plans_tried(scene)
        elif drag and drag.is_held:
            yield from _trail(scene, drag)

    def _swept_parts(self, scene: Scene, drag: Drag | None) -> Iterator[_Part]:
        if (swept := _swept(self._swept, scene, scene.result)) is None:
            return
        colour = style.WATER if scene.quantity in _PALE_PROPERTIES else _WHITE
        yield Region(swept.rings_m, colour, stale=scene.is_stale, name="swept")
        words = f"Swept by year {scene.year:.4g}: {swept.share:.0%}"
        baseline = drag.baseline(scene.result) if drag and drag.is_held else None
        if before := _swept(self._swept_before, scene, baseline):
            rings = [np.vstack((ring, ring[:1])) for ring in before.rings_m]
            yield Lines(rings, _BLACK, 1.3, 0.8, dashed=True, name="swept before")
            words = f"Swept: {swept.share:.0%}, was {before.share:.0%}"
        words += " (mean)" * (len(scene.field.realizations) > 1)
        yield KeyEntry(words, "region", colour)

    def _streamlines(self, scene: Scene, result: xr.Dataset) -> Iterator[_Part]:
        """Until the lines that are wanted have been traced, the last ones fade."""

        def request() -> object:
            token = object()
            self._session.background(f"streamlines-{id(self)}", partial(trace, token))
            return token

        def trace(token: object, _: StopSignal) -> None:
            year, realization = scene.year, scene.realization
            flow = trace_flow(result, year=year, streamlines=_STREAMLINES, realization=realization)
            self._traced = _Traced(scene.field, token, streamline_paths_m(flow, scene.case))
            self._on_traced()

        wanted = self._request.get(request, result, scene.year, scene.realization)
        if (traced := self._traced) and traced.field == scene.field:
            is_stale = scene.is_stale or traced.request is not wanted
            for name, paths in traced.paths_m.items():
                colour = style.well_colour(name, "injector")
                yield Lines(paths, colour, 0.9, cased=True, stale=is_stale, name="streamlines")
        of = f" of realisation {scene.realization}" * (len(scene.field.realizations) > 1)
        yield KeyEntry(f"Streamlines{of}", "line", style.WELL_COLOURS["injector"][0])


def _swept(kept: Latest[SweptArea], scene: Scene, result: xr.Dataset | None) -> SweptArea | None:
    if result is None or "water_saturation" not in result:
        return None
    return kept.get(partial(scene.swept_area, result), result, scene.settings.year, scene.layer)


def _plans_tried(scene: Scene) -> Iterator[_Part]:
    wells = scene.case.wells
    if runs := [columns for columns in scene.tried if len(columns)]:
        newest, centres = -(-_NEWEST_PLANS // len(runs)), column_centres_m(scene.field)
        for age, size, opacity in ((slice(-newest), 4, 0.45), (slice(-newest, None), 6, 1)):
            i, j = np.concatenate([columns[age] for columns in runs]).transpose(2, 0, 1) - 1
            plans = centres[j, i]
            for number, well in enumerate(wells):
                if well.movable:
                    colour = style.well_colour(well.name, well.kind)
                    shape = "cross" if well.is_injector else "dot"
                    yield Points(plans[:, number], colour, size, opacity, shape, name="tried")
    if any(well.movable for well in wells):
        yield KeyEntry("Plans being tried", "dots", style.WELL_COLOURS["producer"][0])


def _trail(scene: Scene, drag: Drag) -> Iterator[_Part]:
    """A ring where the dragged well came from."""
    well = drag.start.well(drag.well)
    bore = bores_m(drag.start)[drag.start.wells.index(well)]
    colour = style.well_colour(well.name, well.kind)
    if len(bore) > 1:
        yield Lines([bore], colour, 1.5, dashed=True, cased=True, name="bore before")
    yield Points(bore[0], colour, 11, shape="ring", name="well before")
