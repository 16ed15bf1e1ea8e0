"""One cell's water over one transport step: V ds/dt = q (f_in - f(s)).

The cell takes as many sub-steps as its own change needs. A sub-step is the theta method, which is
second order at theta = 1/2; theta rises just enough to rule out overshoot.
"""

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.compiling import inlined, unsigned
from workbench.simulator.curves import Curves, look_up, steepest_between
from workbench.simulator.lanes import WIDTH, Lanes, highest, load, lowest, spread, store, total

SLOTS = WIDTH
_UNNOTICED = 2e-5  # a cell this near the initial water cut keeps its water and passes on none
_NEWTON_TOLERANCE = 6e-3  # the error left is of the order of its square
_SLOT_TIMES = (np.arange(SLOTS) + 0.5) / SLOTS - 0.5
_SETTLED = 0.04  # of the largest change: below this, the lag of a high theta does not show


@inlined
def advance_cell(
    curves: Curves,
    saturation: float,
    taken: Lanes,
    flushes: float,
    max_change: float,
    slots: Floats,
) -> tuple[float, Lanes, float]:
    """Returns the cell's saturation, what it gives in each slot, and its first-order error.

    `taken` and what is given are water fractions less the initial one. `flushes` is the step's
    throughput in movable pore volumes, and `slots` is room to work in.
    """
    base = curves.initial_fraction
    fraction, slope = look_up(curves.fraction, saturation)
    low, high = min(lowest(taken), fraction - base), max(highest(taken), fraction - base)
    mean = total(taken) / SLOTS
    courant = flushes * steepest_between(curves, low + base, high + base)
    disturbance = max(abs(fraction - base), max(high, -low) * min(1.0, courant))
    if disturbance < _UNNOTICED and flushes * abs(mean) < _NEWTON_TOLERANCE:
        return saturation + flushes * mean, spread(0.0), 0.0

    # Sub-steps keep the change of f small, and theta at 1/2 wherever its lag would show.
    changes = (high - low) * (1.0 / max_change)
    wanted = max(changes * min(1.0, courant), min(0.5 * courant, changes * (1.0 / _SETTLED)))
    if wanted <= 1.0:
        explicit = 1.0 / max(2.0, courant)  # 1 - theta
        target = saturation + flushes * (mean + base - explicit * fraction)
        saturation, ended, _ = _solve_cell(
            curves, saturation, fraction, slope, target, flushes * (1 - explicit)
        )
        change = ended - fraction
        ramp = spread(2.0 * explicit * change) * load(_SLOT_TIMES, 0)
        gives = spread(ended - explicit * change - base) + ramp
        return saturation, gives, (0.5 - explicit) * abs(change)

    width = 4 if wanted <= 2.0 else 2 if wanted <= 4.0 else 1
    share = width / SLOTS
    explicit = 1.0 / max(2.0, courant * share)
    lag = 0.0
    store(slots, 0, taken)
    for first in range(0, SLOTS, width):
        inflow = 0.0
        for slot in range(first, first + width):
            inflow += slots[unsigned(slot)]
        gain = flushes * (inflow / SLOTS + share * (base - explicit * fraction))
        previous = fraction
        saturation, fraction, slope = _solve_cell(
            curves, saturation, fraction, slope, saturation + gain, flushes * share * (1 - explicit)
        )
        outflow = fraction + explicit * (previous - fraction) - base
        rise = 2.0 * explicit * (fraction - previous) / width
        for slot in range(width):
            slots[unsigned(first + slot)] = outflow + rise * (slot - 0.5 * (width - 1))
        lag += (0.5 - explicit) * abs(fraction - previous) * share
    return saturation, load(slots, 0), lag


@inlined
def _solve_cell(
    curves: Curves, saturation: float, fraction: float, slope: float, target: float, weight: float
) -> tuple[float, float, float]:
    """Newton's method on s + weight f(s) = target, kept within a bracket. Returns s, f, df/ds."""
    low, high = -1e-3, 1.0 + 1e-3
    for _ in range(60):
        step = (target - saturation - weight * fraction) / (1.0 + weight * slope)
        if abs(step) < _NEWTON_TOLERANCE:
            break
        low, high = (saturation, high) if step > 0.0 else (low, saturation)
        saturation = saturation + step if low < saturation + step < high else 0.5 * (low + high)
        fraction, slope = look_up(curves.fraction, saturation)
    # Ending on the tangent satisfies the equation exactly, so no water is lost.
    return saturation + step, fraction + slope * step, slope
