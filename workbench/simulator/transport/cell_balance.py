"""The transport equation in one cell: V ds/dt = q (f_in - f(s)).

V is the movable pore volume, q the total flux through the cell and f the fractional flow of water.
The cell takes as many sub-steps as its own change needs. A sub-step is the theta method, which is
Crank-Nicolson and of second order at theta = 1/2; theta rises just enough to rule out overshoot.
Each SIMD lane is a cell.
"""

import operator
from collections.abc import Sequence
from typing import Any

from numba import types

from workbench.simulator.jit.tracing import LANES, WIDTH, Mask, Memory, Vector, repeat, traced
from workbench.simulator.linalg.tiles import Columns, combined, transposed
from workbench.simulator.saturation_functions import bound_derivative, look_up_lanes

SLOTS = WIDTH
_UNNOTICED = 2e-5  # a cell this near the initial water cut keeps its water and passes on none
_NEWTON_TOLERANCE = 6e-3  # the error left is of the order of its square
_NEWTON_STEPS = 60
_SETTLED = 0.04  # of the largest change: below this, the lag of a high theta does not show

_Step = tuple[Mask, Sequence[Vector]]


@traced(types.UniTuple(LANES, 5))
def advance_cells(
    tables: Any,
    old: Vector,
    throughput: Vector,
    cell_throughput: Vector,
    max_change: Vector,
    slots: Memory,
) -> list[Vector]:
    """Advance eight cells over one transport step.

    `throughput` is their total flux in m3/day, and `cell_throughput` the movable pore volumes that
    pass through them in the step. `slots` [cell, slot] holds the rate of water into a cell, and is
    left with its fractional flow. Both leave out the initial water.

    Returns the saturations, their first-order errors and the sums over `slots`. For the adjoint it
    adds the slots in a sub-step, and 1 - theta, which is zero in a cell that stays quiet.
    """
    base, zero, per_rate = tables.initial_fractional_flow, old.constant(0), 1.0 / throughput
    by_cell = [slots.load(cell * SLOTS) for cell in range(WIDTH)]
    inflow_water = [rate * per_rate for rate in transposed(by_cell)]
    fractional_flow, derivative = look_up_lanes(tables.fractional_flow, old)
    low = combined(Vector.minimum, inflow_water).minimum(fractional_flow - base)
    high = combined(Vector.maximum, inflow_water).maximum(fractional_flow - base)
    trickle = cell_throughput * combined(operator.add, inflow_water) * (1 / SLOTS)
    courant = cell_throughput * bound_derivative(tables, low + base, high + base)
    disturbance = abs(fractional_flow - base).maximum(high.maximum(0.0 - low) * courant.minimum(1))
    is_quiet = (disturbance < _UNNOTICED) & (abs(trickle) < _NEWTON_TOLERANCE)
    width = is_quiet.pick(SLOTS, _sub_step_slots((high - low) * (1.0 / max_change), courant))
    share = width * (1 / SLOTS)
    explicit = 1.0 / (courant * share).maximum(2)  # 1 - theta

    def sub_step(first: Vector, lag: Vector, *values: Vector) -> _Step:
        """Over `width` slots from `first` on. A cell that has reached the end stands still."""
        saturation, previous, derivative, *outflows = values
        stop, passing = first + width, (first < SLOTS).pick(is_quiet.pick(0, cell_throughput), 0)
        within = [((first <= at) & (stop > at)).pick(inflow_water[at], 0) for at in range(SLOTS)]
        inflow = combined(operator.add, within) * (1 / SLOTS)
        target = saturation + passing * (inflow + share * (base - explicit * previous))
        weight = passing * share * (1.0 - explicit)
        saturation, ended, derivative = _solve(
            tables, saturation, previous, derivative, target, weight
        )
        change = ended - previous
        outflow, rise = ended - explicit * change - base, change * (2.0 * explicit / width)
        middle = first + 0.5 * (width - 1.0)
        outflows = [
            (first <= at).pick(outflow + rise * (at - middle), outflows[at]) for at in range(SLOTS)
        ]
        lag = lag + (0.5 - explicit) * share * abs(change)
        return stop < SLOTS, (stop, lag, saturation, ended, derivative, *outflows)

    _, lag, new, _, _, *outflows = repeat(
        sub_step, zero, zero, old, fractional_flow, derivative, *[zero] * SLOTS
    )
    outflows = [is_quiet.pick(0, each) for each in outflows]
    for cell, outflow_fraction in enumerate(transposed(outflows)):
        slots.store(outflow_fraction, cell * SLOTS)
    new, explicit = is_quiet.pick(old + trickle, new), is_quiet.pick(0, explicit)
    return [new, lag, combined(operator.add, outflows), width, explicit]


def _sub_step_slots(changes: Vector, courant: Vector) -> Vector:
    """Sub-steps keep the change of f small, and theta at 1/2 wherever its lag would show."""
    showing = (0.5 * courant).minimum(changes * (1.0 / _SETTLED))
    wanted = (changes * courant.minimum(1)).maximum(showing)
    return (wanted <= 2).pick((wanted <= 1).pick(8, 4), (wanted <= 4).pick(2, 1))


def _solve(
    tables: Any,
    saturation: Vector,
    fractional_flow: Vector,
    derivative: Vector,
    target: Vector,
    weight: Vector,
) -> Columns:
    """Newton's method on s + weight f(s) = target, kept within a bracket. Returns s, f, df/ds."""

    def newton(saturation: Vector, fractional_flow: Vector, derivative: Vector) -> Columns:
        step = (target - saturation - weight * fractional_flow) / (1.0 + weight * derivative)
        return [saturation, fractional_flow, derivative, step]

    def improve(tries: Vector, low: Vector, high: Vector, *values: Vector) -> _Step:
        saturation, _, _, step = values
        moves, trial = abs(step) >= _NEWTON_TOLERANCE, saturation + step
        low, high = (step > 0).pick(saturation, low), (step > 0).pick(high, saturation)
        trial = ((low < trial) & (trial < high)).pick(trial, 0.5 * (low + high))
        tried = zip((trial, *look_up_lanes(tables.fractional_flow, trial)), values, strict=False)
        *point, step = newton(*(moves.pick(new, old) for new, old in tried))
        goes_on = (abs(step) >= _NEWTON_TOLERANCE) & (tries < _NEWTON_STEPS)
        return goes_on, (tries + 1.0, low, high, *point, step)

    start = map(target.constant, (1, -1e-3, 1 + 1e-3))
    *_, saturation, fractional_flow, derivative, step = repeat(
        improve, *start, *newton(saturation, fractional_flow, derivative)
    )
    # Ending on the tangent satisfies the equation exactly, so no water is lost.
    return [saturation + step, fractional_flow + derivative * step, derivative]
