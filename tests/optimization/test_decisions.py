from itertools import permutations, product

import numpy as np
import pytest

import workbench as wb
from tests.model.test_paths import case_with, corner_points, dipping
from tests.small import CountingExecutor, small_case
from workbench.model.constraints import layout_violations
from workbench.model.grid.intersection import crossings
from workbench.model.trajectory import completed_path_m, path_length_m
from workbench.optimization.run.jobs import gradient_outcome
from workbench.optimization.variables import Plans
from workbench.optimizers.auto.well_count import most_promising
from workbench.optimizers.registry import ALGORITHMS

BY_RATE = {"rate_m3_day": 100, "rate_range_m3_day": (0, 200), "bhp_limit_bar": 380}
PINNED = {"movable": False, "bhp_range_bar": None, "max_rate_m3_day": None}


def producer(name, cell=None, **keys):
    return wb.Well(name=name, kind="producer", cell=cell, **{"bhp_bar": 310} | keys)


def varied_case():
    """Every decision that leaves the case a plain flood."""
    case = small_case(None, shape=(9, 8, 3), min_spacing_m=70, economics={"well_cost_usd": 3e6})
    wells = [
        case.wells[0].replace(layers_range=(1, 3)),
        case.wells[1].replace(convertible=True, other_controls=BY_RATE, optional=True),
        producer("H", path_m=[[90, 400, 30], [270, 400, 30]], length_range_m=(100, 300)),
        producer("P2", (9, 1), optional=True, drilled=False, bhp_range_bar=(250, 350)),
    ]
    return case.replace(wells=wells, no_drill_areas=[{"corners": [(5, 1), (5, 3)]}])


def timed_case():
    case = small_case(facilities={"drilling_days": 146}, economics={"well_cost_usd": 1e6})
    wells = [
        case.wells[0].replace(**PINNED, cost_usd=0),
        case.wells[1].replace(**PINNED, cost_usd=0, convertible=True, conversion_cost_usd=1e5),
        producer("A", (9, 8), start_year=1, latest_start_year=2),
        producer("B", (9, 1), optional=True),
        producer("C", (1, 8), movable=False),
    ]
    return case.replace(wells=wells)


def random_cases(case, count=40):
    plans = Plans(case)
    vectors = plans.from_points(plans.space.draw(np.random.default_rng(0), count))
    np.testing.assert_array_equal(plans.from_points(vectors), vectors)
    return [plans.to_case(each) for each in vectors]


@pytest.mark.parametrize("build", [varied_case, timed_case])
def test_the_start_is_the_case_and_every_plan_is_a_valid_case(build):
    case = build()
    plans = Plans(case)
    for own, started in zip(case.scheduled_wells, plans.to_case(plans.start).wells, strict=True):
        keys = {"cell", "path_m", "kind", "drilled", "start_year", "conversion_year"}
        assert started.model_dump(include=keys) == own.model_dump(include=keys)
    for each in random_cases(case):
        assert each.replace(wells=[well.replace() for well in each.wells]) == each


def test_each_variable_says_what_it_decides():
    variables = Plans(varied_case()).space.variables
    of = {name: [each.kind for each in variables if each.well == name] for name in ("P1", "H")}
    assert of["H"] == ["i", "j", "length", "direction", "depth"]
    schedules = ["bhp_bar"] * 3 + ["other_rate_m3_day"] * 3
    assert of["P1"] == ["i", "j", "drilled", "other_kind", *schedules]


def test_plans_that_differ_only_in_an_undrilled_well_are_one():
    plans = Plans(varied_case())
    points = np.tile(plans.start, (2, 1))
    of_p2 = [each.well == "P2" and each.kind != "drilled" for each in plans.space.variables]
    points[1, of_p2] = plans.space.lower[of_p2]
    np.testing.assert_array_equal(*plans.from_points(points))


def test_a_moved_path_keeps_its_layer_and_its_whole_length_in_a_dipping_reservoir():
    case = case_with([[75, 100, 2015], [175, 100, 2025]], corner_points(dipping))
    plans, lengths, layers = Plans(case.with_well("H", length_range_m=(60, 160))), set(), set()
    depth = [each.kind for each in plans.space.variables].index("depth")
    for plan in plans.from_points(plans.space.draw(np.random.default_rng(0), 60)):
        path = plans.to_case(plan).well("H").path_m
        found = crossings(case.field.grid, path)
        assert completed_path_m(case.field, path) > 0.8 * path_length_m(path)
        by_layer = np.bincount(found.cell // 48, found.along_m.sum(axis=1))
        assert by_layer.argmax() == plan[depth]
        lengths.add(round(path_length_m(path), 6))
        layers.add(by_layer.argmax())
    assert (min(lengths), max(lengths), len(layers)) == (60, 160, 4)


def test_every_order_of_the_rig_is_one_plan():
    case = small_case(facilities={"drilling_days": 73})
    plans = Plans(case.replace(wells=[producer(f"P{n}", (n, 1), **PINNED) for n in range(1, 5)]))
    points = np.array(list(product(range(2), range(3), range(4))), dtype=float)
    starts = {tuple(round(w.start_year, 9) for w in plans.to_case(p).wells) for p in points}
    assert starts == set(permutations((0.2, 0.4, 0.6, 0.8)))


def test_no_plan_opens_a_well_too_soon_and_a_second_search_has_the_same_freedom():
    for case in random_cases(timed_case()):
        new = sorted(well.start_year for well in case.wells[2:] if well.drilled)
        assert case.well("A").start_year >= 1 and min(np.diff([0, *new])) > 0.4 - 1e-9
        assert [w.start_year for w in case.scheduled_wells] == [w.start_year for w in case.wells]
        assert min(each.well("C").start_year for each in random_cases(case, 20)) == 0.4


def test_the_gradient_goes_to_the_schedules_of_the_wells_as_they_are_drilled():
    plans = Plans(varied_case().with_well("P2", drilled=True).with_well("H", drilled=False))
    kinds, plan = [each.kind for each in plans.space.variables], plans.start.copy()
    plan[kinds.index("other_kind")] = 1
    outcome = gradient_outcome(plans.to_case(plan), None)
    gradient = plans.in_controls(plan, np.array(outcome.linearization)[0, 1:], 0.0)
    assert not gradient[:3].any()
    for at in (3, 6):
        moved = plan.copy()
        moved[plans.space.positions + at] += 0.5
        gain = gradient_outcome(plans.to_case(moved), None).npv_usd - outcome.npv_usd
        assert gradient[at] == pytest.approx(gain / 0.5, rel=0.05)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_improves_a_development_and_simulates_only_allowed_ones(algorithm):
    case = varied_case()
    with CountingExecutor() as executor:
        run = wb.optimize(case, algorithm, seed=1, max_simulations=50, executor=executor)
    assert not any(map(layout_violations, executor.cases))
    assert run.npv_usd > run.trial_npv_usd[0]
    best = wb.best_case(run)
    assert wb.simulate(best).npv_usd == run.npv_usd
    assert run.well_drilled.values.tolist() == [well.drilled for well in best.wells]
    trial = run.isel(simulation=int(abs(run.trial_npv_usd - run.npv_usd).argmin("simulation")))
    assert (trial.trial_well_i == run.well_i).all()
    assert trial.trial_toe_x_m.sel(well="H") == best.well("H").path_m[-1][0]


def test_a_run_over_realisations_is_stored_and_continued(tmp_path):
    case = varied_case()
    rock = [case.field.replace(permy_md=factor * case.field.permy_md) for factor in (0.5, 2)]
    case = case.replace(field=case.field.replace(realizations=rock))
    options = {"seed": 0, "checkpoint": tmp_path / "run.checkpoint"}
    wb.optimize(case, "auto", max_simulations=20, **options)
    run = wb.optimize(case, "auto", max_simulations=60, **options)
    at_once = wb.optimize(case, "auto", max_simulations=60, seed=0)
    np.testing.assert_array_equal(run.trial_npv_usd, at_once.trial_npv_usd)
    wb.save_result(run, tmp_path / "run.nc")
    assert wb.best_case(wb.load_result(tmp_path / "run.nc")) == wb.best_case(run)


@pytest.mark.parametrize("cost_usd", [3e6, 1e7, 1e9])
def test_auto_drills_the_best_subset_of_pinned_wells(cost_usd):
    case = small_case(economics={"well_cost_usd": cost_usd})
    cells = [(9, 8), (9, 1), (1, 8), (3, 3), (6, 5)]
    wells = [producer(f"P{n}", cell, **PINNED, optional=True) for n, cell in enumerate(cells)]
    case = case.replace(wells=[case.wells[0].replace(**PINNED), *wells])
    subsets = [
        case.replace(
            wells=[case.wells[0], *(w for w, is_in in zip(wells, flags, strict=True) if is_in)]
        )
        for flags in product((0, 1), repeat=5)
    ]
    run = wb.optimize(case, "auto", seed=0)
    assert float(run.npv_usd) == pytest.approx(wb.evaluate(subsets).max(), rel=1e-7)


def test_a_count_that_was_hardly_searched_is_tried_before_a_slightly_better_one():
    counts = np.repeat([[1, 1], [2, 2], [1, 2], [2, 1]], [200, 8, 8, 8], axis=0)
    scores = np.concatenate([np.tile([-1.0, 1], n) + at for n, at in [(100, 10), (4, 8), (8, -9)]])
    assert most_promising(counts, scores, (1, 1), 0)[:2] == [(2, 2), (1, 1)]


def test_auto_finds_the_best_order_and_conversion():
    case = timed_case().with_well("A", movable=False, latest_start_year=None)
    case = case.with_well("B", movable=False, optional=False)
    case = case.with_well("P1", conversion_year_range=(2, 2.05))
    plans = Plans(case)
    points = np.array(list(product(*(range(int(n) + 1) for n in plans.space.upper))), dtype=float)
    every = wb.evaluate(
        [plans.to_case(each) for each in np.unique(plans.from_points(points), axis=0)]
    )
    run = wb.optimize(case, "auto", seed=0)
    assert float(run.npv_usd) == every.max() > every.min()
    best = wb.best_case(run)
    assert wb.simulate(best).npv_usd == run.npv_usd
    assert run.well_start_year.values.tolist() == [well.start_year for well in best.wells]
