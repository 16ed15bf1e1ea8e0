"""Against MRST, OPM Flow and the Egg model's published run, within the references' tolerances."""

import json
from pathlib import Path

import numpy as np
import pytest

import workbench as wb
from tests.simulator.building import totals_m3

OWN = Path(__file__).parents[1] / "reference"


def run(folder, name, accuracy="default", **changes):
    expected = json.loads((folder / f"{name}.json").read_text())
    return wb.simulate(wb.load_case(folder / f"{name}.toml").replace(**changes), accuracy), expected


def assert_agrees(result, expected, npv, totals, peak=None):
    wells = [expected["wells"][name] for name in result["well"].values]
    oil = np.array([sum(well["oil_m3_by_year"]) for well in wells])
    water = np.array([sum(well["water_m3_by_year"]) for well in wells])
    assert float(result["npv_usd"]) == pytest.approx(expected["npv_usd"], rel=npv)
    assert np.max(abs(np.subtract(totals_m3(result), (oil, water))) / (oil + water)) < totals
    if peak is not None:
        peaks = [well["peak_rate_m3_day"] for well in wells]
        np.testing.assert_allclose(result["peak_rate"], peaks, rtol=peak)


@pytest.mark.parametrize("accuracy", ["default", "fine"])
@pytest.mark.parametrize("name", ["pair", "shut-in"])
def test_patchy_cases_agree_with_mrst(name, accuracy):
    assert_agrees(*run(OWN, name, accuracy), npv=0.005, totals=0.02, peak=0.02)


@pytest.mark.parametrize("accuracy", ["default", "fine"])
def test_channels_agree_with_mrst(shared, accuracy):
    result, expected = run(shared / "reference", "channels", accuracy, face_mobility="harmonic")
    assert_agrees(result, expected, npv=0.005, totals=0.02, peak=0.02)


def test_norne_agrees_with_flow_and_gravity_raises_its_npv(shared):
    level, tilted = (run(shared / "reference", n) for n in ("norne-ile", "norne-ile-gravity"))
    assert_agrees(*level, npv=0.015, totals=0.05)
    assert_agrees(*tilted, npv=0.015, totals=0.05)
    assert tilted[0]["npv_usd"] > level[0]["npv_usd"]


@pytest.mark.filterwarnings("ignore::workbench.errors.FieldWarning")
def test_egg_agrees_with_its_published_run(shared):
    result, expected = run(shared / "reference", "egg")
    oil = dict(zip(result["well"].values, totals_m3(result)[0], strict=True))
    assert sum(oil.values()) == pytest.approx(expected["oil_m3"], rel=0.02)
    for name, volume in expected["oil_m3_by_well"].items():
        assert oil[name] == pytest.approx(volume, rel=0.04)
