import json
import sys
import warnings

import numpy as np
import pytest

import workbench as wb
from tests.io.eclipse.examples import require_flow, rough_field, two_well_case
from workbench.backends.flow import FlowBackend
from workbench.cli import main
from workbench.evaluation.scoring import result_npv_usd
from workbench.model.grid.box import BoxGrid

SMALL = two_well_case(wb.Field(BoxGrid((8, 6, 1), (25, 25, 10)), 20, 0.2))


@pytest.fixture
def stand_in(tmp_path):
    """A program that reports a version of Flow, and otherwise runs the given shell lines."""
    if sys.platform == "win32":
        pytest.skip("OPM Flow, and so its stand-in, needs a POSIX system")

    def write(lines, version="flow 2022.10"):
        path = tmp_path / "flow"
        path.write_text(f'#!/bin/sh\n[ "$1" = --version ] && echo "{version}" && exit\n{lines}\n')
        path.chmod(0o755)
        return path

    return write


def flow_npv_usd(case, steps_per_year):
    return result_npv_usd(case, FlowBackend().run(case, steps_per_year).result())


def assert_totals_agree(result, tolerance):
    years = result["time"] - result["time"].shift(time=1, fill_value=0)
    liquid = ((result["oil_rate"] + result["water_rate"]) * years).sum("time")
    for name in ("oil_rate", "water_rate"):
        gap = ((result[f"flow_{name}"] - result[name]) * years).sum("time")
        assert (abs(gap) < tolerance * liquid).all()


@pytest.mark.parametrize("name", ["pair", pytest.param("norne-ile", marks=pytest.mark.slow)])
def test_flow_agrees_on_the_references(shared, name):
    require_flow()
    result = wb.verify(shared / f"reference/{name}.toml")
    reference = json.loads((shared / f"reference/{name}.json").read_text())
    assert result["flow_npv_usd"] == pytest.approx(reference["npv_usd"], rel=0.005)
    assert abs(result["flow_npv_usd"] / result["npv_usd"] - 1) < 0.015
    assert not result["shut_by_flow"].any()


def test_rates_gravity_tables_shut_ins_and_odd_names_reach_flow():
    require_flow()
    table = [[0.1, 0, 0.9], [0.3, 0.05, 0.4], [0.6, 0.3, 0.1], [0.8, 0.6, 0]]
    wells = [
        {"name": "the 'wet' one", "kind": "injector", "cell": (1, 1), "bhp_bar": 300},
        {"name": "P/1", "kind": "producer", "cell": (8, 7), "bhp_limit_bar": 100},
    ]
    wells[1]["rate_m3_day"] = [1, 0, 2]
    case = two_well_case(
        rough_field(0, (8, 7, 4)),
        years=3,
        wells=wells,
        gravity=True,
        fluid={"relperm_table": table},
        economics={"well_cost_usd": 5e4},
    )
    result = wb.verify(wb.simulate(case), steps_per_year=24)
    liquid = (result["flow_oil_rate"] + result["flow_water_rate"]).sel(well="P/1")
    np.testing.assert_allclose(liquid.interp(time=[0.5, 1.5, 2.5]), [1, 0, 2], atol=1e-3)
    assert abs(result["npv_difference"]) < 0.015
    assert_totals_agree(result, 0.02)


@pytest.mark.parametrize("gravity", [False, True])
def test_flow_has_gravity_only_if_the_case_has(gravity):
    require_flow()
    field = wb.Field(BoxGrid((12, 1, 6), (25, 25, 10)), 300, 0.2)
    case = two_well_case(field, gravity=gravity, fluid={"oil_density_kg_m3": 600})
    case = case.with_schedule("P1", 297)
    in_flow_usd = wb.verify(case)["flow_npv_usd"]
    assert in_flow_usd == pytest.approx(float(wb.simulate(case)["npv_usd"]), rel=0.03)
    other_npv_usd = float(wb.simulate(case.replace(gravity=not gravity))["npv_usd"])
    assert in_flow_usd != pytest.approx(other_npv_usd, rel=0.1)


@pytest.mark.parametrize("order", [1, -1])
def test_years_in_which_nothing_flows(order):
    require_flow()
    case = SMALL.replace(years=4, wells=SMALL.wells[::order])
    run = FlowBackend().run(case.with_schedule("P1", [300, 200, 300, 300]), steps_per_year=50)
    assert sum(run.mean_rates(np.arange(1.0, 5)))[[0, 2, 3]].max() < 1e-3
    a_year_sooner_usd = flow_npv_usd(SMALL, 50)
    assert result_npv_usd(case, run.result()) == pytest.approx(a_year_sooner_usd / 1.1, rel=0.01)


def test_the_command_takes_a_saved_result_and_saves_its_own(tmp_path, capsys):
    require_flow()
    wb.save_result(wb.simulate(SMALL), tmp_path / "run.nc")
    assert main(["verify", str(tmp_path / "run.nc"), "--out", str(tmp_path / "both.nc")]) == 0
    saved = wb.load_result(tmp_path / "both.nc")
    assert f"${float(saved['flow_npv_usd']):,.0f} in OPM Flow" in capsys.readouterr().out
    assert wb.best_case(saved) == SMALL


def test_the_command_says_when_the_face_mobility_is_not_flows(tmp_path, capsys):
    require_flow()
    for rule in ("harmonic", "upstream"):
        wb.save_case(SMALL.replace(face_mobility=rule), tmp_path / "case.toml")
        assert main(["verify", str(tmp_path / "case.toml")]) == 0
        assert ("face_mobility" in capsys.readouterr().out) == (rule == "harmonic")


def test_a_well_that_flow_shuts_is_noticed(stand_in):
    complaint = "Well W1 will be shut because it cannot get converged."
    flow = stand_in(f'"{require_flow()}" "$@" && echo "{complaint}" >> CASE.PRT')
    with pytest.warns(RuntimeWarning, match="OPM Flow shut north producer"):
        result = wb.verify(SMALL.with_well("P1", name="north producer"), flow=flow)
    assert result["shut_by_flow"].values.tolist() == [False, True]


def test_a_well_that_cannot_flow_at_its_bhp_is_no_failure(stand_in, shared):
    complaint = "Well OUT will be shut because it cannot get converged."
    flow = stand_in(f'"{require_flow()}" "$@" && echo "{complaint}" >> CASE.PRT')
    with warnings.catch_warnings(action="ignore"):
        case = wb.load_case(shared / "decks/small/CONTROL.DATA")
    other = case.well("OUT").replace(name="OTHER", cell=(4, 1))
    case = case.replace(wells=[*case.wells, other]).with_schedule("OUT", [260, 195])
    result = FlowBackend(flow).simulate(case)
    assert result.oil_rate[0, 1] == 0 < result.oil_rate[-1, 1]
    assert not result.notices


def test_a_simulation_in_which_flow_shuts_a_well_fails(stand_in):
    complaint = "Well P1 will be shut because it cannot get converged."
    flow = stand_in(f'"{require_flow()}" "$@" && echo "{complaint}" >> CASE.PRT')
    with pytest.raises(wb.SimulationError, match="OPM Flow shut P1"):
        wb.simulate(SMALL, simulator=FlowBackend(flow))


def test_a_run_that_ends_early_is_a_failure(stand_in):
    flow = stand_in(f'sed "s/^  12\\*/  6*/" "$1" > cut && mv cut "$1" && "{require_flow()}" "$@"')
    with pytest.raises(wb.SimulationError, match=r"stopped after 0\.5 of 1 years"):
        wb.verify(SMALL, flow=flow)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("echo Reading; echo Error: no luck; exit 3", "status 3: Error: no luck"),
        ("echo Assertion x failed.; echo '[pc:12] End of error'; exit 9", "x failed. [(]"),
        ("exit 0", "left no results: it printed nothing"),
    ],
)
def test_a_failure_gives_flows_own_words(stand_in, lines, message):
    with pytest.raises(wb.SimulationError, match=message):
        wb.verify(SMALL, flow=stand_in(lines))


def test_another_program_named_flow_is_not_run(stand_in):
    with pytest.raises(wb.InputError, match="does not report a version of OPM Flow"):
        wb.verify(SMALL, flow=stand_in("exit 1", version="Flow, a type checker, version 0.1"))


def test_without_flow_the_command_says_how_to_get_it(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    for command in (["verify", "1A"], ["simulate", "1A", "--simulator", "flow"]):
        assert main(command) == 2
        assert "apt install libopm-simulators-bin" in capsys.readouterr().err


def test_flow_runs_each_realisation():
    require_flow()
    rock = [SMALL.field.replace(permx_md=md, permy_md=md) for md in (40, 120)]
    # At monthly steps, Flow is itself 5% from its converged volumes on so quick a flood.
    case, steps = SMALL.replace(field=SMALL.field.replace(realizations=rock)), 100
    result = wb.verify(case, steps_per_year=steps)
    alone = [flow_npv_usd(SMALL.replace(field=field), steps) for field in rock]
    assert float(result["flow_npv_usd"]) == pytest.approx(np.mean(alone))
    assert_totals_agree(result, 0.03)
