"""What the layouts' maps show: the rock, the water at one time, or its difference from the base."""

from functools import cached_property

import numpy as np

from workbench.model.arrays import Floats
from workbench.plots import style
from workbench.plots.maps.flood import flood_maps, saturation_colouring
from workbench.plots.maps.parts import Colouring, permeability_colouring
from workbench.plots.maps.plan_view import column_outlines_m, column_values
from workbench.plots.units import unit_system
from workbench.widgets.components.map_wall import Shade
from workbench.widgets.panels.compare.standings import Standings

Shades = dict[str, Shade]


class Shading:
    def __init__(self, standings: Standings) -> None:
        self._kept, self._cases, self._base = standings.kept, standings.cases, standings.base

    @cached_property
    def years(self) -> Floats:
        """The times on the slider, which are the snapshots of the longest plan."""
        times = (self._kept[name]["snapshot"].values for name in self._floods)
        return max(times, key=lambda each: (each[-1], each.size), default=np.zeros(1))

    def of(self, view: str, year: float) -> tuple[Shades, Colouring]:
        cases = self._cases
        if view == "permeability":
            rock = {n: Shade(column_values(c.field, c.field.permx_md)) for n, c in cases.items()}
            return rock, permeability_colouring(*{case.field for case in cases.values()})
        if view == "water_saturation":
            water = {name: self._water(name, year) for name in cases}
            return water, saturation_colouring(*cases.values())
        water_scale = saturation_colouring(*cases.values())
        reach = water_scale.high - water_scale.low  # the same at every time
        scale = Colouring(
            "Water less the base's", "fraction", style.DIFFERENCE_SCALE, -reach, reach
        )
        return {name: self._difference(name, year) for name in cases}, scale

    @cached_property
    def _floods(self) -> dict[str, Floats]:
        """Each column's saturation, as [snapshot, j, i]."""
        metric = unit_system("metric")
        return {
            name: flood_maps(result, self._cases[name], "water_saturation", None, metric).values
            for name, result in self._kept.items()
            if "water_saturation" in result
        }

    def _water(self, name: str, year: float) -> Shade:
        """Linear in time between a layout's own snapshots."""
        if name not in self._floods:
            return Shade(None, "no saturations")
        maps, years = self._floods[name], self._kept[name]["snapshot"].values
        place = float(np.interp(year, years, np.arange(len(years))))
        before, share = int(place), place % 1
        values = (1 - share) * maps[before] + share * maps[min(before + 1, len(years) - 1)]
        return Shade(values, f"ends in year {years[-1]:.4g}" if year > years[-1] + 1e-6 else "")

    def _difference(self, name: str, year: float) -> Shade:
        grids = [column_outlines_m(self._cases[each].field) for each in (name, self._base)]
        if not np.array_equal(grids[0], grids[1]):
            return Shade(None, "another grid")
        ours, base = self._water(name, year), self._water(self._base, year)
        if ours.values is None or base.values is None or ours.remark or base.remark:
            return Shade(None, ours.remark or f"base: {base.remark}")
        return Shade(ours.values - base.values)
