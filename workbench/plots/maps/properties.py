"""The properties that the app's map can show, for each cell and for each column."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr

from workbench.model.arrays import Floats, read_only
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.plots import style
from workbench.plots.maps.flood import saturation_colouring
from workbench.plots.maps.parts import Colouring, permeability_colouring
from workbench.plots.maps.plan_view import column_areas_m2, column_values
from workbench.plots.units import Units

ROCK_PROPERTIES = {"permeability": "Permeability", "porosity": "Porosity", "depth": "Depth"}
FLOOD_PROPERTIES = {
    "remaining_oil": "Remaining oil",
    "water_saturation": "Water saturation",
    "pressure": "Pressure",
}
PROPERTIES = ROCK_PROPERTIES | FLOOD_PROPERTIES

_MOST_SAMPLES = 50_000  # that the ends of a colour scale are taken from


class Coloured(NamedTuple):
    values: Floats
    colouring: Colouring


class PropertyView(NamedTuple):
    """A colouring holds for all times, so that the colours can be compared as time plays."""

    columns: Coloured  # [j, i]
    cells: Coloured  # [k, j, i]
    summary: str  # how the layers of a column are made into one value

    def coloured_like(self, other: "PropertyView") -> "PropertyView":
        """On the other's scales, if it is of the same quantity and unit."""
        if self.columns.colouring[:2] != other.columns.colouring[:2]:
            return self
        return self._replace(
            columns=Coloured(self.columns.values, other.columns.colouring),
            cells=Coloured(self.cells.values, other.cells.colouring),
        )


def rock_view(
    name: str, field: Field, realization: int | None, layer: int | None, system: Units
) -> PropertyView:
    """One of ROCK_PROPERTIES. The realisation and the layer count from 1."""
    rock = field.realizations[realization - 1] if realization else field
    scale = field.realizations[0] if realization else field  # the same for them all
    if name == "depth":
        depth = system.length.of(_depth_m(field))
        top = np.take_along_axis(depth, field.active.argmax(axis=0)[None], axis=0)[0]
        columns = column_values(field, depth if layer else top[None], layer=layer)
        colouring = _spanning("Depth", system.length.label, style.DEPTH_SCALE, depth[field.active])
        return PropertyView(Coloured(columns, colouring), Coloured(depth, colouring), "top cells")
    if name == "porosity":
        cells = rock.porosity
        colouring = _spanning(
            "Porosity", "fraction", style.POROSITY_SCALE, scale.porosity[field.active]
        )
    else:
        cells, colouring = rock.permx_md, permeability_colouring(scale)
    columns = column_values(field, cells, layer=layer)
    return PropertyView(
        Coloured(columns, colouring), Coloured(cells, colouring), "mean of the layers"
    )


def flood_view(
    name: str, case: Case, result: xr.Dataset, snapshot: int, layer: int | None, system: Units
) -> PropertyView:
    """One of FLOOD_PROPERTIES, at a snapshot of a result on the case's field."""
    field, water = case.field, result["water_saturation"].values
    if name == "remaining_oil":
        first, now = (system.length.of(oil_column_m(field, water[n], layer)) for n in (0, snapshot))
        thickness = _spanning("Remaining oil", system.length.label, style.OIL_SCALE, first)
        saturation = Colouring("Oil saturation", "fraction", style.OIL_SCALE, 0.0, 1.0)
        return PropertyView(
            Coloured(now, thickness._replace(low=0.0)),
            Coloured(1 - water[snapshot], saturation),
            "sum of the layers",
        )
    if name == "pressure":
        bar, unit = result["pressure"].values, system.pressure
        cells = unit.of(bar[snapshot])
        colouring = _spanning("Pressure", unit.label, style.PRESSURE_SCALE, unit.of(_sample(bar)))
    else:
        cells, colouring = water[snapshot], saturation_colouring(case).including(water[0])
    columns = column_values(field, cells, layer=layer, weights=field.pore_volume_m3)
    return PropertyView(
        Coloured(columns, colouring), Coloured(cells, colouring), "mean of the layers"
    )


def oil_column_m(field: Field, water_saturation: Floats, layer: int | None = None) -> Floats:
    """The reservoir volume of oil for each unit of the map's area, as [j, i]; NaN if inactive."""
    layers = slice(layer - 1, layer) if layer else slice(None)
    oil_m3 = np.where(field.active, field.pore_volume_m3 * (1 - water_saturation), 0.0)[layers]
    areas_m2 = column_areas_m2(field)
    is_shown = field.active[layers].any(axis=0) & (areas_m2 > 0)
    thickness_m: Floats = oil_m3.sum(axis=0) / np.where(is_shown, areas_m2, np.nan)
    return thickness_m


@lru_cache(maxsize=2)
def _depth_m(field: Field) -> Floats:
    return read_only(field.grid.centres_m()[..., 2].copy())


def _sample(values: Floats) -> Floats:
    known = values[np.isfinite(values)]
    return known[:: 1 + known.size // _MOST_SAMPLES]


def _spanning(quantity: str, unit: str, scale: style.Scale, values: Floats) -> Colouring:
    """A few extreme cells do not stretch the scale, and one value alone lies in its middle."""
    known = _sample(values)
    low, high = np.percentile(known, (0.5, 99.5)).tolist() if known.size else (0.0, 1.0)
    if high - low <= 1e-6 * abs(high):
        low, high = low - (margin := 0.1 * abs(high) or 1.0), high + margin
    return Colouring(quantity, unit, scale, low, high)
