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
    """Corey curves, or a `relperm_table` of [sw, krw, kro] rows in their place.

    `initial_water` defaults to `connate_water`, or to the table's first saturation.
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
        """The water and oil curves at these saturations."""
        if self.relperm_table is not None:
            sw, krw, kro = np.array(self.relperm_table).T
            return np.interp(water_saturation, sw, krw), np.interp(water_saturation, sw, kro)
        low, high = self.saturation_range
        mobile = np.clip((water_saturation - low) / (high - low), 0, 1)
        return (
            self.water_endpoint * mobile**self.water_exponent,
            self.oil_endpoint * (1 - mobile) ** self.oil_exponent,
        )
