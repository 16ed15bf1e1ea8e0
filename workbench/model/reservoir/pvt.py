"""How oil, water and rock change with pressure (PVT), by the conventions of Eclipse decks.

With X = c (p - p_ref), a constant compressibility c gives 1/B = (1 + X + X^2/2) / B_ref, and
likewise the pore volume. A table is interpolated linearly in 1/B and in 1/(B mu), and goes on
straight beyond its ends.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.fluid import Fluid
from workbench.model.units import GRAVITY_M_S2, PA_PER_BAR


class Quadratics(NamedTuple):
    """A function of pressure. A piece holds from its origin to the next; the first also below."""

    origin_bar: Floats
    coefficients: Floats  # [piece, power] of the distance from the origin

    def __call__(self, pressure_bar: Floats | float) -> Floats:
        piece = np.searchsorted(self.origin_bar[1:], pressure_bar, side="right")
        distance = pressure_bar - self.origin_bar[piece]
        constant, linear, square = np.moveaxis(self.coefficients[piece], -1, 0)
        value: Floats = constant + distance * (linear + distance * square)
        return value


class Phase(NamedTuple):
    shrinkage: Quadratics  # 1/B: surface volume for each reservoir volume
    fluidity: Quadratics  # 1/(B mu), per cP
    surface_gradient_bar_m: float  # times 1/B, it is the hydrostatic one; 0 without gravity


class Pvt(NamedTuple):
    water: Phase
    oil: Phase
    pore_volume: Quadratics  # as a multiple of the field's


def pvt_of(fluid: Fluid, gravity: bool, initial_bar: float) -> Pvt:
    """`initial_bar` is the reference pressure of a fluid that states none."""
    reference_bar = fluid.reference_pressure_bar or initial_bar
    weight = gravity * GRAVITY_M_S2 / PA_PER_BAR

    def phase(name: str) -> Phase:
        factor, compressibility, viscosity, viscosibility, density = (
            getattr(fluid, f"{name}_{key}")
            for key in (
                "volume_factor",
                "compressibility_per_bar",
                "viscosity_cp",
                "viscosibility_per_bar",
                "density_kg_m3",
            )
        )
        return Phase(
            _growing(reference_bar, 1 / factor, compressibility),
            _growing(reference_bar, 1 / (factor * viscosity), compressibility - viscosibility),
            weight * density,
        )

    oil = phase("oil")
    if fluid.oil_pvt_table is not None:
        pressure, factor, viscosity = np.array(fluid.oil_pvt_table).T
        oil = oil._replace(
            shrinkage=_straight(pressure, 1 / factor),
            fluidity=_straight(pressure, 1 / (factor * viscosity)),
        )
    rock_bar = fluid.rock_reference_pressure_bar or reference_bar
    return Pvt(phase("water"), oil, _growing(rock_bar, 1.0, fluid.rock_compressibility_per_bar))


def observed_reservoir_rate(
    fluid: Fluid, pvt: Pvt, observed: Floats, pressure_bar: float
) -> Floats:
    """The reservoir volume of surface rates [..., oil or water or gas] at a pressure."""
    oil, water, gas = np.moveaxis(observed, -1, 0)
    rate: Floats = oil / pvt.oil.shrinkage(pressure_bar) + water / pvt.water.shrinkage(pressure_bar)
    free = np.maximum(gas - fluid.solution_gas_m3_m3 * oil, 0)
    total: Floats = rate + free / gas_shrinkage(fluid)(pressure_bar)
    return total


def gas_shrinkage(fluid: Fluid) -> Quadratics:
    """1/B of free gas. Without a table, it takes up no room."""
    if fluid.gas_volume_factor_table is None:
        return _growing(0.0, 1e300, 0.0)
    pressures, factors = np.array(fluid.gas_volume_factor_table).T
    return _straight(pressures, 1 / factors)


def _growing(reference_bar: float, value: float, per_bar: float) -> Quadratics:
    return Quadratics(np.array([reference_bar]), value * np.array([[1, per_bar, per_bar**2 / 2]]))


def _straight(pressure: Floats, values: Floats) -> Quadratics:
    slope = np.diff(values) / np.diff(pressure)
    return Quadratics(pressure[:-1].copy(), np.column_stack((values[:-1], slope, 0 * slope)))
