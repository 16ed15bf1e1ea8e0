"""Which limit holds each well, given the cells' state.

A perforation's rate is its conductance times its drawdown, and never flows backwards. A well's
unknown is its drive: the BHP of an injector, or minus that of a producer. All its rates rise with
that, piecewise linearly, so each limit is met exactly by lowering it from its BHP limit.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.schedule import timeline
from workbench.simulator.implicit.cells import OIL, WATER
from workbench.simulator.implicit.jacobian import GROUPS
from workbench.simulator.jit.compiling import Indices, inlined, kernel, span

# What holds a well, beyond the timeline's kinds of limit.
THROTTLED, SHUT, AQUIFER = range(len(timeline.LIMIT_KEYS), len(timeline.LIMIT_KEYS) + 3)
_OIL_CAP, _WATER_CAP, _LIQUID_CAP, _RESERVOIR_CAP, _INJECTION_CAP, _VOIDAGE = (
    timeline.CAPACITY_KEYS.index(key)
    for key in (
        *(
            f"{name}_capacity_m3_day"
            for name in ("oil", "water", "liquid", "reservoir", "injection")
        ),
        "voidage_replacement",
    )
)
OPEN_BAR = -1e-9  # a perforation with more drawdown than this is open, if only just
_MOST_ITERATIONS = 100


class Controls(NamedTuple):
    """What the timeline asks for in one interval. The aquifers follow the wells, as injectors."""

    sign: Floats  # by well or aquifer: 1 to inject, -1 to produce, 0 if shut
    limits: Floats  # [well, kind of limit]
    observed: Floats  # [well, oil or water or free gas]: if they set its reservoir rate
    capacities: Floats
    well_index: Floats  # by perforation
    max_water_cut: Floats  # by well
    min_oil_rate: Floats
    is_closed: Bools  # a producer that has passed one of those two


class WellFlow(NamedTuple):
    """Rates are in surface m3/day, positive in the well's own direction."""

    start: Indices  # by well: its perforations
    conductance: Floats  # [perforation, phase]
    threshold: Floats  # by perforation: the drive at which it begins to flow
    volume_factor: Floats  # of water, oil and gas at the field's mean pressure
    drive: Floats  # by well
    held_by: Ints
    weights: Floats  # [well, phase]: of the rates, in the limit that holds it
    rate: Floats  # [well, phase]
    rate_slope: Floats  # its derivative by the drive
    potential: Floats  # by well: its liquid at the BHP limit
    own_liquid: Floats  # by well: its liquid under its own limits
    throttle: Floats  # by group: the share of their potentials that its wells may have
    group_weights: Floats  # [group, well, phase]: of the rates, in the capacity that holds it


def empty_well_flow(start: Indices) -> WellFlow:
    wells, perforations = start.size - 1, int(start[-1])
    return WellFlow(
        start,
        np.zeros((perforations, 2)),
        np.zeros(perforations),
        np.ones(3),
        np.zeros(wells),
        np.full(wells, SHUT),
        np.zeros((wells, 2)),
        np.zeros((wells, 2)),
        np.zeros((wells, 2)),
        np.zeros(wells),
        np.zeros(wells),
        np.ones(GROUPS),
        np.zeros((GROUPS, wells, 2)),
    )


@kernel
def apply_limits(controls: Controls, flow: WellFlow) -> None:
    """Find every well's drive and rates, from its perforations' conductances and thresholds."""
    water_factor, oil_factor = flow.volume_factor[WATER], flow.volume_factor[OIL]
    for well in range(controls.limits.shape[0]):
        sign = controls.sign[well]
        if sign == 0.0 or (sign < 0.0 and controls.is_closed[well]):
            flow.held_by[well], flow.drive[well] = SHUT, -np.inf
        else:
            flow.held_by[well] = timeline.BHP
            flow.drive[well] = sign * controls.limits[well, timeline.BHP]
        _find_rates(flow, well)
        flow.potential[well] = flow.rate[well, WATER] + flow.rate[well, OIL]
        for kind in range(timeline.OIL, timeline.RESERVOIR + 1):
            water, oil = _weights(kind, water_factor, oil_factor)
            most, observed = controls.limits[well, kind], controls.observed[well]
            if kind == timeline.RESERVOIR and observed[0] >= 0.0:
                gas = observed[2] * flow.volume_factor[2]
                most = min(most, observed[0] * oil + observed[1] * water + gas)
            if _lower(flow, well, water, oil, most):
                flow.held_by[well] = kind
        flow.own_liquid[well] = flow.rate[well, WATER] + flow.rate[well, OIL]

    flow.throttle[:], flow.group_weights[:] = 1.0, 0.0
    for key in range(controls.capacities.size):
        if controls.capacities[key] < np.inf:
            _apply_capacity(controls, flow, key)


@inlined
def _weights(kind: int, water_factor: float, oil_factor: float) -> tuple[float, float]:
    if kind == timeline.RESERVOIR:
        return water_factor, oil_factor
    return 1.0 * (kind != timeline.OIL), 1.0 * (kind != timeline.WATER)


@inlined
def _apply_capacity(controls: Controls, flow: WellFlow, key: int) -> None:
    """Throttle the producers or the injectors, if they exceed this capacity."""
    group = int(key in (_INJECTION_CAP, _VOIDAGE))
    sign, wells, most = 2.0 * group - 1.0, controls.limits.shape[0], controls.capacities[key]
    kind = timeline.RESERVOIR if key in (_RESERVOIR_CAP, _VOIDAGE) else timeline.LIQUID
    kind = timeline.OIL if key == _OIL_CAP else timeline.WATER if key == _WATER_CAP else kind
    water, oil = _weights(kind, flow.volume_factor[WATER], flow.volume_factor[OIL])
    replaced = most if key == _VOIDAGE else 0.0
    total, allowed = 0.0, 0.0 if key == _VOIDAGE else most
    for well in range(wells):
        rate = water * flow.rate[well, WATER] + oil * flow.rate[well, OIL]
        total += rate * (controls.sign[well] == sign)
        allowed += replaced * rate * (controls.sign[well] == -sign)
    if total <= allowed:
        return

    # The total rises with the throttle, so regula falsi finds it; this is the Illinois variant.
    low, high, below, above = 0.0, flow.throttle[group], -allowed, total - allowed
    side = 0
    for _ in range(_MOST_ITERATIONS):
        throttle = flow.throttle[group] = (low * above - high * below) / (above - below)
        excess = -allowed
        for well in range(wells):
            if controls.sign[well] == sign and flow.held_by[well] != SHUT:
                flow.drive[well] = sign * controls.limits[well, timeline.BHP]
                _find_rates(flow, well)
                liquid = min(throttle * flow.potential[well], flow.own_liquid[well])
                _lower_drive(flow, well, 1.0, 1.0, liquid)
                excess += water * flow.rate[well, WATER] + oil * flow.rate[well, OIL]
        if abs(excess) <= 1e-11 * total:
            break
        if excess > 0.0:
            high, above, below, side = throttle, excess, below * (0.5 if side > 0 else 1.0), 1
        else:
            low, below, above, side = throttle, excess, above * (0.5 if side < 0 else 1.0), -1
    for well in range(wells):
        share = 1.0 if controls.sign[well] == sign else -replaced
        flow.group_weights[group, well, WATER] = share * water
        flow.group_weights[group, well, OIL] = share * oil
        is_throttled = flow.throttle[group] * flow.potential[well] < flow.own_liquid[well]
        if controls.sign[well] == sign and is_throttled:
            flow.held_by[well], flow.weights[well, WATER], flow.weights[well, OIL] = THROTTLED, 1, 1


@inlined
def _lower(flow: WellFlow, well: int, water: float, oil: float, most: float) -> bool:
    """Keep a weighted sum of the well's rates within a limit. Returns whether it was above."""
    if water * flow.rate[well, WATER] + oil * flow.rate[well, OIL] <= most:
        return False
    _lower_drive(flow, well, water, oil, most)
    flow.weights[well, WATER], flow.weights[well, OIL] = water, oil
    return True


@kernel
def _lower_drive(flow: WellFlow, well: int, water: float, oil: float, most: float) -> None:
    """Newton's method, which cannot overshoot: the rate is convex in the drive."""
    for _ in range(_MOST_ITERATIONS):
        excess = water * flow.rate[well, WATER] + oil * flow.rate[well, OIL] - most
        slope = water * flow.rate_slope[well, WATER] + oil * flow.rate_slope[well, OIL]
        if excess <= 1e-11 * slope or slope <= 0.0:
            return
        flow.drive[well] -= excess / slope
        _find_rates(flow, well)


@kernel
def _find_rates(flow: WellFlow, well: int) -> None:
    water = oil = water_slope = oil_slope = 0.0
    for at in span(flow.start, well):
        drawdown = flow.drive[well] - flow.threshold[at]
        if drawdown > OPEN_BAR:
            water += flow.conductance[at, WATER] * max(drawdown, 0.0)
            oil += flow.conductance[at, OIL] * max(drawdown, 0.0)
            water_slope += flow.conductance[at, WATER]
            oil_slope += flow.conductance[at, OIL]
    flow.rate[well, WATER], flow.rate[well, OIL] = water, oil
    flow.rate_slope[well, WATER], flow.rate_slope[well, OIL] = water_slope, oil_slope
