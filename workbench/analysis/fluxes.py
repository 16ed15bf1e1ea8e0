"""The flow at one instant, from the simulator's own pressure solve."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.simulator.grid.reservoir import prepare
from workbench.simulator.simulation import Simulation
from workbench.stop import StopSignal


class Fluxes(NamedTuple):
    """Rates in m3/day, none negative. Cells are numbered from upstream down, but for loops."""

    cells: Ints  # the flat [k, j, i] index of each
    upstream: Ints  # by face
    downstream: Ints
    face_rate: Floats
    perforation_well: Ints
    perforation_cell: Ints
    perforation_rate: Floats


def fluxes_at(
    case: Case, water_saturation: Floats, period: int, stop: StopSignal | None = None
) -> Fluxes:
    """The flow through these saturations [k, j, i] under the controls of a period, from 0."""
    held = [well.with_schedule(well.schedule(case.periods)[period]) for well in case.wells]
    case = case.replace(wells=held)
    reservoir, (low, high) = prepare(case.field), case.fluid.saturation_range
    mobile = water_saturation.ravel()[reservoir.cells].astype(float) - low
    saturation = (mobile / (high - low)).clip(0, 1)
    simulation = Simulation(case, "fine", saturation=saturation, stop=stop)
    simulation.advance(moves=1)

    network, wells, flow = reservoir.network, simulation.wells, simulation.state.flow
    order = flow.order[:-1]
    number = np.argsort(order)
    ends = number[np.stack((network.first, network.second))]
    upstream, downstream = np.where(flow.flux > 0, ends, ends[::-1])
    return Fluxes(
        reservoir.cells[order],
        upstream,
        downstream,
        abs(flow.flux),
        np.repeat(np.arange(len(case.wells)), np.diff(wells.start)),
        number[wells.cell],
        flow.perforation_rate,
    )
