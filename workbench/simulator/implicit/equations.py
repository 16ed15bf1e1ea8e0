"""Conservation of water and of oil in each cell, without the wells, and its Jacobian.

    residual = (mass - expected mass) / days + sum over faces of flux - inflow from wells
    flux     = T mobility (p_first - p_second + mean gradient x depth between them)

Fluxes follow the two-point flux approximation (TPFA). Each phase takes its mobility from the cell
that is upstream by its own potential, so that oil over water stays at rest.
"""

from typing import NamedTuple

from workbench.model.arrays import Floats
from workbench.simulator.implicit.blocks import (
    Block,
    as_columns,
    as_rows,
    column_sums,
    from_columns,
    get_block,
    maximum,
    minimum,
    put_block,
    put_column,
    put_row,
    transpose,
    where_positive,
)
from workbench.simulator.implicit.cells import Properties
from workbench.simulator.implicit.jacobian import Jacobian
from workbench.simulator.jit.compiling import inlined, part, span, unsigned


class Faces(NamedTuple):
    transmissibility: Floats
    drop: Floats  # depth of second - depth of first
    # The first cell's share of the face's resistance. Empty unless the face mobility is harmonic.
    first_share: Floats


@part
def assemble_cells(
    faces: Faces,
    properties: Properties,
    expected_mass: Floats,
    days: float,
    jacobian: Jacobian,
    residual: Floats,
) -> None:
    """Each block has water in its first row, and oil in the second."""
    stencil, per_day, is_harmonic = jacobian.stencil, 1.0 / days, faces.first_share.size > 0
    for cell in range(unsigned(len(jacobian.diagonal))):
        own = (as_columns(properties.mass, cell) - as_columns(expected_mass, cell)) * per_day
        diagonal = get_block(properties.mass_slope, cell) * per_day
        second = _side(properties, cell)
        for face in span(stencil.face_start, cell):
            first = stencil.first[face]
            drive, flux, by_first, by_second = _flux(faces, face, _side(properties, first), second)
            if is_harmonic:
                factor, first_slope, second_slope = _harmonic_factor(
                    faces.first_share[face], properties, first, cell, drive
                )
                by_first = factor * by_first + flux * first_slope
                by_second = factor * by_second + flux * second_slope
                flux *= factor
            put_row(residual, first, as_rows(residual, first) + transpose(flux))
            put_block(jacobian.diagonal, first, get_block(jacobian.diagonal, first) + by_first)
            put_block(jacobian.upper, stencil.upper.place[face], by_second)
            put_block(jacobian.lower, stencil.lower.place[face], 0.0 - by_first)
            own, diagonal = own - flux, diagonal - by_second
        put_column(residual, cell, own)
        put_block(jacobian.diagonal, cell, diagonal)


class _Side(NamedTuple):
    """What a face needs of one of its cells."""

    pressure: Block
    pressure_slope: Block
    gradient: Block
    mobility: Block
    mobility_slope: Block


@inlined
def _side(properties: Properties, cell: int) -> _Side:
    return _Side(
        as_columns(properties.pressure, cell),
        get_block(properties.pressure_slope, cell),
        as_columns(properties.gradient, cell),
        as_columns(properties.mobility, cell),
        get_block(properties.mobility_slope, cell),
    )


@inlined
def _flux(faces: Faces, face: int, first: _Side, second: _Side) -> tuple[Block, ...]:
    """The difference in potential, the flux, and its derivatives by each cell's unknowns."""
    gravity = (first.gradient + second.gradient) * (0.5 * faces.drop[face])
    drive = first.pressure - second.pressure + gravity
    transmissibility = faces.transmissibility[face]
    conductance = transmissibility * where_positive(drive, first.mobility, second.mobility)
    forward = transmissibility * maximum(drive, 0.0)
    backward = transmissibility * minimum(drive, 0.0)
    return (
        drive,
        conductance * drive,
        forward * first.mobility_slope + conductance * first.pressure_slope,
        backward * second.mobility_slope - conductance * second.pressure_slope,
    )


@inlined
def _harmonic_factor(
    share: float, properties: Properties, first: int, second: int, drive: Block
) -> tuple[Block, Block, Block]:
    """The two cells' harmonic total mobility over the upstream one's, and its slopes by each."""
    one, one_slope = _total_mobility(properties, first)
    other, other_slope = _total_mobility(properties, second)
    # The factor is 1 / (u + v r), with r the upstream mobility over the downstream one.
    far = where_positive(drive, (1.0 - share) * one / other, share * other / one)
    factor = 1.0 / (where_positive(drive, share, 1.0 - share) + far)
    change = factor * factor * where_positive(drive, 0.0 - far, far)
    return factor, change * one_slope / one, 0.0 - change * other_slope / other


@inlined
def _total_mobility(properties: Properties, cell: int) -> tuple[Block, Block]:
    """The sum of kr / mu, and its slope by saturation alone."""
    volume_factor = as_columns(properties.volume_factor, cell)
    total = column_sums(as_columns(properties.mobility, cell) * volume_factor)
    slope = column_sums(get_block(properties.mobility_slope, cell) * volume_factor)
    return total, from_columns(0.0, slope)
