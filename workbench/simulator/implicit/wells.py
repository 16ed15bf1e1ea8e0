"""Peaceman's well model, and its part of the residual and the Jacobian.

    rate of a phase = well index x mobility x (cell's pressure - BHP - head in the bore)

An injector takes the cell's total mobility, as in Eclipse and OPM Flow. An aquifer is one more
well, which flows both ways, and whose pressure falls with the water that it has given.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.schedule import timeline
from workbench.simulator.implicit.blocks import second_row, top_left
from workbench.simulator.implicit.cells import (
    OIL,
    SATURATION,
    WATER,
    Properties,
    Rock,
    find_row,
    quadratic,
)
from workbench.simulator.implicit.controls import (
    AQUIFER,
    OPEN_BAR,
    SHUT,
    THROTTLED,
    Controls,
    WellFlow,
    apply_limits,
)
from workbench.simulator.implicit.jacobian import GROUPS, Jacobian, add_to
from workbench.simulator.jit.compiling import Indices, inlined, part, span, unsigned

# Flow back into an aquifer fades out below this water saturation, so that none becomes negative.
_LAST_WATER = 0.01
_DIRECTION_PASSES = 4  # to settle which of an aquifer's faces flow back


class Wells(NamedTuple):
    """The wells and then the aquifers."""

    cell: Indices  # by perforation, along each bore from its top
    descent: Floats  # from the perforation before, or from the datum, in metres
    head: Floats  # the bore's pressure there less the BHP
    # By aquifer, for the step in hand: its pressure is `pressure` less `decline` times its rate.
    aquifer_conductance: Floats
    aquifer_pressure: Floats
    aquifer_decline: Floats
    # [perforation, phase, pressure or saturation]: derivatives of the conductance, and of the rate
    conductance_slope: Floats
    rate_slope: Floats
    by_limit: Floats  # [well, kind of limit]: the derivative of its equation


@part
def solve_wells(
    wells: Wells, controls: Controls, cells: Properties, unknowns: Floats, flow: WellFlow
) -> None:
    """Find the rates of all wells and aquifers in the cells' present state."""
    count, slope = controls.limits.shape[0], wells.conductance_slope
    for well in range(count):
        sign = controls.sign[well]
        for at in span(flow.start, well):
            cell, index = wells.cell[at], controls.well_index[at]
            flow.threshold[at] = sign * (cells.pressure[cell, OIL] - wells.head[at])
            swelling = cells.volume_factor[cell, OIL] / cells.volume_factor[cell, WATER]
            as_water, as_oil = (index * swelling, 0.0) if sign > 0.0 else (0.0, index)
            water, oil = cells.mobility[cell, WATER], cells.mobility[cell, OIL]
            flow.conductance[at, WATER] = index * water + as_water * oil
            flow.conductance[at, OIL] = as_oil * oil
            for unknown in range(2):
                water = cells.mobility_slope[cell, WATER, unknown]
                oil = cells.mobility_slope[cell, OIL, unknown]
                slope[at, WATER, unknown] = index * water + as_water * oil
                slope[at, OIL, unknown] = as_oil * oil
    apply_limits(controls, flow)

    for aquifer in range(wells.aquifer_pressure.size):
        well, decline = count + aquifer, wells.aquifer_decline[aquifer]
        drive, total, weighted = np.inf, 0.0, 0.0
        for _ in range(_DIRECTION_PASSES):
            total = weighted = 0.0
            for at in span(flow.start, well):  # its well indices are shares, which sum to 1
                threshold = cells.pressure[wells.cell[at], WATER] - wells.head[at]
                whole = wells.aquifer_conductance[aquifer] * controls.well_index[at]
                share = unknowns[wells.cell[at], 1] / _LAST_WATER if drive < threshold else 1.0
                conductance = whole * min(max(share, 0.0), 1.0)
                flow.threshold[at], flow.conductance[at, WATER] = threshold, conductance
                slope[at, WATER, 1] = whole / _LAST_WATER * (0.0 <= share < 1.0)
                total, weighted = total + conductance, weighted + conductance * threshold
            drive = (wells.aquifer_pressure[aquifer] + decline * weighted) / (1.0 + decline * total)
        flow.drive[well], flow.held_by[well], flow.weights[well, WATER] = drive, AQUIFER, decline
        flow.rate[well, WATER], flow.rate_slope[well, WATER] = total * drive - weighted, total


@part
def update_lagged_terms(
    rock: Rock,
    wells: Wells,
    controls: Controls,
    cells: Properties,
    unknowns: Floats,
    flow: WellFlow,
) -> None:
    """What stays fixed within a time step: the heads, and the volume factors of reservoir rates.

    The fluid at a perforation is the mixture of all that flows in there and further down the bore.
    """
    for well in range(controls.limits.shape[0]):
        begin, end = np.int64(flow.start[well]), np.int64(flow.start[well + 1])
        water_rate = oil_rate = 0.0
        for at in range(end - 1, begin - 1, -1):
            drawdown = max(flow.drive[well] - flow.threshold[at], 1e-6)  # as if it just flowed
            water_rate += drawdown * flow.conductance[at, WATER] + 1e-30
            oil_rate += drawdown * flow.conductance[at, OIL]
            factor, gradient = cells.volume_factor[wells.cell[at]], cells.gradient[wells.cell[at]]
            water_m3, oil_m3 = water_rate * factor[WATER], oil_rate * factor[OIL]
            weight = water_m3 * gradient[WATER] + oil_m3 * gradient[OIL]
            wells.head[at] = weight / (water_m3 + oil_m3) * wells.descent[at]
        for at in range(begin + 1, end):
            wells.head[at] += wells.head[at - 1]

    weighted = volume = 0.0
    for cell in range(unsigned(rock.pore_volume.size)):
        oil_m3 = rock.pore_volume[cell] * max(1.0 - unknowns[cell, 1], 1e-9)
        weighted, volume = weighted + oil_m3 * unknowns[cell, 0], volume + oil_m3
    mean = weighted / volume
    liquids = quadratic(rock.pvt, find_row(rock.pvt, 0, mean), mean)[0]
    gas = quadratic(rock.gas, find_row(rock.gas, 0, mean), mean)[0]
    flow.volume_factor[WATER] = 1.0 / top_left(liquids)
    flow.volume_factor[OIL] = 1.0 / top_left(second_row(liquids))
    flow.volume_factor[2] = 1.0 / top_left(gas)


@part
def assemble_wells(
    wells: Wells,
    controls: Controls,
    cells: Properties,
    flow: WellFlow,
    jacobian: Jacobian,
    residual: Floats,
    well_term: Floats,
) -> None:
    """Add the wells to the equations. `well_term` gets their part of the pressure matrix."""
    count = flow.drive.size
    jacobian.into_border[:], jacobian.from_border[:], wells.rate_slope[:] = 0.0, 0.0, 0.0
    jacobian.group_row[:], jacobian.group_column[:], wells.by_limit[:] = 0.0, 0.0, 0.0
    jacobian.border_diagonal[:], well_term[:] = 1.0, 0.0
    for well in range(count):
        held_by, sign = flow.held_by[well], controls.sign[well]
        if held_by == SHUT:
            continue
        water, oil = flow.weights[well, WATER], flow.weights[well, OIL]
        slope = water * flow.rate_slope[well, WATER] + oil * flow.rate_slope[well, OIL]
        if held_by == timeline.BHP or (held_by != AQUIFER and slope <= 0.0):
            held_by, water, oil, slope = timeline.BHP, 0.0, 0.0, 0.0
        # The well's equation: weights x rates + holds_pressure x drive = a target.
        holds_pressure = 1.0 * (held_by in (timeline.BHP, AQUIFER))
        jacobian.border_diagonal[well] = slope + holds_pressure
        for at in span(flow.start, well):
            drawdown = flow.drive[well] - flow.threshold[at]
            if drawdown > OPEN_BAR or held_by == AQUIFER:
                cell = wells.cell[at]
                by_saturation = cells.pressure_slope[cell, WATER, SATURATION] * (held_by == AQUIFER)
                _add_perforation(wells, flow, jacobian, residual, at, sign, drawdown, by_saturation)
                for unknown in range(2):
                    rates = wells.rate_slope[at, WATER, unknown], wells.rate_slope[at, OIL, unknown]
                    jacobian.into_border[at, 0, unknown] = water * rates[0] + oil * rates[1]
                    for group in range(GROUPS):
                        weights = flow.group_weights[group, well]
                        value = weights[WATER] * rates[0] + weights[OIL] * rates[1]
                        jacobian.into_border[at, 1 + group, unknown] = value
                conductance = flow.conductance[at, WATER] * cells.volume_factor[cell, WATER]
                conductance += flow.conductance[at, OIL] * cells.volume_factor[cell, OIL]
                well_term[at] = conductance * holds_pressure / (slope + holds_pressure)
        for group in range(GROUPS):
            for phase in range(2):
                weight = flow.group_weights[group, well, phase]
                jacobian.group_row[group, well] += weight * flow.rate_slope[well, phase]
        if held_by == THROTTLED:
            _add_throttling(wells, controls, flow, jacobian, well)
        elif held_by != AQUIFER:
            wells.by_limit[well, held_by] = -sign if held_by == timeline.BHP else -1.0
    for group in range(GROUPS):  # a capacity that throttles no well has no equation
        lever = 0.0
        for well in range(count):
            lever += abs(jacobian.group_row[group, well] * jacobian.group_column[group, well])
        jacobian.border_diagonal[count + group] = 1.0 * (lever == 0.0)
        if lever == 0.0:
            jacobian.group_column[group] = 0.0


@inlined
def _add_perforation(
    wells: Wells,
    flow: WellFlow,
    jacobian: Jacobian,
    residual: Floats,
    at: int,
    sign: float,
    drawdown: float,
    pressure_ds: float,
) -> None:
    slope, block = wells.rate_slope, jacobian.diagonal[wells.cell[at]]
    for phase in range(2):
        outflow = -sign * flow.conductance[at, phase]
        slope[at, phase, 0] = wells.conductance_slope[at, phase, 0] * drawdown + outflow
        slope[at, phase, 1] = (
            wells.conductance_slope[at, phase, 1] * drawdown + outflow * pressure_ds
        )
        jacobian.from_border[at, 0, phase] = outflow
        for unknown in range(2):
            block[phase, unknown] -= sign * slope[at, phase, unknown]
    water, oil = jacobian.from_border[at, 0, WATER], jacobian.from_border[at, 0, OIL]
    add_to(residual, wells.cell[at], water * drawdown, oil * drawdown)


@inlined
def _add_throttling(
    wells: Wells, controls: Controls, flow: WellFlow, jacobian: Jacobian, well: int
) -> None:
    """The well's target is the throttle times its potential, which changes with the cells too."""
    sign, slope = controls.sign[well], wells.conductance_slope
    throttle = flow.throttle[int(sign > 0.0)]
    jacobian.group_column[int(sign > 0.0), well] = -flow.potential[well]
    for at in span(flow.start, well):
        drawdown = sign * controls.limits[well, timeline.BHP] - flow.threshold[at]
        if drawdown > OPEN_BAR:
            conductance = (
                throttle * sign * (flow.conductance[at, WATER] + flow.conductance[at, OIL])
            )
            for unknown in range(2):
                change = (slope[at, WATER, unknown] + slope[at, OIL, unknown]) * drawdown
                jacobian.into_border[at, 0, unknown] -= throttle * change
            jacobian.into_border[at, 0, 0] += conductance
            wells.by_limit[well, timeline.BHP] -= conductance
