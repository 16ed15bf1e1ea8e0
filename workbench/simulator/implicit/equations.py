"""Conservation of water and of oil in each cell, without the wells, and its Jacobian.

    residual = (mass - expected mass) / days + sum over faces of flux - inflow from wells
    flux     = T mobility (p_first - p_second + mean gradient x depth between them)

Fluxes follow the two-point flux approximation (TPFA). Each phase takes its mobility from the cell
that is upstream by its own potential, so that oil over water stays at rest.
"""

from typing import NamedTuple

from workbench.model.arrays import Floats
from workbench.simulator.implicit.cells import OIL, WATER, Properties, Records, total_mobility
from workbench.simulator.implicit.jacobian import Jacobian, add_to, set_entries
from workbench.simulator.jit.compiling import inlined, kernel, span, unsigned


class Faces(NamedTuple):
    transmissibility: Floats
    drop: Floats  # depth of second - depth of first
    # The first cell's share of the face's resistance. Empty unless the face mobility is harmonic.
    first_share: Floats


@kernel
def assemble_cells(
    faces: Faces,
    properties: Properties,
    expected_mass: Floats,
    days: float,
    jacobian: Jacobian,
    residual: Floats,
    conductance: Floats,
) -> None:
    """`conductance` gets each face's T times total mobility, for the pressure preconditioner."""
    phases, per_day, is_harmonic = properties.phases, 1.0 / days, faces.first_share.size > 0
    for cell in range(unsigned(jacobian.diagonal.size)):
        storage = properties.storage[cell]
        a, b = storage.a * per_day, storage.b * per_day
        c, d = storage.c * per_day, storage.d * per_day
        water = (phases[cell, WATER].mass - expected_mass[cell, WATER]) * per_day
        oil = (phases[cell, OIL].mass - expected_mass[cell, OIL]) * per_day
        for face in span(jacobian.face_start, cell):
            first = unsigned(jacobian.first[face])
            of_water = phase_flux(faces, face, phases[first, WATER], phases[cell, WATER])
            of_oil = phase_flux(faces, face, phases[first, OIL], phases[cell, OIL])
            if is_harmonic:
                of_water = _harmonic(of_water, faces.first_share[face], phases, first, cell)
                of_oil = _harmonic(of_oil, faces.first_share[face], phases, first, cell)
            upper, lower, other = (
                jacobian.upper[face],
                jacobian.lower[face],
                jacobian.diagonal[first],
            )
            add_to(residual, first, of_water[0], of_oil[0])
            water, oil = water - of_water[0], oil - of_oil[0]
            other.a, other.b = other.a + of_water[1], other.b + of_water[2]
            other.c, other.d = other.c + of_oil[1], other.d + of_oil[2]
            lower.a, lower.b, lower.c, lower.d = -of_water[1], -of_water[2], -of_oil[1], -of_oil[2]
            upper.a, upper.b, upper.c, upper.d = of_water[3], of_water[4], of_oil[3], of_oil[4]
            a, b, c, d = a - of_water[3], b - of_water[4], c - of_oil[3], d - of_oil[4]
            conductance[face] = of_water[5] + of_oil[5]
        own = jacobian.diagonal[cell]
        own.a, own.b, own.c, own.d = a, b, c, d
        set_entries(residual, cell, water, oil)


# The flux; its derivatives by the first cell's pressure and saturation, and by the second's; and
# the conductance, in reservoir m3/(day bar).
Flux = tuple[float, float, float, float, float, float]


@inlined
def phase_flux(faces: Faces, face: int, first: Records, second: Records) -> Flux:
    gravity = 0.5 * (first.gradient + second.gradient) * faces.drop[face]
    drive, transmissibility = (
        first.pressure - second.pressure + gravity,
        faces.transmissibility[face],
    )
    forward = transmissibility * max(drive, 0.0)
    backward = transmissibility * min(drive, 0.0)
    conductance = transmissibility * (first.mobility if drive > 0.0 else second.mobility)
    return (
        conductance * drive,
        conductance + forward * first.mobility_dp,
        conductance * first.pressure_ds + forward * first.mobility_ds,
        backward * second.mobility_dp - conductance,
        backward * second.mobility_ds - conductance * second.pressure_ds,
        conductance * second.volume_factor,
    )


@inlined
def _harmonic(flux: Flux, share: float, phases: Records, first: int, second: int) -> Flux:
    """The flux with the two cells' harmonic total mobility in place of the upstream one's."""
    one, one_ds = total_mobility(phases, first)
    other, other_ds = total_mobility(phases, second)
    # The factor is 1 / (u + v r), with r the upstream mobility over the downstream one.
    is_forward = flux[1] + flux[3] > 0.0 if flux[0] == 0.0 else flux[0] > 0.0
    far = (1.0 - share) * one / other if is_forward else share * other / one
    factor = 1.0 / ((share if is_forward else 1.0 - share) + far)
    change = flux[0] * factor * factor * (-far if is_forward else far)
    return (
        factor * flux[0],
        factor * flux[1],
        factor * flux[2] + change * one_ds / one,
        factor * flux[3],
        factor * flux[4] - change * other_ds / other,
        factor * flux[5],
    )
