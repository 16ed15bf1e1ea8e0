import json
import zipfile
from pathlib import Path

import pytest

import workbench as wb
from tests.io.storage.test_stored_files import FOLDERS
from tests.small import small_case
from tests.widgets.driving import shown, upload, use, words


@pytest.fixture
def mine(private_folders):
    """With layouts on two fields, neither of them built in, and a run."""
    session = wb.Session(small_case())
    session.wait()
    session.keep("first")
    session.edit(lambda case: case.with_field(wb.generate_field(shape=(7, 6), seed=3)))
    session.search.configure(algorithm="random", max_simulations=3)
    session.search.start()
    session.wait()
    session.keep("second")
    yield session
    session.close()


def saved(session, title):
    use(panel := wb.FilesPanel(session), "Format", title)
    use(panel, "Save file")
    [path] = Path().glob("*.workbench")
    content = path.read_bytes()
    path.unlink()
    return {path.name: content}


def test_a_workspace_opens_in_place_of_another_which_can_be_put_back(mine, session):
    session.keep("theirs")
    upload(wb.FilesPanel(session), "Upload", saved(mine, "Workspace"))
    assert session.case == mine.case and session.search.options == mine.search.options
    assert session.runs["random"].equals(mine.runs["random"])
    assert all(session.kept[name].equals(result) for name, result in mine.kept.items())
    session.removals.undo()
    assert (session.case.name, list(session.kept)) == ("1B", ["theirs"])


def test_a_comparison_adds_its_layouts(mine, session):
    session.keep("first")
    use(app := wb.Workbench(session), "Files")
    upload(app, "Upload", saved(mine, "Comparison"))
    assert shown(app, wb.ComparePanel)
    assert (session.case.name, list(session.kept)) == ("1B", ["first", "first (2)", "second"])
    assert wb.best_case(session.kept["second"]) == mine.case


def test_a_case_is_one_file_that_an_app_starts_from(mine):
    mine.workspace.save("mine.workbench", "case")
    app = wb.Workbench("mine.workbench")
    assert app.case == mine.case and not app.session.kept
    app.close()


def test_a_stored_workspace_of_format_2_opens(session):
    session.workspace.open(FOLDERS[2] / "small.workbench")
    assert session.case == small_case().move_well("P1", (4, 5))
    assert session.kept["best"] is session.runs["random"]
    assert session.run_list.all["random"].start.case == small_case()
    assert session.search.options.max_simulations == 3


def test_a_file_of_another_kind_is_not_replaced(session):
    Path("notes.workbench").write_text("my notes")
    with pytest.raises(wb.InputError, match="choose another name"):
        session.workspace.save("notes.workbench")
    with pytest.raises(wb.InputError, match="no comparison"):
        session.workspace.save("empty.workbench", "comparison")


def rewritten(change):
    with zipfile.ZipFile("good.workbench") as good, zipfile.ZipFile("bad.workbench", "w") as bad:
        members = {name: good.read(name) for name in good.namelist()}
        contents = json.loads(members["contents.json"])
        change(contents, members)
        for name, content in (members | {"contents.json": json.dumps(contents)}).items():
            bad.writestr(name, content)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda contents, _: contents.update(format_version=99), "upgrade it"),
        (lambda contents, _: contents["work"]["layouts"].update(a="../x.nc"), "no part of it"),
        (lambda contents, members: members.pop(contents["work"]["layouts"]["a"]), "the layout a"),
        (lambda contents, _: contents.pop("work"), "is damaged"),
        (lambda contents, _: contents["work"]["settings"].update(view=3), "is damaged"),
    ],
)
def test_a_bad_file_is_refused_in_one_line_and_changes_nothing(session, change, cause):
    session.keep("a")
    session.workspace.save("good.workbench")
    rewritten(change)
    use(panel := wb.FilesPanel(session), "Path", "bad.workbench")
    use(panel, "open")
    assert session.notice.text.startswith("cannot read bad.workbench: ")
    assert cause in session.notice.text
    assert list(session.kept) == ["a"] and "Removed" not in words(panel)
