"""Observed rates beside simulated ones, and the history's rates in a result."""

import datetime
import shutil

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.small import small_case
from workbench.model.datasets.selection import one_result
from workbench.plots.charts.history import has_history
from workbench.simulator.implicit import simulation as implicit

START, TODAY = datetime.date(2030, 1, 1), datetime.date(2032, 1, 1)


def measured(year, oil, water, **more):
    return wb.WellEvent(year=year, observed_oil_m3_day=oil, observed_water_m3_day=water, **more)


def whole_case(*events):
    events = events or (measured(0, 40, 0), measured(1, 30, 8, efficiency=0.5), {"year": 2})
    case = small_case(None).replace(years=4, control_periods=4, start_date=START)
    return case.with_well("P1", events=events)


def traces(figure, mode, panel="y"):
    return [each for each in figure.data if each.mode == mode and each.yaxis == panel]


def oil_m3(line):
    return np.diff(np.array(line.x, "datetime64[D]")).astype(float) @ line.y[1:]


def test_dots_are_the_observed_rates_while_they_were_observed():
    figure = wb.plot_history(wb.simulate(whole_case()))
    [oil], [water] = traces(figure, "markers"), traces(figure, "markers", "y2")
    assert {(x[:4], y) for x, y in zip(oil.x, oil.y, strict=True)} == {("2030", 40), ("2031", 15)}
    assert set(water.y) == {0, 4}
    assert not traces(figure, "markers", "y3")  # no injection was measured
    assert has_history(whole_case())
    assert not has_history(small_case())


def test_the_last_measurement_does_not_last_to_the_end_of_a_longer_plan():
    result = wb.simulate(whole_case(measured(0, 40, 0), measured(0.5, 30, 8)))
    [oil] = traces(wb.plot_history(result), "markers")
    assert "2030-10" < max(oil.x) < "2031-03"


def test_a_total_is_unknown_while_a_flowing_well_is_not_measured():
    late = wb.Well(name="P2", kind="producer", cell=(2, 7), bhp_bar=150, start_year=1)
    case = whole_case()
    [oil] = traces(wb.plot_history(wb.simulate(case.replace(wells=[*case.wells, late]))), "markers")
    assert set(oil.y) == {40}


@pytest.mark.parametrize("simulator", ["fast", "reference", "flow"])
def test_a_later_start_shows_the_same_history_and_forecast(simulator):
    if simulator == "flow" and not shutil.which("flow"):
        pytest.skip("OPM Flow is not installed")
    whole = wb.simulate(whole_case())
    later = wb.simulate(whole_case().replace(start_date=TODAY, years=2), simulator=simulator)
    for name, total in (("oil", "oil"), ("water_injection", "water_injected")):
        ours = later[f"history_{name}_rate"].mean("history_time") * 730
        expected = whole[f"cumulative_{total}_m3"].sel(time=2, well=ours["history_well"])
        np.testing.assert_allclose(ours, expected, rtol=0.04, atol=1e-6)
    figures = wb.plot_history(whole), wb.plot_history(later)
    [before], [after] = (traces(figure, "lines") for figure in figures)
    assert after.x[0] == "2030-01-01"
    assert oil_m3(after) == pytest.approx(oil_m3(before), rel=0.04)
    assert set(traces(figures[1], "markers")[0].y) == {40, 15}
    assert figures[1].layout.shapes[0].x0 == "2032-01-01"


def test_an_edited_plan_keeps_its_past_without_simulating_it_again(monkeypatch):
    case = whole_case().replace(start_date=TODAY, years=2)
    first = wb.simulate(case)
    monkeypatch.setattr(implicit, "_after", None)
    second = wb.simulate(case.replace(wells=[w for w in case.wells if w.name != "P1"]))
    xr.testing.assert_identical(first["history_oil_rate"], second["history_oil_rate"])
    [line] = traces(wb.plot_history(second, "P1"), "lines")
    assert line.y[0] > 0 == line.y[-1]


def test_the_history_survives_a_file_and_a_concatenation(tmp_path):
    results = [wb.simulate(whole_case().replace(start_date=d)) for d in (TODAY, START)]
    wb.save_result(xr.concat(results, "plan", join="outer", data_vars="all"), tmp_path / "both.nc")
    later, whole = (one_result(wb.load_result(tmp_path / "both.nc").isel(plan=n)) for n in (0, 1))
    xr.testing.assert_equal(later["history_oil_rate"], results[0]["history_oil_rate"])
    assert "history_time" not in whole.dims


@pytest.mark.parametrize(("wells", "cause"), [("P9", "no well"), ([], "list of names")])
def test_unknown_wells_are_refused(wells, cause):
    with pytest.raises(wb.InputError, match=cause):
        wb.plot_history(wb.simulate(small_case()), wells)
