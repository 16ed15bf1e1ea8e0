"""How each well is run and what it flows: Figures 7 and 9 of the study."""

from __future__ import annotations

from typing import TYPE_CHECKING

import xarray as xr

from workbench.model.case import Case
from workbench.model.results import simulated_case
from workbench.plots import style
from workbench.plots.figure import (
    CHART_HEIGHT_PX,
    Spec,
    axis,
    chart,
    legend_entry,
    on_panel,
    panel_grid,
    steps,
    time_axis,
    to_figure,
)
from workbench.plots.units import Unit, unit_system

if TYPE_CHECKING:
    import plotly.graph_objects as go

_OIL_LINE = {"dash": "dot", "width": 1.5}
_LIMIT_LINE = {"dash": "dash", "width": 1.2}


def plot_schedules(result: xr.Dataset, *, units: str = "metric") -> go.Figure:
    """Left, each well's BHP. Right, its liquid rate, with oil dotted and the limits dashed."""
    return to_figure(schedules_spec(result, units=units))


def schedules_spec(result: xr.Dataset, *, units: str = "metric", stacked: bool = False) -> Spec:
    case, system = simulated_case(result), unit_system(units)
    pressures, rates = (
        _bhp_traces(result, case, system.pressure),
        rate_traces(result, case, system.rate),
    )
    shown = [trace | {"showlegend": False} for trace in pressures]
    return chart(
        on_panel(0, shown) + on_panel(1, rates),
        grid=panel_grid(2, 1, ygap=0.26) if stacked else panel_grid(1, 2),
        xaxis=time_axis(case.years),
        xaxis2=time_axis(case.years, matches="x"),
        yaxis=axis(system.pressure.title("BHP")),
        yaxis2=axis(system.rate.title("Liquid rate"), rangemode="tozero"),
        height=CHART_HEIGHT_PX + 140 * stacked,
    )


def rate_traces(result: xr.Dataset, case: Case, unit: Unit) -> list[Spec]:
    time, oil, water = result["time"].values, result["oil_rate"].values, result["water_rate"].values
    colours, traces = style.well_colours(well.name for well in case.wells), []
    for n, well in enumerate(case.wells):
        name, colour, group = (
            style.as_text(well.name, 24),
            colours[well.name],
            {"legendgroup": str(n)},
        )
        liquid = unit.of(oil[:, n] + water[:, n])
        traces.append(
            steps(time, liquid, name, unit.label, color=colour, **_weight(case, n)) | group
        )
        if not well.is_injector:
            dotted = steps(
                time, unit.of(oil[:, n]), f"{name} oil", unit.label, color=colour, **_OIL_LINE
            )
            traces.append(dotted | group | {"showlegend": False})
    if not all(well.is_injector for well in case.wells):
        traces.append(legend_entry("oil alone", line=_OIL_LINE))
    limits = sorted({well.max_rate_m3_day for well in case.wells if well.max_rate_m3_day})
    for limit in limits:
        names = ", ".join(well.name for well in case.wells if well.max_rate_m3_day == limit)
        label = f"limit of {style.as_text(names, 60)}"
        line = steps([case.years], unit.of([limit]), label, unit.label, **_LIMIT_LINE)
        traces.append(
            line | {"name": "limit", "legendgroup": "limit", "showlegend": limit == limits[0]}
        )
    return traces


def _bhp_traces(result: xr.Dataset, case: Case, unit: Unit) -> list[Spec]:
    time, bhp = result["time"].values, unit.of(result["bhp"].values)
    colours = style.well_colours(well.name for well in case.wells)
    return [
        steps(
            time, bhp[:, n], style.as_text(name, 24), unit.label, color=colour, **_weight(case, n)
        )
        | {"legendgroup": str(n)}
        for n, (name, colour) in enumerate(colours.items())
    ]


def _weight(case: Case, number: int) -> Spec:
    """A lone injector's rate equals a lone producer's, so the line beneath is the wider."""
    return {"width": 4 if len(case.wells) == 2 and number == 0 else 2}
