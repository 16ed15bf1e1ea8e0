"""How each well is run and what it flows: Figures 7 and 9 of the paper."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.results import named_results, simulation_in
from workbench.plots import style
from workbench.plots.figure import (
    Spec,
    axis,
    chart,
    legend_entry,
    nested_widths,
    on_panel,
    padded_range,
    panel_grid,
    panel_suffix,
    panel_title,
    steps,
    time_axis,
    to_figure,
)
from workbench.plots.units import Unit, unit_system

if TYPE_CHECKING:
    import plotly.graph_objects as go

_OIL_LINE = {"dash": "dot", "width": 1.5}
_LIMIT_LINE = {"dash": "dash", "width": 1.2}


def plot_schedules(
    result: xr.Dataset | Mapping[str, xr.Dataset], *, units: str = "metric"
) -> go.Figure:
    """Plot each well's bottom-hole pressure (BHP) and rate through time.

    Parameters
    ----------
    result : xarray.Dataset or dict of str to xarray.Dataset
        A result of `simulate`, or of `optimize` for its best plan; or several, under the names to
        show.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        The BHPs on the left. The liquid rates on the right, with oil dotted and the limits dashed.
        Several results get a row each.

    See Also
    --------
    plot_water_cut : The share of water in each producer's rate.
    plot_wells : Where the wells are.

    Examples
    --------
    >>> import workbench as wb
    >>> figure = wb.plot_schedules(wb.simulate("1B"), units="field")
    >>> figure.layout.yaxis.title.text
    'BHP (psi)'
    """
    if isinstance(result, xr.Dataset) or not isinstance(result, Mapping):
        return to_figure(schedules_spec(result, units=units))
    return to_figure(_rows_spec(named_results(result), units))


def _rows_spec(results: dict[str, xr.Dataset], units: str) -> Spec:
    """A row for each result. A well has one entry in the legend, which shows it in every row."""
    traces, notes, listed = [], [], set()
    axes: Spec = {}
    for row, (name, result) in enumerate(results.items()):
        spec = schedules_spec(result, units=units)
        for trace in spec["data"]:
            group = f"{trace['name']} {trace['line'].get('color')}"
            group = "limit" if trace.get("legendgroup") == "limit" else group
            is_listed = trace.get("showlegend", True) and group not in listed
            listed |= {group} if is_listed else set()
            trace = trace | {"legendgroup": group, "showlegend": is_listed}
            traces += on_panel(2 * row + (trace["xaxis"] == "x2"), [trace])
        left, right = panel_suffix(2 * row), panel_suffix(2 * row + 1)
        layout = spec["layout"]
        axes |= {f"xaxis{left}": layout["xaxis"], f"yaxis{left}": layout["yaxis"]}
        axes[f"xaxis{right}"] = layout["xaxis2"] | {"matches": f"x{left}"}
        axes[f"yaxis{right}"] = layout["yaxis2"]
        notes.append(panel_title(2 * row, f"<b>{style.as_text(name, 30)}</b>"))
    return chart(
        traces,
        grid=panel_grid(len(results), 2, ygap=0.3),
        annotations=notes,
        legend={"yref": "container", "y": 1, "yanchor": "top"},
        margin={"t": 52},
        height=60 + 260 * len(results),
        **axes,
    )


def schedules_spec(result: xr.Dataset, *, units: str = "metric", case: Case | None = None) -> Spec:
    """Given the `case` of a fresh result, it is not read back from that, which takes longer."""
    if case is None:
        result, case = simulation_in(result)
    system = unit_system(units)
    pressures = _well_lines(result, case, result["bhp"].values, system.pressure)
    pressures = _with_limits(pressures, [w.bhp_limit_bar for w in case.wells], system.pressure)
    rates = rate_traces(result, case, system.rate)
    return chart(
        on_panel(0, _unlisted(pressures)) + on_panel(1, rates),
        grid=panel_grid(1, 2),
        xaxis=time_axis(case.years),
        xaxis2=time_axis(case.years, matches="x"),
        yaxis=axis(system.pressure.title("BHP"), range=_bhp_range(result, case, system.pressure)),
        yaxis2=axis(system.rate.title("Liquid rate"), rangemode="tozero"),
    )


def rate_traces(result: xr.Dataset, case: Case, unit: Unit) -> list[Spec]:
    liquid = _well_lines(
        result, case, result["oil_rate"].values + result["water_rate"].values, unit
    )
    liquid = _with_limits(liquid, [well.max_rate_m3_day for well in case.wells], unit)
    return liquid + _oil_lines(result, case, unit) + _limit_lines(case, unit)


def _well_lines(result: xr.Dataset, case: Case, metric: Floats, unit: Unit) -> list[Spec]:
    """A line for each well of values [step, well]."""
    time, values, lines = result["time"].values, unit.of(metric), []
    widths = nested_widths(values.T)
    for n, (name, colour) in enumerate(style.well_colours(case.wells).items()):
        look = {"color": colour, "width": widths[n]}
        line = steps(time, values[:, n], style.as_text(name, 24), unit.label, **look)
        lines.append(line | {"legendgroup": str(n), "meta": {"well": name}})
    return lines


def _with_limits(lines: list[Spec], limits: list[float | None], unit: Unit) -> list[Spec]:
    """Each well's line with its own limit, which the app draws while the well is pointed at."""
    for line, limit in zip(lines, limits, strict=True):
        if limit is not None:
            value = float(unit.of(limit))
            amount = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
            label = f"{line['name']} limit {amount} {unit.label}"
            line["meta"]["limits"] = [{"value": value, "label": label}]
    return lines


def _oil_lines(result: xr.Dataset, case: Case, unit: Unit) -> list[Spec]:
    lines = [
        line
        | {"line": line["line"] | _OIL_LINE, "hovertemplate": f"oil of {line['hovertemplate']}"}
        for well, line in zip(
            case.scheduled_wells,
            _well_lines(result, case, result["oil_rate"].values, unit),
            strict=True,
        )
        if not well.is_injector or any(event.kind == "producer" for event in well.events)
    ]
    return _unlisted(lines) + [legend_entry("oil", line=_OIL_LINE)] * bool(lines)


def _limit_lines(case: Case, unit: Unit) -> list[Spec]:
    lines = []
    for limit in sorted({well.max_rate_m3_day for well in case.wells if well.max_rate_m3_day}):
        names = ", ".join(well.name for well in case.wells if well.max_rate_m3_day == limit)
        label = f"{'choke' if case.throttle else 'limit'} of {style.as_text(names, 60)}"
        line = steps([case.years], unit.of([limit]), label, unit.label, **_LIMIT_LINE)
        lines.append(line | {"name": "limit", "legendgroup": "limit", "meta": {"well": ""}})
    return lines[:1] + _unlisted(lines[1:])


def _bhp_range(result: xr.Dataset, case: Case, unit: Unit) -> list[float]:
    """All that the wells may be held at, so that a plan is seen against its bounds."""
    bounds = [bound for well in case.wells for bound in well.bhp_range_bar or ()]
    bounds += [well.bhp_limit_bar for well in case.wells if well.bhp_limit_bar is not None]
    values = np.append(result["bhp"].values, bounds)
    return padded_range(unit.of(values[np.isfinite(values)] if np.isfinite(values).any() else [0]))


def _unlisted(lines: list[Spec]) -> list[Spec]:
    return [line | {"showlegend": False} for line in lines]
