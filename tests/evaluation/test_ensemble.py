"""Plans on several realisations, against the same plans on each one alone."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from benchmarks.uncertain_geology import scores
from tests.small import small_case
from workbench.cli import main
from workbench.evaluation.scoring import score
from workbench.model.valuation import tail_mean, tail_weights

QUICK = {"max_simulations": 20, "workers": 1, "settings": {"particles": 5}}


def uncertain_case(max_rate_m3_day=200, factors=(1.5, 0.5, 2.5, 1.0), **changes):
    case = small_case(max_rate_m3_day, **changes)
    rock = [np.roll(case.field.permx_md, n) * factor for n, factor in enumerate(factors)]
    return case.replace(field=wb.load_field(case.field, realizations=rock))


@given(st.lists(st.floats(-1e3, 1e3), min_size=1, max_size=9), st.floats(0.01, 1))
def test_the_tail_mean_is_rockafellar_and_uryasevs(values, share):
    values = np.array(values)
    cvar = max(level - (level - values).clip(0).mean() / share for level in values)
    assert tail_mean(values, share) == pytest.approx(cvar, abs=1e-8)
    assert tail_weights(values, share).sum() == pytest.approx(1)


def test_a_result_holds_the_mean_and_each_realisation():
    case = uncertain_case(None, tail_share=0.5)
    result = wb.simulate(case)
    each = xr.concat([wb.simulate(one) for one in case.realizations()], "realization")
    for name in ("npv_usd", "oil_rate", "water_rate", "peak_rate"):
        assert np.array_equal(result[f"realization_{name}"], each[name])
    for name in ("npv_usd", "oil_rate", "water_rate", "bhp", "water_saturation", "pressure"):
        assert np.allclose(result[name], each[name].mean("realization"))
    assert np.array_equal(result["peak_rate"], each["peak_rate"].max("realization"))
    assert float(result["objective"]) == pytest.approx(np.sort(each["npv_usd"])[:2].mean())
    assert result["objective"].attrs["long_name"] == "NPV in the worst 50%"
    assert wb.evaluate(case)[0] == result["npv_usd"]
    assert all({"units", "long_name"} <= set(v.attrs) for v in result.variables.values())
    assert score(case.replace(tail_share=1)).objective is None


def test_a_limit_must_hold_in_every_realisation():
    peaks = wb.simulate(uncertain_case(None))["realization_peak_rate"].sel(well="P1").values
    result = wb.simulate(uncertain_case(np.sort(peaks)[1] + 0.01))
    assert result["realization_feasible"].values.tolist() == [False, True, False, True]
    assert not result["feasible"]
    assert "in realisation 3, above" in result.attrs["violations"]
    assert "in 1 more of the 4" in result.attrs["violations"]

    table = wb.compare_layouts({"plain": wb.simulate(small_case()), "uncertain": result})
    low, second, third, high = np.sort(result["realization_npv_usd"])
    expected = [0.7 * low + 0.3 * second, (second + third) / 2, 0.3 * third + 0.7 * high, 0.5]
    columns = ["npv_p90_usd", "npv_p50_usd", "npv_p10_usd", "feasible_share"]
    assert table.loc["uncertain", columns].tolist() == pytest.approx(expected)
    assert table.loc["plain", columns].isna().all()
    assert (
        f"P90 {expected[0] / 1e6:.1f}" in wb.plot_layouts({"": result}).layout.annotations[0].text
    )


def test_a_run_is_feasible_in_each_and_is_stored_whole(tmp_path):
    case, checkpoint = uncertain_case(tail_share=0.25), tmp_path / "run.checkpoint"
    run = wb.optimize(case, checkpoint=checkpoint, **QUICK)
    assert run.sizes["simulation"] == 20
    alone = [wb.simulate(each) for each in wb.best_case(run).realizations()]
    assert all(each["feasible"] for each in alone)
    assert run["objective"] == run["best_objective"][-1] == min(each["npv_usd"] for each in alone)
    wb.save_result(run, tmp_path / "run.nc")
    xr.testing.assert_identical(wb.load_result(tmp_path / "run.nc"), run)
    assert wb.best_case(tmp_path / "run.nc").field == case.field
    xr.testing.assert_identical(wb.optimize(case, checkpoint=checkpoint, **QUICK), run)
    fewer = case.replace(field=case.field.replace(realizations=case.field.realizations[:2]))
    with pytest.raises(wb.InputError, match="on another field"):
        wb.optimize(fewer, checkpoint=checkpoint, **QUICK)


@pytest.mark.parametrize("count", [1, 3])
def test_a_study_keeps_the_realisations_of_each_problem(count, tmp_path):
    cases = [uncertain_case(factors=(1, 2), name="two"), small_case(), uncertain_case(name="four")]
    wb.save_result(wb.compare(cases[:count], "pso", runs=1, **QUICK), tmp_path / "study.nc")
    for case in cases[:count]:
        best = wb.best_run(wb.load_result(tmp_path / "study.nc").sel(problem=case.name))
        run = wb.optimize(case, "pso", **QUICK)
        assert wb.best_case(best) == wb.best_case(run)
        names = [name for name in run if "realization" in name]
        assert {name for name in best if "realization" in name} == set(names)
        xr.testing.assert_equal(best[names], run[names])


def test_streamlines_are_those_of_one_realisation():
    case = uncertain_case()
    result = wb.simulate(case)
    assert wb.trace_flow(result).attrs["realization"] == 4  # the second worst of four
    alone = wb.trace_flow(wb.simulate(case.realizations()[2]))
    third = wb.trace_flow(result, realization=3)
    xr.testing.assert_equal(third, alone.assign(traced_realization=3))


def test_exports_and_commands_hold_every_realisation(tmp_path, capsys):
    case = uncertain_case(None, objective="oil")
    result = wb.simulate(case)
    for ending in ("DATA", "csv", "html", "toml"):
        wb.export(result, tmp_path / f"plan.{ending}")
    assert wb.load_case(tmp_path / "plan.toml") == case
    wb.export(case.realizations()[3], tmp_path / "alone.DATA")
    assert (tmp_path / "plan_R4.DATA").read_text() == (tmp_path / "alone.DATA").read_text()
    rows = pd.read_csv(tmp_path / "plan.csv").query("well == 'P1'")
    assert np.allclose(
        rows["realization_2_oil_rate_m3_day"], result["realization_oil_rate"][1, :, 1]
    )
    assert "<dt>P90</dt>" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    for command in (["simulate"], ["optimize", "--algorithm", "gps", "--max-simulations", "1"]):
        main([*command, str(tmp_path / "plan.toml")])
        printed = capsys.readouterr().out
        assert "mean of 4 realisations: P90 $" in printed
        assert f"cumulative oil: {result['realization_oil_m3'].values.mean():,.0f} m3" in printed


def test_the_demonstration_scores_on_realisations_that_were_kept_back():
    case = uncertain_case(None)
    table = scores(case, 2, algorithm="gps", max_simulations=4)
    alone = wb.evaluate(case.realizations()) / 1e6
    expected = [alone[:2].mean(), alone[2:].mean(), alone[2:].min()]
    assert table.loc["as given", ["promised", "mean", "worst 20%"]].tolist() == pytest.approx(
        expected
    )
    assert table.loc["mean", "promised"] > table.loc["as given", "promised"]
