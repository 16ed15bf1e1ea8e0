"""The account of what was read, assumed and left out."""

import numpy as np
import pytest

import workbench as wb
from tests.io.field_files import PERM, PERM_3D, SAMPLES, as_text, load, write
from workbench.cli import main


@pytest.mark.filterwarnings("ignore::workbench.errors.FieldWarning")
def test_account_names_every_file_but_does_not_store_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["k.npy", "phi.npy", "r1.npy", "r2.npy"]
    for name, value in zip(names, (100, 0.25, 200, 300), strict=True):
        np.save(name, np.full((2, 3, 4), value))
    field = wb.load_field("k.npy", porosity="phi.npy", realizations="r*.npy")
    files = {tmp_path.resolve() / name for name in names}
    for each in (field, field.select_layers([1, 1]), wb.load_field(field, porosity=0.3)):
        assert set(each.account.files) == files
    assert str(tmp_path) not in field.to_dataset().field_account.item()


def test_a_bare_matrix_says_what_was_assumed(tmp_path):
    field, notes = load(write(tmp_path, as_text(PERM)), cell_size_m=None, porosity=None)
    assumed = "\n".join(field.account.assumed)
    assert field.account.read[0] == "perm.csv (text matrix): 5 x 6 x 1 cells, all active"
    for words in ("so it is 0.2", "25 x 25 x 25 m", "is in mD", "at the bottom of the map"):
        assert words in assumed
    assert (len(notes), field.account.left_out) == (2, ())


def test_labels_leave_no_direction_to_assume():
    field, _ = load(SAMPLES / "north-up.xlsx", cell_size_m=None)
    assert "Cell size from the file: dx = 50 m, dy = 50 m" in field.account.read
    assert "flip_rows" not in str(field.account)
    again, notes = load(SAMPLES / "north-up.xlsx", cell_size_m=None, flip_rows=True)
    assert again == field
    assert "north-up.xlsx has its own direction, so it is not flipped" in notes


def test_flip_rows_turns_every_bare_array():
    field, notes = load(PERM_3D, porosity=PERM_3D / 1e5, realizations=[PERM_3D * 2], flip_rows=True)
    flipped = PERM_3D[:, ::-1]
    np.testing.assert_allclose(field.permx_md, flipped)
    np.testing.assert_allclose(field.porosity, flipped / 1e5)
    np.testing.assert_allclose(field.realizations[0].permx_md, flipped * 2)
    assert notes == []
    with pytest.raises(wb.InputError, match="flip_rows"):
        load(PERM, flip_rows="no")


def test_what_a_reader_leaves_out_is_listed_once(tmp_path):
    grid = "DIMENS\n2 1 1 /\nPERMX\n100 200 /\nMYZONES\n1 2 /\n"
    later = "PROPS\nDENSITY\n850 1000 1 /\nSCHEDULE\nWELSPECS\nP1 G 1 1 1* OIL /\n/\n"
    field, notes = load(write(tmp_path, grid + later, "M.DATA"))
    *of_reader, others = field.account.left_out
    assert notes == [f"M.DATA also holds what is left out: {'; '.join(of_reader)}"]
    assert sum(line.startswith("1 well (WELSPECS") for line in of_reader) == 1
    assert others == "Other values in M.DATA: MYZONES"


def test_the_account_goes_through_case_files_results_and_the_report(tmp_path):
    rows = [*PERM, PERM.sum(axis=0)]
    write(tmp_path, as_text(rows, number="{:.2f}".format), "a&b.csv")
    well = '[[wells]]\nname = "{}"\nkind = "{}"\ncell = {}\nbhp_bar = {}\n'.format
    text = 'years = 1\n[field]\nsource = "a&b.csv"\nflip_rows = true\n'
    text += well("I", "injector", [1, 1], 300) + well("P", "producer", [5, 6], 200)
    with pytest.warns(wb.FieldWarning):
        case = wb.load_case(write(tmp_path, text, "first.toml"))
    np.testing.assert_array_equal(case.field.permx_md, [PERM[::-1]])
    wb.save_case(case, tmp_path / "second.toml")
    wb.save_result(wb.simulate(wb.load_case(tmp_path / "second.toml")), tmp_path / "result.nc")
    assert wb.load_field(tmp_path / "result.nc").account == case.field.account
    wb.export(wb.load_result(tmp_path / "result.nc"), tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "<li>a&amp;b.csv: line 7 (totals of the others) is left out of the rock</li>" in report


def test_inspect_prints_the_account_and_flips(capsys):
    assert main(["inspect", str(SAMPLES / "total-row.csv"), "--flip-rows"]) == 0
    out = capsys.readouterr().out
    assert "Rows are flipped as asked" in out
    assert "Left out:\n  Warning: total-row.csv: line 6 ('Total')" in out
