import json
import threading

import numpy as np
import pytest

import workbench as wb
from tests.widgets.driving import shown, use, view, words
from workbench.widgets.components.map_view import MapView


def start_endless_run(app):
    """Returns once the run has a feasible plan."""
    has_plan, search = threading.Event(), app.session.search
    app.session.observe(lambda _: search.progress.best_case and has_plan.set(), "progress")
    use(app, "Budget", "")
    use(app, "Optimize", wait=False)
    assert has_plan.wait(120)


def same_trials(run, other):
    return np.array_equal(run["trial_npv_usd"], other["trial_npv_usd"], equal_nan=True)


def test_a_run_is_the_public_call_and_can_be_undone(app):
    start = app.case
    for label, value in (
        ("Algorithm", "Particle"),
        ("Budget", 30),
        ("Seed", 4),
        ("Optimize", None),
    ):
        use(app, label, value)
    expected = wb.optimize("1B", "pso", seed=4, max_simulations=30)
    assert same_trials(app.result, expected)
    assert app.case == wb.best_case(expected)
    assert list(app.session.runs) == ["pso"]
    use(app, "Undo")
    assert app.case is start
    use(app, "Redo")
    assert same_trials(app.result, expected)


def test_the_first_press_of_optimize_ends_far_above_the_start(app):
    start_usd = float(app.result["npv_usd"])
    use(app, "Optimize")
    assert (app.result.attrs["algorithm"], app.result.attrs["max_simulations"]) == ("auto", 600)
    assert app.result["npv_usd"] > 1.5 * start_usd


def test_stop_keeps_the_result_and_edits_wait_for_it(app):
    start_endless_run(app)
    assert shown(app, MapView)[0].locked and view(app, "Optimize")["disabled"]
    with pytest.raises(wb.InputError, match="press Stop"):
        app.session.edit("1A")
    use(app, "Stop")
    assert app.result.attrs["ended_by"] == "stop"
    assert "Stopped after" in words(app)
    assert not shown(app, MapView)[0].locked


def test_continuing_gives_the_run_that_a_larger_budget_would(app):
    use(app, "Algorithm", "Hybrid")
    use(app, "Budget", 25)
    use(app, "Optimize")
    use(app, "Continue run")
    assert same_trials(app.result, wb.optimize("1B", "hybrid", max_simulations=50))
    assert len(app.session.runs) == 1


@pytest.mark.parametrize(("budget", "total"), [(60, 60), (10, 30)])
def test_continuing_heeds_the_budget_in_the_box(app, budget, total):
    use(app, "Algorithm", "Random")
    use(app, "Budget", 25)
    use(app, "Optimize")
    use(app, "Budget", budget)
    assert f"{total} simulations in all" in view(app, "Continue run")["help"]


def test_a_stopped_run_goes_on_to_a_raised_budget(app):
    use(app, "Algorithm", "Particle")
    start_endless_run(app)
    use(app, "Stop")
    raised = app.result.sizes["simulation"] + 7
    use(app, "Budget", raised)
    use(app, "Continue run")
    assert app.result.sizes["simulation"] == raised


def test_a_run_that_was_cut_off_is_offered_again_on_its_own_field(app):
    app.session.edit(lambda case: case.with_field(wb.generate_field(shape=(14, 12), mean_md=20)))
    case = app.case
    use(app, "Algorithm", "Hybrid")
    start_endless_run(app)
    assert not wb.Session("1A").search.unfinished  # it is still running
    app.close()
    app.session.wait()

    again = wb.Workbench("1A")
    assert "Unfinished run: hybrid" in words(again)
    search, done = again.session.search, app.session.search.progress.simulations
    again.session.observe(
        lambda _: search.progress.simulations > done and search.stop(), "progress"
    )
    use(again, "Resume")
    whole = wb.optimize(case, "hybrid", max_simulations=again.result.sizes["simulation"])
    assert same_trials(again.result, whole)
    assert not again.session.search.unfinished
    assert not wb.Session("1A").search.unfinished


def test_an_unfinished_run_can_be_dismissed(app):
    start_endless_run(app)
    app.close()
    app.session.wait()
    use(wb.Workbench("1A"), "Dismiss")
    assert "Unfinished" not in words(wb.Workbench("1A"))


def test_a_run_of_auto_can_be_continued(app):
    use(app, "Budget", 40)
    use(app, "Optimize")
    first_usd = float(app.result["npv_usd"])
    use(app, "Continue run")
    assert app.result.sizes["simulation"] == 80 and app.result["npv_usd"] >= first_usd


def test_a_run_goes_on_where_no_checkpoint_can_be_written(app, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("WORKBENCH_CACHE", str(tmp_path / "file"))
    use(app, "Budget", 5)
    use(app, "Optimize")
    assert app.result.sizes["simulation"] == 5


def test_a_run_without_a_feasible_plan_says_which_limit_blocks_it(app):
    app.session.edit(lambda case: case.replace(min_spacing_m=1e5))
    use(app, "Optimize")
    assert app.session.notice.level == "error"
    assert "break the minimum spacing" in view(app, "notice")["label"]
    assert not view(app, "Optimize")["disabled"]


def test_a_run_on_other_terms_is_flagged_on_the_convergence_chart(app):
    def curve():
        trace = json.loads(shown(app, wb.ChartsPanel)[0].convergence.figure)["data"][0]
        return trace["name"], trace["line"]["dash"]

    use(app, "Budget", 3)
    use(app, "Optimize")
    app.session.edit(lambda case: case.move_well("P1", (30, 40)))
    assert curve() == ("auto", "solid")
    app.session.edit(lambda case: case.replace(economics={"oil_price_usd_bbl": 50}))
    assert curve() == ("auto (other economics)", "dot")
