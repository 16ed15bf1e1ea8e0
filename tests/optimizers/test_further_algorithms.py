"""What the algorithms beyond the study's four do, over and above the contract."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb
from tests.optimizers.functions import (
    FLOOD,
    FLOOD_BEST,
    PLANE,
    WELLS,
    bowl,
    flood,
    maximize_within_limits,
    points_of,
    wells,
)
from workbench.optimizers.base import EvaluationResult
from workbench.optimizers.mads import MeshDirections, nondominated
from workbench.optimizers.samples import Sample
from workbench.optimizers.space import Variable

SEARCHES = ["cmaes", "ga", "mads", "spsa"]
each_algorithm = pytest.mark.parametrize("algorithm", [*SEARCHES, "random"])


def best_flood(algorithm, budget, **options):
    optimizer = wb.create_optimizer(algorithm, FLOOD, budget=budget, **options)
    maximize_within_limits(optimizer, flood)
    return optimizer.best_score


@each_algorithm
@pytest.mark.parametrize("start", [None, FLOOD.lower])
def test_it_soon_finds_a_feasible_plan_where_random_ones_are_not(algorithm, start):
    assert all(flood(point).excess for point in FLOOD.draw(np.random.default_rng(0), 500))
    assert best_flood(algorithm, 80, start=start) > 0


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_it_comes_near_a_best_plan_that_is_on_every_limit(algorithm):
    assert best_flood("random", 1500) < 0.8 * FLOOD_BEST < best_flood(algorithm, 1500) <= FLOOD_BEST


@each_algorithm
def test_a_larger_budget_retraces_the_steps(algorithm):
    short, longer = (
        points_of(maximize_within_limits(wb.create_optimizer(algorithm, FLOOD, budget=n), flood))
        for n in (93, 200)
    )
    assert np.array_equal(short, longer[:93])


@each_algorithm
def test_the_unit_of_the_objective_does_not_matter(algorithm):
    def in_other_units(x):
        return EvaluationResult(flood(x).value * 2**30, flood(x).excess)

    first, second = (
        points_of(maximize_within_limits(wb.create_optimizer(algorithm, FLOOD, budget=200), each))
        for each in (flood, in_other_units)
    )
    assert np.array_equal(first, second)


@each_algorithm
@settings(max_examples=15)
@given(
    cells=st.lists(st.sampled_from([1, 2, 9]), max_size=2),
    widths=st.lists(st.sampled_from([0, 1e-3, 500]), max_size=2),
)
@pytest.mark.filterwarnings("error")
def test_positions_are_whole_in_any_space(algorithm, cells, widths):
    upper = [*cells, *(1 + width for width in widths)] or [1]
    space = wb.Space(np.ones(len(upper)), upper, positions=len(cells))
    optimizer = wb.create_optimizer(algorithm, space, settings={"iterations": 4})
    points = points_of(optimizer.maximize(np.sum))
    assert optimizer.iteration <= 4
    assert np.array_equal(points, space.clip(points))
    assert not (points[:, : len(cells)] % 1).any()


@pytest.mark.parametrize("algorithm", ["cmaes", "ga"])
def test_an_evolution_ends_when_it_has_stalled(algorithm):
    optimizer = wb.create_optimizer(algorithm, WELLS, settings={"stall_generations": 7})
    optimizer.maximize(lambda x: 1.0)
    assert optimizer.iteration == 7


def test_cmaes_still_moves_wells_when_the_controls_have_converged():
    late = points_of(wb.create_optimizer("cmaes", WELLS).maximize(wells)[-10:])
    assert np.ptp(late[:, 2:], axis=0).max() < 0.5
    assert np.ptp(late[:, :2], axis=0).min() >= 1


@pytest.mark.parametrize("smoothness", [0, 0.8])
def test_cmaes_first_correlates_neighbouring_periods(smoothness):
    chosen = {"smoothness": smoothness, "population": 500, "iterations": 1}
    optimizer = wb.create_optimizer("cmaes", FLOOD, settings=chosen, start=FLOOD.usual)
    batch, _ = optimizer.maximize(lambda x: 0.0)[-1]
    correlations = np.corrcoef(batch.points.T)
    assert correlations[2, [1, 3, 4]] == pytest.approx([0, smoothness, smoothness**2], abs=0.12)


def test_the_cmaes_library_is_imported_only_to_run_it():
    code = "import sys, workbench as wb; wb.create_optimizer('cmaes', wb.Space([0], [1])); "
    subprocess.run([sys.executable, "-c", code + "sys.exit('cmaes' in sys.modules)"], check=True)


def test_ga_without_crossover_or_mutation_makes_nothing_new():
    chosen = {"crossover": 0, "mutations": 0, "iterations": 5}
    first, *later = wb.create_optimizer("ga", WELLS, settings=chosen).maximize(wells)
    assert set(map(tuple, points_of(later))) < set(map(tuple, first[0].points))


def test_ga_passes_on_whole_places_and_mutates_spells_of_periods():
    def generations(**chosen):
        space = wb.Space(FLOOD.lower, FLOOD.upper, positions=2, schedules=[12])
        space.variables = tuple(Variable("P", kind) for kind in ["i", "j"] + ["bhp_bar"] * 12)
        optimizer = wb.create_optimizer("ga", space, settings={"iterations": 1, **chosen})
        return [batch.points for batch, _ in optimizer.maximize(np.sum)]

    parents, children = generations(mutations=0)
    assert set(map(tuple, children[:, :2])) <= set(map(tuple, parents[:, :2]))
    assert not np.diff(parents[:, 2:]).any() and not np.diff(children[:, 2:]).any()
    children = generations(crossover=0, mutations=2)[1]
    assert np.count_nonzero(np.diff(children[:, 2:]), axis=1).max() == 2


@pytest.mark.parametrize("algorithm", ["ga", "spsa"])
def test_a_small_budget_brings_a_schedule_near_a_limit_that_holds_in_every_period(algorithm):
    def limited(x):
        rates = (350 - x[2:]) / 120
        return EvaluationResult(rates.mean(), max(0.0, rates.max() - 1))

    for seed in range(3):
        optimizer = wb.create_optimizer(algorithm, FLOOD, seed=seed, budget=150)
        maximize_within_limits(optimizer, limited)
        assert optimizer.best_score > 0.93


def test_random_draws_evenly_whatever_the_scores():
    space = wb.Space([1, 0], [3, 1], positions=1)
    first, second = (
        points_of(wb.create_optimizer("random", space).maximize(each)) for each in (bowl, np.sum)
    )
    assert np.array_equal(first, second)
    assert np.bincount(first[:, 0].astype(int))[1:] / len(first) == pytest.approx(1 / 3, abs=0.03)


def test_the_filter_keeps_what_nothing_beats_in_both_value_and_excess():
    values = np.array([5, 3, 9, 4, 8, 12, -np.inf])
    excess = np.array([0, 0, 0.2, 0.1, 0.3, 0.5, np.inf])
    kept = nondominated(Sample(np.arange(7.0)[:, None], values, excess))
    assert kept.points.ravel().tolist() == [0, 2, 5]


@given(size=st.integers(1, 12), divisions=st.integers(1, 9), seed=st.integers(0, 99))
def test_mads_directions_are_a_basis_on_the_mesh(size, divisions, seed):
    directions = MeshDirections(np.random.default_rng(seed), size, divisions)[np.arange(size)]
    assert np.linalg.matrix_rank(directions) == size
    assert directions * divisions == pytest.approx(np.round(directions * divisions))
    assert (np.abs(directions).max(axis=1) == 1).all()


def test_mads_directions_are_orthogonal_on_a_fine_mesh():
    directions = MeshDirections(np.random.default_rng(0), 6, 10**6, [4, 2])[np.arange(6)]
    assert np.triu(directions @ directions.T, 1) == pytest.approx(0, abs=1e-5)


def test_mads_crosses_infeasible_ground_by_its_filter():
    def two_islands(x):  # further apart than the longest step
        return EvaluationResult(x[0], float(max(0, min(x[0] + 2, 2 - x[0]))))

    line = wb.Space([-5], [5])
    filtered, blind = (wb.create_optimizer("mads", line, start=[-2]) for _ in range(2))
    maximize_within_limits(filtered, two_islands)
    blind.maximize(lambda x: np.nan if two_islands(x).excess else x[0])
    assert (filtered.best_score, blind.best_score) == (5, -2)


def test_spsa_probes_positions_and_controls_by_separate_opposite_pairs():
    start = [20, 30, 260, 260, 260]
    _, (batch, _) = wb.create_optimizer("spsa", WELLS, start=start, budget=5).maximize(wells)
    changes = batch.points - start
    assert np.abs(changes[:2]).tolist() == [[3, 4, 0, 0, 0], [0, 0, 8, 8, 8]]
    assert np.array_equal(changes[:2], -changes[2:])


def test_spsa_climbs_a_slope_of_many_variables_for_less_than_one_poll():
    space = wb.Space(np.zeros(100), np.ones(100))
    spsa, gps = (
        wb.create_optimizer(name, space, start=space.usual, budget=201) for name in ("spsa", "gps")
    )
    spsa.maximize(np.sum)
    gps.maximize(np.sum)
    assert spsa.best_score - 50 > 10 * (gps.best_score - 50) > 0


def test_the_hybrid_can_climb_in_place_of_its_poll():
    chosen = {"local_step": "spsa", "patience": 1, "particles": 2, "iterations": 30}
    optimizer = wb.create_optimizer("hybrid", PLANE, settings=chosen)
    history = optimizer.maximize(bowl)
    assert {batch.phase for batch, _ in history} == {"start", "swarm", "probe"}
    best, gains = -np.inf, 0
    for batch, scores in history:
        if batch.phase == "probe" and batch.members[0] == 0:
            assert bowl(batch.centre) == best
        gains += batch.phase == "probe" and scores.max() > best
        best = max(best, scores.max())
    assert gains
