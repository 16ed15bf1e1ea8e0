"""A fluid's curves as evenly spaced tables, so that Corey and tabulated ones cost the same."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.fluid import Fluid
from workbench.model.units import GRAVITY_M_S2, PA_PER_BAR
from workbench.simulator.compiling import inlined
from workbench.simulator.vectors import Memory, Vector

INTERVALS = 2048
FRACTION_BINS = 1024


class Curves(NamedTuple):
    """Tables over the scaled saturation s, which runs from 0 to 1 across the fluid's range."""

    mobility: Floats  # krw / water viscosity + kro / oil viscosity
    mobility_floor: float  # far below any in the table
    fraction: Floats  # f(s), the share of water in the flow
    steepness: Floats  # a bound on df/ds by bin of f, rising to one peak and falling after it
    steepest_bin: float
    span: float  # the saturation between s = 0 and s = 1
    initial: float
    initial_fraction: float
    # Hydrostatic gradients in bar/m, zero without gravity. Pressures are held as the excess over
    # the starting mixture's column, so that gravity drives nothing ahead of the front.
    buoyancy: float  # water's gradient - oil's
    initial_gradient: float


@lru_cache(maxsize=32)
def tabulate(fluid: Fluid, gravity: bool) -> Curves:
    low, high = fluid.saturation_range
    nodes = np.linspace(0, 1, INTERVALS + 1)
    krw, kro = fluid.relative_permeability(low + nodes * (high - low))
    mobility = krw / fluid.water_viscosity_cp + kro / fluid.oil_viscosity_cp
    fraction = krw / fluid.water_viscosity_cp / mobility
    initial = min(1.0, (fluid.starting_water - low) / (high - low))
    initial_fraction = float(np.interp(initial, nodes, fraction))
    gradient = GRAVITY_M_S2 / PA_PER_BAR if gravity else 0.0
    buoyancy = gradient * (fluid.water_density_kg_m3 - fluid.oil_density_kg_m3)
    steepness = _steepness(fraction)
    return Curves(
        mobility,
        1e-3 * float(mobility.min()),
        fraction,
        steepness,
        float(steepness.argmax()),
        high - low,
        initial,
        initial_fraction,
        buoyancy,
        gradient * fluid.oil_density_kg_m3 + buoyancy * initial_fraction,
    )


def _steepness(fraction: Floats) -> Floats:
    slopes = np.diff(fraction) * INTERVALS
    bins = (fraction * FRACTION_BINS).astype(int)
    bound = np.zeros(FRACTION_BINS + 1)
    for slope, first, last in zip(slopes, bins[:-1], bins[1:], strict=True):
        bound[first : last + 1] = np.maximum(bound[first : last + 1], slope)
    rising, falling = np.maximum.accumulate(bound), np.maximum.accumulate(bound[::-1])[::-1]
    envelope: Floats = np.minimum(rising, falling)
    return envelope


@inlined
def look_up(table: Floats, saturation: float) -> tuple[float, float]:
    """A table's value and slope."""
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


def steepest_in_lanes(curves: Any, low_fraction: Vector, high_fraction: Vector) -> Vector:
    """A bound on df/ds wherever f is within these values."""
    nearest = (low_fraction * FRACTION_BINS).maximum(curves.steepest_bin)
    nearest = nearest.minimum(high_fraction * FRACTION_BINS).maximum(0).minimum(FRACTION_BINS)
    slope: Vector = curves.steepness.gather(nearest.whole_parts()[1])
    return slope
