"""Gradients of a simulation, by the adjoint of whichever method simulates the case."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from workbench.model.case import Case
from workbench.model.physics import is_plain_flood
from workbench.simulator.adjoint import sweep, tape
from workbench.simulator.adjoint.sweep import Gradients
from workbench.simulator.implicit import adjoint as implicit
from workbench.stop import StopSignal

Tape = tape.Tape | implicit.Tape


def record_tape(case: Case, accuracy: str = "default", stop: StopSignal | None = None) -> Tape:
    """Simulate one realisation, and keep what the adjoint needs."""
    record = tape.record_tape if is_plain_flood(case) else implicit.record_tape
    return record(case, accuracy, stop)


def differentiate(
    recorded: Tape,
    values: Sequence[ArrayLike],
    rows: ArrayLike = (),
    stop: StopSignal | None = None,
) -> Gradients:
    """The gradients of an objective, and of the rate of each (tape entry, well) in `rows`.

    `values` are those of a m3 of oil, of produced and of injected water, by [report step, well].
    """
    if isinstance(recorded, implicit.Tape):
        gradients = implicit.differentiate(recorded, values, rows, stop)
        return Gradients(gradients[0], gradients[1:])
    oil, produced, injected = values
    injects = [well.is_injector for well in recorded.simulation.case.wells]
    return sweep.differentiate(recorded, oil, np.where(injects, injected, produced), rows, stop)
