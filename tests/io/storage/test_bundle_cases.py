"""A .workbench file stands for its case wherever a case is taken."""

from pathlib import Path

import pytest

import workbench as wb
from tests.small import small_case
from workbench.cli import main

STORED = Path(__file__).with_name("format_2") / "small.workbench"
PLAN = small_case(None).move_well("P1", (4, 5))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, session = tmp_path_factory.mktemp("saved"), wb.Session(small_case(None))
    session.keep("first", wb.simulate(session.case))
    session.edit(PLAN)
    session.wait()
    for part in ("case", "workspace", "comparison"):
        session.workspace.save(folder / f"{part}.workbench", part=part)
    session.close()
    return folder


@pytest.mark.parametrize("part", ["case", "workspace"])
def test_it_gives_the_present_case(saved, part):
    assert wb.load_case(saved / f"{part}.workbench") == PLAN


def test_a_stored_workspace_of_format_2_opens():
    assert wb.load_case(STORED).well("P1").cell == (4, 5)


def test_a_command_simulates_it_and_it_can_be_handed_in(saved, tmp_path):
    path, npv_usd = saved / "case.workbench", float(wb.simulate(PLAN)["npv_usd"])
    assert main(["simulate", str(path), "--out", str(tmp_path / "result.nc")]) == 0
    assert wb.load_result(tmp_path / "result.nc")["npv_usd"] == npv_usd
    marks = wb.score_plans(small_case(None), {"mine": path})
    assert marks.loc["mine", "npv_usd"] == pytest.approx(npv_usd)


def test_a_comparison_or_a_damaged_file_gets_one_line(saved, tmp_path, capsys):
    (cut := tmp_path / "cut.workbench").write_bytes(STORED.read_bytes()[:500])
    for path, cause in ((saved / "comparison.workbench", "holds a comparison"), (cut, "damaged")):
        assert main(["simulate", str(path)]) == 2
        [line] = capsys.readouterr().err.splitlines()
        assert path.name in line
        assert cause in line
