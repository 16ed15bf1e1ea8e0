"""The rock and fluids as flat tables, and each cell's properties with their derivatives."""

from typing import Any, NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.reservoir.equilibrium import Equilibrium
from workbench.model.reservoir.pvt import Quadratics
from workbench.simulator.jit.compiling import Indices, indices, inlined, kernel, unsigned

WATER, OIL = 0, 1  # the two equations; the two unknowns are pressure and saturation
Records = Any  # an array with one of the record types below

# One phase in one cell. The endings _dp and _ds mark derivatives by pressure and saturation.
PHASE = np.dtype(
    [
        (name, np.float64)
        for name in (
            "pressure",
            "pressure_ds",
            "gradient",  # hydrostatic, in bar/m
            "mobility",  # kr / (B mu)
            "mobility_dp",
            "mobility_ds",
            "volume_factor",
            "mass",  # in surface m3
        )
    ]
)
# A block of a Jacobian: rows (a, b) for water and (c, d) for oil, by pressure and saturation.
BLOCK = np.dtype([(name, np.float64) for name in "abcd"])
_FAR = 1e9  # the tables have a row at each end that nothing passes


class Rock(NamedTuple):
    """All that stays the same about the cells."""

    pore_volume: Floats
    # Rows of all regions: a saturation, then krw, kro and pc there, each with its slope.
    curves: Floats
    first_row: Indices  # by cell: that of its region
    split: Floats  # as in SaturationFunctions; both are empty if nothing is scaled
    scaling: Floats
    # Rows of a pressure from which they hold, an origin, and the powers of 1/B and of 1/(B mu).
    water: Floats
    oil: Floats
    pores: Floats
    gas: Floats
    surface_gradient: Floats  # by phase
    mobile_range: Floats  # [cell, 2]: the saturations between which both phases flow


class Properties(NamedTuple):
    phases: Records  # [cell, phase]
    storage: Records  # by cell: the block of the masses' derivatives
    row: Indices  # [cell, 4]: the table rows last used, from which the next search begins


def tabulate(at_rest: Equilibrium, pore_volume: Floats, gas: Quadratics) -> Rock:
    functions, pvt = at_rest.functions, at_rest.pvt
    tables = [_with_slopes(table) for table in functions.tables]
    starts = np.cumsum([0, *(len(table) for table in tables)])
    is_scaled = not np.allclose(functions.scaling, [0, 1, 0, 1], rtol=0, atol=1e-12)
    kept = slice(None if is_scaled else 0)
    return Rock(
        pore_volume,
        np.vstack(tables),
        indices(starts[functions.region]),
        functions.split[kept].copy(),
        functions.scaling[kept].copy(),
        _pvt_rows(pvt.water.shrinkage, pvt.water.fluidity),
        _pvt_rows(pvt.oil.shrinkage, pvt.oil.fluidity),
        _pvt_rows(pvt.pore_volume, pvt.pore_volume),
        _pvt_rows(gas, gas),
        np.array([pvt.water.surface_gradient_bar_m, pvt.oil.surface_gradient_bar_m]),
        np.column_stack((functions.critical, functions.flooded)),
    )


def empty_properties(rock: Rock) -> Properties:
    count = rock.pore_volume.size
    row = np.zeros((count, 4), np.uint32)
    row[:, :3] = rock.first_row[:, None]
    return Properties(np.zeros((count, 2), PHASE), np.zeros(count, BLOCK), row)


def _with_slopes(table: Floats) -> Floats:
    rows = np.vstack((table[:1], table, table[-1:]))
    rows[[0, -1], 0] = -_FAR, _FAR
    steps = np.diff(rows, axis=0)
    slopes = np.vstack((steps[:, 1:] / steps[:, :1], np.zeros(3)))
    return np.column_stack((rows[:, 0], np.dstack((rows[:, 1:], slopes)).reshape(-1, 6)))


def _pvt_rows(shrinkage: Quadratics, fluidity: Quadratics) -> Floats:
    origin = shrinkage.origin_bar
    begin = np.append(-_FAR, origin[1:])
    rows = np.column_stack((begin, origin, shrinkage.coefficients, fluidity.coefficients))
    return np.vstack((rows, np.full(8, _FAR)))


@kernel
def evaluate(rock: Rock, unknowns: Floats, properties: Properties) -> None:
    """Work out the properties for these unknowns [cell, pressure or saturation]."""
    is_scaled, row = rock.split.size > 0, properties.row
    for cell in range(unsigned(rock.pore_volume.size)):
        p, s = unknowns[cell, 0], unknowns[cell, 1]
        if is_scaled:
            krw, krw_ds = _scaled_curve(rock, row, cell, 0, s)
            kro, kro_ds = _scaled_curve(rock, row, cell, 1, s)
            pc, pc_ds = _scaled_curve(rock, row, cell, 2, s)
        else:
            at = row[cell, 0] = find_row(rock.curves, row[cell, 0], s)
            krw, krw_ds = _curve(rock.curves, at, 0, s)
            kro, kro_ds = _curve(rock.curves, at, 1, s)
            pc, pc_ds = _curve(rock.curves, at, 2, s)
        pores, pores_dp = quadratic(rock.pores, 0, 2, p)
        pores, pores_dp = rock.pore_volume[cell] * pores, rock.pore_volume[cell] * pores_dp
        water, oil = properties.phases[cell, WATER], properties.phases[cell, OIL]
        storage = properties.storage[cell]

        b, b_dp = quadratic(rock.water, 0, 2, p - pc)
        fluidity, fluidity_dp = quadratic(rock.water, 0, 5, p - pc)
        water.pressure, water.pressure_ds = p - pc, -pc_ds
        water.gradient, water.volume_factor = rock.surface_gradient[WATER] * b, 1.0 / b
        water.mobility, water.mobility_dp = max(krw, 0.0) * fluidity, krw * fluidity_dp
        water.mobility_ds = krw_ds * fluidity - krw * fluidity_dp * pc_ds
        water.mass = pores * b * s
        storage.a, storage.b = (pores_dp * b + pores * b_dp) * s, pores * (b - b_dp * pc_ds * s)

        at = row[cell, 3] = find_row(rock.oil, row[cell, 3], p)
        b, b_dp = quadratic(rock.oil, at, 2, p)
        fluidity, fluidity_dp = quadratic(rock.oil, at, 5, p)
        oil.pressure = p
        oil.gradient, oil.volume_factor = rock.surface_gradient[OIL] * b, 1.0 / b
        oil.mobility, oil.mobility_dp = max(kro, 0.0) * fluidity, kro * fluidity_dp
        oil.mobility_ds = kro_ds * fluidity
        oil.mass = pores * b * (1.0 - s)
        storage.c, storage.d = (pores_dp * b + pores * b_dp) * (1.0 - s), -pores * b


@inlined
def total_mobility(phases: Records, cell: int) -> tuple[float, float]:
    """The sum of kr / mu, and its derivative by saturation."""
    water, oil = phases[cell, WATER], phases[cell, OIL]
    return (
        water.mobility * water.volume_factor + oil.mobility * oil.volume_factor,
        water.mobility_ds * water.volume_factor + oil.mobility_ds * oil.volume_factor,
    )


@inlined
def find_row(table: Floats, guess: int, value: float) -> int:
    row = unsigned(guess)
    while value >= table[row + unsigned(1), 0]:
        row += unsigned(1)
    while value < table[row, 0]:
        row -= unsigned(1)
    return row


@inlined
def quadratic(table: Floats, row: int, column: int, pressure: float) -> tuple[float, float]:
    """The value and its derivative."""
    distance = pressure - table[row, 1]
    linear, square = table[row, column + 1], table[row, column + 2] * distance
    return table[row, column] + distance * (linear + square), linear + 2.0 * square


@inlined
def _curve(curves: Floats, row: int, curve: int, saturation: float) -> tuple[float, float]:
    slope = curves[row, 2 * curve + 2]
    return curves[row, 2 * curve + 1] + slope * (saturation - curves[row, 0]), slope


@inlined
def _scaled_curve(
    rock: Rock, row: Indices, cell: int, curve: int, saturation: float
) -> tuple[float, float]:
    piece, scaling = unsigned(saturation > rock.split[cell, curve]), rock.scaling
    stretch, factor = scaling[cell, curve, piece, 1], scaling[cell, curve, piece, 3]
    unscaled = scaling[cell, curve, piece, 0] + stretch * saturation
    at = row[cell, curve] = find_row(rock.curves, row[cell, curve], unscaled)
    value, slope = _curve(rock.curves, at, curve, unscaled)
    return scaling[cell, curve, piece, 2] + factor * value, factor * slope * stretch
