"""Peaceman's well model (1978), with BHP and rate controls.

A perforation flows at c max(0, sign (bhp + head - p)), and so never backwards: there is no
cross-flow. Its conductance c is its well index times its cell's total mobility. A rate-controlled
well takes the BHP that gives its rate, unless that would pass its BHP limit.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats
from workbench.simulator.jit.compiling import kernel, optional_part, part
from workbench.simulator.saturation_functions import SaturationFunctions, look_up
from workbench.simulator.wells.perforations import Wells

# A perforation this near to balance, in bar, keeps its state: rounding must not flip it for ever.
_DEAD_BAND = 1e-7
# Flows below what this many bar would drive through the wells count as none.
NEGLIGIBLE_BAR = 1e-6


class WellState(NamedTuple):
    bhp: Floats  # by well
    at_rate: Bools
    conductance: Floats  # by perforation
    bore_water: Floats  # the share of water in the bore above it
    head: Floats
    is_open: Bools
    inflow: Floats  # into the cell, in m3/day


def initial_well_state(wells: Wells) -> WellState:
    conductance, bore_water, head, inflow = np.zeros((4, wells.cell.size))
    is_open = np.ones(wells.cell.size, dtype=np.bool_)
    return WellState(
        wells.bhp[0].copy(),
        np.isfinite(wells.rate[0]),
        conductance,
        bore_water,
        head,
        is_open,
        inflow,
    )


@kernel
def negligible_rate(state: WellState) -> float:
    total = 0.0
    for conductance in state.conductance:
        total += conductance
    return NEGLIGIBLE_BAR * total + 1e-12


@optional_part
def update_heads(
    wells: Wells, state: WellState, tables: SaturationFunctions, saturation: Floats
) -> float:
    """The weight of the fluid in each bore: water, or the mixture that last came from below.

    Returns by how much the change of weight would move the open perforations' inflows, in all.
    """
    moved = 0.0
    for well in range(wells.sign.size):
        begin, end = int(wells.start[well]), int(wells.start[well + 1])
        least_drawdown = mixing_drawdown(wells, tables, well)
        water = liquid = 0.0
        for at in range(end - 1, begin - 1, -1):
            share = abs(state.inflow[at]) + least_drawdown * state.conductance[at]
            water += share * look_up(tables.fractional_flow, saturation[wells.cell[at]])[0]
            liquid += share
            state.bore_water[at] = 1.0 if wells.sign[well] > 0 else water / liquid
        head, depth = 0.0, wells.datum[well]
        for at in range(begin, end):
            wetter = state.bore_water[at] - tables.initial_fractional_flow
            head, depth = (
                head + tables.buoyancy * wetter * (wells.depth[at] - depth),
                wells.depth[at],
            )
            moved += state.is_open[at] * state.conductance[at] * abs(head - state.head[at])
            state.head[at] = head
    return moved


@kernel
def mixing_drawdown(wells: Wells, tables: SaturationFunctions, well: int) -> float:
    """What each perforation's drawdown is raised by when its share in the bore's fluid is found.

    It is the most that the mixture can change a head. With less, a wet perforation that barely
    flows would weigh the bore down and shut itself, open again in the lighter bore, and so on.
    """
    length, depth = 0.0, wells.datum[well]
    for at in range(wells.start[well], wells.start[well + 1]):
        length, depth = length + abs(wells.depth[at] - depth), wells.depth[at]
    return abs(tables.buoyancy) * length + _DEAD_BAND


@part
def guess_states(wells: Wells, state: WellState, period: int) -> None:
    """Shut the producers that stand at or above every injector, and open the wells that were."""
    highest = -np.inf
    for well in range(wells.sign.size):
        if wells.sign[well] > 0:
            highest = max(highest, wells.bhp[period, well])
    for well in range(wells.sign.size):
        shut = wells.sign[well] < 0 and wells.bhp[period, well] >= highest
        eased = period > 0 and (
            wells.sign[well] * (wells.bhp[period, well] - wells.bhp[period - 1, well]) > 0
            or wells.rate[period, well] > wells.rate[period - 1, well]
        )
        if shut or eased:
            for at in range(wells.start[well], wells.start[well + 1]):
                state.is_open[at] = not shut


@kernel
def linear_inflows(wells: Wells, state: WellState, period: int, pressure: Floats) -> float:
    """Set `bhp` and `inflow` with every state taken as it is. Returns the sum of |inflow|."""
    total = 0.0
    for well in range(wells.sign.size):
        state.bhp[well] = wells.bhp[period, well]
        if state.at_rate[well]:
            conductance, balance = 0.0, wells.sign[well] * wells.rate[period, well]
            for at in range(wells.start[well], wells.start[well + 1]):
                if state.is_open[at]:
                    conductance += state.conductance[at]
                    balance += state.conductance[at] * (pressure[wells.cell[at]] - state.head[at])
            if conductance > 0.0:
                state.bhp[well] = balance / conductance
        for at in range(wells.start[well], wells.start[well + 1]):
            excess = state.bhp[well] + state.head[at] - pressure[wells.cell[at]]
            state.inflow[at] = state.conductance[at] * excess if state.is_open[at] else 0.0
            total += abs(state.inflow[at])
    return total


@part
def settle_states(wells: Wells, state: WellState, period: int, pressure: Floats) -> float:
    """Apply the well law at these pressures. Returns how far that moves the inflows in all."""
    linear_inflows(wells, state, period, pressure)
    moved = 0.0
    for well in range(wells.sign.size):
        sign, target = wells.sign[well], wells.rate[period, well]
        bhp = wells.bhp[period, well]
        state.at_rate[well] = False
        # The rate is convex in the BHP, so Newton's method closes a perforation or more each time.
        for _ in range(wells.start[well + 1] - wells.start[well] + 1):
            rate = conductance = 0.0
            for at in range(wells.start[well], wells.start[well + 1]):
                drive = sign * (bhp + state.head[at] - pressure[wells.cell[at]])
                if drive > 0.0:
                    rate += state.conductance[at] * drive
                    conductance += state.conductance[at]
            if rate <= target:
                break
            bhp -= sign * (rate - target) / conductance
            state.at_rate[well] = True
        state.bhp[well] = bhp
        for at in range(wells.start[well], wells.start[well + 1]):
            drive = sign * (bhp + state.head[at] - pressure[wells.cell[at]])
            if abs(drive) > _DEAD_BAND or state.at_rate[well]:
                state.is_open[at] = drive > 0.0
            inflow = sign * state.conductance[at] * drive if drive > 0.0 and target > 0.0 else 0.0
            moved += abs(inflow - state.inflow[at])
            state.inflow[at] = inflow
    return moved
