"""When a well stops paying, and when the money comes in."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.results import closing_years, production_in, simulation_in
from workbench.model.economics import break_even_water_cuts
from workbench.model.valuation import cash_flow_usd
from workbench.plots import style
from workbench.plots.figure import Spec, axis, chart, steps, time_axis, to_figure
from workbench.plots.units import money_unit

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

_CASH_COLOURS = {
    "oil": style.OIL,
    "gas": "#e69f00",
    "disposal": style.WATER,
    "injection": "#56b4e9",
    "operating": "#999999",
    "drilling": style.WARNING,
}
_ALWAYS_SHOWN = ("oil", "disposal", "injection")
_MOST_BARS = 40


class CashFlow(NamedTuple):
    edges_years: Floats
    usd: dict[str, Floats]  # discounted, between each two edges; costs are negative


def plot_water_cut(result: xr.Dataset) -> go.Figure:
    """Plot each producer's water cut through time.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or of `optimize` for its best plan.

    Returns
    -------
    plotly.graph_objects.Figure
        In percent, with a dashed line past which a producer costs more than it earns.

    See Also
    --------
    Economics.break_even_water_cut : Where that line lies.
    plot_schedules : The rates themselves.

    Examples
    --------
    >>> import workbench as wb
    >>> figure = wb.plot_water_cut(wb.simulate("1B"))
    >>> [line.name for line in figure.data]
    ['P1', 'break-even']
    """
    return to_figure(water_cut_spec(result))


def plot_cash_flow(result: xr.Dataset) -> go.Figure:
    """Plot the discounted income and costs through time.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or of `optimize` for its best plan.

    Returns
    -------
    plotly.graph_objects.Figure
        Bars in US dollars, and their running total, which ends at the NPV.

    See Also
    --------
    Economics : The prices and the discount rate.

    Examples
    --------
    >>> import workbench as wb
    >>> figure = wb.plot_cash_flow(wb.simulate("1B"))
    >>> [trace.name for trace in figure.data]
    ['oil', 'disposal', 'injection', 'NPV']
    """
    return to_figure(cash_flow_spec(result))


def water_cut_spec(result: xr.Dataset) -> Spec:
    result, case = simulation_in(result)
    colours, (time, oil, water, *_) = style.well_colours(case.wells), production_in(result, case)
    liquid = oil + water
    percent = 100 * (water / np.where(liquid > 1e-9 * liquid.max(), liquid, np.nan))
    traces = [
        steps(time, percent[:, n], style.as_text(w.name, 24), "%", color=colours[w.name])
        for n, w in enumerate(case.wells)
        if not w.is_injector or liquid[:, n].any()
    ]
    starts = np.arange(case.years)
    limits = 100 * break_even_water_cuts(case.economics, starts, case.fluid.solution_gas_m3_m3)
    is_new, limit = np.diff(limits, prepend=np.inf) != 0, float(limits[0])
    ends = np.append(starts[is_new][1:], case.years)
    line = steps(ends, limits[is_new], "break-even", "%", dash="dash", width=1.2)
    label = {"text": f"break-even, {limit:.0f}%", "x": 0, "y": limit, "xanchor": "left"}
    label |= {"yanchor": "bottom" if limit < 85 else "top", "font": {"size": 11}}
    return chart(
        [*traces, line | {"showlegend": False}],
        annotations=[label],
        xaxis=time_axis(case.years),
        yaxis=axis("Water cut (%)", range=[-2, 102]),
    )


def cash_flow(result: xr.Dataset, case: Case) -> CashFlow:
    time = result["time"].values
    usd = cash_flow_usd(case, production_in(result, case), closing_years(result))
    usd = {name: each for name, each in usd.items() if each.any() or name in _ALWAYS_SHOWN}
    per_year = round(len(time) / case.years) if case.years >= 4 else 1
    starts = np.arange(0, len(time), max(per_year, -(-len(time) // _MOST_BARS)))
    edges = np.append(np.append(0.0, time)[starts], time[-1])
    return CashFlow(edges, {name: np.add.reduceat(each, starts) for name, each in usd.items()})


def cash_flow_spec(result: xr.Dataset) -> Spec:
    result, case = simulation_in(result)
    edges, usd = cash_flow(result, case)
    total = np.append(0.0, np.sum(list(usd.values()), axis=0).cumsum())
    money = money_unit(np.concatenate([total, *usd.values()]))
    hover = f"%{{y:,.4~r}} {money.label}"
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": (edges[1:] + edges[:-1]) / 2,
            "y": money.of(values),
            "width": 0.8 * np.diff(edges),
            "marker": {"color": _CASH_COLOURS[name], "line": {"width": 0}},
            "hovertemplate": hover,
        }
        for name, values in usd.items()
    ]
    running = {"type": "scatter", "mode": "lines", "name": "NPV", "hovertemplate": hover}
    parts = money.of(list(usd.values()))
    stacks = np.append(parts.clip(min=0).sum(axis=0), parts.clip(max=0).sum(axis=0))
    left, right = _ranges_with_one_zero(stacks, money.of(total))
    beside = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
    return chart(
        [*bars, running | {"x": edges, "y": money.of(total), "yaxis": "y2"}],
        barmode="relative",
        legend={"traceorder": "normal"},
        xaxis=time_axis(case.years),
        yaxis=axis(money.title("Cash"), range=left, zeroline=True, nticks=6),
        yaxis2=axis(money.title("NPV"), range=right, nticks=6, **beside),
    )


def price_sweep_spec(sweep: pd.DataFrame) -> Spec:
    """From `price_sweep`."""
    money, names = money_unit(sweep), ("plan", "do nothing", "reactive")
    lines = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": sweep.index.to_numpy(),
            "y": money.of(sweep[column]),
            "line": {"color": style.run_colour(n), "width": 2, "dash": "dash" if n else "solid"},
            "hovertemplate": f"{name}: %{{y:,.4~r}} {money.label} at $%{{x}}/bbl<extra></extra>",
        }
        for n, (name, column) in enumerate(zip(names, sweep, strict=True))
    ]
    npv_axis = axis(money.title("NPV"), zeroline=True)
    return chart(lines, xaxis=axis("Oil price (USD/bbl)"), yaxis=npv_axis)


def _ranges_with_one_zero(*series: Floats) -> list[list[float]]:
    sizes = [float(abs(values).max()) or 1.0 for values in series]
    relative = np.concatenate([values / size for values, size in zip(series, sizes, strict=True)])
    low, high = min(relative.min(), 0) - 0.03, max(relative.max(), 0) + 0.05
    return [[float(low * size), float(high * size)] for size in sizes]
