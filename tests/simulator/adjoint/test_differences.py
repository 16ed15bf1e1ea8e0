"""The adjoint against central differences of the simulator, and against what is known exactly."""

import numpy as np
import pytest

import workbench as wb
from tests.simulator.adjoint.differences import (
    PERIODS,
    by_adjoint,
    by_differences,
    errors,
    random_flood,
)
from tests.simulator.building import box, injector, producer
from tests.simulator.test_properties import awkward_case
from workbench.model.valuation import oil_m3
from workbench.simulator.adjoint.sweep import differentiate
from workbench.simulator.adjoint.tape import record_tape
from workbench.simulator.result import run_simulation

FLOODS = {
    "one layer": {},
    "rates and a table": {"rates": True, "table": True},
    "uneven layers": {"shape": (7, 7, 3), "uneven": True},
    "rates in layers": {"shape": (7, 7, 3), "rates": True},
    "gravity": {"shape": (7, 7, 3), "uneven": True, "gravity": True},
}


def later_rates(changes):
    """What each control does to the rates of later periods: only through the water it moved."""
    own_period = np.arange(len(changes.rates)) % PERIODS
    return changes.rates[own_period[:, None] < np.arange(PERIODS)]


def assert_agrees(case):
    fine = by_differences(case, "fine")
    assert max(errors(by_adjoint(case), by_differences(case))) < 0.05
    assert max(errors(by_adjoint(case, "fine"), fine)) < 0.015
    # Differences at default accuracy are too rough a measure of so small an effect.
    for accuracy, within in (("default", 0.3), ("fine", 0.1)):
        missed = later_rates(by_adjoint(case, accuracy)) - later_rates(fine)
        assert np.linalg.norm(missed) < within * np.linalg.norm(later_rates(fine))


def test_gradients_agree_with_differences_under_harmonic_face_mobility():
    assert_agrees(random_flood(1).replace(face_mobility="harmonic"))


@pytest.mark.parametrize("kind", FLOODS)
def test_gradients_agree_with_differences(kind):
    assert_agrees(random_flood(1, **FLOODS[kind]))


def test_periods_with_the_same_controls_each_have_their_own_derivative():
    case = random_flood(2)
    steady = [well.with_schedule(well.schedule(PERIODS)[0]) for well in case.wells]
    assert_agrees(case.replace(wells=steady))


def test_a_slow_flood_in_thick_rock_where_gravity_leads():
    rock = np.full((5, 1, 12), 300.0)
    wells = [
        injector((1, 1), bhp_bar=(216, 214, 217, 215)),
        producer((12, 1), bhp_bar=(200, 201, 199, 200)),
    ]
    field, fluid = box(rock, (25, 25, 12)), wb.Fluid(oil_density_kg_m3=700)
    case = wb.Case(
        years=4, control_periods=PERIODS, field=field, fluid=fluid, wells=wells, gravity=True
    )
    assert_agrees(case)


def test_segregation_much_faster_than_a_step_leaves_the_gradients_sound():
    case = awkward_case(12).replace(years=2)  # up to 250 darcies, open vertically
    found = by_adjoint(case)
    largest = [abs(found.npv).argmax()]
    assert errors(found, by_differences(case, controls=largest), largest)[0] < 0.05


def test_a_field_large_enough_for_multigrid():
    case = random_flood(3, (22, 22, 10), rates=True)
    assert record_tape(case).simulation.reservoir.hierarchy.parent.size > 0
    controls = [0, 5, 10, 12]
    assert max(errors(by_adjoint(case), by_differences(case, controls=controls), controls)) < 0.05


def test_a_wall_and_a_dead_pocket_leave_regions_that_do_not_feel_each_other():
    active = np.ones((1, 9, 9), dtype=bool)
    active[0, 4], active[0, 0, 7], active[0, 1, 8] = False, False, False
    wells = [
        injector((1, 1)),
        producer((8, 4)),
        injector((1, 6), "I2", bhp_bar=300),
        producer((9, 9), "P2"),
    ]
    field = box(np.full((9, 9), 50.0), active=active)
    case = wb.Case(years=2, control_periods=PERIODS, field=field, wells=wells)
    assert_agrees(case)
    assert not by_adjoint(case).rates[: 2 * PERIODS, ..., 2:].any()


def test_a_shut_well_and_a_rate_that_its_limit_overrules_have_no_derivative():
    case = random_flood(4, (7, 7, 3), rates=True)
    rates = case.well("I1").rate_m3_day
    case = case.with_schedule("I1", (rates[0], 1e6, *rates[2:]))
    case = case.with_well("I1", bhp_limit_bar=310)
    case = case.with_schedule("P2", (210, 210, 900, 210))
    assert_agrees(case)
    npv = by_adjoint(case).npv.reshape(-1, PERIODS)
    assert np.argwhere(npv == 0).tolist() == [[0, 1], [3, 2]]


def test_a_well_with_some_perforations_closed():
    rock = np.full((2, 1, 12), 100.0)
    rock[0, 0, :3] = rock[1, 0, 9:] = 5.0  # the upper layer is at a low pressure, the lower high
    wells = [injector((1, 1)), producer((12, 1)), producer((6, 1), "P2", bhp_bar=275)]
    field = box(rock, permz_md=0.0)
    case = wb.Case(years=8, control_periods=PERIODS, field=field, wells=wells)
    assert (record_tape(case).entries[-1].weight[-2:] > 0).tolist() == [False, True]
    assert_agrees(case)


def test_at_one_mobility_a_rate_follows_its_own_drawdown_alone():
    fluid = wb.Fluid(oil_viscosity_cp=1, water_exponent=1, oil_exponent=1)
    wells = [injector((1, 1), bhp_bar=(350, 300)), producer((8, 8))]
    tape = record_tape(wb.Case(years=2, field=box(np.full((8, 8), 50.0)), fluid=fluid, wells=wells))
    per_bar = tape.rates[-1, 1] / 100
    gradients = differentiate(tape, 0.0, 0.0, [(len(tape.days) - 1, 1)])
    np.testing.assert_allclose(
        gradients.rates[0], [[0, per_bar], [0, -per_bar]], atol=1e-5 * per_bar
    )


def test_cumulative_oil_is_an_objective_too():
    case = random_flood(5)
    derivative = differentiate(record_tape(case, "fine"), 1.0, 0.0).objective[2].sum()
    bhp = np.array(case.well("P1").bhp_bar)
    higher, lower = (run_simulation(case.with_schedule("P1", bhp + way), "fine") for way in (1, -1))
    change = oil_m3(higher.years, higher.oil_rate) - oil_m3(lower.years, lower.oil_rate)
    assert derivative == pytest.approx(change / 2, rel=0.01)
