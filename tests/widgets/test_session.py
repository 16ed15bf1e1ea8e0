import threading

import pytest

import workbench as wb
from workbench.errors import CancelledError


def move(cell):
    return lambda case: case.move_well("P1", cell)


def test_an_edit_is_simulated_like_the_public_call(session):
    session.edit(move((20, 30)))
    session.wait()
    expected = wb.simulate(wb.load_case("1B").move_well("P1", (20, 30)))
    assert session.result["npv_usd"] == expected["npv_usd"]
    assert not session.stale


def test_the_newest_edit_wins_and_old_numbers_are_stale_meanwhile(session):
    began, release = threading.Event(), threading.Event()
    session.background("simulation", lambda stop: (began.set(), release.wait(60)))  # a slow one
    began.wait()
    before, published = session.result, []
    session.observe(lambda _: published.append(int(session.result["well_i"][1])), "result")
    for i in (21, 22, 23):
        session.edit(move((i, 30)))
    assert session.stale and session.result is before
    with pytest.raises(wb.InputError, match="still being simulated"):
        session.keep("too soon")
    release.set()
    session.wait()
    assert published == [23]


def test_a_simulation_that_ends_during_the_next_edit_is_not_shown(session):
    def move_and_linger(case):
        session.wait(0.5)  # long enough to simulate it; the result then waits for this edit
        return case.move_well("P1", (22, 30))

    published = []
    session.edit(move((21, 30)))
    session.observe(lambda _: published.append(session.simulated[0] is session.case), "result")
    session.edit(move_and_linger)
    session.wait()
    assert published and all(published)


def test_a_newer_job_stops_the_running_one(session):
    began, stopped = threading.Event(), []

    def job(stop):
        began.set()
        stopped.append(stop.wait(60))
        raise CancelledError

    session.background("queue", job)
    began.wait()
    session.background("queue", lambda stop: stopped.append(stop.is_set()))
    session.wait()
    assert stopped == [True, False]
    assert session.notice is None


def test_edits_from_many_threads_are_all_kept(session):
    def raise_price():
        for _ in range(10):
            session.edit(
                lambda case: case.replace(
                    economics={"oil_price_usd_bbl": case.economics.oil_price_usd_bbl + 1}
                )
            )

    threads = [threading.Thread(target=raise_price) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    session.wait()
    assert session.case.economics.oil_price_usd_bbl == 120
    assert session.result["npv_usd"] == wb.simulate(session.case)["npv_usd"]


def test_undo_and_redo(session):
    first = session.case
    session.edit(first.replace())
    assert not session.can_undo
    session.edit(move((20, 30)))
    session.undo()
    assert session.case is first
    session.redo()
    assert session.case.well("P1").cell == (20, 30)
    session.undo()
    session.edit(move((5, 5)))
    assert not session.can_redo


def test_a_refused_edit_changes_nothing(session):
    with session.reporting():
        session.edit(move((99, 1)))
    assert "i must be from 1 to 50" in session.notice.text
    assert not session.can_undo and not session.stale


def test_a_failed_simulation_leaves_no_old_numbers_and_says_why_in_the_users_units(session):
    session.set_look(units="field")
    session.edit(lambda case: case.with_well("P1", radius_m=9))  # too wide for its cell
    session.wait()
    assert session.result is None and not session.stale
    assert "radius of 29.53 ft" in session.notice.text


def test_a_broken_observer_is_reported_and_the_others_go_on():
    session, told = wb.Session("1A"), []
    session.observe(lambda _: 1 / 0, "selection")
    session.observe(told.append, "selection")
    session.select("I1")
    assert told == ["selection"]
    assert "ZeroDivisionError" in session.notice.text
    session.close()


def test_keeping_never_replaces_a_layout(session):
    assert [session.keep(" mine "), session.keep("mine")] == ["mine", "mine (2)"]
    session.discard("mine")
    assert list(session.kept) == ["mine (2)"]


def test_no_thread_outlives_its_work_or_its_session(session):
    before = set(threading.enumerate())
    assert not [thread for thread in before if thread.name.startswith("workbench-s")]
    session.search.configure(max_simulations=None)
    session.search.start()
    session.close()
    assert session.wait(60)
    assert set(threading.enumerate()) <= before
