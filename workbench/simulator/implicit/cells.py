"""The rock and fluids as flat tables, and each cell's properties with their derivatives."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.reservoir.equilibrium import Equilibrium
from workbench.model.reservoir.pvt import Quadratics
from workbench.simulator.implicit.blocks import (
    Block,
    as_columns,
    block,
    first_column,
    first_row,
    from_columns,
    from_rows,
    get_block,
    maximum,
    put_block,
    put_column,
    second_column,
    second_row,
    transpose,
    zero_blocks,
)
from workbench.simulator.jit.compiling import Indices, indices, inlined, part, unsigned

WATER, OIL = 0, 1  # the two equations
PRESSURE, SATURATION = 0, 1  # the two unknowns
_FAR = 1e9  # the tables have a row at each end that nothing passes


class Table(NamedTuple):
    """Four functions, each piecewise quadratic, which are worked out together as a block."""

    start: Floats  # by row: the argument from which it holds
    terms: Floats  # [row, the origin and then the factor of each power, function]


class Rock(NamedTuple):
    """All that stays the same about the cells."""

    pore_volume: Floats
    curves: Table  # krw, kro, pc and 0 by saturation, for one region after another
    first_row: Indices  # by cell: that of its region
    split: Floats  # as in SaturationFunctions; both are empty if nothing is scaled
    scaling: Floats
    pvt: Table  # 1/B and 1/(B mu) of water, and then of oil, by pressure
    pores: Table  # these two have one function four times
    gas: Table
    surface_gradient: Floats  # by phase
    mobile_range: Floats  # [cell, 2]: the saturations between which both phases flow


class Properties(NamedTuple):
    """Values are [cell, phase], and their slopes [cell, phase, pressure or saturation]."""

    pressure: Floats
    pressure_slope: Floats
    gradient: Floats  # hydrostatic, in bar/m
    mobility: Floats  # kr / (B mu)
    mobility_slope: Floats
    volume_factor: Floats
    mass: Floats  # in surface m3
    mass_slope: Floats
    row: Indices  # [cell, 4]: the table rows last used, from which the next search begins


def tabulate(at_rest: Equilibrium, pore_volume: Floats, gas: Quadratics) -> Rock:
    functions, pvt = at_rest.functions, at_rest.pvt
    tables = [_linear_table(table) for table in functions.tables]
    starts = np.cumsum([0, *(table.start.size for table in tables)])
    is_scaled = not np.allclose(functions.scaling, [0, 1, 0, 1], rtol=0, atol=1e-12)
    kept = slice(None if is_scaled else 0)
    return Rock(
        pore_volume,
        Table(*map(np.concatenate, zip(*tables, strict=True))),
        indices(starts[functions.region]),
        functions.split[kept].copy(),
        functions.scaling[kept].copy(),
        _quadratic_table(
            pvt.water.shrinkage, pvt.water.fluidity, pvt.oil.shrinkage, pvt.oil.fluidity
        ),
        _quadratic_table(*[pvt.pore_volume] * 4),
        _quadratic_table(*[gas] * 4),
        np.array([pvt.water.surface_gradient_bar_m, pvt.oil.surface_gradient_bar_m]),
        np.column_stack((functions.critical, functions.flooded)),
    )


def empty_properties(rock: Rock) -> Properties:
    count = rock.pore_volume.size
    row = np.zeros((count, 4), np.uint32)
    row[:, :3] = rock.first_row[:, None]
    pressure, gradient, mobility, volume_factor, mass = np.zeros((5, count, 2))
    slopes = zero_blocks(3 * count).reshape(3, count, 2, 2)
    return Properties(
        pressure, slopes[0], gradient, mobility, slopes[1], volume_factor, mass, slopes[2], row
    )


def _linear_table(points: Floats) -> Table:
    """From rows of a saturation, krw, kro and pc."""
    rows = np.vstack((points[:1], points, points[-1:]))
    rows[[0, -1], 0] = -_FAR, _FAR
    steps, terms = np.diff(rows, axis=0), np.zeros((len(rows), 4, 4))
    terms[:, 0], terms[:, 1, :3] = rows[:, :1], rows[:, 1:]
    terms[:-1, 2, :3] = steps[:, 1:] / steps[:, :1]
    return Table(rows[:, 0].copy(), terms)


def _quadratic_table(*functions: Quadratics) -> Table:
    """Each function has the last one's pieces, or only one."""
    terms = (np.column_stack((each.origin_bar, each.coefficients)) for each in functions)
    start = np.concatenate(([-_FAR], functions[-1].origin_bar[1:], [_FAR]))
    return Table(start, np.stack(np.broadcast_arrays(*terms), axis=-1))


@part
def evaluate(rock: Rock, unknowns: Floats, properties: Properties) -> None:
    """Work out the properties for these unknowns [cell, pressure or saturation].

    Each value has water in its block's first row, and oil in the second.
    """
    is_scaled, row = rock.split.size > 0, properties.row
    by_pressure, by_saturation = from_columns(1.0, 0.0), from_columns(0.0, 1.0)
    surface_gradient = as_columns(rock.surface_gradient, 0)
    for cell in range(unsigned(rock.pore_volume.size)):
        p, s = unknowns[cell, PRESSURE], unknowns[cell, SATURATION]
        if is_scaled:
            curves, curves_ds = _scaled_curves(rock, row, cell, s)
        else:
            at = row[cell, 0] = find_row(rock.curves, row[cell, 0], s)
            curves, curves_ds = quadratic(rock.curves, at, s)
        kr, kr_ds = transpose(first_row(curves)), transpose(first_row(curves_ds))
        pressure = p - transpose(second_row(curves))
        pressure_slope = from_columns(1.0, 0.0 - transpose(second_row(curves_ds)))

        at = row[cell, 3] = find_row(rock.pvt, row[cell, 3], p)
        pvt, pvt_dp = quadratic(rock.pvt, at, pressure)
        b, b_slope = first_column(pvt), first_column(pvt_dp) * pressure_slope
        fluidity, fluidity_slope = second_column(pvt), second_column(pvt_dp) * pressure_slope
        mobility_slope = kr * fluidity_slope + kr_ds * by_saturation * fluidity

        pores, pores_dp = quadratic(rock.pores, 0, p)
        pores, pores_dp = rock.pore_volume[cell] * pores, rock.pore_volume[cell] * pores_dp
        share, share_slope = from_rows(s, 1.0 - s), by_saturation * from_rows(1.0, -1.0)
        mass_slope = (pores_dp * by_pressure * b + pores * b_slope) * share
        mass_slope += pores * b * share_slope

        put_column(properties.pressure, cell, pressure)
        put_block(properties.pressure_slope, cell, pressure_slope)
        put_column(properties.gradient, cell, surface_gradient * b)
        put_column(properties.mobility, cell, maximum(kr, 0.0) * fluidity)
        put_block(properties.mobility_slope, cell, mobility_slope)
        put_column(properties.volume_factor, cell, 1.0 / b)
        put_column(properties.mass, cell, pores * b * share)
        put_block(properties.mass_slope, cell, mass_slope)


@inlined
def find_row(table: Table, guess: int, value: float) -> int:
    row = unsigned(guess)
    while value >= table.start[row + unsigned(1)]:
        row += unsigned(1)
    while value < table.start[row]:
        row -= unsigned(1)
    return row


@inlined
def quadratic(table: Table, row: int, argument: Block) -> tuple[Block, Block]:
    """The values and their derivatives."""
    terms, at = table.terms, 4 * np.int64(row)
    distance = argument - get_block(terms, at)
    linear, square = get_block(terms, at + 2), get_block(terms, at + 3) * distance
    return get_block(terms, at + 1) + distance * (linear + square), linear + 2.0 * square


@inlined
def _scaled_curves(rock: Rock, row: Indices, cell: int, saturation: float) -> tuple[Block, Block]:
    krw, krw_ds = _scaled_curve(rock, row, cell, 0, saturation)
    kro, kro_ds = _scaled_curve(rock, row, cell, 1, saturation)
    pc, pc_ds = _scaled_curve(rock, row, cell, 2, saturation)
    return block(krw, kro, pc, 0.0), block(krw_ds, kro_ds, pc_ds, 0.0)


@inlined
def _scaled_curve(
    rock: Rock, row: Indices, cell: int, curve: int, saturation: float
) -> tuple[float, float]:
    piece, scaling = unsigned(saturation > rock.split[cell, curve]), rock.scaling
    stretch, factor = scaling[cell, curve, piece, 1], scaling[cell, curve, piece, 3]
    unscaled = scaling[cell, curve, piece, 0] + stretch * saturation
    at = row[cell, curve] = find_row(rock.curves, row[cell, curve], unscaled)
    slope = rock.curves.terms[at, 2, curve]
    value = rock.curves.terms[at, 1, curve] + slope * (unscaled - rock.curves.start[at])
    return scaling[cell, curve, piece, 2] + factor * value, factor * slope * stretch
