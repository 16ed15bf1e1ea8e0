"""A plan's wells on the permeability map: Figures 6 and 8 of the paper."""

from __future__ import annotations

from typing import TYPE_CHECKING

import xarray as xr

from workbench.model.datasets.results import simulation_in
from workbench.plots.figure import Spec, to_figure
from workbench.plots.maps.field import field_spec
from workbench.plots.units import format_money

if TYPE_CHECKING:
    import plotly.graph_objects as go


def plot_wells(result: xr.Dataset, *, layer: int | None = None, units: str = "metric") -> go.Figure:
    """Plot a plan's wells on the permeability map, with its NPV in the title.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or of `optimize` for its best plan.
    layer : int, optional
        The layer to show, counted from 1. By default it is each column's mean, weighted by
        thickness.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        The map. Injectors are crosses, and producers are discs.

    See Also
    --------
    plot_field : The map of a case that has not been simulated.
    plot_schedules : How the wells are run.

    Examples
    --------
    >>> import workbench as wb
    >>> figure = wb.plot_wells(wb.simulate("1A"))
    >>> figure.layout.title.text.startswith("NPV $")
    True
    """
    return to_figure(wells_spec(result, layer=layer, units=units))


def wells_spec(result: xr.Dataset, *, layer: int | None = None, units: str = "metric") -> Spec:
    result, case = simulation_in(result)
    return field_spec(case, layer=layer, units=units, title=npv_caption(result))


def npv_caption(result: xr.Dataset) -> str:
    verdict = "" if result["feasible"] else ", infeasible"
    name = "Mean NPV" if "realization_npv_usd" in result else "NPV"
    return f"{name} {format_money(float(result['npv_usd']))}{verdict}"
