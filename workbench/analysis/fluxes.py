"""The flow at one instant, from the simulator's own pressure solve."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.sparse import csgraph

from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.case import Case
from workbench.model.physics import is_plain_flood
from workbench.simulator.grid.reservoir import prepare
from workbench.simulator.implicit.interference import flow_at
from workbench.simulator.simulation import Simulation
from workbench.stop import StopSignal


class Fluxes(NamedTuple):
    """Rates in reservoir m3/day, none negative.

    Cells are numbered from upstream down, but for loops.
    """

    cells: Ints  # the flat [k, j, i] index of each
    upstream: Ints  # by face
    downstream: Ints
    face_rate: Floats
    perforation_well: Ints
    perforation_cell: Ints
    perforation_rate: Floats
    injects: Bools  # by well, at this time


def fluxes_at(case: Case, moment: xr.Dataset, stop: StopSignal | None = None) -> Fluxes:
    """The flow in a result's one `snapshot`, under the controls that led up to it."""
    year = float(moment["snapshot"])
    if not is_plain_flood(case):
        return _general_fluxes(case, moment, year, stop)
    period = max(0, math.ceil(year / case.years * case.periods - 1e-9) - 1)
    return _plain_fluxes(case, moment["water_saturation"].values, period, stop)


def _general_fluxes(case: Case, moment: xr.Dataset, year: float, stop: StopSignal | None) -> Fluxes:
    reservoir = prepare(case.field)
    cells, network = reservoir.cells, reservoir.network
    state = [moment[name].values.ravel()[cells] for name in ("pressure", "water_saturation")]
    step = min(int(np.searchsorted(moment["time"], year - 1e-9)), moment.sizes["time"] - 1)
    liquid = (moment["oil_rate"] + moment["water_rate"]).values[step]
    closed = frozenset(
        well.name for well, rate in zip(case.wells, liquid, strict=True) if rate == 0
    )
    simulation, flux, rate = flow_at(case, year, np.column_stack(state).astype(float), closed, stop)

    ends = np.stack((network.first, network.second)).astype(np.int32)
    upstream, downstream = np.where(flux > 0, ends, ends[::-1])
    feeds = sparse.csr_array((abs(flux), (upstream, downstream)), (cells.size, cells.size))
    feeds.eliminate_zeros()
    # The strong components come numbered from downstream up.
    order = np.argsort(-csgraph.connected_components(feeds, connection="strong")[1], kind="stable")
    sign = simulation.system.controls.sign[: len(case.wells)]
    number, counts = np.argsort(order), [each.cell.size for each in simulation.perforations]
    return Fluxes(
        cells[order],
        number[upstream],
        number[downstream],
        abs(flux),
        np.repeat(np.arange(len(case.wells)), counts),
        number[simulation.system.wells.cell[: rate.size]],
        rate,
        np.where(sign == 0, [well.is_injector for well in case.wells], sign > 0),
    )


def _plain_fluxes(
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
        wells.sign > 0,
    )
