import numpy as np

from tests.simulator.adjoint.differences import random_flood
from workbench.simulator.simulation import Simulation


def finished(simulation):
    simulation.advance()
    record = simulation.record
    return np.hstack((record.oil_m3.ravel(), record.peak_rate, simulation.state.now))


def test_a_restored_state_goes_on_as_if_nothing_had_been_tried():
    case = random_flood(0, (7, 7, 3), gravity=True, rates=True)
    expected, simulation = finished(Simulation(case)), Simulation(case)
    simulation.advance(periods=1)
    simulation.advance(moves=3)
    saved, day = simulation.save(), simulation.day

    simulation.advance(periods=2)
    assert simulation.day > day
    simulation.restore(saved)
    assert simulation.day == day
    np.testing.assert_array_equal(finished(simulation), expected)


def test_a_period_can_be_tried_under_other_controls_first():
    case = random_flood(0, (7, 7, 3), rates=True)
    expected, simulation = finished(Simulation(case)), Simulation(case)
    controls = np.array([well.schedule(case.periods)[1] for well in case.wells])
    simulation.advance(periods=1)
    saved = simulation.save()
    for scale in (1.05, 1):
        simulation.restore(saved)
        simulation.set_controls(1, scale * controls)
        simulation.advance(periods=2)
    np.testing.assert_array_equal(finished(simulation), expected)
