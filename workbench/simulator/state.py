"""All that changes as a simulation runs, apart from what it records."""

from typing import Any, NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import FaceMobility
from workbench.simulator.grid.network import Network
from workbench.simulator.linalg.coarsening import Hierarchy
from workbench.simulator.linalg.lines import Lines
from workbench.simulator.pressure.equation import PressureSystem, initial_pressure_system
from workbench.simulator.pressure.fluxes import (
    Flow,
    FlowWork,
    empty_flow,
    empty_flow_work,
    flow_beside,
)
from workbench.simulator.pressure.solver import PressureSolver, empty_pressure_solver
from workbench.simulator.transport.cell_balance import SLOTS
from workbench.simulator.transport.sweep import Transport, empty_transport
from workbench.simulator.wells.perforations import Wells

# Where the time loop stands. It is a NumPy record, which kernels can change in place.
_STEPPER = np.dtype(
    [
        ("stage", np.int64),  # the one in hand, from 0
        ("days_left", np.float64),  # of that stage; zero until it has begun
        ("attempts", np.int64),  # at steps in that stage
        ("next_step_days", np.float64),  # as the last error estimate advises
        ("rate_growth", np.float64),  # of the field's rate, as a share in a day
        ("present_flow", np.int64),  # which of the two flows
        ("step_days", np.float64),  # of the last step; zero after a change of controls
        ("prediction_days", np.float64),  # for how long that step's prediction moved water
        ("is_frozen", np.bool_),  # the next step takes the two above as they are
    ],
    align=True,
)


class State(NamedTuple):
    now: Floats  # scaled saturations
    halfway: Floats  # through the last step
    predicted: Floats  # for its end; the mobilities are taken from these
    water: Floats  # [well, slot]: the wells' water rates in the last transport step
    flows: tuple[Flow, Flow]  # at the two ends of a step
    flow_work: FlowWork
    transport: Transport
    system: PressureSystem
    solver: PressureSolver
    stepper: Any  # an array of one record

    @property
    def flow(self) -> Flow:
        return self.flows[int(self.stepper["present_flow"][0])]


def initial_state(
    network: Network,
    hierarchy: Hierarchy,
    lines: Lines | None,
    wells: Wells,
    saturation: Floats | float,
    face_mobility: FaceMobility,
) -> State:
    now, halfway, predicted = np.full((3, network.region.size), saturation)
    solver = empty_pressure_solver(network, hierarchy, lines, wells)
    flow = empty_flow(network, wells)
    return State(
        now,
        halfway,
        predicted,
        np.zeros((wells.sign.size, SLOTS)),
        (flow, flow_beside(flow)),
        empty_flow_work(network),
        empty_transport(network),
        initial_pressure_system(network, wells, solver.matrix.grid, face_mobility),
        solver,
        np.zeros(1, _STEPPER),
    )
