"""What the time loop keeps as it runs, and what it logs."""

from typing import Any, NamedTuple

import numpy as np

from workbench.model.arrays import Floats

# Where the time loop stands. It is a NumPy record, which kernels can change in place.
STEPPER = np.dtype(
    [
        ("day", np.float64),
        ("steps", np.int64),  # so far: the next row of the log
        ("smooth_steps", np.int64),  # since the controls last changed
        ("needs_opening", np.bool_),
        ("next_days", np.float64),  # as the last error estimate advises
        ("frozen_days", np.float64),  # if above zero, the next step has this length and memory
        ("frozen_memory", np.float64),
    ],
    align=True,
)
STEP = np.dtype(
    [
        ("end_day", np.float64),
        ("days", np.float64),
        ("memory", np.float64),
        ("least_pressure", np.float64),  # in any cell with oil
        ("is_inaccurate", np.bool_),
    ],
    align=True,
)


class State(NamedTuple):
    """Arrays are [cell, 2]."""

    unknowns: Floats  # oil pressure and water saturation
    change: Floats  # theirs in the last step
    mass: Floats
    mass_change: Floats  # what flowed in during the last step
    mass_error: Floats  # what the last step left unaccounted for
    guess: Floats
    cumulative: Floats  # [well or aquifer, phase]
    stepper: Any  # an array of one record


class Log(NamedTuple):
    """A row for each step. Row 0 stands for the time before the first."""

    steps: Any
    rate: Floats  # [step, well or aquifer, phase], at the step's end
    mean_rate: Floats
    bhp: Floats  # [step, well or aquifer]; NaN if it is shut
