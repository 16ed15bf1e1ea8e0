import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.small import FailingBackend, development_case, small_case, uncertain_case
from workbench.cli import main
from workbench.homework.assignment_file import instructions_in
from workbench.homework.hand_ins import find_plans
from workbench.homework.plan_file import judge_source
from workbench.homework.rules import Rules

CASE = small_case(min_spacing_m=100, no_drill_areas=[wb.Area(corners=[(9, 1), (9, 3)])])
HONEST = CASE.move_well("P1", (8, 7)).with_schedule("P1", [300, 305, 310])
GREEDY = CASE.with_schedule("P1", 175)


def row(plan, case=CASE, **options):
    return wb.score_plans(case, {"a": plan}, **options).loc["a"]


def test_feasible_plans_are_ranked_and_the_others_say_what_they_break():
    plans = {"start": CASE, "greedy": GREEDY, "honest": HONEST, "same": wb.simulate(HONEST)}
    plans |= {"close": CASE.move_well("P1", (3, 2)), "park": CASE.move_well("P1", (9, 2))}
    marks = wb.score_plans(CASE, plans)
    assert list(marks.index[:4]) == ["honest", "same", "start", "greedy"]
    assert marks["rank"].tolist()[:4] == [1, 1, 3, pd.NA]
    assert not marks["changes_rules"].any()
    for name, result in ((name, wb.simulate(plans[name])) for name in plans.keys() - {"same"}):
        assert marks.loc[name, "npv_usd"] == result["npv_usd"]
        assert marks.loc[name, "feasible"] == result["feasible"]
        assert marks.loc[name, "breaks"] == result["violations"].item().replace("\n", "; ")


@pytest.mark.parametrize(
    ("plan", "named"),
    [
        (
            HONEST.with_well("P1", max_rate_m3_day=None),
            "P1 max_rate_m3_day is left out, but is 200",
        ),
        (HONEST.with_well("I1", bhp_bar=380), "well I1 bhp_bar = 380, not 350"),
        (HONEST.with_well("P1", radius_m=1), "well P1 radius_m = 1, not 0.1"),
        (HONEST.with_well("P1", skin=-2), "well P1 skin = -2, not 0"),
        (HONEST.with_well("P1", movable=False), "well P1 movable = false, not true"),
        (
            HONEST.with_well("P1", bhp_range_bar=(1, 350)),
            "bhp_range_bar = [1, 350], not [175, 350]",
        ),
        (HONEST.replace(economics={"oil_price_usd_bbl": 99}), "oil_price_usd_bbl = 99, not 80"),
        (HONEST.replace(no_drill_areas=()), "no_drill_areas is left out"),
        (HONEST.replace(years=3.4), "years = 3.4, not 3"),
        (HONEST.replace(field=CASE.field.replace(porosity=0.3)), "the field is not"),
        (
            HONEST.replace(wells=[*HONEST.wells, CASE.wells[1].replace(name="X")]),
            "well X is not in",
        ),
        (HONEST.replace(wells=HONEST.wells[1:]), "well I1 is missing"),
    ],
)
def test_a_changed_rule_is_named_and_gains_nothing(plan, named, tmp_path):
    wb.save_case(plan, tmp_path / "a.toml")
    for mark in (row(plan), row(tmp_path / "a.toml")):
        assert mark["npv_usd"] == wb.evaluate(HONEST)[0]
        assert mark["changes_rules"] and named in mark["breaks"]
        assert mark["breaks"].count("rule changed") == 1
    with pytest.raises(wb.InputError, match="does not keep the assignment's rules"):
        wb.save_plan(plan, tmp_path / "b.toml", CASE)


def test_a_deleted_limit_still_holds():
    mark = row(GREEDY.with_well("P1", max_rate_m3_day=None))
    assert not mark["feasible"]
    assert "above max_rate_m3_day = 200; rule changed" in mark["breaks"]


def test_a_pinned_well_stays_and_a_decision_beyond_its_range_gets_no_npv():
    pinned = CASE.with_well("I1", movable=False)
    mark = row(pinned.move_well("I1", (1, 1)), pinned)
    assert (
        mark["npv_usd"] == wb.evaluate(pinned)[0] and "cell = [1, 1], not [2, 2]" in mark["breaks"]
    )
    mark = row(CASE.with_well("P1", bhp_range_bar=(1, 350), bhp_bar=100))
    assert np.isnan(mark["npv_usd"]) and not mark["feasible"]
    assert "bhp_bar = 100: must be from 175 to 350" in mark["breaks"]


def test_another_spelling_of_the_same_rules_is_no_change():
    plan = HONEST.with_schedule("I1", [350] * 3).replace(name="mine", control_periods=3)
    assert row(plan.replace(wells=plan.wells[::-1]))["breaks"] == ""


BY_RATE = {"bhp_bar": None, "rate_m3_day": 90, "bhp_limit_bar": 400, "rate_range_m3_day": (0, 150)}


@pytest.mark.parametrize("case", [CASE, CASE.with_well("I1", **BY_RATE), uncertain_case()])
def test_whatever_an_optimiser_may_choose_is_a_decision(case, tmp_path):
    problem = wb.Problem(case)
    points = np.random.default_rng(0).uniform(*problem.bounds.T, (6, len(problem.x0)))
    for n, x in enumerate(points):
        file = wb.save_plan(problem.case(x), tmp_path / f"{n}.toml", case)
        assert wb.load_plan(file, case) == problem.case(x)
        assert file.stat().st_size < 600
    marks = wb.score_plans(case, tmp_path).sort_index()
    assert not marks["changes_rules"].any()
    values = marks.get("objective", marks["npv_usd"]).where(marks["feasible"], -np.inf)
    assert list(values) == [problem(x) for x in points]


DEVELOPMENT = development_case()


@pytest.mark.parametrize(
    "case", [DEVELOPMENT, DEVELOPMENT.replace(facilities={"drilling_days": 60}), "3H"]
)
def test_every_development_decision_is_taken(case, tmp_path):
    problem, rules = wb.Problem(case), Rules(wb.load_case(case))
    points = np.random.default_rng(1).uniform(*problem.bounds.T, (40, len(problem.x0)))
    for plan in map(problem.case, points):
        assert rules.judge(plan) == (plan, [], "")
    for plan in map(problem.case, points[:4]):
        assert wb.load_plan(wb.save_plan(plan, tmp_path / "a.toml", case), case) == plan


@pytest.mark.parametrize(
    ("well", "changes", "named"),
    [
        ("P1", {"start_year": 0}, "start_year = 0: must be from 0.25 to 1"),
        ("P1", {"start_year": 0, "earliest_start_year": 0}, "must be from 0.25 to 1"),
        ("P1", {"start_year": 2, "earliest_start_year": 0.25}, "start_year = 2: must be from"),
        ("I1", {"drilled": False}, "well I1 drilled = false, not true"),
        ("H", {"kind": "injector"}, "well H kind = 'injector', not 'producer'"),
        ("E", {"kind": "injector"}, "well E bhp_bar = 300, not unset"),
        ("E", {"bhp_range_bar": (1, 350)}, "bhp_range_bar = [1, 350], not [200, 340]"),
        ("OLD", {"conversion_year": 0.1}, "conversion_year = 0.1: must be from 1 to 2"),
        ("OLD", {"other_controls": {"bhp_bar": 500}}, "other_controls bhp_bar = 500, not 350"),
        ("H", {"path_m": [(30, 390, 12), (500, 390, 12)]}, "must stay 180 m"),
    ],
)
def test_a_development_decision_is_held_to_its_range(well, changes, named):
    _, changed, refusal = Rules(DEVELOPMENT).judge(DEVELOPMENT.with_well(well, **changes))
    assert named in "; ".join([refusal, *changed])


def test_a_plan_file_that_was_edited_or_is_for_other_rules_says_so(tmp_path):
    file = wb.save_plan(HONEST, tmp_path / "a.toml", CASE)
    assert "another version of an assignment" in row(file, CASE.replace(min_spacing_m=0))["breaks"]
    file.write_text(file.read_text() + "radius_m = 1\n[economics]\ndiscount_rate = 0\n")
    assert row(file)["breaks"].count("rule changed") == 2
    with pytest.warns(UserWarning, match="well P1 radius_m = 1, not 0.1"):
        assert wb.load_plan(file, CASE) == HONEST.with_schedule("P1", HONEST.well("P1").bhp_bar)


def test_a_case_file_may_come_without_its_field(tmp_path):
    for name, plan in (
        ("a", HONEST),
        ("b", HONEST.replace(field=CASE.field.replace(porosity=0.3))),
    ):
        wb.save_case(plan, tmp_path / f"{name}.toml")[1].unlink()
    marks = wb.score_plans(CASE, tmp_path)
    assert marks["changes_rules"].tolist() == [False, True]
    assert (marks["npv_usd"] == wb.evaluate(HONEST)[0]).all()


@pytest.mark.filterwarnings("ignore::workbench.FieldWarning")
def test_a_bare_deck_is_an_assignment_with_the_ranges_that_optimize_gives_it(tmp_path):
    [deck] = wb.export(small_case(None), tmp_path / "FLOOD.DATA")
    with pytest.warns(UserWarning, match="gives no ranges"):
        problem = wb.Problem(deck)
    plan, rules = problem.case(problem.bounds.mean(axis=1)), Rules(wb.load_case(deck))
    wb.save_case(plan, tmp_path / "mine.toml")
    plans, passed_over = find_plans(tmp_path)
    assert (list(plans), passed_over) == (["FLOOD", "mine"], "")
    assert judge_source(rules, plans["FLOOD"]) == (rules.case, [], "")
    assert judge_source(rules, plans["mine"]) == (plan, [], "")


def test_a_failed_simulation_is_a_row():
    mark = row(CASE.move_well("P1", (2, 7)), simulator=FailingBackend())
    assert mark["breaks"] == "the simulation failed: no convergence"


def test_an_assignment_is_a_case_file_with_instructions(tmp_path):
    text = "Beat auto.\n\n[wells] = \x07é"
    wb.save_assignment(CASE, tmp_path / "week.toml", text)
    assert wb.load_case(tmp_path / "week.toml") == CASE
    assert instructions_in(tmp_path / "week.toml") == text.replace("\x07", " ")
    assert instructions_in(wb.save_case(CASE, tmp_path / "plain.toml")[0]) is None
    with pytest.raises(wb.InputError, match="not a plan for an assignment"):
        wb.save_plan(HONEST, tmp_path / "plain.toml", CASE)


def test_the_command_marks_a_folder_with_damaged_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    wb.save_assignment(CASE, "week.toml")
    (tmp_path / "Bo_123").mkdir()
    text = wb.save_plan(HONEST, "=1+1.toml", CASE).read_text()
    wb.save_result(wb.simulate(GREEDY), "Bo_123/run.nc")
    damaged = {"cut.toml": text[:-9].encode(), "empty.toml": b"", "essay.docx": b"PK\3\4\0\xff"}
    damaged |= {"lost.nc": b"\x89HDF", "odd.toml": b"assignment = 1\nwells = 3"}
    for name, content in damaged.items():
        (tmp_path / name).write_bytes(content)
    command = ["score", "week.toml", ".", "--out", "marks.csv"]
    assert main(command) == 0
    assert main([*command, "--layouts", "all.svg", "--max-simulations", "5"]) == 0
    printed = capsys.readouterr()
    assert "auto reaches" in printed.out and not printed.err
    marks = pd.read_csv("marks.csv", index_col="name")
    assert list(marks.index[:2]) == ["'=1+1", "Bo_123/run"] and len(marks) == 7
    assert marks["npv_usd"].iloc[0] == pytest.approx(wb.evaluate(HONEST)[0], rel=1e-11)
    for name in damaged:
        assert name in marks.loc[name.removesuffix(".toml").removesuffix(".nc"), "breaks"]
    figure = (tmp_path / "all.svg").read_text()
    assert figure.index(">auto<") < figure.index(">=1+1<") < figure.index(">Bo_123/run<")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["1B", "."], "there are no plans to score in '.'"),
        (["1B", "1A", "--out", "marks.txt"], "must end in .csv or .xlsx"),
        (["1B", "1A", "--layouts", "all.csv"], "must end in .html"),
        (["lost.toml", "1A"], "there is no file"),
    ],
)
def test_bad_commands_get_one_line(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["score", *arguments]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
