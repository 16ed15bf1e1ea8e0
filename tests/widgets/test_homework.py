from pathlib import Path

import pandas as pd
import pytest

import workbench as wb
from tests.small import small_case
from tests.widgets.driving import upload, use, view, words
from workbench.widgets.session.assignments import assignment_of
from workbench.widgets.session.dragging import Drag

CASE = small_case().with_well("I1", movable=False)


@pytest.fixture
def student(private_folders):
    wb.save_assignment(CASE, "week.toml", "Beat auto.")
    app = wb.Workbench("week.toml")
    yield app
    app.close()


def test_the_lecturer_saves_an_assignment_and_any_way_of_opening_it_locks_it(app):
    use(app, "Panel", "Assignment")
    use(app, "Instructions", "One.\nTwo.")
    use(app, "Save assignment")
    assert assignment_of(app.session) is None
    file = Path("1B-assignment.toml")
    for tab in ("Assignment", "Files", ""):
        if tab:
            use(app, "Panel", tab)
            upload(app, "Upload", {file.name: file.read_bytes()})
        else:
            app.session.edit(file)
        assert assignment_of(app.session).instructions == "One.\nTwo."
        app.session.undo()
        assert assignment_of(app.session) is None


def test_only_the_decisions_can_be_changed(student):
    session = student.session
    assert "Beat auto.\nYou may move P1; and set the schedule of P1." in words(student)
    use(student, "Panel", "Wells")
    use(student, "Cell", "8 7")
    use(student, "Schedule", 300)
    plan = session.case
    assert plan == CASE.with_well("P1", cell=(8, 7), bhp_bar=300)
    assert all(view(student, each).get("disabled") for each in ("Rate limit", "Pinned", "Remove"))
    use(student, "Well", "I1")
    assert view(student, "Cell")["disabled"] and view(student, "Schedule")["disabled"]
    use(student, "Panel", "Case")
    assert view(student, "Oil price")["disabled"]
    with pytest.raises(wb.InputError, match="rules are locked: well P1 radius_m = 1, not"):
        session.edit(lambda case: case.with_well("P1", radius_m=1))
    with pytest.raises(wb.InputError, match="rules are locked"):
        Drag(session, "a drag", "I1").move(lambda case: case.move_well("I1", (1, 1)))
    with pytest.raises(wb.InputError, match="rules are locked"):
        session.restore(wb.simulate(CASE.replace(min_spacing_m=1)))
    assert session.case is plan


def test_the_lock_lasts_through_a_run_and_a_saved_workspace_until_it_is_left(student):
    session = student.session
    session.restore(wb.optimize(CASE, "gps", max_simulations=3))
    session.workspace.save("mine.workbench")
    again = wb.Session("mine.workbench")
    assert (assignment_of(again).case, assignment_of(again).instructions) == (CASE, "Beat auto.")
    again.close()
    use(student, "Leave assignment")
    assert "Hand in" not in words(student)
    session.undo()
    assert "Hand in" in words(student)
    session.edit("1A")
    assert assignment_of(session) is None


def test_what_is_handed_in_opens_again_and_an_infeasible_plan_is_pointed_out(student, monkeypatch):
    files = {}
    monkeypatch.setattr(
        "workbench.widgets.components.download.Download.save",
        lambda _, name, text: files.update({name: text.encode()}),
    )
    session = student.session
    use(student, "Hand in")
    assert "type your name" in session.notice.text and not files
    session.edit(lambda case: case.with_schedule("P1", 175))
    use(student, "Your name", "../Åsa B")
    use(student, "Hand in")
    assert list(files) == ["Åsa-B.toml"]
    assert "gets no rank: P1 reaches" in session.notice.text
    session.undo()
    upload(student, "Upload", files)
    assert session.case.well("P1").bhp_bar == 175 and assignment_of(session)


def test_a_folder_is_marked_and_shown_beside_auto(student):
    Path("plans").mkdir()
    good = CASE.move_well("P1", (8, 7))
    wb.save_plan(good, "plans/auto.toml", CASE)
    wb.save_case(CASE.with_well("P1", radius_m=1), "plans/wide.toml")
    Path("plans/cut.toml").write_text("wells = [")
    Path("plans/essay.pdf").write_text("")
    session, panel = student.session, wb.MarksPanel(student.session)
    use(panel, "Budget of auto", 15)
    use(panel, "Mark")
    assert panel.contest.auto.sizes["simulation"] == 15
    assert "passed over: essay.pdf" in session.notice.text
    rows = [[cell["text"] for cell in row] for row in view(panel, "table")["rows"]]
    assert [row[:2] for row in rows] == [["1", "auto"], ["2", "wide"], ["", "cut"]]
    assert "radius_m = 1, not 0.1" in rows[1][-1]
    assert [card["name"] for card in panel.wall.cards] == ["auto (2)", "auto", "wide"]

    use(panel, "table", 0)
    use(panel, "Put on the map")
    assert session.case == good and assignment_of(session)
    use(panel, "Save marks")
    assert pd.read_csv("marks.csv")["npv_usd"][0] == pytest.approx(wb.evaluate(good)[0])
    use(panel, "Save layouts")
    assert "auto (2), auto, wide" in Path("layouts.html").read_text(encoding="utf-8")
