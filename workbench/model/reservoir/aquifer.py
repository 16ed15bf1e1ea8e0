"""Analytic aquifers.

R. D. Carter and G. W. Tracy, An improved method for calculating water influx, Trans. AIME 219
(1960); M. J. Fetkovich, A simplified approach to water influx calculations, JPT 23(7), 1971.

Both give the influx into a cell as share x J x (p0 - d x W + head - p), where W is the influx so
far and p the cell's water pressure. For Carter and Tracy, J and d change with time.
"""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, StrictBool, model_validator

from workbench.errors import InputError
from workbench.model.arrays import Floats, Ints
from workbench.model.field import Field
from workbench.model.reservoir.faces import Faces
from workbench.model.reservoir.initial_state import Depth
from workbench.model.units import DARCY_CONSTANT
from workbench.model.validation import Range, Validated, number_rows

_Positive = Annotated[float, Range(0, 1e18, above=True)]
_KEYS = {
    "carter-tracy": ("permeability_md", "porosity", "radius_m", "thickness_m"),
    "fetkovich": ("volume_m3", "productivity_m3_day_bar"),
}


def _parse_influence(value: Any) -> tuple[tuple[float, ...], ...]:
    rows = number_rows(value, {"time": Range(0, 1e30), "pressure": Range(0, 1e30)})
    if any(row[1] < before[1] for before, row in pairwise(rows)):
        raise ValueError("the pressure must not fall")
    return rows


class AquiferFaces(Faces):
    """Where an aquifer touches the grid. Each face takes a share of the influx by its area."""

    area_m2: _Positive | None = None  # of each face, in place of its own
    multiplier: Annotated[float, Range(0, 1e9)] = 1.0
    inner: StrictBool = False  # whether faces between two active cells count too


class Aquifer(Validated):
    """Water outside the grid that flows in as the pressure falls, as in AQUCT and AQUFETP.

    Parameters
    ----------
    model : {"carter-tracy", "fetkovich"}
        Transient radial flow, or a tank in pseudo-steady state.
    faces : sequence of dict
        Where it touches the grid. Each has a `side` ("i-", "i+", "j-", "j+", "k-" or "k+"), and
        may have the ranges `i`, `j` and `k` of a box, as [first, last] from 1. Only faces without
        an active neighbour count, unless `inner` is true. The influx is shared by area, or by
        `area_m2`, times `multiplier`.
    compressibility_per_bar : float
        That of its rock and water together, per bar.
    pressure_bar : float, optional
        Its initial pressure at `datum_m`, in bar. By default it is in equilibrium with the cells.
    datum_m : float, optional
        A depth in metres. By default it is the mean depth of the cells that it touches.
    permeability_md, porosity, radius_m, thickness_m : float, optional
        For Carter-Tracy: its rock, the radius of the reservoir that it surrounds, and its
        thickness, in mD, as a fraction, and in metres.
    angle_degrees : float, default 360
        For Carter-Tracy: the angle over which it surrounds the reservoir.
    influence_table : sequence of (float, float), optional
        For Carter-Tracy: dimensionless pressure by dimensionless time. By default the aquifer is
        infinite.
    volume_m3, productivity_m3_day_bar : float, optional
        For Fetkovich: its water in m3, and its influx in m3/day for each bar of difference.

    See Also
    --------
    Case : Holds the aquifers.

    Examples
    --------
    >>> import workbench as wb
    >>> aquifer = wb.Aquifer(
    ...     model="fetkovich",
    ...     faces=[{"side": "i-"}],
    ...     compressibility_per_bar=1e-4,
    ...     volume_m3=1e9,
    ...     productivity_m3_day_bar=50,
    ... )
    >>> aquifer.faces[0].side
    'i-'
    """

    model: Literal["carter-tracy", "fetkovich"]
    faces: tuple[AquiferFaces, ...]
    compressibility_per_bar: Annotated[float, Range(0, 1, above=True)]
    pressure_bar: Annotated[float, Range(0, 5000, above=True)] | None = None
    datum_m: Depth | None = None
    permeability_md: _Positive | None = None
    porosity: Annotated[float, Range(0, 1, above=True)] | None = None
    radius_m: _Positive | None = None
    thickness_m: _Positive | None = None
    angle_degrees: Annotated[float, Range(0, 360, above=True)] = 360.0
    influence_table: (
        Annotated[tuple[tuple[float, ...], ...], BeforeValidator(_parse_influence)] | None
    ) = None
    volume_m3: _Positive | None = None
    productivity_m3_day_bar: _Positive | None = None

    @model_validator(mode="after")
    def _check_model(self) -> Self:
        if not self.faces:
            raise InputError("faces is empty: an aquifer must touch the grid")
        for model, keys in _KEYS.items():
            for key in keys:
                if (getattr(self, key) is None) == (model == self.model):
                    verb = "needs" if model == self.model else "does not take"
                    raise InputError(f"model = {self.model!r} {verb} {key}")
        return self


class AquiferContact(NamedTuple):
    cell: Ints  # flat [k, j, i] indices, each once
    share: Floats  # of the influx; they sum to 1


def aquifer_contact(aquifer: Aquifer, field: Field) -> AquiferContact:
    sizes_m, area_m2 = field.grid.sizes_m(), np.zeros(field.active.shape)
    for faces in aquifer.faces:
        touched = faces.cells(field.shape) & field.active
        if not faces.inner:
            padded = np.roll(np.pad(field.active, 1), -faces.step, axis=2 - faces.axis)
            touched &= ~padded[1:-1, 1:-1, 1:-1]
        own_m2 = np.delete(sizes_m, faces.axis, axis=-1).prod(axis=-1)
        area_m2 += touched * faces.multiplier * (faces.area_m2 or own_m2)
    if not (cells := np.flatnonzero(area_m2)).size:
        raise InputError("an aquifer touches no active cell: its faces must be on the outside")
    return AquiferContact(cells, area_m2.ravel()[cells] / area_m2.sum())


def influx_terms(
    aquifer: Aquifer, water_viscosity_cp: float, days: Floats
) -> tuple[Floats, Floats]:
    """J in m3/(day bar) and d in bar/m3, at these days since the reservoir was at rest."""
    if aquifer.model == "fetkovich":
        volume_m3, productivity = (getattr(aquifer, key) for key in _KEYS["fetkovich"])
        decline = 1 / (aquifer.compressibility_per_bar * volume_m3)
        return np.full_like(days, productivity), np.full_like(days, decline)
    permeability, porosity, radius, thickness = (
        getattr(aquifer, key) for key in _KEYS["carter-tracy"]
    )
    storage = porosity * aquifer.compressibility_per_bar * radius**2
    time_days = water_viscosity_cp * storage / (DARCY_CONSTANT * permeability)
    capacity_m3_bar = math.radians(aquifer.angle_degrees) * thickness * storage
    time = days / time_days
    pressure, slope = _influence(aquifer, time)
    # A table that does not begin at the origin may have a tangent that passes below it.
    intercept = np.maximum(pressure - time * slope, 1e-6)
    return capacity_m3_bar / (time_days * intercept), slope / capacity_m3_bar


def _influence(aquifer: Aquifer, time: Floats) -> tuple[Floats, Floats]:
    """The dimensionless pressure at a constant rate, and its derivative."""
    if aquifer.influence_table is None:
        return _infinite_influence(time), (
            _infinite_influence(1.001 * time) - _infinite_influence(0.999 * time)
        ) / (0.002 * time)
    times, pressures = np.array(aquifer.influence_table).T
    row = np.searchsorted(times, time).clip(1, times.size - 1) - 1
    slope = (np.diff(pressures) / np.diff(times))[row]
    return pressures[row] + slope * (time - times[row]), slope


def _infinite_influence(time: Floats) -> Floats:
    """Van Everdingen and Hurst's (1949) solution, by Stehfest's (1970) Laplace inversion."""
    from scipy.special import k0e, k1e  # slow to import

    weights = np.array([-1, 145, -2718, 16394, -43130, 56190, -35840, 8960]) / 3
    s = np.arange(1, weights.size + 1) * math.log(2) / time[..., None]
    transform = k0e(np.sqrt(s)) / (s**1.5 * k1e(np.sqrt(s)))
    pressure: Floats = transform @ weights * math.log(2) / time
    return pressure
