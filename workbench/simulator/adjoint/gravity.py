"""The adjoint of gravity: of segregation across faces, and of the hydrostatic head in a bore.

Each m3 of water that gravity moves across a face gains the difference between its two cells'
adjoints. The passes of `segregation` are not taped: the saturations are taken to go in a straight
line from before them to after.
"""

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.adjoint.graph import Graph
from workbench.simulator.adjoint.tape import TapeEntry
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import entry_point, kernel, optional_part
from workbench.simulator.jit.rows import add, gap, get, put
from workbench.simulator.jit.simd import spread
from workbench.simulator.saturation_functions import SaturationFunctions, look_up
from workbench.simulator.transport.segregation import (
    gravity_flux,
    is_segregating,
    lasting_days,
    pass_days,
)
from workbench.simulator.wells.perforations import Wells
from workbench.simulator.wells.well_model import mixing_drawdown


@entry_point
def segregation_adjoint(
    network: Network,
    tables: SaturationFunctions,
    flux: Floats,
    days: float,
    courant: float,
    speed: float,
    backward: bool,
    before: Floats,
    after: Floats,
    saturation: Floats,
    water_adjoint: Floats,
    flux_adjoint: Floats,
) -> None:
    """Take `water_adjoint` to before the passes, and add to `flux_adjoint`.

    `saturation` is room to work.
    """
    left = days
    while left > 0.0:
        step = pass_days(left, days, courant, speed)
        share = (left - 0.5 * step) / days
        for cell in range(before.size):
            saturation[cell] = before[cell] + share * (after[cell] - before[cell])
        _undo_pass(network, tables, flux, step, backward, saturation, water_adjoint, flux_adjoint)
        left, backward = left - step, not backward


@kernel
def _undo_pass(
    network: Network,
    tables: SaturationFunctions,
    flux: Floats,
    days: float,
    backward: bool,
    saturation: Floats,
    water_adjoint: Floats,
    flux_adjoint: Floats,
) -> None:
    faces = network.first.size
    for place in range(faces):
        face = place if backward else faces - 1 - place
        if not is_segregating(network, face, saturation):
            continue
        total = flux[face]
        up, down, _, by_up, by_down, by_flux = gravity_flux(
            network, tables, face, total, saturation
        )
        lasting = lasting_days(days, by_up - by_down)
        for batch in range(water_adjoint.shape[0]):
            gain = spread(lasting) * gap(water_adjoint[batch], down, up)
            add(water_adjoint[batch], up, by_up, gain)
            add(water_adjoint[batch], down, by_down, gain)
            add(flux_adjoint[batch], face, -by_flux if total < 0.0 else by_flux, gain)


@optional_part
def well_head_adjoint(
    graph: Graph,
    tables: SaturationFunctions,
    wells: Wells,
    entry: TapeEntry,
    net_adjoint: Floats,
    water_adjoint: Floats,
) -> None:
    """A length of a producer's bore weighs as the mixture from below: see `update_heads`.

    `net_adjoint` holds the G of pressure.py by perforation, and a head's adjoint is -w G. It is
    left with the adjoint of the fluxes that made the mixture, which are those of the entry before.
    """
    faces = entry.flux.size - wells.cell.size
    flux, weight = entry.flux[faces:], entry.weight[faces:]
    for well in range(wells.sign.size):
        begin, end = int(wells.start[well]), int(wells.start[well + 1])
        least_drawdown = mixing_drawdown(wells, tables, well)
        liquid = water = 0.0
        below = per_water = per_liquid = spread(0.0)
        for at in range(begin, end):
            saturation = tables.initial + entry.predicted[wells.cell[at]]
            mixing = least_drawdown * wells.well_index[at] * look_up(tables.mobility, saturation)[0]
            liquid += abs(flux[at]) + mixing
            water += (abs(flux[at]) + mixing) * look_up(tables.fractional_flow, saturation)[0]
            below -= np.float64(weight[at]) * get(net_adjoint, at)
        least = 1e-9 * liquid  # what is left of the sum below that is rounding
        for at in range(begin, end):
            cell = wells.cell[at]
            length = wells.depth[at] - (wells.depth[at - 1] if at > begin else wells.datum[well])
            if wells.sign[well] < 0 and liquid > least:  # an injector's bore is all water
                heavier = tables.buoyancy * length / liquid * below
                per_water += heavier
                per_liquid -= water / liquid * heavier
            saturation = tables.initial + entry.predicted[cell]
            fraction, fraction_derivative = look_up(tables.fractional_flow, saturation)
            mobility, mobility_derivative = look_up(tables.mobility, saturation)
            mixing = least_drawdown * wells.well_index[at]
            share, per_share = abs(flux[at]) + mixing * mobility, fraction * per_water + per_liquid
            gain = (
                share * fraction_derivative * per_water + mixing * mobility_derivative * per_share
            )
            add(water_adjoint, cell, graph.inverse_volume[cell], gain)
            below += np.float64(weight[at]) * get(net_adjoint, at)
            put(net_adjoint, at, per_share)
            liquid, water = liquid - share, water - share * fraction
