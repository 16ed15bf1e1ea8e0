"""What gravity adds to the water that crosses each face, applied after each transport step.

With total flux v and G = T buoyancy drop, a face carries m_w (v + m_o G) / (m_w + m_o) of water,
each mobility from the cell that its own phase leaves. Transport has already moved f v of that.
"""

from workbench.model.arrays import Floats
from workbench.simulator.compiling import inlined, kernel
from workbench.simulator.curves import Curves, look_up
from workbench.simulator.network import Network

TRACE = 1e-4  # of water in both cells: not worth moving
MAX_PASSES = 256


@kernel
def segregate(
    network: Network, curves: Curves, flux: Floats, days: float, courant: float, saturation: Floats
) -> None:
    """Explicit passes, as many as keep the Courant number of the moving water near `courant`."""
    left, wanted = days, days / MAX_PASSES
    while left > 0.0:
        step = min(left, wanted)
        wanted = max(
            courant / _exchange(network, curves, flux, step, saturation), days / MAX_PASSES
        )
        left -= step


@kernel
def _exchange(
    network: Network, curves: Curves, flux: Floats, days: float, saturation: Floats
) -> float:
    """One pass. Returns the Courant number of one day, averaged over the water that moved."""
    moved, weighted = 1e-100, 1e-200
    for face in range(flux.size):
        up, down, total, drop = (
            network.first[face],
            network.second[face],
            flux[face],
            network.drop[face],
        )
        if drop == 0.0 or max(saturation[up], saturation[down]) < TRACE:
            continue
        if total < 0.0:
            up, down, total, drop = down, up, -total, -drop
        resistance = network.first_resistance[face] + network.second_resistance[face]
        sinking = curves.buoyancy * drop / resistance
        water_cell = oil_cell = up
        water, water_slope, oil, oil_slope = mobilities(curves, saturation[up])
        carried = total * water / (water + oil)
        if total < water * sinking:
            oil_cell = down
            _, _, oil, oil_slope = mobilities(curves, saturation[down])
        elif total < -oil * sinking:
            water_cell = down
            water, water_slope, _, _ = mobilities(curves, saturation[down])
        inverse = 1.0 / (water + oil)
        rate = water * (total + oil * sinking) * inverse - carried
        speed = (
            abs(sinking)
            * inverse**2
            / curves.span
            * (
                abs(water_slope) * oil**2 / network.pore_volume[water_cell]
                + abs(oil_slope) * water**2 / network.pore_volume[oil_cell]
            )
        )
        giver, taker = (up, down) if rate > 0.0 else (down, up)
        volume = min(
            abs(rate) * days / (curves.span * max(1.0, speed * days)),  # a thin cell stays stable
            max(saturation[giver], 0.0) * network.pore_volume[giver],
            max(1.0 - saturation[taker], 0.0) * network.pore_volume[taker],
        )
        saturation[giver] -= volume / network.pore_volume[giver]
        saturation[taker] += volume / network.pore_volume[taker]
        moved += volume
        weighted += volume * speed
    return weighted / moved


@inlined
def mobilities(curves: Curves, saturation: float) -> tuple[float, float, float, float]:
    """Water's mobility and its slope, then oil's."""
    total, total_slope = look_up(curves.mobility, saturation)
    fraction, fraction_slope = look_up(curves.fraction, saturation)
    fraction = min(max(fraction, 0.0), 1.0)
    water_slope = total_slope * fraction + total * fraction_slope
    return total * fraction, water_slope, total * (1.0 - fraction), total_slope - water_slope
