"""What every algorithm must do, whatever it does inside."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from tests.optimizers.functions import PLANE, WELLS, bowl, points_of, wells
from workbench.optimizers.polish import Polished
from workbench.optimizers.registry import ALGORITHMS
from workbench.optimizers.settings import PluginSettings, PolishSettings

VARIANTS = [*ALGORITHMS, "pso+polish", "hybrid+spsa"]


def creator(variant):
    name, _, extra = variant.partition("+")

    def create(space, settings=None, **options):
        if extra == "spsa":
            settings = {"local_step": "spsa", **(settings or {})}
        optimizer = wb.create_optimizer(name, space, settings=settings, **options)
        return Polished(optimizer, PolishSettings()) if extra == "polish" else optimizer

    return create


@pytest.fixture(scope="module", params=VARIANTS)
def create(request):
    return creator(request.param)


@pytest.fixture(scope="module", params=[each for each in VARIANTS if each != "random"])
def create_converging(request):
    return creator(request.param)


def test_it_finds_the_top_of_a_bowl(create_converging):
    optimizer = create_converging(PLANE)
    optimizer.maximize(bowl)
    assert optimizer.best_point == pytest.approx([1.3, -2.1], abs=0.1)
    assert optimizer.best_score == bowl(optimizer.best_point)


def test_it_finds_whole_positions_and_controls_on_their_bounds(create_converging):
    optimizer = create_converging(WELLS)
    points = points_of(optimizer.maximize(wells))
    assert np.round(optimizer.best_point[:2]).tolist() == [12, 47]
    assert optimizer.best_point[2:] == pytest.approx([175, 260, 350], abs=2)
    assert ((points >= WELLS.lower) & (points <= WELLS.upper)).all()


@pytest.mark.parametrize("infeasible", [math.nan, -math.inf])
def test_it_stops_at_a_constraint(create, infeasible):
    optimizer = create(PLANE)
    optimizer.maximize(lambda x: bowl(x) if x[0] <= 0 else infeasible)
    assert -0.2 < optimizer.best_point[0] <= 0


def test_it_gives_up_where_nothing_is_feasible(create):
    optimizer = create(WELLS, settings={"start_draws": 50})
    optimizer.maximize(lambda x: math.nan)
    assert optimizer.best_point is None
    assert 50 <= optimizer.evaluations <= 100


def test_it_ends_on_a_flat_function_even_if_no_evaluation_is_charged(create):
    optimizer = create(WELLS, budget=10)
    for _ in range(5000):
        if (batch := optimizer.ask()) is None:
            return
        optimizer.tell(np.zeros(len(batch)), evaluations=0)
    pytest.fail("it did not end")


def test_the_seed_alone_decides_the_points(create):
    first, again, other = (
        points_of(create(WELLS, seed=seed, budget=60).maximize(wells)) for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@given(budget=st.integers(1, 70), seed=st.integers(0, 99))
def test_it_spends_its_budget_exactly_and_begins_with_the_start(create, budget, seed):
    start = [40, 10, 200, 210, 220]
    optimizer = create(WELLS, seed=seed, start=start, budget=budget)
    points = points_of(optimizer.maximize(wells))
    assert len(points) == optimizer.evaluations == budget
    assert points[0].tolist() == start
    assert optimizer.best_score == max(map(wells, points))


def test_batches_stay_as_they_were_asked(create):
    optimizer, asked = create(WELLS, budget=300), []
    while (batch := optimizer.ask()) is not None:
        assert np.array_equal(optimizer.ask().points, batch.points)
        assert 0 <= optimizer.evaluations_left() < math.inf
        asked.append((batch, batch.points.copy()))
        optimizer.tell([wells(point) for point in batch.points])
    assert all(np.array_equal(batch.points, copy) for batch, copy in asked)
    iterations = [batch.iteration for batch, _ in asked]
    assert iterations == sorted(iterations)


def test_it_refuses_the_wrong_number_of_scores(create):
    with pytest.raises(wb.InputError, match="one for each point"):
        create(PLANE).tell(np.zeros(99))


@pytest.mark.parametrize(
    "model", [*(each.settings for each in ALGORITHMS.values()), PolishSettings, PluginSettings]
)
def test_every_setting_is_described_in_one_line(model):
    for field in model.model_fields.values():
        assert field.description.endswith(".") and "\n" not in field.description


@pytest.mark.parametrize(
    ("algorithm", "options", "message"),
    [
        ("hybird", {}, "did you mean 'hybrid'"),
        ("pso", {"settings": {"particle": 3}}, "did you mean 'particles'"),
        ("pso", {"settings": {"particles": 0}}, "particles = 0: must be a whole number from 1"),
        ("pso", {"settings": [1]}, "must map"),
        ("gps", {"settings": {"first_step": 1}}, "must be above last_step"),
        ("gps", {"start": [1, 2]}, "list of 5 numbers"),
        ("decoupled", {"settings": {"fixed_bhp_bar": 100}}, "must be from 175 to 350"),
    ],
)
def test_bad_arguments_are_named(algorithm, options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.create_optimizer(algorithm, WELLS, **options)


@pytest.mark.parametrize("bounds", [([0], [1, 2]), ([1], [0]), ([0], [math.inf]), ([], []), (0, 1)])
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(wb.InputError, match="two equally long lists"):
        wb.Space(*bounds)


@pytest.mark.parametrize(
    ("key", "value"),
    [("space", [0, 1]), ("seed", -1), ("budget", 2.5), ("start", ["a"]), ("start", [np.nan])],
)
def test_a_bad_argument_is_named(key, value):
    with pytest.raises(wb.InputError, match=f"^{key} = "):
        wb.create_optimizer("pso", **{"space": wb.Space([0], [1]), key: value})
