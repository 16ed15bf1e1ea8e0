"""The Taylor test: with a right gradient, J(u + h d) - J(u) - h g.d falls as h squared.

The time steps are frozen, because the adjoint does not differentiate their choice. A missing term
leaves a remainder that falls only as h.
"""

import numpy as np
import pytest

from tests.simulator.adjoint.differences import control_steps, random_flood
from workbench.evaluation.scoring import npv_values, result_npv_usd
from workbench.simulator.adjoint.tape import record_tape
from workbench.simulator.derivatives import differentiate
from workbench.simulator.step_control import ACCURACIES

# Every cell takes all its sub-steps and gravity one pass, so that no such choice changes either.
SMOOTH = ACCURACIES["fine"]._replace(
    fraction_change=1e-9, gravity_courant=1e9, residual=1e-9, steps_per_stage=16.0
)
LAYERS = {"shape": (6, 6, 3)}
FLOODS = {
    "one layer": ({}, "upstream"),
    "harmonic face mobility": ({}, "harmonic"),
    "rates in layers": ({**LAYERS, "rates": True}, "upstream"),
    "gravity": ({**LAYERS, "uneven": True, "gravity": True}, "upstream"),
    "gravity leads": ({**LAYERS, "thick": True, "gravity": True}, "upstream"),
}


def outputs(tape):
    """The NPV, and a producer's last rate, which earlier controls reach only through the water."""
    return np.array([result_npv_usd(tape.simulation.case, tape.result), tape.rates[-1, 3]])


@pytest.mark.parametrize("kind", FLOODS)
def test_the_remainder_is_of_second_order(kind):
    options, rule = FLOODS[kind]
    case = random_flood(1, **options).replace(face_mobility=rule)
    tape = record_tape(case, SMOOTH)
    direction = control_steps(case) * np.random.default_rng(0).uniform(0.2, 1, (4, 4))
    direction[1::2] *= -1
    direction[:, -1] = 0
    found = differentiate(tape, npv_values(case, tape.result), [(len(tape.days) - 1, 3)])
    derivative = np.array([(each * direction).sum() for each in (found.objective, found.rates[0])])

    def change(size):
        wells = [
            well.with_schedule(well.schedule(case.periods) + size * row)
            for well, row in zip(case.wells, direction, strict=True)
        ]
        moved = record_tape(case.replace(wells=wells), SMOOTH, steps_of=tape)
        np.testing.assert_array_equal(moved.days, tape.days)
        return outputs(moved) - outputs(tape)

    sizes = np.array([1, 1 / 2, 1 / 4, 1 / 8])
    up, down = (np.array([change(way * size) for size in sizes]) for way in (1, -1))
    order = np.polyfit(np.log(sizes), np.log(abs(up[:, 0] - sizes * derivative[0])), 1)[0]
    assert order > 1.7
    npv_error, rate_error = abs((up[-1] - down[-1]) / (2 * sizes[-1] * derivative) - 1)
    assert npv_error < (0.005 if case.gravity else 0.001)
    assert rate_error < 0.05
