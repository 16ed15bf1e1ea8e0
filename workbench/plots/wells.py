"""A plan's wells on the permeability map: Figures 6 and 8 of the study."""

from __future__ import annotations

from typing import TYPE_CHECKING

import xarray as xr

from workbench.model.datasets.results import simulation_in
from workbench.plots.field import field_spec
from workbench.plots.figure import Spec, to_figure
from workbench.plots.units import format_money

if TYPE_CHECKING:
    import plotly.graph_objects as go


def plot_wells(result: xr.Dataset, *, layer: int | None = None, units: str = "metric") -> go.Figure:
    """The wells of a simulation, or a run's best wells, on the map, with the NPV in the title.

    Injectors are crosses and producers discs. `layer` is as in `plot_field`.
    """
    return to_figure(wells_spec(result, layer=layer, units=units))


def wells_spec(result: xr.Dataset, *, layer: int | None = None, units: str = "metric") -> Spec:
    result, case = simulation_in(result)
    return field_spec(case, layer=layer, units=units, title=npv_caption(result))


def npv_caption(result: xr.Dataset) -> str:
    verdict = "" if result["feasible"] else ", infeasible"
    name = "Mean NPV" if "realization_npv_usd" in result else "NPV"
    return f"{name} {format_money(float(result['npv_usd']))}{verdict}"
