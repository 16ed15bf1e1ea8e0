"""Lets water sink through oil, face by face, apart from the flow that the wells drive.

Across a face, T buoyancy drop m_w m_o / (m_w + m_o) of water goes down and as much oil goes up,
with the water mobility m_w of the cell that gives water and the oil mobility m_o of the other.
"""

from workbench.model.arrays import Floats
from workbench.simulator.compiling import inlined, kernel
from workbench.simulator.curves import Curves, look_up
from workbench.simulator.network import Network


@kernel
def segregate(
    network: Network, curves: Curves, days: float, passes: int, saturation: Floats
) -> None:
    """Each exchange is linearly implicit, and takes no more than there is."""
    for _ in range(passes):
        for face in range(network.first.size):
            sinking = curves.buoyancy * network.drop[face]
            giver, taker = network.first[face], network.second[face]
            if sinking < 0.0:
                giver, taker = taker, giver
            if sinking == 0.0 or saturation[giver] < 1e-4:
                continue
            water, water_slope, _, _ = _mobilities(curves, saturation[giver])
            _, _, oil, oil_slope = _mobilities(curves, saturation[taker])
            if water <= 0.0 or oil <= 0.0:
                continue
            resistance = network.first_resistance[face] + network.second_resistance[face]
            drive = abs(sinking) * days / (passes * resistance * curves.span)
            given, taken = network.pore_volume[giver], network.pore_volume[taker]
            damping = abs(water_slope) * oil**2 / given + abs(oil_slope) * water**2 / taken
            total = water + oil
            volume = drive * water * oil * total / (total**2 + drive * damping)
            volume = min(volume, saturation[giver] * given, (1.0 - saturation[taker]) * taken)
            saturation[giver] -= volume / given
            saturation[taker] += volume / taken


@inlined
def _mobilities(curves: Curves, saturation: float) -> tuple[float, float, float, float]:
    """Water's mobility and its slope, then oil's."""
    total, total_slope = look_up(curves.mobility, saturation)
    fraction, fraction_slope = look_up(curves.fraction, saturation)
    water_slope = total_slope * fraction + total * fraction_slope
    return total * fraction, water_slope, total * (1.0 - fraction), total_slope - water_slope
