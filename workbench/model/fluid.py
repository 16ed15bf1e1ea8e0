"""Oil and water: viscosities, densities and relative permeabilities."""

from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.validation import Range, Validated, is_sequence, show

_FRACTION = Range(0, 1)
_Viscosity = Annotated[float, Range(1e-3, 1e6)]
_Exponent = Annotated[float, Range(1, 10)]
_Endpoint = Annotated[float, Range(0, 1, above=True)]
_Density = Annotated[float, Range(1, 5000)]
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


class Fluid(Validated):
    """Incompressible oil and water, with Corey relative permeabilities or a table of them.

    With the normalised saturation s = (sw - connate_water) / (1 - connate_water - residual_oil),
    Corey's curves are krw = water_endpoint * s**water_exponent and
    kro = oil_endpoint * (1 - s)**oil_exponent. Saturations are fractions of the pore volume.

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
        The water's density, in kg/m3. It matters only with gravity.
    oil_density_kg_m3 : float, default 850
        The oil's density, in kg/m3. It matters only with gravity.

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
    relperm_table: (
        Annotated[tuple[tuple[float, ...], ...], BeforeValidator(_parse_table)] | None
    ) = None
    water_density_kg_m3: _Density = 1000.0
    oil_density_kg_m3: _Density = 850.0

    @model_validator(mode="after")
    def _check_saturations(self) -> Self:
        if self.relperm_table is not None:
            for key in _COREY_KEYS:
                if getattr(self, key) != Fluid.model_fields[key].default:
                    raise InputError(
                        f"{key} = {getattr(self, key):g} has no effect beside relperm_table; "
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
