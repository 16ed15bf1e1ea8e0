from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.simulator.adjoint.differences import random_flood
from workbench.analysis.gradient import npv_gradient
from workbench.evaluation.scoring import score
from workbench.optimization.run.jobs import instants_near_limits


def differences(case, name, period, step):
    """The derivatives of the NPV and of the peak rates."""
    schedule = np.array(case.well(name).schedule(case.periods))
    change = step * (np.arange(1, case.periods + 1) == period)
    higher, lower = (
        score(case.with_schedule(name, schedule + way * change), "fine") for way in (1, -1)
    )
    npv, peaks = higher.npv_usd - lower.npv_usd, higher.peak_rate - lower.peak_rate
    return npv / (2 * step), peaks / (2 * step)


def assert_derivatives(case, found, name, unit, step):
    npv, peaks = (found[f"{kind}_per_{unit}"].sel(well=name) for kind in ("npv", "peak_rate"))
    for period in found["period"].values:
        expected = differences(case, name, period, step)
        for ours, theirs in zip((npv, peaks), expected, strict=True):
            within = 0.02 * float(abs(ours).max())
            np.testing.assert_allclose(ours.sel(period=period), theirs, rtol=0, atol=within)


def test_each_well_has_derivatives_in_the_unit_of_its_control():
    case = random_flood(6, rates=True)
    found = wb.gradient(case, accuracy="fine")
    assert_derivatives(case, found, "P2", "bar", 0.5)
    assert_derivatives(case, found, "I1", "rate", 0.005 * case.well("I1").rate_m3_day[0])
    assert found["npv_per_bar"].isnull().all("period").values.tolist() == [True, False] * 2
    xr.testing.assert_equal(found["npv_per_rate"].isnull(), found["npv_per_bar"].notnull())
    assert all({"units", "long_name"} <= set(each.attrs) for each in found.variables.values())


def test_with_realisations_it_is_the_mean_npv_and_the_highest_peak():
    case = random_flood(7)
    rocks = [case.field.permx_md.copy() for _ in range(2)]
    for rock, well in zip(rocks, case.wells[2:], strict=True):
        rock[:, well.cell[1] - 1, well.cell[0] - 1] *= 5
    fields = [case.field.replace(permx_md=rock, permy_md=rock) for rock in rocks]
    case = case.replace(field=case.field.replace(realizations=fields))
    highest = np.argmax([score(each).peak_rate for each in case.realizations()], axis=0)
    assert len(set(highest)) > 1
    found, expected = wb.gradient(case, accuracy="fine"), score(case, "fine")
    assert float(found["npv_usd"]) == pytest.approx(expected.npv_usd, rel=1e-12)
    np.testing.assert_array_equal(found["peak_rate"], expected.peak_rate)
    np.testing.assert_array_equal(found["npv_per_bar"], npv_gradient(case, "fine"))
    assert_derivatives(case, found, "P1", "bar", 0.5)


def test_a_built_in_name_will_do_and_an_unknown_accuracy_is_refused():
    found = wb.gradient("1A")
    assert float(found["npv_usd"]) == float(wb.simulate("1A")["npv_usd"])
    # Only the difference between the two wells' pressures drives the flood.
    injector, producer = found["npv_per_bar"].values
    np.testing.assert_allclose(injector, -producer, rtol=1e-6)
    with pytest.raises(wb.InputError, match="accuracy"):
        wb.gradient("1A", accuracy="exact")


def test_the_instants_near_a_limit_are_the_crests_of_each_period():
    case = random_flood(0).with_well("I1", max_rate_m3_day=100)
    rates = np.tile([[99], [92], [95], [80], [97], [91], [85], [86]], 4)
    tape = SimpleNamespace(rates=rates, periods=np.array([0, 0, 0, 1, 1, 1, 2, 2]))
    assert instants_near_limits(case, tape).tolist() == [[0, 0], [2, 0], [4, 0]]


def test_a_gradient_that_is_too_large_is_refused_before_any_work():
    wells = [
        {"name": f"P{n}", "kind": "producer", "cell": (1 + n % 50, 1 + n // 50), "bhp_bar": 200}
        for n in range(1000)
    ]
    case = wb.Case(years=10, control_periods=1200, field=wb.load_field("uniform"), wells=wells)
    with pytest.raises(wb.InputError, match=r"1,200,000,000 derivatives .* at most 20,000,000"):
        wb.gradient(case)
