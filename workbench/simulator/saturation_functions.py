"""The saturation functions: total mobility and fractional flow, from the relative permeabilities.

They are evenly spaced tables, so that Corey curves and a user's table cost the same.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.fluid import Fluid
from workbench.model.units import GRAVITY_M_S2, PA_PER_BAR
from workbench.simulator.jit.compiling import inlined
from workbench.simulator.jit.tracing import Memory, Vector

INTERVALS = 2048
FRACTION_BINS = 1024


class SaturationFunctions(NamedTuple):
    """Tables over the scaled saturation s, which runs from 0 to 1 across the fluid's range."""

    mobility: Floats  # krw / water viscosity + kro / oil viscosity
    mobility_floor: float  # far below any in the table
    fractional_flow: Floats  # f(s), the share of water in the flow
    derivative_bound: (
        Floats  # a bound on df/ds by bin of f, rising to one peak and falling after it
    )
    peak_bin: float
    span: float  # the saturation between s = 0 and s = 1
    initial: float
    initial_fractional_flow: float
    # Hydrostatic gradients in bar/m, zero without gravity. Pressures are held as the excess over
    # the starting mixture's column, so that gravity drives nothing ahead of the front.
    buoyancy: float  # water's gradient - oil's
    initial_gradient: float


@lru_cache(maxsize=32)
def tabulate(fluid: Fluid, gravity: bool) -> SaturationFunctions:
    low, high = fluid.saturation_range
    nodes = np.linspace(0, 1, INTERVALS + 1)
    krw, kro = fluid.relative_permeability(low + nodes * (high - low))
    mobility = krw / fluid.water_viscosity_cp + kro / fluid.oil_viscosity_cp
    fractional_flow = krw / fluid.water_viscosity_cp / mobility
    initial = min(1.0, (fluid.starting_water - low) / (high - low))
    initial_fractional_flow = float(np.interp(initial, nodes, fractional_flow))
    gradient = GRAVITY_M_S2 / PA_PER_BAR if gravity else 0.0
    buoyancy = gradient * (fluid.water_density_kg_m3 - fluid.oil_density_kg_m3)
    derivative_bound = _derivative_bound(fractional_flow)
    return SaturationFunctions(
        mobility,
        1e-3 * float(mobility.min()),
        fractional_flow,
        derivative_bound,
        float(derivative_bound.argmax()),
        high - low,
        initial,
        initial_fractional_flow,
        buoyancy,
        gradient * fluid.oil_density_kg_m3 + buoyancy * initial_fractional_flow,
    )


def _derivative_bound(fractional_flow: Floats) -> Floats:
    gradients = np.diff(fractional_flow) * INTERVALS
    bins = (fractional_flow * FRACTION_BINS).astype(int)
    bound = np.zeros(FRACTION_BINS + 1)
    for derivative, first, last in zip(gradients, bins[:-1], bins[1:], strict=True):
        bound[first : last + 1] = np.maximum(bound[first : last + 1], derivative)
    rising, falling = np.maximum.accumulate(bound), np.maximum.accumulate(bound[::-1])[::-1]
    envelope: Floats = np.minimum(rising, falling)
    return envelope


@inlined
def look_up(table: Floats, saturation: float) -> tuple[float, float]:
    """A table's value and derivative."""
    place = saturation * INTERVALS
    index = np.uint32(min(max(int(place), 0), INTERVALS - 1))
    rise = table[index + 1] - table[index]
    return table[index] + rise * (place - index), rise * INTERVALS


def look_up_lanes(table: Memory, saturation: Vector) -> tuple[Vector, Vector]:
    """`look_up` within a traced function."""
    place = saturation * INTERVALS
    whole, index = place.maximum(0).minimum(INTERVALS - 1).whole_parts()
    value, following = table.gather_pairs(index)
    return value + (following - value) * (place - whole), (following - value) * INTERVALS


def bound_derivative(tables: Any, low_fraction: Vector, high_fraction: Vector) -> Vector:
    """A bound on df/ds wherever f is within these values."""
    nearest = (low_fraction * FRACTION_BINS).maximum(tables.peak_bin)
    nearest = nearest.minimum(high_fraction * FRACTION_BINS).maximum(0).minimum(FRACTION_BINS)
    derivative: Vector = tables.derivative_bound.gather(nearest.whole_parts()[1])
    return derivative
