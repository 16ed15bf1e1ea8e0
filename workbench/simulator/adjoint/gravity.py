"""Gravity backward: the water that it moves across faces, and the weight of the fluid in a bore.

A face carries r = m_w (v + m_o G) / (m_w + m_o) - f v besides what transport moves, and each m3 of
that gains the difference in worth between its two cells. The passes of `segregation` are not
taped: the saturations are taken to go in a straight line from before them to after.
"""

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.adjoint.graph import Graph, Singles
from workbench.simulator.adjoint.rows import add, gap, get, put
from workbench.simulator.adjoint.tape import Instant
from workbench.simulator.compiling import entry_point, inlined, kernel
from workbench.simulator.curves import Curves, look_up
from workbench.simulator.lanes import spread
from workbench.simulator.network import Network
from workbench.simulator.perforations import Wells
from workbench.simulator.segregation import MAX_PASSES, TRACE, mobilities


@entry_point
def segregate_back(
    network: Network,
    graph: Graph,
    curves: Curves,
    flux: Singles,
    days: float,
    courant: float,
    before: Floats,
    after: Singles,
    saturation: Floats,
    worth: Floats,
    flux_worth: Floats,
) -> None:
    """Take `worth` to before the passes, and add to `flux_worth`. `saturation` is room to work."""
    left, shortest = days, days / MAX_PASSES
    wanted = shortest
    while left > 0.0:
        step = min(left, wanted)
        share = (left - 0.5 * step) / days
        for cell in range(before.size):
            saturation[cell] = before[cell] + share * (curves.initial + after[cell] - before[cell])
        speed = _undo_pass(network, graph, curves, flux, step, days, saturation, worth, flux_worth)
        left, wanted = left - step, max(courant / speed, shortest)


@kernel
def _undo_pass(
    network: Network,
    graph: Graph,
    curves: Curves,
    flux: Singles,
    days: float,
    all_days: float,
    saturation: Floats,
    worth: Floats,
    flux_worth: Floats,
) -> float:
    """Returns the Courant number of one day, averaged over the water that moves."""
    moved, weighted = 1e-100, 1e-200
    for face in range(network.first.size - 1, -1, -1):
        up, down, drop = network.first[face], network.second[face], network.drop[face]
        if drop == 0.0 or max(saturation[up], saturation[down]) < TRACE:
            continue
        way = 1.0
        if flux[face] < 0.0:
            up, down, way = down, up, -1.0
        resistance = network.first_resistance[face] + network.second_resistance[face]
        sinking = way * curves.buoyancy * drop / resistance
        rate, by_up, by_down, by_flux = _face_slopes(
            curves, saturation[up], saturation[down], way * flux[face], sinking
        )
        by_up, by_down = by_up * graph.inverse_volume[up], by_down * graph.inverse_volume[down]
        # Gravity may take back what transport passed on, but never more than the cell's own water.
        by_up /= max(1.0, -by_up * all_days)
        speed = abs(by_up) + abs(by_down)
        lasting = days / max(1.0, speed * days)  # a thin cell stays stable
        for batch in range(worth.shape[0]):
            gain = spread(lasting) * gap(worth[batch], down, up)
            add(worth[batch], up, by_up, gain)
            add(worth[batch], down, by_down, gain)
            add(flux_worth[batch], face, way * by_flux, gain)
        moved += abs(rate) * lasting
        weighted += abs(rate) * lasting * speed
    return weighted / moved


@inlined
def _face_slopes(
    curves: Curves, upstream: float, downstream: float, flux: float, sinking: float
) -> tuple[float, float, float, float]:
    """r, and its slopes in the upstream saturation, the downstream one and v."""
    water, water_slope, oil, oil_slope = mobilities(curves, upstream)
    fraction, fraction_slope = look_up(curves.fraction, upstream)
    oil_turns, water_turns = flux < water * sinking, flux < -oil * sinking
    if oil_turns:
        _, _, oil, oil_slope = mobilities(curves, downstream)
    elif water_turns:
        water, water_slope, _, _ = mobilities(curves, downstream)
    inverse = 1.0 / (water + oil)
    by_water = water_slope * oil * (flux + oil * sinking) * inverse**2
    by_oil = oil_slope * water * (water * sinking - flux) * inverse**2
    by_down = by_oil * oil_turns + by_water * water_turns
    by_up = by_water + by_oil - by_down - flux * fraction_slope
    rate = water * (flux + oil * sinking) * inverse - flux * fraction
    return rate, by_up, by_down, water * inverse - fraction


@kernel
def weigh_bores_back(
    graph: Graph, curves: Curves, wells: Wells, instant: Instant, net_worth: Floats, worth: Floats
) -> None:
    """A length of a producer's bore weighs as the mixture from below: see wells.update_heads.

    `net_worth` holds the G of pressure.py by perforation, and a head is worth -w G. It is left with
    the worth of the fluxes that made the mixture, which are those of the instant before.
    """
    faces = instant.flux.size - wells.cell.size
    flux, weight = instant.flux[faces:], instant.weight[faces:]
    for well in range(wells.sign.size):
        begin, end = int(wells.start[well]), int(wells.start[well + 1])
        liquid = water = 0.0
        below = per_water = per_liquid = spread(0.0)
        for at in range(begin, end):
            saturation = curves.initial + instant.predicted[wells.cell[at]]
            liquid += flux[at]
            water += flux[at] * look_up(curves.fraction, saturation)[0]
            below += spread(np.float64(-weight[at])) * get(net_worth, at)
        least = TRACE * abs(liquid)  # an injector's flux is negative, and its bore all water
        for at in range(begin, end):
            cell = wells.cell[at]
            length = wells.depth[at] - (wells.depth[at - 1] if at > begin else wells.datum[well])
            if liquid > least:
                heavier = spread(curves.buoyancy * length / liquid) * below
                per_water += heavier
                per_liquid += spread(-water / liquid) * heavier
            fraction, slope = look_up(curves.fraction, curves.initial + instant.predicted[cell])
            add(worth, cell, flux[at] * slope * graph.inverse_volume[cell], per_water)
            below += spread(np.float64(weight[at])) * get(net_worth, at)
            put(net_worth, at, spread(fraction) * per_water + per_liquid)
            liquid, water = liquid - flux[at], water - flux[at] * fraction
