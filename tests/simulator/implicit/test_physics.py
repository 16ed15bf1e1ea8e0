"""The fully implicit simulator against what must hold, and against solutions in closed form."""

import numpy as np
import pytest

import workbench as wb
from tests.simulator.implicit.cases import CAPILLARY, FETKOVICH, FLUID, KINDS, base_case, case_of
from workbench.backends.fast import FastBackend
from workbench.evaluation.scoring import result_npv_usd
from workbench.optimization.feedback.controller import simulate_with_feedback
from workbench.simulator.implicit import simulation as implicit
from workbench.simulator.implicit.interference import well_conductances
from workbench.simulator.implicit.result import result_of, run_simulation


def totals(result):
    days = np.diff(result.years, prepend=0) * 365
    return days @ result.oil_rate, days @ result.water_rate


def finished(case, accuracy="default"):
    simulation = implicit.Simulation(case, accuracy)
    simulation.advance()
    return simulation


@pytest.mark.parametrize("kind", KINDS)
def test_default_accuracy_is_near_fine_and_conserves_oil(kind):
    case = case_of(kind)
    simulation = finished(case)
    (oil, water), fine = totals(result_of(simulation)), totals(run_simulation(case, "fine"))
    assert oil.sum() == pytest.approx(fine[0].sum(), rel=0.015)
    assert (abs(np.array([oil, water]) - fine) <= 0.03 * sum(fine)).all()
    left = simulation.state.mass[:, 1].sum()
    assert simulation.oil_in_place_m3 - left == pytest.approx(oil.sum(), rel=3e-3)


def test_an_injector_does_not_flood_its_cells_beyond_the_residual_oil():
    table = [(0.2, 0, 1), (0.5, 0.1, 0.3), (0.8, 0.3, 0), (1, 1, 0)]
    case = base_case(shape=(20, 20, 3)).replace(
        fluid=wb.Fluid(relperm_table=table), initial={"pressure_bar": 200}, gravity=False
    )
    case = case.replace(years=40, control_periods=4)
    # What Newton's method leaves at default accuracy may overshoot as well.
    simulation = finished(case, implicit.Simulation(case).tolerances._replace(residual=1e-4))
    cells = simulation.system.wells.cell[: simulation.system.flow.start[2]]
    assert 0.79 < simulation.state.unknowns[cells, 1].max() < 0.81


def test_what_newton_leaves_does_not_add_up_while_the_controls_stay():
    case = base_case()
    for well in case.wells:
        case = case.with_schedule(well.name, np.full(4, well.schedule(4)[0]))
    simulation = finished(case)
    state = simulation.state
    left = (state.mass + state.mass_error)[:, 1].sum()
    assert simulation.oil_in_place_m3 - left == pytest.approx(
        state.cumulative[:, 1].sum(), rel=1e-9
    )


@pytest.mark.parametrize("kind", ["contact", "capillary", "scaled", "fetkovich", "carter-tracy"])
def test_a_reservoir_with_shut_wells_stays_at_rest(kind):
    case = case_of(kind).replace(years=40, control_periods=4)
    case = case.replace(wells=[w.replace(events=[{"year": 0, "shut": True}]) for w in case.wells])
    snapshots = run_simulation(case, snapshots=True).snapshots
    assert np.ptp(snapshots.water_saturation[0]) > 0.5
    assert np.ptp(snapshots.water_saturation, axis=0).max() < 1e-3
    assert np.ptp(snapshots.pressure_bar, axis=0).max() < 0.01


def test_capillary_pressure_is_scaled_to_hold_a_given_saturation():
    case = base_case().replace(fluid=FLUID.replace(capillary_table=CAPILLARY))
    wanted = np.random.default_rng(0).uniform(0.25, 0.6, case.field.active.shape)
    case = case.replace(
        field=case.field.replace(cell_data={"matched_water": wanted}),
        wells=[case.wells[0].replace(drilled=False)],
    )
    saturation = run_simulation(case, snapshots=True).snapshots.water_saturation
    np.testing.assert_allclose(saturation[-1, :2], wanted[:2], atol=1e-3)
    np.testing.assert_allclose(saturation[-1, 2], 1, atol=1e-3)


def tank(**changes):
    """Oil alone flows, through rock so open that it has one pressure."""
    field = wb.generate_field("uniform", shape=(3, 3)).replace(permx_md=1e5, permy_md=1e5)
    fluid = wb.Fluid(oil_compressibility_per_bar=1e-4, oil_volume_factor=1.25)
    well = {"name": "P", "kind": "producer", "cell": (2, 2), "rate_m3_day": 0.1, "bhp_limit_bar": 9}
    values = {"field": field, "fluid": fluid, "initial": {"pressure_bar": 200}, "wells": [well]}
    return wb.Case(years=4, **values | changes)


def test_depletion_follows_the_material_balance():
    case = tank()
    result = run_simulation(case, snapshots=True)
    in_place = case.field.pore_volume_m3.sum() / 1.25
    assert result.oil_in_place_m3 == pytest.approx(in_place)
    fall = -np.log(1 - 0.1 * 4 * 365 / in_place) / 1e-4
    assert 200 - result.snapshots.pressure_bar[-1].mean() == pytest.approx(fall, rel=2e-3)


def test_a_fetkovich_aquifer_shares_the_depletion():
    aquifer = FETKOVICH | {"faces": [{"side": "i-"}], "volume_m3": 1e5}
    case = tank(aquifers=[aquifer], fluid=tank().fluid.replace(oil_volume_factor=1))
    pressure = run_simulation(case, snapshots=True).snapshots.pressure_bar[-1].mean()
    storage = 1e-4 * (case.field.pore_volume_m3.sum() + 1e5)
    assert 200 - pressure == pytest.approx(0.1 * 4 * 365 / storage, rel=5e-3)


def test_a_notice_says_when_the_pressure_falls_below_the_bubble_point():
    case = tank()
    assert not run_simulation(case.replace(fluid=case.fluid.replace(bubble_point_bar=50))).notices
    with pytest.warns(RuntimeWarning, match="below the bubble point of 190 bar"):
        wb.simulate(case.replace(fluid=case.fluid.replace(bubble_point_bar=190)))


@pytest.mark.parametrize("face_mobility", ["harmonic", "upstream"])
def test_a_plain_flood_agrees_with_the_sequential_method(face_mobility):
    case = wb.load_case("1C").replace(face_mobility=face_mobility)
    ours, sequential = run_simulation(case, "fine"), FastBackend().simulate(case, "fine")
    assert result_npv_usd(case, ours) == pytest.approx(result_npv_usd(case, sequential), rel=3e-3)


def test_each_kind_of_target_and_capacity_is_met():
    oil = run_simulation(case_of("oil target")).oil_rate[:, 3]
    np.testing.assert_allclose(oil, np.repeat([9, 8, 6, 5], oil.size // 4), rtol=1e-6)
    result = run_simulation(case_of("capacities"))
    liquid = result.oil_rate + result.water_rate
    assert liquid[:, 2:].sum(axis=1).max() == pytest.approx(90)
    assert liquid[:, :2].sum(axis=1).max() == pytest.approx(100)
    throttled = base_case().with_well("P1", max_rate_m3_day=20).replace(throttle=True)
    assert run_simulation(throttled).peak_rate[2] == pytest.approx(20)


def test_voidage_replacement_keeps_the_pressure():
    case = base_case().replace(facilities={"voidage_replacement": 1}).with_well("I1", bhp_bar=400)
    pressure = run_simulation(case, snapshots=True).snapshots.pressure_bar.mean(axis=(1, 2, 3))
    assert abs(pressure - pressure[0]).max() < 3


def test_a_producer_is_shut_for_good_at_its_water_cut():
    case = base_case().with_well("P1", layers=(1, 1))
    free = run_simulation(case, "fine")
    cut = free.water_rate[:, 2] / (free.water_rate + free.oil_rate)[:, 2]
    result = run_simulation(case.with_well("P1", max_water_cut=float(cut[20])))
    flows = result.oil_rate[:, 2] > 0
    assert flows[:19].all()
    assert not flows[23:].any()


def test_a_converted_well_reports_its_water_apart():
    case = case_of("events")
    result = run_simulation(case)
    produced, injected = (each[:, 2] for each in result.produced_and_injected_water(case))
    assert not injected[result.years < 2.6].any()
    assert injected[-1] > 0 == produced[-1] == result.oil_rate[-1, 2]
    assert not result.water_rate[result.years < 0.4, 0].any()


def test_a_plan_after_a_history_goes_on_as_the_whole_did():
    whole = base_case().replace(start_date="2030-01-01", aquifers=[FETKOVICH])
    later = run_simulation(whole.replace(start_date="2032-01-01"), "fine")
    whole = run_simulation(whole, "fine")
    expected = whole.oil_rate[whole.years > 2].mean(axis=0)
    np.testing.assert_allclose(later.oil_rate.mean(axis=0), expected, rtol=5e-3)
    assert later.oil_in_place_m3 < whole.oil_in_place_m3


def test_a_history_is_simulated_once_for_all_plans(monkeypatch):
    calls, after = [], implicit._after
    monkeypatch.setattr(implicit, "_after", lambda *args: calls.append(1) or after(*args))
    case = case_of("history", seed=77)
    results = [run_simulation(case.move_well("P1", (i, 4))) for i in (3, 4, 5)]
    assert len(calls) == 1
    assert len({result.oil_rate.sum() for result in results}) == 3


def test_a_fault_that_seals_later_stops_the_flow():
    seal = {"year": 2, "multiplier": 0, "faces": [{"side": "j+", "j": (3, 3)}]}
    result = run_simulation(base_case().replace(transmissibility_events=[seal]))
    injected = result.water_rate[:, 0]
    assert injected[result.years <= 2].min() > 10 > injected[-1] * 1e3


@pytest.mark.parametrize("change", ["none", "event", "fault", "connection"])
def test_the_result_is_the_same_step_by_step_and_with_snapshots(change):
    case = base_case()
    for well in case.wells:
        case = case.with_schedule(well.name, np.full(4, well.schedule(4)[0]))
    if change == "event":
        case = case.with_well("P1", events=[{"year": 2, "efficiency": 0.5}])
    elif change == "fault":
        seal = {"year": 2, "multiplier": 0.01, "faces": [{"side": "j+", "j": (3, 3)}]}
        case = case.replace(transmissibility_events=[seal])
    elif change == "connection":
        late = {"cell": (7, 6, 2), "start_year": 2}
        case = case.with_well("P1", movable=False, connections=[{"cell": (7, 6, 1)}, late])
    stepped = implicit.Simulation(case, snapshots=True)
    while not stepped.is_finished:
        stepped.advance(steps=1)
    whole, with_snapshots = finished(case), run_simulation(case, snapshots=True)
    np.testing.assert_array_equal(stepped.last_steps, whole.last_steps)
    np.testing.assert_array_equal(result_of(stepped).oil_rate, result_of(whole).oil_rate)
    np.testing.assert_array_equal(with_snapshots.oil_rate, result_of(whole).oil_rate)
    np.testing.assert_array_equal(stepped.snapshots[-1], whole.state.unknowns.astype(np.float32))
    assert stepped.snapshots[..., 0].min() > 100


def test_the_wells_model_predicts_the_coming_rates():
    case = base_case().replace(
        gravity=False,
        initial={"pressure_bar": 200},
        years=0.1,
        control_periods=1,
        wells=[well.replace(bhp_bar=well.bhp_bar[0]) for well in base_case().wells[::2]],
    )
    simulation = implicit.Simulation(case)
    inflow = well_conductances(simulation, 1.0) @ [*(well.bhp_bar for well in case.wells), 1]
    simulation.advance(steps=1)
    np.testing.assert_allclose(inflow * [1, -1], simulation.log.rate[1].sum(axis=1), rtol=0.05)


def limited(kind):
    case = case_of(kind).with_well("I1", bhp_range_bar=(200, 260), max_rate_m3_day=120)
    case = case.with_well("P1", bhp_range_bar=(120, 200), max_rate_m3_day=150)
    return case.with_well("I2", rate_range_m3_day=(0, 100))


@pytest.mark.parametrize("kind", ["contact", "fetkovich", "capacities", "history"])
def test_feedback_control_keeps_the_limits_and_equals_a_plain_run(kind):
    prices = np.array([-8.0, -8, 80, 80]), np.array([-8.0, -8, -12, -12])
    controlled, [result] = simulate_with_feedback(limited(kind), prices, 4e-3)
    assert (result.peak_rate[[0, 2]] <= [120, 150]).all()
    np.testing.assert_array_equal(result.oil_rate, run_simulation(controlled).oil_rate)


def test_auto_improves_a_plan_after_a_history():
    case = limited("history").with_well("P1", movable=True)
    run = wb.optimize(case, "auto", max_simulations=80, seed=1)
    assert run["feasible"]
    assert run["npv_usd"] > 1.05 * wb.simulate(case)["npv_usd"]
    assert wb.simulate(wb.best_case(run))["npv_usd"] == pytest.approx(float(run["npv_usd"]))


def test_flow_is_traced_from_a_snapshot():
    result = wb.simulate(base_case())
    flow = wb.trace_flow(result, year=3, streamlines=20)
    injected = 1.02 * result["water_rate"].sel(time=3, well=["I1", "I2"])
    np.testing.assert_allclose(flow["allocation"].sum("producer"), injected, rtol=0.05)
    assert set(flow["streamline_injector"].values) == {"I1", "I2"}
