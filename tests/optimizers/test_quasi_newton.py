"""The quadratic model, and the ascent on functions whose optimum is known."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, minimize

import workbench as wb
from workbench.optimizers.base import EvaluationResult
from workbench.optimizers.gradient import quasi_newton
from workbench.optimizers.gradient.ascent import FROM_AFAR, ascend
from workbench.optimizers.gradient.quasi_newton import QuadraticModel
from workbench.optimizers.gradient.reopening import reopened
from workbench.optimizers.space import Variable


def taught_model(rng, size=12):
    root = rng.normal(size=(size, size))
    model, hessian = QuadraticModel(size, 1.0), root @ root.T + np.eye(size)
    for step in rng.normal(size=(8, size)):
        model.learn(step, hessian @ step)
    return model, step, hessian @ step


def test_the_model_has_the_last_curvature_and_stays_positive_definite():
    model, step, fall = taught_model(np.random.default_rng(0))
    assert model.times(step) == pytest.approx(fall)
    model.learn(step, -fall)
    assert np.linalg.eigvalsh([model.times(each) for each in np.eye(12)]).min() > 0


@pytest.mark.parametrize("few", [700, 0], ids=["exact", "iterated"])
@pytest.mark.parametrize("seed", range(3))
def test_the_step_solves_the_quadratic_program(seed, few, monkeypatch):
    monkeypatch.setattr(quasi_newton, "_FEW_CONSTRAINTS", few)
    model = taught_model(rng := np.random.default_rng(seed))[0]
    gradient, rows, slack = 8 * rng.normal(size=12), rng.normal(size=(6, 12)), rng.random(6) / 5
    low, high = -rng.random(12), rng.random(12)
    low[0] = high[0] = 0
    step, multipliers = model.best_step(gradient, rows, slack, low, high)
    expected = minimize(
        lambda d: d @ (model.times(d) / 2 - gradient),
        0 * low,
        bounds=Bounds(low, high),
        constraints=LinearConstraint(rows, ub=slack),
        options={"ftol": 1e-12},
    ).x
    assert step == pytest.approx(expected, abs=1e-3)
    inside = (low + 1e-3 < step) & (step < high - 1e-3)
    assert multipliers.any()
    assert (gradient - model.times(step) - multipliers @ rows)[inside] == pytest.approx(0, abs=0.02)


def climb(space, function, start):
    """Every result of an ascent. `function` gives a value and its gradient."""
    results = []

    def evaluate(points, _phase, request):
        yield from ()
        for point in points:
            value, gradient = function(point)
            table = np.append(0.0, gradient)[None] if request == "gradient" else None
            results.append(EvaluationResult(value, 0.0, point, table))
        return results[-len(points) :]

    plan = EvaluationResult(function(start)[0], 0.0, start)
    list(ascend(space, evaluate, plan, 500, FROM_AFAR))
    return results


@pytest.mark.parametrize("noise", [0, 2e-4])
def test_it_follows_a_narrow_ridge_to_its_top_although_the_values_jump(noise):
    top = np.linspace(-0.3, 1.3, 40).clip(0, 1)
    sums = np.tril(np.ones((40, 40))) / 40  # like cumulative volumes; the condition number is 2,600

    def ridge(x):
        miss = sums @ (x - top)
        return 1 - miss @ miss + noise * np.sin(1e4 * x.sum()), -2 * miss @ sums

    results = climb(wb.Space(np.zeros(40), np.ones(40)), ridge, np.ones(40))
    miss = sums @ (max(results, key=lambda each: each.value).point - top)
    assert miss @ miss < 1e-4 + 2 * noise  # from 7.4
    assert len(results) < 60


def test_idle_controls_are_moved_towards_their_neighbours_and_to_where_they_act():
    space = wb.Space([100] * 5, [300] * 5, schedules=[3, 2], producer_bhp=[1, 1, 1, 0, 0])
    space.variables = (Variable("P", "bhp_bar"),) * 3 + (Variable("I", "bhp_bar"),) * 2
    point, gradient = np.array([200.0, 300, 300, 100, 100]), np.array([1.0, 0, 0, 0, 0])
    brief = reopened(space, point, gradient, False).tolist()
    assert brief == [[200, 200, 300, 100, 100], [200, 250, 300, 100, 100]]
    thorough = reopened(space, point, gradient, True).tolist()
    assert [200, 100, 100, 100, 100] in thorough and [200, 300, 300, 300, 300] in thorough
