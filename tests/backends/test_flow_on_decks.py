"""OPM Flow runs a case's own deck, of which only the schedule changes."""

import datetime
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.io.eclipse.examples import require_flow
from tests.io.eclipse.own_decks import MODEL, WELLS, load, totals_by_hand, write_gas_deck
from workbench.backends.flow import FlowBackend
from workbench.cli import main
from workbench.model.units import M3_PER_BARREL as BARREL

SMALL = Path(__file__).parents[1] / "io/eclipse/decks/small"
MSCF = 1000 * 0.3048**3
NEW = wb.Well(
    name="P2", kind="producer", cell=(4, 1), rate_m3_day=20, bhp_limit_bar=50, layers=(3, 3)
)


@pytest.fixture(autouse=True)
def _flow():
    require_flow()


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Its files are gone by the time that it is used."""
    folder = tmp_path_factory.mktemp("deck")
    case = load(write_gas_deck(folder))
    shutil.rmtree(folder)
    return case


@pytest.fixture(scope="module")
def forecast(whole):
    return whole.replace(start_date=datetime.date(2031, 1, 1), control_periods=2)


def yearly(case):
    run = FlowBackend().run(case)
    assert not run.shut_wells
    return run.result(np.array([1.0, 2.0]))


def test_an_unchanged_case_gives_what_its_deck_gives(whole, tmp_path):
    expected, run = totals_by_hand(write_gas_deck(tmp_path)), FlowBackend().run(whole)
    assert run.oil_m3[-1].sum() == pytest.approx(expected["FOPT"] * BARREL, rel=1e-3)
    assert run.injected_m3[-1].sum() == pytest.approx(expected["FWIT"] * BARREL, rel=1e-3)
    assert run.gas_m3[-1].sum() == pytest.approx(expected["FGPT"] * MSCF, rel=0.01)
    assert "gas injection stays as it is" in run.notices[0]


@pytest.mark.filterwarnings("ignore:The deck.s gas injection")
def test_snapshots_are_in_our_units_and_change_no_rate(forecast):
    result = wb.simulate(forecast, simulator="flow")
    assert result["npv_usd"] == wb.evaluate(forecast, simulator="flow")[0]
    assert result["snapshot"][0] == 0
    assert abs(result["pressure"][0] - 3000 * 0.0689).max() < 15
    assert result["water_saturation"][0].max() > 0.25  # after a year of injection


def test_the_plan_replaces_the_decks_controls_and_the_past_stays(forecast):
    plan = forecast.with_schedule("I1", [0, 90]).with_well("P1", rate_m3_day=[30, 40], events=[])
    own, result = yearly(forecast), yearly(plan.replace(wells=[*plan.wells, NEW]))
    assert own.oil_rate[0, 2] == pytest.approx(500 * BARREL, rel=1e-3)
    np.testing.assert_allclose(result.injection_rate[:, 0], [0, 90], atol=0.01)
    np.testing.assert_allclose(result.oil_rate[:, 2], [30, 40], rtol=1e-3)
    # The deck's later record for 'P*' does not reach the new well.
    np.testing.assert_allclose((result.oil_rate + result.water_rate)[:, 3], 20, rtol=1e-3)
    assert result.oil_in_place_m3 == pytest.approx(own.oil_in_place_m3, rel=1e-5)


def test_a_changed_well_keeps_the_decks_gas_limit(forecast):
    result = yearly(forecast.with_well("P1", rate_m3_day=500, events=[]))
    assert result.gas_rate[0, 2] == pytest.approx(250 * MSCF, rel=0.02)


def test_a_new_well_does_not_take_the_limits_of_a_pattern(forecast):
    result = yearly(forecast.replace(wells=[*forecast.wells, NEW.replace(rate_m3_day=200)]))
    assert result.gas_rate[0, 3] > 300 * MSCF


def test_a_well_is_moved_or_removed_from_the_start_date(forecast):
    own = yearly(forecast)
    moved = yearly(forecast.move_well("P1", (2, 1)))
    assert moved.oil_rate[0, 2] == pytest.approx(own.oil_rate[0, 2], rel=1e-3)
    assert moved.water_rate[1, 2] > 5 * own.water_rate[1, 2]
    without_gas = yearly(forecast.replace(wells=[w for w in forecast.wells if w.name != "G1"]))
    assert without_gas.bhp_bar[1, 1] < own.bhp_bar[1, 2] - 3


def test_capacities_and_a_longer_plan(forecast):
    longer = forecast.replace(years=3, facilities={"oil_capacity_m3_day": 25})
    run = FlowBackend().run(longer)
    assert run.oil_m3[-1].sum() == pytest.approx(25 * 3 * 365, rel=0.01)


def test_a_well_that_began_shut_is_opened(tmp_path):
    begin = "WCONPROD\n P1 SHUT ORAT 100 4* 1000 /\n/\nWCONINJE\n I1 WATER OPEN RATE 9 /\n/\n"
    schedule = f"{WELLS}{begin}TSTEP\n 365 /\nWELOPEN\n P1 OPEN /\n/\nTSTEP\n 365 /\n"
    result = yearly(load(write_gas_deck(tmp_path, schedule)))
    np.testing.assert_allclose(result.oil_rate[:, 2], [0, 100 * BARREL], rtol=1e-3)


def test_the_exported_schedule_runs_in_the_original_deck(forecast, tmp_path):
    plan = forecast.with_schedule("I1", [10, 90])
    plan = plan.replace(wells=[*plan.wells, NEW])
    with pytest.warns(UserWarning, match="WELLDIMS in GAS.DATA must begin with 4 3 1 4|gas inj"):
        wb.export(plan, tmp_path / "PLAN.SCH")
    deck = write_gas_deck(tmp_path, "INCLUDE\n PLAN.SCH /\n")
    deck.write_text(deck.read_text().replace(" 3 3 1 3 /", " 4 3 1 4 /"))
    totals, run = totals_by_hand(deck), FlowBackend().run(plan)
    assert "NUPCOL" in (tmp_path / "PLAN.SCH").read_text()
    assert totals["FWIT"] == pytest.approx(200 * 365 + (10 * 365 + 90 * 366) / BARREL, rel=1e-4)
    assert totals["FGIT"] == pytest.approx(100 * 731, rel=1e-4)
    assert totals["FOPT"] == pytest.approx(300 * 365 + run.oil_m3[-1].sum() / BARREL, rel=1e-3)


@pytest.mark.parametrize("name", ["IMPORT", "ACTNUM_BEFORE_GDFILE"])
def test_the_exported_deck_is_the_users_own_with_its_binary_files(name, tmp_path):
    case = load(SMALL / f"{name}.DATA")
    case = case.with_schedule(case.wells[0].name, 210)
    deck, binary = wb.export(case, tmp_path / "PLAN.DATA")
    assert binary.name in deck.read_text()
    again = load(deck)
    assert (again.field, again.wells) == (case.field, case.wells)


def test_the_command_exports_a_schedule_only_for_a_deck(tmp_path, capsys):
    out = str(tmp_path / "plan.inc")
    assert main(["export", "1A", "--out", out]) == 2
    assert "this case has none" in capsys.readouterr().err
    assert main(["export", str(SMALL / "CONTROL.DATA"), "--out", out]) == 0
    assert "in place of all that follows SCHEDULE" in Path(out).read_text()


@pytest.mark.filterwarnings("ignore:The deck.s gas injection")
def test_the_deck_travels_with_cases_results_and_studies(forecast, tmp_path):
    *_, archive = wb.save_case(forecast, tmp_path / "case.toml")
    assert load(tmp_path / "case.toml") == forecast
    assert MODEL[:7] not in (tmp_path / "case.toml").read_text()
    archive.write_bytes(archive.read_bytes()[:-40])
    with pytest.raises(wb.InputError, match=r"copy of GAS\.DATA is damaged"):
        load(tmp_path / "case.toml")
    archive.unlink()
    with pytest.raises(wb.InputError, match=r"lost its copy of GAS\.DATA"):
        wb.simulate(load(tmp_path / "case.toml"), simulator="flow")

    case = forecast.with_well("I1", rate_range_m3_day=[0, 100])
    study = wb.compare(case, "random", runs=1, max_simulations=1, simulator="flow")
    both = xr.concat(
        [wb.best_run(study), wb.simulate("1A")],
        "plan",
        join="outer",
        data_vars="all",
        coords="different",
        compat="equals",
    )
    wb.save_result(both, tmp_path / "both.nc")
    both = wb.load_result(tmp_path / "both.nc")
    assert wb.best_case(both.isel(plan=0)).deck == forecast.deck
    assert wb.best_case(both.isel(plan=1)).deck is None


def test_a_checkpoint_follows_a_moved_deck_but_not_an_edited_one(tmp_path):
    def run(folder, edit=""):
        (tmp_path / folder).mkdir()
        deck = tmp_path / folder / "A.DATA"
        deck.write_text((SMALL / "CONTROL.DATA").read_text().replace("TSTEP", f"{edit}TSTEP"))
        case = load(deck).with_well("IN", bhp_range_bar=[200, 210])
        options = {"max_simulations": 1, "simulator": "flow", "checkpoint": tmp_path / "run"}
        return wb.optimize(case, "random", **options)

    assert run("here")["npv_usd"] == run("there")["npv_usd"]
    with pytest.raises(wb.InputError, match="deck digest"):
        run("edited", "NEXTSTEP\n 1 /\n")


def test_changed_rock_or_fluids_never_run_the_original(whole):
    case = load(SMALL / "CONTROL.DATA")
    thick = case.replace(fluid=case.fluid.replace(oil_viscosity_cp=20))
    own, changed = FlowBackend().run(case), FlowBackend().run(thick)
    assert own.notices == ()
    assert "differs from CONTROL.DATA in its fluid" in changed.notices[0]
    assert changed.oil_m3[-1].sum() < 0.5 * own.oil_m3[-1].sum()
    tight = whole.replace(field=whole.field.replace(porosity=0.1))
    with pytest.raises(wb.InputError, match=r"differs from GAS\.DATA in its field.*free gas"):
        wb.optimize(tight.with_well("I1", rate_range_m3_day=[0, 99]), simulator="flow")


def test_a_deck_with_gas_is_optimised_only_in_flow(forecast):
    case = forecast.with_well("P1", rate_range_m3_day=[0, 200], events=[])
    with pytest.raises(wb.InputError, match='use simulator="flow"'):
        wb.optimize(case)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        run = wb.optimize(case, "gps", max_simulations=4, simulator="flow")
    assert run["npv_usd"] > run["trial_npv_usd"][0]
    assert run["fine_npv_usd"] == pytest.approx(float(run["npv_usd"]), rel=0.01)


def test_verify_refuses_a_deck_that_only_flow_can_run(whole):
    with pytest.raises(wb.InputError, match=r'free gas.*use simulator="flow"'):
        wb.verify(whole)


def test_verify_takes_a_deck(capsys):
    assert abs(wb.verify(SMALL / "CONTROL.DATA", steps_per_year=73)["npv_difference"]) < 0.02
    assert main(["verify", str(SMALL / "CONTROL.DATA")]) == 0
    assert "in OPM Flow" in capsys.readouterr().out
