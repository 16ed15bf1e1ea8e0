import itertools
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.optimization.test_feedback import VARIANTS, four_wells, rock
from tests.small import CountingExecutor, development_case, small_case
from workbench.optimization.run.jobs import feedback_outcome, gradient_outcome
from workbench.optimization.variables import Plans
from workbench.optimizers.auto.surrogate import GaussianProcess

BRIEF = {"rounds": 1}


def pinned(case):
    return case.replace(wells=[well.replace(movable=False) for well in case.wells])


def test_it_beats_the_study_with_a_tenth_of_the_simulations():
    case = four_wells(500, rock(7), fluid=wb.Fluid(oil_viscosity_cp=4))
    ours = wb.optimize(case, "auto", start="random", max_simulations=100)
    theirs = wb.optimize(case, "decoupled", start="random", max_simulations=1000)
    assert ours["npv_usd"] > theirs["npv_usd"]
    assert set(ours["trial_status"].values) == {"feasible"}


def test_it_finds_the_best_place_of_one_well_without_trying_most():
    case = small_case(None, shape=(16, 14, 1)).replace(field=rock(4), years=8)
    case = case.with_well("I1", movable=False).with_well("P1", bhp_bar=200, bhp_range_bar=None)
    columns = [cell for cell in itertools.product(range(1, 13), range(1, 11)) if cell != (2, 2)]
    best = wb.evaluate([case.move_well("P1", cell) for cell in columns]).max()
    assert wb.optimize(case, "auto", start="random", max_simulations=40)["npv_usd"] == best


def test_every_call_is_a_trial_and_every_trial_is_an_ordinary_plan():
    case = four_wells()
    with CountingExecutor() as counter:
        run = wb.optimize(case, "auto", settings=BRIEF, executor=counter)
    assert len(counter.cases) == run.sizes["simulation"]
    assert set(run["trial_phase"].values) == {"start", "explore", "move", "gradient", "refine"}
    for phase in set(run["trial_phase"].values):
        trial, plan = run.isel(simulation=(run["trial_phase"] == phase).argmax("simulation")), case
        for name in run["well"].values:
            well = trial.sel(well=name)
            plan = plan.move_well(name, (int(well["trial_well_i"]), int(well["trial_well_j"])))
            plan = plan.with_schedule(name, well["trial_bhp_bar"].values)
        assert wb.evaluate(plan)[0] == trial["trial_npv_usd"]


def test_the_run_does_not_depend_on_who_simulates():
    options = {"max_simulations": 90, "settings": {"patience": 1}}
    alone = wb.optimize(small_case(), "auto", workers=1, **options)
    assert "gradient" in alone["trial_phase"]
    xr.testing.assert_identical(wb.optimize(small_case(), "auto", workers=3, **options), alone)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        xr.testing.assert_identical(
            wb.optimize(small_case(), "auto", executor=pool, **options), alone
        )


@pytest.mark.parametrize(
    "name", [name for name in VARIANTS if name not in ("multigrid", "gravity")]
)
def test_pattern_search_finds_little_after_the_gradient(name):
    case = pinned(VARIANTS[name]).replace(years=12, control_periods=3)
    run = wb.optimize(case, "auto", start="random")
    if name != "only rates":  # where no rate can rise alone
        assert run["npv_usd"] > run["trial_npv_usd"][0]
    assert run.sizes["simulation"] < 100
    polished = wb.optimize(wb.best_case(run), "gps", max_simulations=200)
    assert polished["npv_usd"] < 1.005 * run["npv_usd"]


@pytest.mark.parametrize("changes", [{"tail_share": 0.5}, {"objective": "oil"}])
def test_the_gradient_is_that_of_the_objective(changes):
    case = pinned(VARIANTS["realisations"]).replace(control_periods=2, **changes)
    plans = Plans(case)
    gradient = np.array(gradient_outcome(case, None).linearization)[0, 1:]
    step = np.array([0.5, 1.0, -0.2, 0.7])
    up, down = (gradient_outcome(plans.to_case(plans.start + s), None) for s in (step, -step))
    assert gradient @ step == pytest.approx((up.value - down.value) / 2, rel=0.03)


def test_for_oil_no_producer_is_shut_to_save_on_water():
    case = small_case(None, years=80, control_periods=8)
    for objective, last_bhp in (("npv", 350), ("oil", 175)):
        plan = case.replace(objective=objective)
        assert feedback_outcome(plan, None, repair=False, objective=None).controls[-1] == last_bhp


def test_an_own_objective_is_met_although_feedback_control_wants_otherwise():
    def steady(result):
        return -float(abs(result["oil_rate"].sel(well="P1") - 60).mean())

    run = wb.optimize(pinned(small_case()), "auto", objective=steady, max_simulations=300)
    assert run["objective"] > -3
    assert "poll" in run["trial_phase"]


def test_it_finds_layouts_that_keep_limits_which_no_control_can():
    case = small_case(170).with_well("P1", bhp_bar=200, bhp_range_bar=None)
    run = wb.optimize(case, "auto", start="random", max_simulations=120)
    assert (run["trial_status"][:16] == "infeasible").mean() > 0.5
    assert 160 < run["peak_rate"].max() <= 170


@pytest.mark.parametrize("shape", [(2, 1, 1), (3, 2, 1), (5, 1, 2)])
def test_it_ends_when_every_layout_has_been_tried(shape):
    case = small_case().with_field(wb.generate_field("uniform", shape=shape))
    run = wb.optimize(case, "auto", start="random")
    columns = shape[0] * shape[1]
    assert np.isin(run["trial_phase"], ["explore", "move"]).sum() == columns * (columns - 1)


def test_the_surrogate_learns_which_features_matter():
    useful, noise = np.random.default_rng(0).random((2, 120, 2))
    scores = np.sin(4 * useful).sum(axis=1)
    surrogate, errors = GaussianProcess([useful, noise]), []
    for _ in range(2):
        surrogate.fit([useful[:60], noise[:60]], scores[:60])
        errors.append(np.std(surrogate.mean([useful[60:], noise[60:]]) - scores[60:]))
        surrogate.tune([useful[:60], noise[:60]], scores[:60])
    assert errors[1] < min(0.3 * errors[0], 0.1 * scores.std())


@pytest.mark.parametrize(
    ("case", "size", "budget"),
    [(four_wells(None), 128, 384), (four_wells(None), 20, 80), (development_case(), 12, 150)],
    ids=["128", "20", "development"],
)
def test_every_batch_of_layouts_is_full(case, size, budget):
    space = Plans(case).space
    optimizer = wb.create_optimizer("auto", space, settings={"batch_size": size, "patience": 1})
    rng, sizes = np.random.default_rng(0), []
    while sum(sizes) < budget:
        batch = optimizer.ask()
        sizes.append(len(np.unique(batch.points, axis=0)))
        optimizer.tell(rng.random(len(batch)))
    assert sizes[0] < 5 * 8 + size
    assert not np.any(np.mod(sizes, size))
