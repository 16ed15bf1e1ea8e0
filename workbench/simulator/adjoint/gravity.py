"""Gravity backward: the water that it moves across faces, and the weight of the fluid in a bore.

A face carries r = m_w (v + m_o G) / (m_w + m_o) - f v besides what transport moves, and each m3 of
that gains the difference in worth between its two cells. The passes of `segregation` are not
taped: the saturations are taken to go in a straight line from before them to after.
"""

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.adjoint.graph import Graph
from workbench.simulator.adjoint.tape import Instant
from workbench.simulator.compiling import entry_point, kernel
from workbench.simulator.curves import Curves, look_up
from workbench.simulator.lanes import spread
from workbench.simulator.network import Network
from workbench.simulator.perforations import Wells
from workbench.simulator.rows import add, gap, get, put
from workbench.simulator.segregation import (
    TRACE,
    gravity_flux,
    is_segregating,
    lasting_days,
    pass_days,
)


@entry_point
def segregate_back(
    network: Network,
    curves: Curves,
    flux: Floats,
    days: float,
    courant: float,
    speed: float,
    backward: bool,
    before: Floats,
    after: Floats,
    saturation: Floats,
    worth: Floats,
    flux_worth: Floats,
) -> None:
    """Take `worth` to before the passes, and add to `flux_worth`. `saturation` is room to work."""
    left = days
    while left > 0.0:
        step = pass_days(left, days, courant, speed)
        share = (left - 0.5 * step) / days
        for cell in range(before.size):
            saturation[cell] = before[cell] + share * (after[cell] - before[cell])
        _undo_pass(network, curves, flux, step, backward, saturation, worth, flux_worth)
        left, backward = left - step, not backward


@kernel
def _undo_pass(
    network: Network,
    curves: Curves,
    flux: Floats,
    days: float,
    backward: bool,
    saturation: Floats,
    worth: Floats,
    flux_worth: Floats,
) -> None:
    faces = network.first.size
    for place in range(faces):
        face = place if backward else faces - 1 - place
        if not is_segregating(network, face, saturation):
            continue
        total = flux[face]
        up, down, _, by_up, by_down, by_flux = gravity_flux(
            network, curves, face, total, saturation
        )
        lasting = lasting_days(days, by_up - by_down)
        for batch in range(worth.shape[0]):
            gain = spread(lasting) * gap(worth[batch], down, up)
            add(worth[batch], up, by_up, gain)
            add(worth[batch], down, by_down, gain)
            add(flux_worth[batch], face, -by_flux if total < 0.0 else by_flux, gain)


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
