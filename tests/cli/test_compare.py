import xarray as xr

import workbench as wb
from tests.small import untimed
from workbench.cli import main


def test_the_command_prints_the_table_and_saves_the_study(capsys, tmp_path):
    out = str(tmp_path / "study.nc")
    flags = "--algorithms pso gps --runs 1 --max-simulations 3 --out"
    assert main(["compare", "1A", "1B", *flags.split(), out]) == 0
    study = wb.compare(["1A", "1B"], ["pso", "gps"], runs=1, max_simulations=3)
    xr.testing.assert_identical(untimed(wb.load_result(out)), untimed(study))
    printed = capsys.readouterr().out
    assert f"{study['npv_usd'].values[1, 1, 0]:,.0f}" in printed and "p_value" in printed


def test_a_bad_last_case_is_found_before_the_first_run(capsys):
    assert main(["compare", "1A", "1Z"]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "1Z" in line
