import workbench as wb
from workbench.cli import main


def test_it_exports_a_built_in_case_and_a_saved_result_alike(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    wb.save_result(wb.simulate("1A"), "result.nc")
    assert main(["export", "1A", "--out", "case.csv", "--units", "field"]) == 0
    assert main(["export", "result.nc", "--out", "result.csv", "--units", "field"]) == 0
    assert capsys.readouterr().out == "wrote case.csv\nwrote result.csv\n"
    text = (tmp_path / "case.csv").read_text()
    assert "bhp_psi" in text
    assert text == (tmp_path / "result.csv").read_text()


def test_an_unknown_ending_is_one_line_and_status_2(tmp_path, capsys):
    assert main(["export", "1A", "--out", str(tmp_path / "out.xls")]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "must end in" in line
