"""The flow at one instant, from the simulator's own pressure solve."""

from typing import NamedTuple

import numpy as np

from workbench.errors import SimulationError
from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.simulator.curves import tabulate
from workbench.simulator.perforations import perforate
from workbench.simulator.recording import empty_record
from workbench.simulator.reservoir import prepare
from workbench.simulator.step_control import ACCURACIES
from workbench.simulator.stepping import FINISHED, initial_state, march


class Fluxes(NamedTuple):
    """Rates in m3/day, none negative. Cells are numbered from upstream down, but for loops."""

    cells: Ints  # the flat [k, j, i] index of each
    upstream: Ints  # by face
    downstream: Ints
    face_rate: Floats
    perforation_well: Ints
    perforation_cell: Ints
    perforation_rate: Floats


def fluxes_at(case: Case, water_saturation: Floats, period: int) -> Fluxes:
    """The flow through these saturations [k, j, i] under the controls of a period, from 0."""
    held = [well.with_schedule(well.schedule(case.periods)[period]) for well in case.wells]
    case = case.replace(wells=held)
    reservoir, curves = prepare(case.field), tabulate(case.fluid, case.gravity)
    network, hierarchy = reservoir.network, reservoir.hierarchy
    wells = perforate(case, reservoir, curves.initial_gradient)
    mobile = water_saturation.ravel()[reservoir.cells] - case.fluid.saturation_range[0]
    state = initial_state(
        network, hierarchy, wells, (mobile.astype(float) / curves.span).clip(0, 1)
    )
    # In a stage of no length the simulator solves for the pressure and moves no water.
    record = empty_record(case, reservoir.cells.size, False)
    record = record._replace(stage_days=0.0, snapshot_of_stage=record.snapshot_of_stage[:1])
    going = np.zeros(1, np.uint8)
    for _ in range(2):  # upstream mobilities and the weight of a bore's fluid follow the last flow
        ended = march(network, hierarchy, curves, wells, ACCURACIES["fine"], state, record, going)
        if ended != FINISHED:
            raise SimulationError("the pressure equation did not converge")

    flow = state.flow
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
