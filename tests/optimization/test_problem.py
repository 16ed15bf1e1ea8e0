import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy.optimize import minimize

import workbench as wb
from tests.small import (
    CountingBackend,
    FailingBackend,
    development_case,
    small_case,
    uncertain_case,
)

CASE = small_case()
OPEN = [2, 2, 6, 5, 175, 175, 175]  # above the rate limit
SHARED_COLUMN = [6, 5, 6, 5, 310, 310, 310]


def test_a_vector_has_the_npv_of_its_case_or_minus_infinity():
    problem = wb.Problem(CASE)
    assert problem.bounds.tolist() == [[1, 9], [1, 8]] * 2 + [[175, 350]] * 3
    assert problem.x0.tolist() == [2, 2, 6, 5, 310, 310, 310]
    assert problem.variables[3:5] == (("P1", "j"), ("P1", "bhp_bar"))
    x = [1.4, 2.5, 8.6, 7, 320, 315, 330]
    assert problem.case(x).columns == ((1, 3), (9, 7))
    assert problem(x) == wb.simulate(problem.case(x))["npv_usd"]
    assert problem(OPEN) == problem(SHARED_COLUMN) == problem([0, *x[1:]]) == -math.inf
    assert problem.objective(OPEN) == wb.evaluate(problem.case(OPEN))[0]


def test_many_plans_come_with_their_feasibility_and_each_is_simulated_once():
    counter = CountingBackend()
    problem = wb.Problem(CASE, simulator=counter)
    assert problem.constraint_names == ("max_rate_m3_day of well P1", "other limits")
    counter.cases.clear()
    outside = [2, 2, 6, 5, 385, 310, 310]
    found = problem.evaluate([problem.x0, OPEN, SHARED_COLUMN, outside, OPEN])
    assert found["feasible"].values.tolist() == [True, False, False, False, False]
    peak = float(wb.simulate(problem.case(OPEN))["peak_rate"].sel(well="P1"))
    np.testing.assert_allclose(found["violation"], [0, peak / 200 - 1, 1, 0.2, peak / 200 - 1])
    assert found["objective"].isnull().values.tolist() == [False, False, True, True, False]
    assert found["reason"].values[2:4].tolist() == ["cell of well P1", "bounds"]
    assert ((found["constraint_value"].max("constraint") <= 0) == found["feasible"]).all()
    np.testing.assert_array_equal(problem.constraints(OPEN), found["constraint_value"][1])
    assert len(counter.cases) == 2
    assert problem.evaluate(np.empty((0, 7))).sizes["plan"] == 0


def test_a_failed_simulation_is_infeasible_and_says_why():
    problem, x = wb.Problem(CASE, simulator=FailingBackend()), [2, 2, 3, 5, 310, 310, 310]
    found = problem.evaluate([x]).isel(plan=0)
    assert (problem(x), problem.objective(x), found["violation"]) == (
        -math.inf,
        -math.inf,
        math.inf,
    )
    assert found["reason"] == "no convergence"
    assert problem.constraints(x).max() > 0


@pytest.mark.parametrize("case", [CASE, small_case(objective="oil"), uncertain_case()])
def test_the_gradient_is_that_of_the_objective(case):
    problem = wb.Problem(case)
    x, controls = problem.x0, slice(problem.layout_size, None)
    step = np.zeros_like(x)
    step[controls] = [1, -0.5, 2]
    difference = (problem.objective(x + step) - problem.objective(x - step)) / 2
    assert problem.gradient(x) @ step == pytest.approx(difference, rel=0.01)
    assert not problem.gradient(x)[: problem.layout_size].any()


def test_slsqp_climbs_to_the_rate_limit():
    problem = wb.Problem(CASE.replace(wells=[w.replace(movable=False) for w in CASE.wells]))
    found = minimize(
        lambda x: -problem.objective(x) / 1e4,
        problem.x0,
        jac=lambda x: -problem.gradient(x) / 1e4,
        bounds=problem.bounds,
        constraints={"type": "ineq", "fun": lambda x: -problem.constraints(x)},
        method="SLSQP",
        options={"eps": 0.1, "maxiter": 15},
    )
    assert problem.objective(found.x) > problem(problem.x0)
    assert problem.constraints(found.x)[0] == pytest.approx(0, abs=0.01)


def test_under_feedback_control_a_layout_gets_what_auto_gives_it():
    run = wb.optimize(CASE, "auto", max_simulations=6)
    trial = run.isel(simulation=list(run["trial_phase"].values).index("explore"))
    x = np.column_stack((trial["trial_well_i"], trial["trial_well_j"])).ravel()
    problem = wb.Problem(CASE, feedback=True)
    assert problem.bounds.shape == (4, 2)
    assert problem(x) == trial["trial_npv_usd"] == wb.evaluate(problem.case(x))[0]
    assert list(problem.case(x).well("P1").bhp_bar) == list(trial["trial_bhp_bar"].sel(well="P1"))


def test_the_controls_of_other_kinds_and_undrilled_wells_keep_their_places():
    problem = wb.Problem(development_case())
    x = problem.x0
    x[problem.variables.index(("P1", "drilled"))] = 0
    x[problem.variables.index(("E", "other_kind"))] = 1
    gradient = problem.gradient(x)
    used = {each for each, slope in zip(problem.variables, gradient, strict=True) if slope}
    assert used == {("E", "other_rate_m3_day"), ("H", "bhp_bar")}
    step = 0.5 * np.sign(gradient)
    difference = (problem.objective(x + step) - problem.objective(x - step)) / 2
    assert gradient @ step == pytest.approx(difference, rel=0.03)

    layouts, layout = problem.with_feedback(), x[: problem.layout_size]
    assert layouts.objective(layout) == wb.evaluate(layouts.case(layout))[0]


def test_a_problem_travels_to_other_processes():
    problem = wb.Problem(CASE, feedback=True)
    points = [[2, 2, 6, 5], [1, 1, 9, 8]]
    here = [problem(x) for x in points]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert list(pool.map(problem, points)) == here
        fresh = pickle.loads(pickle.dumps(problem))
        assert fresh.evaluate(points, executor=pool)["objective"].values.tolist() == here


def test_an_objective_of_ones_own_has_no_gradient():
    problem = wb.Problem(CASE, objective=lambda result: result["cumulative_oil_m3"][-1].sum())
    assert problem(problem.x0) == pytest.approx(wb.Problem(CASE, objective="oil")(problem.x0))
    assert not problem.has_gradient


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p([1, 2]), r"x has the shape \(2,\): must be 7 numbers"),
        (lambda p: p([OPEN]), "must be 7 numbers"),
        (lambda p: p("wells"), "x = 'wells'"),
        (lambda p: p([math.nan] * 7), "must be finite"),
        (lambda p: p.evaluate([[1, 2]]), "must be rows of 7 numbers"),
        (lambda p: p.case([10, *OPEN[1:]]), r"x\[0\] = 10: must be from 1 to 9"),
        (lambda p: p.gradient(SHARED_COLUMN), "it breaks cell of well P1"),
        (lambda p: p.with_feedback().gradient(OPEN[:4]), "holds only the layout"),
        (lambda p: wb.Problem(CASE, feedback=True, simulator="reference"), "no feedback control"),
        (lambda p: wb.Problem(uncertain_case(), feedback=True), "no well of case 'small' is mov"),
        (lambda p: wb.Problem(CASE, feedback="yes"), "must be True or False"),
    ],
)
def test_bad_requests_are_named(call, message):
    with pytest.raises(wb.InputError, match=message):
        call(wb.Problem(CASE))
