"""How each layout's NPV is spread over the realisations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from workbench.model.datasets.results import (
    named_results,
    realization_values,
    simulated_case,
    simulation_in,
)
from workbench.model.valuation import EXCEEDANCE_PERCENT, percentiles
from workbench.plots import style
from workbench.plots.figure import Spec, axis, chart, to_figure
from workbench.plots.units import money_magnitude, money_unit

if TYPE_CHECKING:
    import plotly.graph_objects as go


def plot_risk(results: xr.Dataset | Mapping[str, xr.Dataset]) -> go.Figure:
    """Plot the chance of exceeding each NPV, over the realisations of a field.

    Parameters
    ----------
    results : xarray.Dataset or dict of str to xarray.Dataset
        A result of `simulate` or `optimize`, or several under the names to show.

    Returns
    -------
    plotly.graph_objects.Figure
        A line for each plan, which crosses the grid at P90, P50 and P10. Each mark is a
        realisation, hollow if the plan breaks a limit in it.

    See Also
    --------
    compare_layouts : The percentiles in numbers.
    load_field : Loads realisations.

    Examples
    --------
    >>> import workbench as wb
    >>> fields = [wb.generate_field(seed=seed) for seed in range(3)]
    >>> case = wb.load_case("1A").with_field(fields[0].replace(realizations=fields))
    >>> figure = wb.plot_risk(wb.simulate(case))
    >>> len(figure.data[0].x)
    3
    """
    return to_figure(risk_spec(results))


def risk_spec(results: xr.Dataset | Mapping[str, xr.Dataset]) -> Spec:
    if isinstance(results, xr.Dataset):
        results = {simulation_in(results)[1].name: results}
    results = named_results(results)
    for result in results.values():
        simulated_case(result)
    npvs = [realization_values(result, "npv_usd") for result in results.values()]
    money, traces = money_unit(np.concatenate(npvs)), []
    for n, ((name, result), npv_usd) in enumerate(zip(results.items(), npvs, strict=True)):
        order = npv_usd.argsort() if npv_usd.size > 1 else np.zeros(2, dtype=int)
        feasible, colour = realization_values(result, "feasible")[order], style.run_colour(n)
        label = style.as_text(name, 30)
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "name": label,
                "x": money.of(npv_usd[order]),
                "y": np.linspace(100, 0, order.size),
                "customdata": (order + 1).astype(np.int32),
                "line": {"color": colour, "width": 2},
                "marker": {
                    "color": colour,
                    "size": 8,
                    "symbol": np.where(feasible, "circle", "circle-open").tolist(),
                },
                "hovertemplate": f"{label}: %{{x:,.4~r}} {money.label}<br>"
                "realisation %{customdata}<extra></extra>",
            }
        )
    ticks = {"tickvals": EXCEEDANCE_PERCENT, "ticktext": [f"P{p}" for p in EXCEEDANCE_PERCENT]}
    return chart(
        traces,
        xaxis=axis(money.title("NPV")),
        yaxis=axis("Chance of more (%)", range=[-4, 104], **ticks),
    )


def percentiles_caption(result: xr.Dataset) -> str:
    """In the millions or billions of the mean NPV, beneath which it stands."""
    npv_usd = realization_values(result, "npv_usd")
    size, _ = money_magnitude(npv_usd.mean())
    values = percentiles(npv_usd) / size
    decimals = max(0, 3 - len(str(int(abs(values).max()))))
    pairs = zip(EXCEEDANCE_PERCENT, values, strict=True)
    return " \N{MIDDLE DOT} ".join(f"P{p} {value:,.{decimals}f}" for p, value in pairs)
