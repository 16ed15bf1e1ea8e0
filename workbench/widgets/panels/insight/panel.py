"""Saturation and pressure maps, streamlines, water cut, cash flow and the NPV landscape."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import xarray as xr

from workbench.analysis.flow_diagnostics import trace_flow
from workbench.model.case import Case
from workbench.plots import style
from workbench.plots.charts.economics import cash_flow_spec, water_cut_spec
from workbench.plots.figure import Spec
from workbench.plots.maps.flood import flood_maps, year_caption
from workbench.plots.maps.flow import allocation_spec, streamline_paths_m
from workbench.plots.maps.parts import view_caption
from workbench.plots.units import unit_system
from workbench.stop import StopSignal
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.components.map_view import Cell, Lines, MapView
from workbench.widgets.panels.base import Panel, column, row
from workbench.widgets.panels.insight.landscape import LandscapeView
from workbench.widgets.panels.realizations import realization_slider, shown_realization
from workbench.widgets.session.simulating import simulator_remark
from workbench.widgets.session.view_settings import ViewSetting

_VIEWS = {"water_saturation": "Water", "pressure": "Pressure", "landscape": "NPV landscape"}
_WAITING = "This appears once the plan is simulated."


class InsightPanel(Panel):
    """Why the present plan earns what it does.

    It maps water saturation, pressure and streamlines through time, charts the water cut and the
    cash flow, and maps the NPV that one well would give in every other column.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    npv_landscape, trace_flow : The same analyses from Python.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.InsightPanel(session)
    <InsightPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "result", "selection")
    view = ViewSetting("insight.view", "water_saturation")
    streamlines = ViewSetting("insight.streamlines", False)
    snapshot = ViewSetting[int | None]("insight.snapshot", None)  # None follows the last snapshot
    layer = ViewSetting[int | None]("insight.layer", None)

    def build(self) -> list[Any]:
        self.landscape = LandscapeView(self.session, partial(self.redraw, "landscape"))
        self._flow: tuple[xr.Dataset, xr.Dataset] | None = None  # a result, and its traced flow
        self._water_cut: Spec | None = None
        self.bar, self.map = self.controls(), MapView(self.act, height=378, on_pick=self._pick)
        self.water_cut, self.cash, self.allocation = (Chart(185, _WAITING) for _ in range(3))
        return [self.bar, row(self.map, column(self.water_cut, self.cash, self.allocation))]

    def draw(self, changed: set[str]) -> None:
        case, result = self.session.simulated
        controls = [ui.choice("Show", self.view, _VIEWS, self.setter("view"), kind="segments")]
        year = None
        with self.map.hold_sync():
            self.map.pickable = self.view == "landscape"
            if self.view == "landscape":
                controls += self.landscape.controls()
                self.landscape.draw(self.map)
            elif case is not None and result is not None and "snapshot" in result:
                controls += self._snapshot_controls(case, result)
                year = self._draw_snapshot(case, result, changed)
            else:
                self._draw_permeability()
        self.bar.show(*controls)
        for chart in (self.water_cut, self.cash, self.allocation):
            chart.stale, chart.remark = self.session._shows_earlier_case, simulator_remark(result)
        if changed - {"landscape", "case", "selection"}:
            self._draw_charts(result, year, changed)

    def _shown_snapshot(self, result: xr.Dataset) -> int:
        last = result.sizes["snapshot"] - 1
        return last if self.snapshot is None else min(self.snapshot, last)

    def _snapshot_controls(self, case: Case, result: xr.Dataset) -> Iterator[ui.Control]:
        years, shown = result["snapshot"].values, self._shown_snapshot(result)
        readout = f"year {years[shown]:.4g}"
        yield ui.slider(
            "Time", shown, 0, len(years) - 1, self.setter("snapshot"), readout=readout, play_ms=400
        )
        yield ui.toggle(
            "Streamlines",
            self.streamlines,
            self.setter("streamlines"),
            help="Also shows which injector feeds which producer",
        )
        if self.streamlines and (slider := realization_slider(self.session, case.field)):
            yield slider
        if (count := case.field.shape[2]) > 1:
            layers = {None: "mean of all"} | {k: str(k) for k in range(1, count + 1)}
            yield ui.choice("Layer", self._layer_of(case), layers, self.setter("layer"))

    def _layer_of(self, case: Case) -> int | None:
        return self.layer if self.layer and self.layer <= case.field.shape[2] > 1 else None

    def _draw_permeability(self) -> None:
        self.map.set_field(self.session.case.field, self.session.units)
        self.map.set_permeability()
        self.map.set_wells(self.session.case)
        self.map.set_overlay()
        self.map.frame, self.map.caption = 0, "There is no simulation result to show yet"

    def _draw_snapshot(self, case: Case, result: xr.Dataset, changed: set[str]) -> float:
        session, layer, shown = self.session, self._layer_of(case), self._shown_snapshot(result)
        year, realization = float(result["snapshot"][shown]), shown_realization(session, case.field)
        if changed & {"look", "result", "view", "layer"}:
            self.map.set_field(case.field, session.units)
            self.map.set_values(
                *flood_maps(result, case, self.view, layer, unit_system(session.units))
            )
            self.map.set_wells(case)
        self.map.frame, self.map.stale = shown, session._shows_earlier_case
        self.map.caption = year_caption(year) + view_caption(case.field, layer)
        if (count := len(case.field.realizations)) > 1:
            self.map.caption += f", mean of {count} realisations"
            self.map.caption += f"; lines of no. {realization}" * self.streamlines
        if remark := simulator_remark(result):
            self.map.caption += f", {remark}"
        if self.streamlines and changed & {
            "look",
            "result",
            "view",
            "snapshot",
            "streamlines",
            "selection",
        }:
            trace = partial(self._trace, result, year, realization)
            session.background(f"streamlines-{id(self)}", trace)
        flow = self._flow_of(result)
        self.map.set_overlay(*() if flow is None else _streamline_layers(flow, case))
        return year

    def _draw_charts(
        self, result: xr.Dataset | None, year: float | None, changed: set[str]
    ) -> None:
        session = self.session
        if changed & {"result", "look"}:
            self._water_cut = None if result is None else water_cut_spec(result)
            self.cash.show(None if result is None else cash_flow_spec(result), session.theme)
        self.water_cut.show(_with_cursor(self._water_cut, year), session.theme)
        flow = None if year is None else self._flow_of(result)
        self.cash.layout.display = None if flow is None else "none"
        self.allocation.layout.display = "none" if flow is None else None
        if flow is not None:
            self.allocation.show(allocation_spec(flow, units=session.units), session.theme)

    def _flow_of(self, result: xr.Dataset | None) -> xr.Dataset | None:
        """While time plays, that of the last snapshot traced."""
        traced = self._flow
        return traced[1] if self.streamlines and traced and traced[0] is result else None

    def _trace(
        self, result: xr.Dataset, year: float, realization: int | None, _: StopSignal
    ) -> None:
        self._flow = (result, trace_flow(result, year=year, realization=realization))
        self.redraw("flow")

    def _pick(self, cell: Cell) -> None:
        if self.view == "landscape":
            self.landscape.move_to(cell)


def _streamline_layers(flow: xr.Dataset, case: Case) -> list[Lines]:
    colours, paths = style.well_colours(case.wells), streamline_paths_m(flow, case)
    edges = Lines([path for each in paths.values() for path in each], "#ffffff", 2.4, 0.5)
    return [edges, *(Lines(each, colours[name]) for name, each in paths.items())]


def _with_cursor(spec: Spec | None, year: float | None) -> Spec | None:
    if spec is None or year is None:
        return spec
    cursor = {"type": "line", "x0": year, "x1": year, "yref": "y domain", "y0": 0, "y1": 1}
    return spec | {"layout": spec["layout"] | {"shapes": [cursor | {"line": {"width": 1}}]}}
