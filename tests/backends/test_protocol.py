"""What every back end promises."""

import pickle
import threading
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.io.eclipse.examples import require_flow, rough_field, two_well_case
from workbench.backends.fast import FastBackend
from workbench.backends.registry import SIMULATORS, resolve_backend
from workbench.errors import CancelledError
from workbench.stop import StopSignal

CASE = two_well_case(rough_field(0, (8, 7, 4)), years=8, gravity=True)
CASE = CASE.with_well("P1", bhp_bar=None, rate_m3_day=0.8, bhp_limit_bar=100)


@pytest.fixture(params=SIMULATORS)
def backend(request):
    if request.param == "flow":
        require_flow()
    return resolve_backend(request.param)


def test_each_gives_a_whole_result_that_names_it(backend, tmp_path):
    expected = wb.simulate(CASE)
    wb.save_result(wb.simulate(CASE, simulator=backend.name), tmp_path / "result.nc")
    result = wb.load_result(tmp_path / "result.nc")
    assert result["simulator_name"] == result.attrs["simulator"] == backend.name
    assert result.variables.keys() == expected.variables.keys()
    xr.align(result, expected, join="exact")
    assert result["npv_usd"] == pytest.approx(float(expected["npv_usd"]), rel=0.02)
    assert result["peak_rate"].sel(well="P1") == pytest.approx(0.8, rel=0.01)
    assert (result["bhp"].sel(well="I1") == 300).all()
    assert abs(result["bhp"] - expected["bhp"]).mean() < 1
    assert (result["pressure"].notnull() == result["active"]).all()
    for name, tolerance in (("water_saturation", 0.01), ("pressure", 1)):
        assert abs(result[name] - expected[name])[1:].mean(("k", "j", "i")).max() < tolerance


def test_flows_peak_rates_leave_out_the_spike_of_its_compressible_fluids():
    require_flow()
    field = wb.generate_field("lognormal", shape=(12, 12, 1), seed=1)
    case = two_well_case(field, years=8, control_periods=2).with_schedule("P1", [280, 200])
    found, expected = (wb.simulate(case, simulator=name)["peak_rate"] for name in ("flow", "fast"))
    np.testing.assert_allclose(found, expected, rtol=0.03)


def test_each_pickles(backend):
    assert pickle.loads(pickle.dumps(backend)) == backend


def test_each_stops_in_the_middle_of_a_simulation(backend):
    field = wb.generate_field("lognormal", shape=(60, 60, 6), seed=1)
    stop = StopSignal()
    threading.Timer(0.3, stop.set).start()
    with pytest.raises(CancelledError):
        backend.simulate(two_well_case(field, years=200, gravity=True), "fine", stop=stop)


def test_each_refuses_an_unknown_accuracy(backend):
    with pytest.raises(wb.InputError, match="accuracy = 'best': must be one of default, fine"):
        backend.simulate(CASE, "best")


@pytest.mark.parametrize("simulator", ["eclipse", None, 3, FastBackend, np.zeros(2)])
def test_an_unknown_simulator_is_refused(simulator):
    with pytest.raises(wb.InputError, match="must be one of fast, reference, flow"):
        wb.simulate(CASE, simulator=simulator)


def test_an_object_is_a_back_end_too():
    @dataclass
    class Dry:
        name: str = "dry"

        def simulate(self, case, accuracy, **options):
            result = FastBackend().simulate(case, accuracy, **options)
            return replace(result, oil_rate=0 * result.oil_rate, inaccurate_share=0.5)

    with pytest.warns(RuntimeWarning, match="50% of the time"):
        result = wb.simulate(CASE, simulator=Dry())
    assert (result["simulator_name"], result["oil_rate"].any()) == ("dry", False)


def test_a_result_of_format_1_is_the_fast_simulators():
    result = wb.load_result(Path(__file__).parents[1] / "io/storage/format_1/run.nc")
    assert result["simulator_name"] == result.attrs["simulator"] == "fast"
