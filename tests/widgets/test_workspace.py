"""The workspace of a notebook, with a stand-in for Jupyter. tests/browser has the real one."""

import json
import shutil
import threading
from pathlib import Path

import pytest

import workbench as wb
from tests.small import small_case
from tests.widgets.driving import use, view, words
from workbench.widgets.session import state
from workbench.widgets.session.cells import Origin, present_origin, source_digest

MOVED = small_case().move_well("P1", (4, 5))


def write_notebook(name, *cells):
    cells = [{"source": ["app"]} | ({"id": cell} if cell else {}) for cell in cells]
    Path(name).write_text(json.dumps({"cells": cells}))


@pytest.fixture
def run_cell(monkeypatch, caplog):
    """Returns a panel that has been displayed. `code` is what the cell does before that."""
    sessions = []

    def run(notebook="a.ipynb", cell="one", number=0, case=None, code=None, **options):
        origin = Origin(Path(notebook).absolute(), cell, number, source_digest("app"))
        monkeypatch.setattr(state, "present_origin", lambda: origin)
        sessions.append(session := wb.Session(case or small_case(), **options))
        panel = wb.FilesPanel(session)
        if code:
            code(session)
        panel._repr_mimebundle_()
        assert session.wait(60)
        session.panel = panel
        return session

    write_notebook("a.ipynb", "one", "two")
    yield run
    for session in sessions:
        session.close()
    assert [each.exc_text for each in caplog.get_records("call") if each.name == "workbench"] == []


@pytest.fixture
def worked(run_cell):
    """A session that has moved a well, and whose kernel has ended."""
    session = run_cell()
    session.edit(MOVED)
    session.close()
    return session


def test_everything_comes_back(run_cell):
    first = run_cell()
    first.keep("base")
    first.keep("gone")
    first.edit(lambda case: case.move_well("P1", (4, 5)))
    first.search.configure(algorithm="pso", max_simulations=4, settings={"pso": {"particles": 3}})
    first.search.start()
    first.wait()
    first.run_list.rename("pso, particles 3", "swarm")
    first.run_list.set_hidden("swarm", True)
    first.set_look(units="field")
    first.select("I1")
    first.view_settings["map"] = {"layer": 2}
    first.discard("gone")
    first.wait()
    shutil.copytree(".workbench", "as it was")  # a killed kernel has no time to close
    first.close()
    shutil.rmtree(".workbench")
    Path("as it was").rename(".workbench")
    [folder] = Path(".workbench").glob("a-*")
    folder.rename(folder.with_name("a-elsewhere"))  # so that nothing is found in memory

    again = run_cell()
    assert again.notice.text == "Your work is back: the plan, 1 run and 1 layout."
    assert again.case == first.case and again.result is again.runs["swarm"]
    assert again.runs["swarm"].equals(first.runs["swarm"]) and again.run_list.all["swarm"].is_hidden
    assert again.kept["base"].equals(first.kept["base"])
    assert (again.units, again.selected, dict(again.view_settings)) == (
        "field",
        "I1",
        {"map": {"layer": 2}},
    )
    assert again.search.options == first.search.options
    again.removals.undo()
    assert list(again.kept) == ["base", "gone"]
    again.search.continue_last()
    again.wait()
    assert again.runs["swarm"].sizes["simulation"] == 8
    again.undo()
    again.undo()
    assert again.case == MOVED


def test_plans_on_one_field_share_its_file_and_looking_leaves_nothing(run_cell):
    run_cell().close()
    assert not Path(".workbench").exists()
    session = run_cell()
    for j in (3, 4, 5):
        session.edit(small_case().move_well("P1", (4, j)))
    session.wait()
    assert len(list(session.workspace.folder.glob("*.nc"))) == 1


@pytest.mark.parametrize(
    "other",
    [{"cell": "two"}, {"number": 1}, {"notebook": "b.ipynb", "cell": "x"}, {"workspace": False}],
)
def test_another_app_has_other_work(worked, run_cell, other):
    session = run_cell(**other)
    assert session.case == small_case()
    session.keep("theirs")
    session.close()
    again = run_cell()
    assert again.case == MOVED and not again.kept


def test_a_script_has_no_workspace(worked, monkeypatch):
    monkeypatch.setattr(state, "present_origin", present_origin)
    monkeypatch.setenv("JPY_SESSION_NAME", str(Path("a.ipynb").absolute()))  # as `!python` has
    app = wb.Workbench(small_case())
    app._repr_mimebundle_()
    assert app.case == small_case() and not app.session.workspace.lasts
    app.close()


def test_a_copied_notebook_starts_afresh_and_can_take_a_copy(worked, run_cell):
    shutil.copy("a.ipynb", "b.ipynb")
    copy = run_cell("b.ipynb")
    assert copy.case == small_case() and "a.ipynb is under Files" in copy.notice.text
    use(copy.panel, "others", 0)
    assert copy.case == MOVED
    copy.keep("theirs")
    copy.close()
    assert not run_cell().kept


def test_a_renamed_notebook_keeps_its_work_and_a_new_one_of_the_old_name_has_none(worked, run_cell):
    Path("a.ipynb").rename("b.ipynb")
    write_notebook("a.ipynb", "new")
    assert run_cell("a.ipynb", "new").case == small_case()
    assert run_cell("b.ipynb").case == MOVED


def test_a_cell_that_was_cut_and_pasted_keeps_its_work(worked, run_cell):
    write_notebook("a.ipynb", "two", "pasted")
    assert run_cell(cell="pasted").case == MOVED


def test_a_notebook_without_cell_ids_keeps_its_work(run_cell):
    write_notebook("a.ipynb", None)
    session = run_cell(cell="drawn at one load")
    session.edit(MOVED)
    session.close()
    assert run_cell(cell="drawn at the next").case == MOVED


def test_a_second_kernel_gets_a_copy_and_cannot_damage_the_first(worked, run_cell):
    first, second = run_cell(), run_cell()
    assert second.case == MOVED and "another kernel" in second.notice.text
    second.keep("second")
    second.close()
    first.keep("first")
    first.close()
    again = run_cell()
    assert list(again.kept) == ["first"]
    assert view(again.panel, "others")["rows"][0][1]["text"] == "small and 1 layout"


def test_a_cell_that_asks_for_another_case_gets_it_and_loses_nothing(run_cell):
    first = run_cell()
    first.keep("base")
    first.edit(MOVED)
    first.close()
    longer = small_case().replace(years=4)
    again = run_cell(case=longer, units="field")
    assert (again.case, again.units, list(again.kept)) == (longer, "field", ["base"])
    again.undo()
    again.close()
    assert run_cell(case=longer).case == MOVED


def test_a_cells_code_runs_as_in_a_script_each_time(run_cell):
    def code(session):
        session.edit(lambda case: case.replace(years=case.years + 1))
        session.wait()
        assert session.keep("longer") == "longer"

    first = run_cell(code=code)
    first.edit(plan := first.case.move_well("P1", (4, 5)))
    first.wait()
    first.keep("mine")
    first.close()
    again = run_cell(code=code)
    assert again.case == plan and list(again.kept) == ["longer", "mine"]
    assert again.keep("mine", wb.simulate(small_case())) == "mine"  # as a later cell might
    assert list(again.kept) == ["longer", "mine (earlier)", "mine"]


def test_starting_afresh_can_be_undone_even_after_a_restart(worked, run_cell):
    session = run_cell()
    session.keep("mine")
    session.search.configure(seed=5)
    use(session.panel, "Start afresh")
    assert (session.case, session.kept, session.search.options.seed) == (small_case(), {}, 0)
    session.keep("later")
    session.close()
    again = run_cell()
    again.removals.undo()
    assert (again.case, list(again.kept), again.search.options.seed) == (MOVED, ["mine"], 5)
    use(again.panel, "removed", 0)
    assert list(again.kept) == ["later"]


def test_a_folder_that_cannot_be_written_is_saved_elsewhere(run_cell):
    Path(".workbench").touch()
    session = run_cell()
    session.edit(MOVED)
    session.close()
    assert run_cell().case == MOVED


def test_a_save_that_fails_is_said_until_one_succeeds(run_cell):
    for name in (".workbench", ".cache"):
        Path(name).touch()
    bar = wb.RunPanel(session := run_cell())
    session.edit(MOVED)
    session.wait()
    assert "Your work is not being saved" in words(bar)
    Path(".workbench").unlink()
    session.keep("mine")
    session.wait()
    assert "not being saved" not in words(bar)


@pytest.mark.parametrize("damaged", ["result-*.nc", "contents.json"])
def test_what_cannot_be_read_is_named_and_left_alone(run_cell, damaged):
    first = run_cell()
    first.keep("mine")
    first.edit(MOVED)
    first.wait()
    folder = first.workspace.folder.with_name("a-elsewhere")
    first.close()
    next(Path(".workbench").glob("a-*")).rename(folder)
    next(folder.glob(damaged)).write_text("{")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    again = run_cell()
    assert again.notice.level == "warning" and str(folder) in again.notice.text
    assert again.case == (small_case() if damaged == "contents.json" else MOVED)
    again.keep("new")
    again.close()
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_run_that_was_cut_off_is_offered_to_its_own_notebook_only(run_cell):
    first = run_cell(case="1B")
    first.search.configure(algorithm="pso", max_simulations=None)
    has_begun = threading.Event()
    first.observe(lambda _: has_begun.set(), "progress")
    first.search.start()
    assert has_begun.wait(180)
    first.close()
    first.wait()
    assert not run_cell("b.ipynb", "x").search.unfinished
    assert [each.label for each in run_cell(case="1B").search.unfinished] == ["pso"]
