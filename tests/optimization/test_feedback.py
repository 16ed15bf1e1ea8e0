import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb
from tests.simulator.building import box, injector, liquid_rate, producer
from workbench.optimization.feedback.controller import simulate_with_feedback
from workbench.optimization.feedback.rate_model import rate_response
from workbench.optimizers.projection import Polytope
from workbench.simulator.result import run_simulation
from workbench.simulator.simulation import Simulation, well_conductances

FREE = {"bhp_bar": 300, "bhp_range_bar": (150, 350)}
SLACK = 0.01


def rock(seed=0, layers=1):
    sizes = {"shape": (12, 10, layers), "cell_size_m": (50, 50, 20 / layers)}
    return wb.generate_field(**sizes, mean_md=150, ln_std=0.8, correlation_length_m=100, seed=seed)


def four_wells(limit=150, field=None, **changes):
    wells = [
        injector((2, 2), bhp_bar=350, max_rate_m3_day=limit),
        injector((11, 9), "I2", bhp_bar=350, max_rate_m3_day=limit),
        producer((11, 2), **FREE, max_rate_m3_day=limit),
        producer((2, 9), "P2", **FREE, max_rate_m3_day=limit),
    ]
    return wb.Case(**{"years": 6, "field": field or rock(), "wells": wells} | changes)


def prices(case):
    injects = np.array([well.is_injector for well in case.wells])
    return np.where(injects, -8.0, 80.0), np.where(injects, -8.0, -12.0)


def by_rate(make, **more):
    cell, limit = ((2, 2), 400) if make is injector else ((11, 9), 100)
    control = {"rate_m3_day": 10, "rate_range_m3_day": (0, 9000), "bhp_limit_bar": limit}
    return make(cell, **control | {"max_rate_m3_day": 150} | more)


VARIANTS = {
    "plain": four_wells(),
    "gravity": four_wells(field=rock(1, layers=3), gravity=True),
    "multigrid": four_wells(field=wb.generate_field(shape=(24, 22, 9)), years=1, control_periods=2),
    "long periods": four_wells(control_periods=2, fluid=wb.Fluid(oil_viscosity_cp=20), limit=30),
    "injector's BHP": four_wells().with_well("I1", bhp_range_bar=(250, 400)),
    "injector's rate": four_wells().with_well(
        "I1", bhp_bar=None, rate_m3_day=50, rate_range_m3_day=(0, 400), bhp_limit_bar=500
    ),
    "a rate past its BHP limit": four_wells(wells=[by_rate(injector), *four_wells().wells[2:]]),
    "fixed producer": four_wells().with_well("P2", bhp_bar=340, bhp_range_bar=None),
    "only rates": four_wells(wells=[by_rate(injector), by_rate(producer, max_rate_m3_day=None)]),
    "realisations": four_wells(field=rock().replace(realizations=[rock(n) for n in (1, 2, 3)])),
}


@pytest.mark.parametrize("case", VARIANTS.values(), ids=VARIANTS)
def test_it_gives_an_ordinary_schedule_at_the_limits_and_exactly_its_simulation(case):
    controlled, results = simulate_with_feedback(case, prices(case), SLACK)
    assert controlled.replace() == controlled  # it passes the checks of any case
    for each, result in zip(controlled.realizations(), results, strict=True):
        again = run_simulation(each)
        for name in ("oil_rate", "water_rate", "bhp_bar", "peak_rate"):
            assert np.array_equal(getattr(result, name), getattr(again, name))
    highest = max(result.peak_rate.max() for result in results)
    assert 1 - 2 * SLACK < highest / case.wells[0].max_rate_m3_day <= 1


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), limit=st.sampled_from([5, 60, 400]))
def test_the_limits_hold_on_any_layout(seed, limit):
    case = four_wells(limit, rock(seed % 3))
    columns = np.random.default_rng(seed).choice(120, 4, replace=False)
    for well, column in zip(case.wells, columns, strict=True):
        case = case.move_well(well.name, (column % 12 + 1, column // 12 + 1))
    assert 0 < simulate_with_feedback(case, prices(case), SLACK)[1][0].peak_rate.max() <= limit


def test_a_producer_runs_wide_open_until_about_break_even_and_is_then_shut():
    wells = [injector((1, 1)), producer((20, 1), **FREE)]
    case = wb.Case(years=30, field=box(np.full(20, 25.0)), wells=wells)
    controlled, _ = simulate_with_feedback(case, prices(case), SLACK)
    schedule = np.array(controlled.well("P1").bhp_bar)
    shut_from = int((schedule == 150).sum())
    assert 0 < shut_from < 30 and (schedule[shut_from:] == 350).all()
    npvs = wb.evaluate([case.with_schedule("P1", [150] * n + [350] * (30 - n)) for n in range(31)])
    assert abs(shut_from - npvs.argmax()) <= 1
    # A shut period has no gradient, yet the refinement finds what it is worth.
    fixed = case.replace(wells=[well.replace(movable=False) for well in wells])
    assert (
        wb.evaluate(controlled)[0]
        < npvs.max()
        <= wb.optimize(fixed, "auto", start="random").npv_usd
    )


def test_a_repair_changes_only_the_periods_that_break_a_limit():
    case = four_wells().with_schedule("P1", [340, 340, 150, 340, 340, 340]).with_schedule("P2", 340)
    assert not wb.simulate(case)["feasible"]
    repaired, _ = simulate_with_feedback(case, None, SLACK)
    changed = np.array(repaired.well("P1").bhp_bar) != case.well("P1").bhp_bar
    assert changed.tolist() == [False, False, True, False, False, False]
    assert 0.95 * 150 < wb.simulate(repaired)["peak_rate"].max() <= 150


def test_limits_that_no_control_can_keep_end_in_an_infeasible_plan():
    case = four_wells(1).with_well("P1", bhp_range_bar=(150, 300))
    controlled, [result] = simulate_with_feedback(case, prices(case), SLACK)
    assert result.peak_rate.max() > 1
    assert controlled.well("P1").bhp_bar == (300,) * 6


@pytest.mark.parametrize("bhp_bar", [250, 349], ids=["flowing", "shut by its neighbours"])
def test_the_model_gives_the_first_rates(bhp_bar):
    case = VARIANTS["injector's rate"].with_schedule("P2", bhp_bar).replace(years=1e-4)
    sign, by_rate = np.array([1.0, 1, -1, -1]), np.array([True, False, False, False])
    controls = np.array([50.0, 350, 300, bhp_bar])
    response, shut = rate_response(well_conductances(Simulation(case)), sign, by_rate, controls)
    result = wb.simulate(case)
    rates = [liquid_rate(result, well.name)[0] for well in case.wells]
    assert response @ controls == pytest.approx(rates, rel=1e-3, abs=1e-3)
    assert shut.tolist() == [False, False, False, bhp_bar == 349]


def test_the_nearest_allowed_point():
    limits = Polytope(np.array([[1.0, 1.0], [0.0, 0.0]]), np.zeros(2), np.ones(2))
    for point, nearest in (([0.2, 0.3], [0.2, 0.3]), ([1, 1], [0.5, 0.5]), ([30, 9], [1, 0])):
        found = limits.project(np.array(point, dtype=float), np.array([1.0, -1.0]))
        assert found == pytest.approx(nearest, abs=1e-6)
