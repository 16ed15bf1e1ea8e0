"""Gravity segregation: the water that gravity adds to the flow across each face.

With total flux v and G = T buoyancy drop, a face carries m_w (v + m_o G) / (m_w + m_o) of water,
each mobility from the cell that its own phase leaves (Brenier and Jaffré, 1991). Transport moves
f v of that, and the rest is moved here, for half a transport step before it and half after it
(Strang splitting).
"""

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import fill, inlined, kernel, optional_part, span
from workbench.simulator.pressure.fluxes import Flow
from workbench.simulator.saturation_functions import SaturationFunctions, look_up
from workbench.stop import Flag

TRACE = 1e-4  # of water in both cells: not worth moving
_MAX_PASSES = 256


@optional_part
def segregate(
    network: Network,
    tables: SaturationFunctions,
    flux: Floats,
    days: float,
    courant: float,
    backward: bool,
    speed: Floats,
    saturation: Floats,
    stop: Flag,
) -> None:
    """Passes over the faces, as many as keep the moving water's Courant number near `courant`.

    Each face sees what the faces before it moved. Passes go forward and backward in turn, so that
    this favours no direction. `speed` holds one value from call to call: the Courant number of a
    day in the last pass, or infinity.
    """
    left = days
    while left > 0.0 and not stop[0]:
        step = pass_days(left, days, courant, speed[0])
        speed[0] = _exchange(network, tables, flux, step, backward, saturation)
        left, backward = left - step, not backward


@inlined
def pass_days(left: float, days: float, courant: float, speed: float) -> float:
    """The next pass's length, when so many of a step's days are left."""
    return float(left / np.ceil(left / max(courant / speed, days / _MAX_PASSES)))


@optional_part
def splitting_error(
    network: Network,
    tables: SaturationFunctions,
    flow: Flow,
    days: float,
    before: Floats,
    after: Floats,
    speeds: Floats,
) -> float:
    """The water, in m3/day, that transport misplaced because gravity did not act during it.

    Where gravity is slow beside the step, the errors of taking the two in turn cancel. Where it is
    quick, a cell should have passed on the fractional flow that gravity left it with. `before`
    and `after` are the saturations around `segregate`, and `speeds` is room to work.
    """
    flux = flow.flux
    fill(speeds, 0.0)
    for face in range(flux.size):
        if is_segregating(network, face, before):
            up, down, _, by_up, by_down, _ = gravity_flux(network, tables, face, flux[face], before)
            speeds[up] += abs(by_up)
            speeds[down] += abs(by_down)
    error = 0.0
    for cell in range(speeds.size):
        if speeds[cell] > 0.0:
            old = look_up(tables.fractional_flow, before[cell])[0]
            change = look_up(tables.fractional_flow, after[cell])[0] - old
            throughput = flow.injected[cell]
            for side in span(network.side_start, cell):
                throughput += abs(flow.padded_flux[flow.feeds[side, 1]])
            error += throughput * abs(change) * min(1.0, speeds[cell] * days)
    return error


@kernel
def _exchange(
    network: Network,
    tables: SaturationFunctions,
    flux: Floats,
    days: float,
    backward: bool,
    saturation: Floats,
) -> float:
    """One pass. Returns the Courant number of one day, averaged over the water that moved."""
    moved, weighted, faces = 0.0, 1e-200, network.first.size
    for place in range(faces):
        face = faces - 1 - place if backward else place
        if not is_segregating(network, face, saturation):
            continue
        up, down, rate, by_up, by_down, _ = gravity_flux(
            network, tables, face, flux[face], saturation
        )
        giver, taker = (up, down) if rate > 0.0 else (down, up)
        volume = min(
            abs(rate) * lasting_days(days, by_up - by_down) / tables.span,
            max(saturation[giver], 0.0) * network.pore_volume[giver],
            max(1.0 - saturation[taker], 0.0) * network.pore_volume[taker],
        )
        saturation[giver] -= volume / network.pore_volume[giver]
        saturation[taker] += volume / network.pore_volume[taker]
        moved += volume
        weighted += volume * (abs(by_up) + abs(by_down))
    return weighted / moved if moved > 0.0 else np.inf


@inlined
def lasting_days(days: float, decay: float) -> float:
    """For how long a flux in effect lasts, if it falls by the share `decay` in a day as it moves.

    This is the trapezoidal rule, but never past equilibrium, so that a thin cell stays stable.
    """
    return days / max(0.5, 1.0 + 0.5 * decay * days, decay * days)


@inlined
def is_segregating(network: Network, face: int, saturation: Floats) -> bool:
    wettest = max(saturation[network.first[face]], saturation[network.second[face]])
    return bool(network.drop[face] != 0.0 and wettest >= TRACE)


@inlined
def gravity_flux(
    network: Network, tables: SaturationFunctions, face: int, flux: float, saturation: Floats
) -> tuple[int, int, float, float, float, float]:
    """A face's upstream and downstream cell, and the water that gravity adds between them.

    Then that rate's derivatives: by a m3 of water in each of the two cells, and by the total flux.
    """
    up, down, drop = network.first[face], network.second[face], network.drop[face]
    if flux < 0.0:
        up, down, flux, drop = down, up, -flux, -drop
    resistance = network.first_resistance[face] + network.second_resistance[face]
    sinking = tables.buoyancy * drop / resistance
    water, water_derivative, oil, oil_derivative = _mobilities(tables, saturation[up])
    inverse = 1.0 / (water + oil)
    fractional_flow, fraction_derivative = (
        water * inverse,
        (water_derivative * oil - oil_derivative * water) * inverse**2,
    )
    oil_turns, water_turns = flux < water * sinking, flux < -oil * sinking
    if oil_turns:
        _, _, oil, oil_derivative = _mobilities(tables, saturation[down])
    elif water_turns:
        water, water_derivative, _, _ = _mobilities(tables, saturation[down])
    inverse = 1.0 / (water + oil)
    rate = water * (flux + oil * sinking) * inverse - flux * fractional_flow
    by_water = water_derivative * oil * (flux + oil * sinking) * inverse**2
    by_oil = oil_derivative * water * (water * sinking - flux) * inverse**2
    by_down = by_oil * oil_turns + by_water * water_turns
    by_up = by_water + by_oil - by_down - flux * fraction_derivative
    by_up /= tables.span * network.pore_volume[up]
    by_down /= tables.span * network.pore_volume[down]
    return up, down, rate, by_up, by_down, water * inverse - fractional_flow


@inlined
def _mobilities(
    tables: SaturationFunctions, saturation: float
) -> tuple[float, float, float, float]:
    """Water's mobility and its derivative, then oil's."""
    total, total_derivative = look_up(tables.mobility, saturation)
    fractional_flow, fraction_derivative = look_up(tables.fractional_flow, saturation)
    fractional_flow = min(max(fractional_flow, 0.0), 1.0)
    water_derivative = total_derivative * fractional_flow + total * fraction_derivative
    return (
        total * fractional_flow,
        water_derivative,
        total * (1.0 - fractional_flow),
        total_derivative - water_derivative,
    )
