import threading

import numpy as np
import pytest

import workbench as wb
from tests.widgets.driving import shown, upload, use, view, words
from workbench.widgets.components.uploads import Uploads
from workbench.widgets.session.loading import load


@pytest.fixture
def panel(session):
    return wb.FieldPanel(session)


def choose(panel, name):
    use(panel, "table", list(wb.builtin_fields()).index(name))


def upload_text(panel, **texts):
    use(panel, "Origin", "Your file")
    files = {name.replace("_", "."): text.encode() for name, text in texts.items()}
    upload(panel, "Upload files", files)


def test_a_built_in_field_is_used_at_once_and_can_be_undone(panel, session):
    choose(panel, "faulted")
    assert session.case.field == wb.load_field("faulted")
    assert session.case.name == "faulted"
    use(panel, "Layers", "2 3")
    assert session.case.field == wb.load_field("faulted", layers=[2, 3])
    session.undo()
    session.undo()
    assert session.case == wb.load_case("1B")
    table = view(panel, "table")
    assert table["rows"][table["selected"]][0]["text"] == "patchy"


def test_the_layer_slider_shows_that_layer(panel, session):
    choose(panel, "faulted")
    use(panel, "Layer", 2)
    field = session.case.field
    drawn = np.frombuffer(panel.preview.map.shading["values"], "<f4").reshape(field.shape[1::-1])
    np.testing.assert_allclose(drawn, np.where(field.active[1], field.permx_md[1], np.nan), 1e-6)


def test_generating_is_the_public_call(panel, session):
    use(panel, "Origin", "Generate")
    use(panel, "Pattern", "channels")
    use(panel, "Cells", "20x24")
    use(panel, "Field seed", 7)
    use(panel, "Generate a field")
    assert session.case.field == wb.generate_field("channels", shape=(20, 24), seed=7)
    use(panel, "Next seed")
    assert session.case.field == wb.generate_field("channels", shape=(20, 24), seed=8)
    assert view(panel, "Field seed")["value"] == "8"


def test_a_refused_option_is_marked_at_its_box_and_holds_the_run_back(panel, session):
    run = wb.RunPanel(session)
    session.set_look(units="field")
    use(panel, "Origin", "Generate")
    use(panel, "Cell size", "-25, 25, 25")
    box = view(panel, "Cell size")
    assert box["value"] == "-25, 25, 25" and box["error"].endswith(" ft")
    assert view(panel, "problem")["label"].startswith("Cell size: must be three numbers")
    use(run, "Optimize")
    assert "Not started" in words(run) and not session.runs
    use(run, "Revert")
    assert session.holds.first is None and "Cell size" not in words(panel)


def test_the_form_follows_undo_and_another_problem(panel, session):
    use(panel, "Origin", "Generate")
    assert "not in use. The field is patchy" in words(panel)
    use(panel, "Cells", "10 12")
    use(panel, "Mean", 200)
    panel.set_visible(False)
    session.undo()
    panel.set_visible(True)
    assert view(panel, "Mean")["value"] == "60" and "not in use" not in words(panel)
    session.edit("1A")
    assert view(panel, "Origin")["value"] == 0
    session.undo()
    assert view(panel, "Cells")["value"] == "10, 12" and "not in use" not in words(panel)


def test_no_run_starts_while_a_field_loads(session):
    may_end = threading.Event()
    load(session, "Reading big.csv", lambda stop: may_end.wait(60))
    with pytest.raises(wb.InputError, match=r"Not started\. Reading big\.csv"):
        session.search.start()
    may_end.set()
    session.wait()
    assert session.holds.first is None


def test_a_flat_list_asks_for_its_shape(panel, session):
    upload_text(panel, perm_txt="\n".join(str(10.5 + n) for n in range(48)))
    assert not session.can_undo
    use(panel, "Which shape?", "8 \N{MULTIPLICATION SIGN} 6")
    use(panel, "Cell size", "50 50 10")
    assert session.case.field.shape == (8, 6, 1)
    assert session.case.field.grid.cell_size_m == (50, 50, 10)


def test_the_account_is_shown_and_a_bare_matrix_can_be_flipped(panel, session):
    upload_text(panel, perm_csv="10.5,200\n35,400\n")
    assert "at the bottom of the map; tick Flip rows" in words(panel)
    use(panel, "Flip rows", True)
    assert session.case.field.permx_md.ravel().tolist() == [35, 400, 10.5, 200]
    assert "Rows are flipped" in words(panel)
    use(panel, "Porosity", 0.2)  # the same field, with one assumption fewer
    assert "has no porosity" not in words(panel)


def test_the_npv_says_whose_wells_it_rests_on(panel, session):
    run = wb.RunPanel(session)
    assert "wells, fluids and prices" not in words(run)
    upload_text(panel, perm_csv="10.5,200\n35,400\n")
    session.edit(lambda case: case.replace(years=2))
    upload_text(panel, other_csv="10.5,200\n35,450\n")
    assert "wells, fluids and prices of the previous case (1B)" in words(run)
    session.edit("1A")
    assert "wells, fluids and prices" not in words(run)


def test_a_decks_own_wells_and_fluids_are_said_to_be_unused(panel, session, tmp_path):
    wb.export(wb.simulate(wb.load_case("1A").replace(years=1)), tmp_path / "A.DATA")
    use(panel, "Origin", "Your file")
    use(panel, "Or a path", tmp_path / "A.DATA")
    assert "wells (WELSPECS)" in words(panel)
    assert "of the previous case (1B), not the file's" in words(wb.RunPanel(session))
    assert "Face mobility is harmonic" in words(wb.RunPanel(session))


def test_facies_are_asked_for_one_by_one(panel, session):
    upload_text(panel, rock_csv="0,1,1,0,1\n1,0,1,1,1\n" * 4)
    use(panel, "Facies 0", 10)
    use(panel, "Facies 1", 500)
    assert set(session.case.field.permx_md.flat) == {10, 500}


def test_porosity_comes_from_another_file_of_the_upload(panel, session):
    upload_text(panel, a_csv="0.1,0.2\n0.3,0.25\n", perm_csv="10.5,200\n35,400\n")
    use(panel, "Porosity", "a.csv")
    assert session.case.field.porosity.ravel().tolist() == [0.1, 0.2, 0.3, 0.25]


def test_a_file_is_read_by_its_path(panel, session, tmp_path):
    (tmp_path / "k.csv").write_text("10.5,200\n35,400\n")
    use(panel, "Origin", "Your file")
    assert "k.csv" in view(panel, "Or a path")["suggestions"]
    use(panel, "Or a path", "k.csv")
    assert session.case.field.shape == (2, 2, 1)


def test_an_upload_includes_nothing_from_outside(panel, session, tmp_path):
    (tmp_path / "perm.inc").write_text("PERMX\n4*100 /\n")
    upload_text(panel, a_grdecl=f"DIMENS\n2 2 1 /\nINCLUDE\n'{tmp_path / 'perm.inc'}' /\n")
    assert "outside" in view(panel, "problem")["label"]
    assert not session.can_undo


@pytest.mark.parametrize("name", ["../up.csv", "..\\up.csv", "/up.csv", "C:up.csv"])
def test_an_uploaded_name_stays_in_its_folder(name):
    uploads = Uploads()
    uploads.add("batch", name, 0, [memoryview(b"1")])
    [path] = uploads.finish("batch")
    assert path.name == "up.csv"
    uploads.remove_all()
    assert not path.exists()


def test_a_very_large_field_waits_to_be_confirmed_and_so_does_the_run(panel, session):
    run = wb.RunPanel(session)
    use(panel, "Origin", "Generate")
    use(panel, "Cells", "400x400")
    assert "slow to simulate" in words(panel) and not session.can_undo
    use(run, "Optimize")
    assert "Not started. The new field is large" in words(run) and not session.runs
    use(panel, "Cells", "10x12")
    assert session.case.field.shape == (10, 12, 1) and session.holds.first is None


def test_missing_data_is_fetched_by_a_button(panel, session, shared, monkeypatch):
    choose(panel, "norne")
    use(panel, "Layers", "5")
    use(panel, "Download")  # the tests' mirror is no address at all
    assert "cannot download" in session.notice.text
    monkeypatch.setenv("WORKBENCH_DATA", str(shared / "data"))
    fractions = []
    session.observe(
        lambda _: fractions.append(session.notice and session.notice.fraction), "notice"
    )
    use(panel, "Download")
    assert session.case.field.shape == (46, 112, 1)
    assert 1.0 in fractions


def test_the_3d_view_has_the_width_of_the_map_too(panel):
    use(panel, "View", "3D")
    assert not shown(panel, type(panel.preview.map))
    use(panel, "View", "Histogram")
    assert shown(panel, type(panel.preview.map))
