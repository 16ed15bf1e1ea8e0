"""A run step by step: the plans tried, on the map and as schedules, and the place on the curve."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from workbench.model.arrays import Floats, Ints
from workbench.model.datasets import case_from_dataset
from workbench.model.validation import Range
from workbench.plots import maps, style
from workbench.plots.convergence import convergence_spec
from workbench.plots.figure import (
    Spec,
    animated,
    axis,
    legend_entry,
    on_panel,
    time_axis,
    to_figure,
)
from workbench.plots.plan_view import column_centres_m, column_values, extent_m
from workbench.plots.replay_steps import Step, replay_steps
from workbench.plots.units import format_money, money_unit, unit_system

if TYPE_CHECKING:
    import plotly.graph_objects as go

_GREYS = ("#9097a1", "#ffffff")  # quiet, so that the wells' colours stand out
_MOST_FRAMES = 150
_MOST_SCHEDULES = 60


def plot_replay(
    run: xr.Dataset, *, simulation: int | None = None, units: str = "metric"
) -> go.Figure:
    """The step of a run that holds a `simulation`, counted from 1, or else all of it as a film.

    Small marks are the wells of each particle or polled plan, hollow if the plan is infeasible;
    large ones are the best plan so far. A long film shows 150 of the steps.
    """
    replay = Replay(run, units)
    if simulation is not None:
        Range(1, replay.steps[-1].end, whole=True).check("simulation", simulation)
        return to_figure(replay.spec(next(s for s in replay.steps if s.end >= simulation)))
    count = len(replay.steps)
    shown = [
        replay.steps[n]
        for n in np.unique(np.linspace(0, count - 1, _MOST_FRAMES).round().astype(int))
    ]
    spec = replay.spec(shown[0])
    spec["layout"]["title"] = {"text": ""}
    frames = [replay.moving_traces(step) for step in shown]
    first = len(spec["data"]) - len(frames[0])
    return to_figure(
        animated(spec, frames, [replay.caption(s) for s in shown], "", 0, first_trace=first)
    )


class Replay:
    """Holds what every step shares, so that drawing one is quick."""

    def __init__(self, run: xr.Dataset, units: str = "metric") -> None:
        self.steps = replay_steps(run)
        self._case, self._system = case_from_dataset(run), unit_system(units)
        self._curve = convergence_spec(run)
        self._best_usd = run["best_npv_usd"].values
        self._money = money_unit(self._best_usd)
        self._is_feasible = run["trial_status"].values == "feasible"
        i, j = run["trial_well_i"].values - 1, run["trial_well_j"].values - 1
        self._places = self._system.length.of(column_centres_m(self._case.field)[j, i])
        self._colours = list(style.well_colours(well.name for well in self._case.wells).values())

        # One axis holds one unit: BHPs, unless only rates are optimised.
        controlled = [well for well in self._case.wells if well.control_range] or self._case.wells
        by_rate = all(well.is_rate_controlled for well in controlled)
        unit = self._system.rate if by_rate else self._system.pressure
        self._control_title = unit.title("Rate" if by_rate else "BHP")
        self._schedules = unit.of(run["trial_rate_m3_day" if by_rate else "trial_bhp_bar"].values)
        self._scheduled = [
            n
            for n, well in enumerate(self._case.wells)
            if well in controlled and well.is_rate_controlled == by_rate
        ]

    def caption(self, step: Step) -> str:
        number = f" {step.iteration}" if step.iteration else ""
        best = format_money(self._best_usd[step.end - 1])
        return f"{style.as_text(step.phase.capitalize())}{number}: best {best}"

    def spec(self, step: Step) -> Spec:
        field, length = self._case.field, self._system.length
        colouring = maps.permeability_colouring(field)._replace(scale=_GREYS)
        rock = maps.column_traces(field, column_values(field, field.permx_md), colouring, length)
        curve, *phases = self._curve["data"]
        curve = curve | {"line": {"shape": "hv", "width": 2}, "showlegend": False}
        wells = [
            legend_entry(
                style.as_text(well.name, 16), marker={"color": colour, "symbol": symbol, "size": 10}
            )
            for well, colour, symbol in zip(
                self._case.wells, self._colours, maps.well_symbols(self._case), strict=True
            )
        ]
        layout = maps.map_axes(extent_m(field), length) | self._chart_axes()
        layout["xaxis"] |= {"domain": [0, 0.42], "constraintoward": "right"}
        layout |= {
            "coloraxis": colouring.colour_axis(),
            "shapes": [
                s | {"xref": "x2", "yref": "y2 domain"} for s in self._curve["layout"]["shapes"]
            ],
            "legend": {"x": 1, "xanchor": "right"},
            "title": {"text": self.caption(step)},
            "margin": {"t": 38},
            "height": maps.MAP_HEIGHT_PX,
            "showlegend": True,
        }
        layout["coloraxis"]["colorbar"] |= {"x": 0.425}
        data = [*rock, *wells, *on_panel(1, [curve, *phases]), *self.moving_traces(step)]
        return {"data": data, "layout": layout}

    def moving_traces(self, step: Step) -> list[Spec]:
        """As many in every step, so that a film can swap them."""
        best = np.array([] if step.best is None else [step.best], dtype=int)
        on_map, tried, chosen = [], [], []
        for n, (colour, symbol) in enumerate(
            zip(self._colours, maps.well_symbols(self._case), strict=True)
        ):
            here, origins = self._places[step.trials, n], self._places[step.origins, n]
            tails = origins if step.is_poll else here + 0.3 * (origins - here)
            symbols = np.where(self._is_feasible[step.trials], symbol, f"{symbol}-open").tolist()
            on_map += [
                maps.lines(
                    np.stack((tails, here), axis=1), color=style.translucent(colour, 0.6), width=1.2
                ),
                maps.dots(here, color=colour, symbol=symbols, size=7),
            ]
            edge = {"color": "#ffffff", "width": 1.5}
            # A poll moves a well by one cell, which a solid mark would hide.
            look = (
                {"symbol": "circle-open", "size": 26, "line": {"width": 2}}
                if step.is_poll
                else {"symbol": symbol, "size": 15, "line": edge}
            )
            on_map.append(maps.dots(self._places[best, n], color=colour, **look))
            if n in self._scheduled:
                some = step.trials[:: -(-len(step.trials) // _MOST_SCHEDULES)]
                tried.append(
                    maps.lines(
                        self._stairs(some, n), color=style.translucent(colour, 0.25), width=1
                    )
                )
                chosen.append(maps.lines(self._stairs(best, n), color=colour, width=3))
        now = np.array([[step.end, float(self._money.of(self._best_usd[step.end - 1]))]])
        cursor = maps.dots(now, color=style.WARNING, size=11)
        unclipped = [trace | {"cliponaxis": False} for trace in (*on_map, cursor)]
        return [*unclipped[:-1], *on_panel(1, unclipped[-1:]), *on_panel(2, tried + chosen)]

    def _stairs(self, trials: Ints, well: int) -> Floats:
        heights = self._schedules[trials, well].repeat(2, axis=1)
        years = np.linspace(0, self._case.years, self._case.periods + 1).repeat(2)[1:-1]
        return np.stack(np.broadcast_arrays(years, heights), axis=-1)

    def _chart_axes(self) -> Spec:
        shown = self._schedules[:, self._scheduled]
        low, high = float(shown.min()), float(shown.max())
        margin, right, curve = 0.05 * (high - low) or 1, {"domain": [0.6, 1]}, self._curve["layout"]
        return {
            "xaxis2": curve["xaxis"] | right | {"anchor": "y2"},
            "yaxis2": curve["yaxis"] | {"domain": [0.55, 1], "anchor": "x2"},
            "xaxis3": time_axis(self._case.years, anchor="y3", **right),
            "yaxis3": axis(
                self._control_title,
                domain=[0, 0.38],
                anchor="x3",
                range=[low - margin, high + margin],
            ),
        }
