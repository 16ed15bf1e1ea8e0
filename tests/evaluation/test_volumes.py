from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.small import small_case, uncertain_case
from workbench.backends.fast import FastBackend
from workbench.model.datasets.volumes import with_volumes_by_kind

WET = small_case(None, years=20, control_periods=4).with_schedule("P1", [175, 350, 175, 175])
FORMAT_1 = Path(__file__).parents[1] / "io/storage/format_1"
NEW = ["time_bounds", "step_days", "water_production_rate", "water_injection_rate", "water_cut"]
NEW += [f"cumulative_{what}_m3" for what in ("oil", "water_produced", "water_injected")]


def test_the_totals_balance_and_equal_what_left_the_rock():
    result = wb.simulate(WET)
    total = result[NEW[-3:]].isel(time=-1).sum("well")
    gained = result["water_saturation"].diff("snapshot") * result["pore_volume_m3"]
    assert total["cumulative_oil_m3"] == pytest.approx(float(gained.sum()), rel=1e-5)
    produced = total["cumulative_oil_m3"] + total["cumulative_water_produced_m3"]
    assert total["cumulative_water_injected_m3"] == pytest.approx(float(produced), rel=1e-6)
    assert total["cumulative_water_produced_m3"] > 0
    assert result["step_days"].sum() == pytest.approx(20 * 365)
    assert list(result["time_bounds"].values.ravel()[[0, 1, 2, -1]]) == [0, 0.25, 0.25, 20]


def test_the_water_cut_is_unknown_where_nothing_is_produced():
    result = wb.simulate(WET)
    cut = result["water_cut"].sel(well="P1")
    assert result["water_cut"].sel(well="I1").isnull().all()
    assert list(cut["time"][cut.isnull()].values[[0, -1]]) == [5.25, 10]
    last = result.sel(well="P1").isel(time=-1)
    assert cut[-1] == last["water_rate"] / (last["water_rate"] + last["oil_rate"])


def test_a_converted_well_has_water_of_both_kinds_also_as_a_mean():
    class Converting(FastBackend):
        def simulate(self, case, *arguments, **options):
            result = super().simulate(case, *arguments, **options)
            return replace(result, injection_rate=result.water_rate * (result.years > 2)[:, None])

    result = wb.simulate(uncertain_case(), simulator=Converting()).sel(well="I1")
    np.testing.assert_allclose(
        result["water_injection_rate"], result.water_rate * (result.time > 2)
    )
    np.testing.assert_allclose(
        result["water_production_rate"], result.water_rate * (result.time <= 2)
    )


@pytest.mark.parametrize("name", ["run.nc", "study.nc"])
def test_a_result_of_format_1_gains_them(name):
    result = wb.load_result(FORMAT_1 / name)
    result = wb.best_run(result) if name == "study.nc" else result
    assert set(NEW) <= set(result)
    oil_m3 = wb.compare_layouts({"old": result})["oil_m3"].item()
    assert result["cumulative_oil_m3"][-1].sum() == pytest.approx(oil_m3)
    assert (result["water_injection_rate"] == result["water_rate"] * [1, 0]).all()


def test_padded_results_gain_what_each_has_alone_and_a_part_gains_nothing():
    other = small_case(years=2.2).with_well("P1", name="Q")
    both = xr.concat([wb.simulate(WET), wb.simulate(other)], "plan", join="outer", data_vars="all")
    xr.testing.assert_allclose(with_volumes_by_kind(both.drop_vars(NEW))[NEW], both[NEW])
    late = wb.simulate(WET).drop_vars(NEW).isel(time=slice(4, None))
    assert "cumulative_oil_m3" not in with_volumes_by_kind(late)
