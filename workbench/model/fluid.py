"""Oil and water: their properties, and how they flow together in the rock."""

from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, StrictBool, model_validator

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.validation import Range, Validated, is_sequence, number_rows, show

_FRACTION = Range(0, 1)
_Viscosity = Annotated[float, Range(1e-3, 1e6)]
_Exponent = Annotated[float, Range(1, 10)]
_Endpoint = Annotated[float, Range(0, 1, above=True)]
_Density = Annotated[float, Range(1, 5000)]
_FACTOR, _PRESSURE = Range(1e-5, 100), Range(0, 5000, above=True)
_PerBar = Annotated[float, Range(0, 0.02)]
_Viscosibility = Annotated[float, Range(-0.02, 0.02)]
_Table = tuple[tuple[float, ...], ...]
_OIL_PVT_KEYS = ("oil_volume_factor", "oil_compressibility_per_bar", "oil_viscosibility_per_bar")
_COREY_KEYS = (
    "water_exponent",
    "oil_exponent",
    "water_endpoint",
    "oil_endpoint",
    "connate_water",
    "residual_oil",
)


def _parse_table(rows: Any) -> tuple[tuple[float, ...], ...]:
    if not is_sequence(rows) or len(rows) < 2:
        raise ValueError("must be two or more rows of [sw, krw, kro]")
    for number, row in enumerate(rows, 1):
        if not is_sequence(row) or len(row) != 3 or any(value not in _FRACTION for value in row):
            raise InputError(f"row {number} = {show(row)}: must be [sw, krw, kro], each 0 to 1")
        if row[1] + row[2] == 0:
            raise InputError(f"row {number} = {show(row)}: krw or kro must be above 0")
    for number, (before, row) in enumerate(pairwise(rows), 2):
        if row[0] <= before[0] or row[1] < before[1] or row[2] > before[2]:
            raise InputError(
                f"row {number} = {show(row)}: sw must rise, krw must not fall and kro must not rise"
            )
    if rows[0][1] != 0 or rows[-1][2] != 0:
        raise ValueError("krw must be 0 in the first row and kro must be 0 in the last")
    return tuple(tuple(float(value) for value in row) for row in rows)


def _parse_capillary(value: Any) -> _Table:
    rows = number_rows(value, {"sw": _FRACTION, "pc_bar": Range(-1e4, 1e4)})
    if any(row[1] > before[1] for before, row in pairwise(rows)):
        raise ValueError("the capillary pressure must not rise with sw")
    return rows


def _parse_oil_pvt(value: Any) -> _Table:
    columns = {"pressure_bar": Range(0, 1e4), "volume_factor": _FACTOR}
    rows = number_rows(value, columns | {"viscosity_cp": Range(1e-3, 1e6)})
    if any(row[1] > before[1] for before, row in pairwise(rows)):
        raise ValueError("the volume factor must not rise with pressure")
    return rows


def _parse_gas_factors(value: Any) -> _Table:
    return number_rows(value, {"pressure_bar": Range(0, 1e4), "volume_factor": _FACTOR})


_RelpermTable = Annotated[_Table, BeforeValidator(_parse_table)]
_CapillaryTable = Annotated[_Table, BeforeValidator(_parse_capillary)]


class SaturationRegion(Validated):
    """The tables of one further kind of rock, as `Fluid` describes them."""

    relperm_table: _RelpermTable
    capillary_table: _CapillaryTable | None = None


class Fluid(Validated):
    """Oil and water, with Corey relative permeabilities or a table of them.

    With the normalised saturation s = (sw - connate_water) / (1 - connate_water - residual_oil),
    Corey's curves are krw = water_endpoint * s**water_exponent and
    kro = oil_endpoint * (1 - s)**oil_exponent. Saturations are fractions of the pore volume.

    By default the fluids and the rock are incompressible, and there is no capillary pressure.

    Parameters
    ----------
    water_viscosity_cp : float, default 1
        The water's viscosity, in centipoise.
    oil_viscosity_cp : float, default 2
        The oil's viscosity, in centipoise.
    water_exponent, oil_exponent : float, default 2
        The Corey exponents, from 1 to 10.
    water_endpoint : float, default 1
        The water's relative permeability at residual oil.
    oil_endpoint : float, default 1
        The oil's relative permeability at connate water.
    connate_water : float, default 0
        The saturation below which water does not flow.
    residual_oil : float, default 0
        The saturation below which oil does not flow.
    initial_water : float, optional
        The water saturation of every cell at the start. By default it is `connate_water`, or the
        table's first saturation.
    relperm_table : sequence of (sw, krw, kro), optional
        Rows with rising sw, interpolated linearly, in place of the six Corey values. krw is 0 in
        the first row, and kro is 0 in the last.
    water_density_kg_m3 : float, default 1000
        The water's density at the surface, in kg/m3. It matters only with gravity.
    oil_density_kg_m3 : float, default 850
        The mass of a surface m3 of oil with its dissolved gas, in kg. It matters only with gravity.
    oil_volume_factor, water_volume_factor : float, default 1
        The reservoir volume of a unit of surface volume, at `reference_pressure_bar`.
    oil_compressibility_per_bar, water_compressibility_per_bar : float, default 0
        The relative loss of volume for each bar. Any compressibility needs the case's `initial`.
    rock_compressibility_per_bar : float, default 0
        The relative gain of pore volume for each bar.
    oil_viscosibility_per_bar, water_viscosibility_per_bar : float, default 0
        The relative gain of viscosity for each bar.
    reference_pressure_bar : float, optional
        The pressure at which the volume factors and viscosities hold. By default it is the initial
        pressure.
    rock_reference_pressure_bar : float, optional
        The pressure at which the field's porosity holds. By default it is the one above.
    oil_pvt_table : sequence of (pressure_bar, volume_factor, viscosity_cp), optional
        Rows with rising pressure, as in PVDO, in place of the oil's volume factor, viscosity,
        compressibility and viscosibility.
    solution_gas_m3_m3 : float, default 0
        The gas that is dissolved in the oil, in surface m3 for each m3. It never comes free.
    bubble_point_bar : float, optional
        A result has a notice if the pressure falls below this, where gas would come free.
    gas_volume_factor_table : sequence of (pressure_bar, volume_factor), optional
        It serves only to turn observed free gas into the reservoir rate of a `WellEvent`.
    capillary_table : sequence of (sw, pc_bar), optional
        The oil's pressure less the water's, in bar, by rising water saturation.
    regions : sequence of dict, default ()
        Saturation regions 2, 3 and so on, each with a `relperm_table` and perhaps a
        `capillary_table`. The field's `cell_data["saturation_region"]` says where each holds.
    three_point_scaling : bool, default False
        Whether the end points in the field's `cell_data` scale each relative permeability at three
        saturations, as SCALECRS asks, or only at its two ends.

    See Also
    --------
    Case : Holds the fluid.

    Examples
    --------
    >>> import workbench as wb
    >>> fluid = wb.Fluid(oil_viscosity_cp=5, connate_water=0.2, residual_oil=0.2)
    >>> fluid.saturation_range
    (0.2, 0.8)
    >>> [round(float(kr), 3) for kr in fluid.relative_permeability(0.5)]
    [0.25, 0.25]
    """

    water_viscosity_cp: _Viscosity = 1.0
    oil_viscosity_cp: _Viscosity = 2.0
    water_exponent: _Exponent = 2.0
    oil_exponent: _Exponent = 2.0
    water_endpoint: _Endpoint = 1.0
    oil_endpoint: _Endpoint = 1.0
    connate_water: Annotated[float, _FRACTION] = 0.0
    residual_oil: Annotated[float, _FRACTION] = 0.0
    initial_water: Annotated[float, _FRACTION] | None = None
    relperm_table: _RelpermTable | None = None
    water_density_kg_m3: _Density = 1000.0
    oil_density_kg_m3: _Density = 850.0
    oil_volume_factor: Annotated[float, _FACTOR] = 1.0
    water_volume_factor: Annotated[float, _FACTOR] = 1.0
    oil_compressibility_per_bar: _PerBar = 0.0
    water_compressibility_per_bar: _PerBar = 0.0
    rock_compressibility_per_bar: _PerBar = 0.0
    oil_viscosibility_per_bar: _Viscosibility = 0.0
    water_viscosibility_per_bar: _Viscosibility = 0.0
    reference_pressure_bar: Annotated[float, _PRESSURE] | None = None
    rock_reference_pressure_bar: Annotated[float, _PRESSURE] | None = None
    oil_pvt_table: Annotated[_Table, BeforeValidator(_parse_oil_pvt)] | None = None
    solution_gas_m3_m3: Annotated[float, Range(0, 1e5)] = 0.0
    bubble_point_bar: Annotated[float, _PRESSURE] | None = None
    gas_volume_factor_table: Annotated[_Table, BeforeValidator(_parse_gas_factors)] | None = None
    capillary_table: _CapillaryTable | None = None
    regions: tuple[SaturationRegion, ...] = ()
    three_point_scaling: StrictBool = False

    @model_validator(mode="after")
    def _check_saturations(self) -> Self:
        for table, keys in (("relperm_table", _COREY_KEYS), ("oil_pvt_table", _OIL_PVT_KEYS)):
            for key in keys if getattr(self, table) is not None else ():
                if getattr(self, key) != Fluid.model_fields[key].default:
                    raise InputError(
                        f"{key} = {getattr(self, key):g} has no effect beside {table}; "
                        "give one or the other"
                    )
        if self.connate_water + self.residual_oil > 0.99:
            raise InputError(
                f"connate_water = {self.connate_water:g} and residual_oil = "
                f"{self.residual_oil:g}: their sum must be from 0 to 0.99"
            )
        if self.initial_water is not None:
            low, high = self.saturation_range
            Range(low, max(high, round(high, 12))).check("initial_water", self.initial_water)
        return self

    @property
    def depends_on_pressure(self) -> bool:
        """Whether any volume or viscosity changes with pressure."""
        per_bar = (value for key, value in self if key.endswith("_per_bar"))
        return self.oil_pvt_table is not None or any(per_bar)

    @property
    def has_capillarity(self) -> bool:
        """Whether any saturation region has a capillary table."""
        return bool(self.capillary_table) or any(each.capillary_table for each in self.regions)

    @property
    def saturation_range(self) -> tuple[float, float]:
        """The lowest and highest water saturation that the curves cover."""
        if self.relperm_table is not None:
            return self.relperm_table[0][0], self.relperm_table[-1][0]
        return self.connate_water, 1 - self.residual_oil

    @property
    def starting_water(self) -> float:
        """The water saturation of every cell at the start."""
        return self.saturation_range[0] if self.initial_water is None else self.initial_water

    def relative_permeability(self, water_saturation: Floats) -> tuple[Floats, Floats]:
        """The relative permeabilities of water and oil.

        Parameters
        ----------
        water_saturation : numpy.ndarray or float
            Fractions of the pore volume. Outside `saturation_range`, the curves are level.

        Returns
        -------
        krw, kro : numpy.ndarray
            The two relative permeabilities, each in the shape of the saturations.
        """
        if self.relperm_table is not None:
            sw, krw, kro = np.array(self.relperm_table).T
            return np.interp(water_saturation, sw, krw), np.interp(water_saturation, sw, kro)
        low, high = self.saturation_range
        mobile = np.clip((water_saturation - low) / (high - low), 0, 1)
        return (
            self.water_endpoint * mobile**self.water_exponent,
            self.oil_endpoint * (1 - mobile) ** self.oil_exponent,
        )
