import pytest

import workbench as wb
from tests.widgets.driving import upload, use, words
from workbench.widgets.session.saving import FORMATS


@pytest.fixture
def panel(session):
    return wb.FilesPanel(session)


# A schedule needs a deck.
@pytest.mark.parametrize("suffix", sorted({each.suffix for each in FORMATS.values()} - {".SCH"}))
def test_no_file_is_replaced_unasked(panel, tmp_path, suffix):
    mine = tmp_path / f"plan{suffix}"
    mine.write_text("mine")
    use(panel, "File name", mine.name)
    use(panel, "Save file")
    assert "exists already" in words(panel)
    use(panel, "Keep both")
    assert mine.read_text() == "mine"
    assert mine.with_stem("plan-2").stat().st_size > 100
    use(panel, "Save file")
    assert "the file that is there is not" in words(panel) and "Replace" not in words(panel)

    ours = mine.with_stem("plan-2")
    before = ours.read_bytes()
    panel.session.edit(lambda case: case.replace(years=2, control_periods=case.periods))
    use(panel, "File name", ours.name)
    use(panel, "Save file")
    assert ours.read_bytes() == before
    use(panel, "Replace")
    assert ours.read_bytes() != before


def test_every_file_of_a_save_is_asked_about_and_named(panel, session, tmp_path):
    field = wb.generate_field(shape=(8, 9))
    session.edit(session.case.with_field(field.replace(realizations=[field, field])))
    (tmp_path / "A_R2.DATA").write_text("mine")
    use(panel, "File name", "A.DATA")
    use(panel, "Save file")
    assert "A_R2.DATA exists already" in words(panel)
    use(panel, "Keep both")
    assert "A-2.DATA, A-2_R1.DATA, A-2_R2.DATA" in session.notice.text
    assert (tmp_path / "A_R2.DATA").read_text() == "mine"


def test_save_in_the_run_bar_takes_a_free_name_in_the_notebooks_folder(app, tmp_path):
    app.session.edit(lambda case: case.replace(name="../a:b"))
    app.session.wait()
    use(app, "Save")
    use(app, "Save")
    assert sorted(path.name for path in tmp_path.glob("*.nc")) == ["a-b-2.nc", "a-b.nc"]
    assert wb.best_case(wb.load_result("a-b.nc")) == app.case


def test_a_saved_run_opens_with_its_plan_and_its_curve(panel, session):
    run = wb.optimize("1A", "gps", max_simulations=8)
    wb.save_result(run, "run.nc")
    use(panel, "Path", "run.nc")
    use(panel, "open")
    assert session.case == wb.best_case(run)
    assert list(session.runs) == ["run"]
    session.undo()
    use(panel, "table", 0)
    assert session.case == wb.best_case(run)


def test_a_case_is_uploaded_with_its_field(panel, session, tmp_path):
    case = session.case.with_field(wb.generate_field(shape=(8, 9)))
    wb.save_case(case, "mine.toml")
    upload(panel, "Upload", {path.name: path.read_bytes() for path in tmp_path.glob("mine*")})
    assert session.case == case


def test_an_uploaded_case_reads_nothing_outside_the_upload(panel, session, tmp_path):
    (tmp_path / "other.csv").write_text("10,20\n30,40\n")
    text = f"years = 1\n[field]\nsource = '{tmp_path / 'other.csv'}'\n"
    text += "[[wells]]\nname = 'P'\nkind = 'producer'\ncell = [1, 1]\nbhp_bar = 100\n"
    upload(panel, "Upload", {"case.toml": text.encode()})
    assert "outside" in session.notice.text
    assert not session.can_undo


@pytest.mark.parametrize("name", ["missing.toml", "junk.nc", "junk.toml", "."])
def test_a_file_that_cannot_be_opened_is_named_and_nothing_is_lost(panel, session, tmp_path, name):
    for junk in ("junk.nc", "junk.toml"):
        (tmp_path / junk).write_bytes(b"\x00\x01 junk")
    use(panel, "Path", name)
    use(panel, "open")
    assert session.notice.level == "error" and name in session.notice.text
    assert not session.can_undo
