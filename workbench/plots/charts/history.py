"""Observed rates beside simulated ones, and the forecast that follows them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.results import production_in, simulation_in
from workbench.model.schedule.observations import observations_of
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import is_sequence, show, suggestion
from workbench.plots import style
from workbench.plots.figure import (
    TIME_TITLE,
    Spec,
    axis,
    chart,
    legend_entry,
    on_panel,
    panel_grid,
    panel_suffix,
    to_figure,
)
from workbench.plots.units import Unit, unit_system

if TYPE_CHECKING:
    import plotly.graph_objects as go

_PANELS = {
    "history_oil_rate": "Oil rate",
    "history_water_production_rate": "Produced water",
    "history_water_injection_rate": "Injected water",
}
_FIELD_COLOURS = (style.OIL, style.WATER, style.WELL_COLOURS["injector"][2])
_DOT = {"symbol": "circle-open", "size": 5}
_FEWEST_DOTS = 24  # over the whole time axis, for a rate that was measured as constant


def plot_history(
    result: xr.Dataset, wells: str | Sequence[str] | None = None, *, units: str = "metric"
) -> go.Figure:
    """Plot the observed rates beside the simulated ones, and then the plan's forecast.

    The observed rates are those of a deck's WCONHIST and WCONINJH, or of any `WellEvent`. If the
    case plans from a later `start_date`, its history comes first and the plan's time is shaded.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or of `optimize` for its best plan.
    wells : str or list of str, optional
        The wells to show, each in its own colour. By default, the field's totals.
    units : {"metric", "field"}, default "metric"
        Whether to show m3/day or bbl/day.

    Returns
    -------
    plotly.graph_objects.Figure
        A panel each for oil, produced water and injected water, where there is any. Lines are
        simulated means over the report steps, and dots are observed. The time axis has calendar
        dates if the case has a `start_date`. A history that a restart file has replaced has no
        lines, and a total has no dot while a flowing well lacks a measurement.

    Raises
    ------
    InputError
        If `result` is not a whole result, or a well is in neither its plan nor its history.

    See Also
    --------
    plot_schedules : The plan's pressures and rates.
    WellEvent : Holds the observed rates.

    Examples
    --------
    >>> import workbench as wb
    >>> measured = [wb.WellEvent(year=0, observed_oil_m3_day=500), wb.WellEvent(year=2)]
    >>> result = wb.simulate(wb.load_case("1A").with_well("P1", events=measured))
    >>> wb.plot_history(result, "P1").layout.yaxis.title.text
    'Oil rate (m³/day)'
    """
    return to_figure(history_spec(result, wells, units=units))


def has_history(case: Case) -> bool:
    """Whether the figure would show more than the plan's own rates."""
    return case.history is not None or not np.isnan(observations_of(case).rates).all()


def history_spec(
    result: xr.Dataset,
    wells: str | Sequence[str] | None = None,
    *,
    units: str = "metric",
    case: Case | None = None,
) -> Spec:
    """Given the `case` of a fresh result, it is not read back from that, which takes longer."""
    if case is None:
        result, case = simulation_in(result)
    unit, seen = unit_system(units).rate, observations_of(case)
    edges, ours = _simulated(result, case, seen.names)
    span = (-case.history.years if case.history else 0.0), case.years
    dot_years, dot_interval = _dots(seen.edges, (span[1] - span[0]) / _FEWEST_DOTS)
    series = [("Field", _FIELD_COLOURS, ours.sum(axis=2), seen.field_rates)]
    if wells is not None:
        colours = style.well_colours([*(case.history.wells if case.history else ()), *case.wells])
        series = [
            (name, (colours[name],) * 3, ours[..., n], seen.rates[..., n])
            for name, n in _places(wells, seen.names).items()
        ]

    panels: dict[str, list[Spec]] = {}
    for kind, title in enumerate(_PANELS.values()):
        for name, colour, simulated, observed in series:
            measured = observed[kind, dot_interval]
            if simulated[kind].any() or np.nan_to_num(measured).any():
                line = _line(case, edges, simulated[kind], name, unit, colour[kind])
                dots = _markers(case, dot_years, measured, name, unit, colour[kind])
                panels.setdefault(title, []).extend([line, *dots])
    panels = panels or {"Oil rate": []}

    traces = [each for n, panel in enumerate(panels.values()) for each in on_panel(n, panel)]
    has_dots = any(trace["mode"] == "markers" for trace in traces)
    if wells is not None:
        traces = [trace | {"legendgroup": trace["name"]} for trace in traces]
        for trace in {trace["name"]: trace for trace in traces if "line" in trace}.values():
            trace["showlegend"] = True
    traces.append(legend_entry("simulated", line={"color": style.MUTED}))
    traces += [legend_entry("observed", marker=_DOT | {"color": style.MUTED})] * has_dots
    return chart(traces, **_layout(case, list(panels), span, unit))


def _places(wells: object, names: list[str]) -> dict[str, int]:
    chosen: Any = [wells] if isinstance(wells, str) else wells
    if not is_sequence(chosen) or not len(chosen):
        raise InputError(f"wells = {show(wells)}: must be a well's name, or a list of names")
    for name in chosen:
        if name not in names:
            raise InputError(f"there is no well {show(name)}; {suggestion(name, names)}")
    return {name: names.index(name) for name in chosen}


def _simulated(result: xr.Dataset, case: Case, names: list[str]) -> tuple[Floats, Floats]:
    """The report steps' edges in years, and the rates as [kind of rate, report step, well]."""
    years, oil, produced, injected, _ = production_in(result, case)
    rates = np.zeros((3, years.size, len(names)))
    rates[..., [names.index(well.name) for well in case.wells]] = oil, produced, injected
    if case.history is None or "history_oil_rate" not in result:
        return np.append(0.0, years), rates
    past = result[list(_PANELS)].reindex(history_well=names, fill_value=0.0)
    edges = np.concatenate(([-case.history.years], past["history_time"].values, years))
    return edges, np.concatenate(([past[name].values for name in _PANELS], rates), axis=1)


def _dots(edges: Floats, longest_years: float) -> tuple[Floats, np.ndarray]:
    """The time of each dot and its interval. A long interval has several."""
    counts = np.ceil(np.diff(edges) / longest_years).astype(int)
    places = np.interp(np.arange(counts.sum()) + 0.5, np.append(0, counts.cumsum()), edges)
    return places, np.repeat(np.arange(counts.size), counts)


def _line(case: Case, edges: Floats, rates: Floats, name: str, unit: Unit, colour: str) -> Spec:
    trace = _trace(case, edges, np.append(rates[:1], rates), name, "simulated", unit)
    return trace | {"mode": "lines", "line": {"shape": "vh", "width": 2, "color": colour}}


def _markers(
    case: Case, years: Floats, rates: Floats, name: str, unit: Unit, colour: str
) -> list[Spec]:
    known = ~np.isnan(rates)
    trace = _trace(case, years[known], rates[known], name, "observed", unit)
    return [trace | {"mode": "markers", "marker": _DOT | {"color": colour}}] * bool(known.any())


def _trace(case: Case, years: Floats, rates: Floats, name: str, source: str, unit: Unit) -> Spec:
    label = style.as_text(name, 24)
    when = "%{x|%e %b %Y}" if case.start_date else "year %{x:.2f}"
    return {
        "type": "scatter",
        "name": label,
        "x": _times(case, years),
        "y": unit.of(rates),
        "showlegend": False,
        "hovertemplate": f"{label}, {source}: %{{y:,.4~r}} {unit.label}<br>{when}<extra></extra>",
    }


def _times(case: Case, years: Floats | Sequence[float]) -> list[Any]:
    """Dates if the case has one for its start, or else the years themselves."""
    if case.start_date is None:
        return [float(year) for year in years]
    days = np.round(np.multiply(years, DAYS_PER_YEAR)).astype("timedelta64[D]")
    return [str(date) for date in np.datetime64(case.start_date) + days]


def _layout(case: Case, titles: list[str], span: tuple[float, float], unit: Unit) -> Spec:
    layout: Spec = {"grid": panel_grid(1, len(titles)), "shapes": [], "annotations": []}
    begin, today, end = _times(case, [span[0], 0.0, span[1]])
    time = axis("Date", type="date") if case.start_date else axis(TIME_TITLE)
    for n, title in enumerate(titles):
        suffix = panel_suffix(n)
        layout[f"xaxis{suffix}"] = time | {"range": [begin, end]} | ({"matches": "x"} if n else {})
        layout[f"yaxis{suffix}"] = axis(unit.title(title), rangemode="tozero")
        if case.history is not None:
            on = {"xref": f"x{suffix}", "yref": f"y{suffix} domain"}
            shade = {"type": "rect", "x0": today, "x1": end, "y0": 0, "y1": 1, "layer": "below"}
            shade |= {"fillcolor": style.translucent(style.MUTED, 0.12), "line": {"width": 0}}
            label = {"text": "forecast", "x": end, "y": 1, "xanchor": "right", "yanchor": "bottom"}
            layout["shapes"].append(on | shade)
            layout["annotations"].append(on | label | {"font": {"color": style.MUTED}})
    return layout | {"legend": {"y": 1.07}}
