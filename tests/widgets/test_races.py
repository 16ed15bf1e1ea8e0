import json
import threading

import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from tests.widgets.driving import send, use, view, words
from workbench.widgets.session.runs import start_of


@pytest.fixture
def race(session):
    session.edit(small_case())
    session.search.configure(algorithm="pso", max_simulations=8)
    session.wait()
    return wb.RacePanel(session)


def run(session, **options):
    session.search.configure(**options)
    session.search.start()
    assert session.wait(120)
    return session.result


def same_trials(one, other):
    return np.array_equal(one["trial_npv_usd"], other["trial_npv_usd"], equal_nan=True)


def act(race, action, name, *values):
    send(race, race.runs.table, action=action, name=name, values=values)


def curves(race):
    traces = json.loads(race.runs.chart.figure)["data"]
    return {each["name"]: each["line"]["color"] for each in traces if "hovertemplate" in each}


def test_a_second_run_starts_where_the_first_did_and_its_file_says_so(race, session):
    run(session, algorithm="random")
    second = run(session, algorithm="pso")
    assert same_trials(second, wb.optimize(small_case(), "pso", max_simulations=8))
    wb.save_result(second, "run.nc")
    name, case, npv_usd = start_of(wb.load_result("run.nc"))
    assert (name, case, npv_usd) == ("small", small_case(), wb.simulate(case)["npv_usd"])
    assert [row["start"] for row in race.runs.table.rows] == ["small", "small"]
    assert "start: small" in race.runs.chart.figure


def test_a_run_can_start_from_the_last_best_and_the_own_plan_stays_on_offer(race, session):
    bar, best = wb.RunPanel(session), wb.best_case(run(session, algorithm="random"))
    use(bar, "From", "Best of random")
    second = run(session, algorithm="pso")
    assert start_of(second)[:2] == ("best of random", best)
    assert view(bar, "From")["options"][0] == "small"
    assert session.search.own_start.case == small_case()


def test_an_edited_plan_does_not_pass_for_the_problem(race, session):
    def start_after_moving(cell):
        session.edit(lambda case: case.move_well("P1", cell))
        return session.search.next_start.name

    assert start_after_moving((4, 5)) == "edited small"
    run(session, algorithm="random")
    assert start_after_moving((5, 3)) == "edited best of random"
    session.undo()
    session.undo()
    assert start_after_moving((4, 6)) == "edited small (2)"


def test_runs_are_named_by_what_differs(race, session):
    run(session)
    run(session, algorithm="random")
    run(session, seed=1)
    run(session, algorithm="pso", seed=0, settings={"pso": {"particles": 4}})
    run(session, settings={}, max_simulations=5)
    run(session, max_simulations=8, start="random")
    session.edit(small_case().replace(economics={"oil_price_usd_bbl": 60}))
    run(session, start="case")
    run(session)
    assert "It repeats pso, oil price $60" in session.notice.text
    session.edit("1A")
    run(session, max_simulations=2)
    assert list(session.runs) == [
        *("pso", "random", "random, seed 1", "pso, particles 4", "pso, budget 5"),
        *("pso, random start", "pso, oil price $60", "pso, oil price $60 (2)", "1A pso"),
    ]


def test_a_race_gives_the_runs_that_each_would_make_alone_and_goes_on_as_one(race, session):
    use(race, "auto", False)
    use(race, "random", True)
    use(race, "Start race")
    assert list(session.runs) == ["pso", "hybrid", "random"]
    assert session.result["npv_usd"] == max(each["npv_usd"] for each in session.runs.values())
    assert "from small" in session.notice.text
    act(race, "rename", "pso", "swarm")
    use(wb.RunPanel(session), "Continue race")
    for name, algorithm in (("swarm", "pso"), ("hybrid", "hybrid"), ("random", "random")):
        alone = wb.optimize(small_case(), algorithm, max_simulations=16)
        assert same_trials(session.runs[name], alone)
    assert len(session.runs) == 3


def test_all_of_a_race_is_drawn_live_and_resumed_together(race, session):
    session.search.configure(max_simulations=None, settings={})
    all_drawn = threading.Event()

    def watch(change):
        if len(change.new) == 2 and all(row.get("live") and row["value"] for row in change.new):
            all_drawn.set()

    session.edit("1B")
    race.runs.table.observe(watch, "rows")
    session.search.race(["pso", "hybrid"])
    assert all_drawn.wait(120)
    session.close()
    session.wait()
    bar = wb.RunPanel(again := wb.Session("1A"))
    assert "Unfinished race: " in words(bar)
    use(bar, "Resume", wait=False)
    assert {each.saved.label for each in again.search.live} == {"pso", "hybrid"}
    again.close()


def test_a_run_is_renamed_hidden_removed_and_put_back_in_its_colour(race, session):
    for algorithm in ("pso", "random", "gps"):
        run(session, algorithm=algorithm)
    colours = curves(race)
    act(race, "rename", "random", "gps")
    assert "another run is called" in session.notice.text
    act(race, "rename", "random", " <b>luck</b> ")
    assert list(session.runs) == ["pso", "<b>luck</b>", "gps"]
    act(race, "hide", "<b>luck</b>", True)
    act(race, "remove", "pso")
    assert curves(race) == {"gps": colours["gps"]}
    session.removals.undo()
    assert curves(race) == {"pso": colours["pso"], "gps": colours["gps"]}
    act(race, "pick", "pso")
    assert session.result is session.runs["pso"]
