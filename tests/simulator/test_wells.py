import numpy as np
import pytest

import workbench as wb
from tests.simulator.building import assert_conserves_mass, box, injector, liquid_rate, producer

FIELD = box(np.full((6, 8), 20))


def simulate(*wells, field=FIELD, years=4, accuracy="default"):
    return wb.simulate(wb.Case(years=years, field=field, wells=wells), accuracy)


@pytest.mark.parametrize("accuracy", ["default", "fine"])
@pytest.mark.parametrize(
    "wells",
    [
        [injector((1, 1)), producer((8, 6), bhp_bar=350)],
        [injector((1, 1)), producer((8, 6), bhp_bar=400)],
        [injector((1, 1)), injector((8, 6), "I2", bhp_bar=200)],
        [producer((1, 1)), producer((8, 6), "P2", bhp_bar=300)],
        [injector((1, 1), rate_m3_day=50, bhp_limit_bar=400)],
        [injector((1, 1), rate_m3_day=0, bhp_limit_bar=400), producer((8, 6))],
    ],
)
def test_nothing_flows_without_a_drive(wells, accuracy):
    result = simulate(*wells, accuracy=accuracy)
    assert float(result["peak_rate"].max()) < 1e-9
    assert float(result["npv_usd"]) == pytest.approx(0, abs=1e-3)
    assert np.isfinite(result["pressure"]).all()


def test_a_producer_above_the_reservoirs_pressure_is_as_good_as_absent():
    pair = injector((1, 1)), producer((8, 6))
    with_it = simulate(*pair, producer((7, 6), "P2", bhp_bar=340))
    assert not liquid_rate(with_it, "P2").any()
    assert float(with_it["npv_usd"]) == pytest.approx(float(simulate(*pair)["npv_usd"]), rel=1e-9)


@pytest.mark.parametrize("accuracy", ["default", "fine"])
def test_idle_years_only_put_the_flood_off(accuracy):
    late = simulate(
        injector((1, 1)), producer((8, 6), bhp_bar=[350, 200, 350, 350]), accuracy=accuracy
    )
    alone = simulate(injector((1, 1)), producer((8, 6)), years=1, accuracy="fine")
    assert float(late["npv_usd"]) * 1.1 == pytest.approx(float(alone["npv_usd"]), rel=0.005)


def test_regions_flow_apart_and_one_without_wells_stays_still():
    values = np.full((6, 11), 20.0)
    values[:, [3, 7]] = 0
    wells = injector((1, 1)), producer((3, 6)), injector((10, 3), "I2")
    result = simulate(*wells, field=box(values))
    alone = simulate(*wells[:2], field=box(values[:, :3]))
    assert float(result["npv_usd"]) == pytest.approx(float(alone["npv_usd"]), rel=1e-3)
    assert not liquid_rate(result, "I2").any()
    assert result["water_saturation"].sel(i=slice(5, 11)).max() == 0
    assert np.isfinite(result["pressure"].sel(i=[5, 6, 7])).all()
    assert result["pressure"].sel(i=4).isnull().all()


def test_a_well_keeps_its_rate_until_its_bhp_limit_binds():
    rates = injector((1, 1), rate_m3_day=[10, 20, 5000, 10], bhp_limit_bar=350)
    result = simulate(rates, producer((8, 6)))
    rate, bhp = liquid_rate(result, "I1").reshape(4, -1), result["bhp"].values[:, 0].reshape(4, -1)
    np.testing.assert_allclose(rate[[0, 1, 3]].T / [10, 20, 10], 1, rtol=1e-9)
    np.testing.assert_allclose(bhp[2], 350)
    assert 20 < rate[2].max() < 5000 and 200 < bhp[[0, 1, 3]].min() < bhp[[0, 1, 3]].max() < 350
    assert_conserves_mass(result)


@pytest.mark.parametrize(("injected", "produced"), [(10, 10), (30, 10), (10, 30), (1000, 10)])
def test_between_two_rates_the_lower_one_holds(injected, produced):
    result = simulate(
        injector((1, 1), rate_m3_day=injected, bhp_limit_bar=350),
        producer((8, 6), rate_m3_day=produced, bhp_limit_bar=150),
    )
    np.testing.assert_allclose(liquid_rate(result, "P1"), 10, rtol=1e-5)
    assert result["bhp"].min() >= 150 - 1e-6 and result["bhp"].max() <= 350 + 1e-6


def test_a_well_held_at_its_rate_limit_is_feasible():
    held = injector((1, 1), rate_m3_day=12.3, bhp_limit_bar=400, max_rate_m3_day=12.3)
    assert simulate(held, producer((8, 6)))["feasible"]


def test_a_well_outside_the_field_is_drilled_in_the_nearest_active_column():
    values = np.full((6, 8), 20.0)
    values[:, 5:] = 0
    result = simulate(injector((1, 1)), producer((8, 6)), field=box(values))
    assert (result["well_i"].values.tolist(), result["well_j"].values.tolist()) == ([1, 5], [1, 6])
    assert liquid_rate(result, "P1").min() > 0


def test_a_well_wider_than_its_cell_is_refused():
    with pytest.raises(wb.InputError, match=r"'P1': radius_m = 6: must be below 4\.95"):
        simulate(injector((1, 1)), producer((8, 6), bhp_bar=200, radius_m=6))


def test_an_infeasible_plan_says_which_well_breaks_which_limit_and_when():
    result = simulate(
        injector((1, 1)), producer((8, 6), bhp_bar=[340, 340, 200, 340], max_rate_m3_day=20)
    )
    assert not result["feasible"]
    assert 2 <= result["peak_time"].sel(well="P1") <= 3
    assert result.attrs["violations"].startswith("P1 reaches ")
    assert result.attrs["violations"].endswith("years, above max_rate_m3_day = 20")


@pytest.mark.parametrize(("cell", "cause"), [((1, 1), "share the column"), ((3, 1), "50 m apart")])
def test_wells_too_close_are_infeasible(cell, cause):
    case = wb.Case(years=1, min_spacing_m=75, field=FIELD, wells=[injector((1, 1)), producer(cell)])
    assert cause in wb.simulate(case).attrs["violations"]
    assert wb.simulate(case.move_well("P1", (4, 1)))["feasible"]
