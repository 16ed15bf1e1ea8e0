"""Realisations that are kept from the search, and rate limits that choke the well."""

import numpy as np
import pytest

import workbench as wb
from tests.small import CountingBackend, small_case
from workbench.cli import main


def ensemble_case(**changes):
    """The last realisation flows so easily that a plan made without it breaks its rate limit."""
    case = small_case(**changes)
    rock = [case.field.replace(permx_md=k, permy_md=k) for k in (30, 40, 35, 400)]
    return case.replace(field=case.field.replace(realizations=rock))


def test_the_search_does_not_see_them_and_its_plan_is_scored_on_them():
    case, backend = ensemble_case(held_back=2), CountingBackend()
    run = wb.optimize(case, "pso", max_simulations=15, simulator=backend)
    unseen = case.field.realizations[2:]
    assert sum(each.field in unseen for each in backend.cases) == 2
    assert run.sizes["realization"] == 2 and run["held_back_count"] == 2
    plan = wb.best_case(run)
    assert wb.evaluate(plan)[0] == run["npv_usd"]
    scored = wb.simulate(plan.replace(field=case.field.replace(realizations=unseen)))
    assert run["held_back_npv_usd"] == pytest.approx(float(scored["npv_usd"]))
    assert run["held_back_feasible_share"] == scored["realization_feasible"].mean() == 0.5


def test_a_study_scores_each_run_on_them():
    case = ensemble_case(held_back=1, objective="oil")
    study = wb.compare(case, ["pso"], runs=2, max_simulations=6)
    assert study["held_back_objective"].notnull().all()
    assert len(wb.best_case(study).field.realizations) == 3


@pytest.mark.parametrize("case", [small_case(held_back=1), ensemble_case(held_back=4)])
def test_the_search_needs_a_realisation_of_its_own(case):
    with pytest.raises(wb.InputError, match=r"held_back = .*needs at least one"):
        wb.optimize(case)


def test_a_choke_keeps_the_limit_in_every_realisation():
    result = wb.simulate(ensemble_case(throttle=True))
    assert result["feasible"] and result["realization_feasible"].all()
    rates = (result["realization_oil_rate"] + result["realization_water_rate"]).sel(well="P1")
    np.testing.assert_allclose(rates[-1], 200, rtol=2e-3)
    assert (result["bhp"].sel(well="P1") > 310).all()
    assert not wb.simulate(ensemble_case())["feasible"]


def test_the_command_reports_the_held_back_score(tmp_path, capsys):
    wb.save_case(ensemble_case(held_back=1), tmp_path / "case.toml")
    arguments = ["optimize", str(tmp_path / "case.toml"), "--max-simulations", "4"]
    assert main([*arguments, "--held-back", "2", "--throttle"]) == 0
    text = capsys.readouterr().out
    assert "On 2 held-back realisations the mean NPV is $" in text and "holds in 2." in text
