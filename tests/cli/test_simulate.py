import pytest
import xarray as xr

import workbench as wb
from workbench.cli import main


def test_the_command_prints_and_saves_what_the_function_returns(tmp_path, capsys):
    assert main(["simulate", "1B", "--accuracy", "fine", "--out", str(tmp_path / "a.nc")]) == 0
    expected = wb.simulate("1B", "fine")
    with xr.open_dataset(tmp_path / "a.nc") as saved:
        assert saved["npv_usd"] == expected["npv_usd"]
        assert all({"units", "long_name"} <= set(each.attrs) for each in saved.variables.values())
    assert f"NPV ${float(expected['npv_usd']):,.0f}" in capsys.readouterr().out


def test_an_infeasible_plan_is_simulated_and_said_to_be(tmp_path, capsys):
    wb.save_case(wb.load_case("1B").with_well("P1", max_rate_m3_day=5), tmp_path / "case.toml")
    assert main(["simulate", str(tmp_path / "case.toml")]) == 0
    assert "Infeasible: P1 reaches" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "COMMAND"),
        (["simulate"], "CASE"),
        (["simulate", "1Z"], "neither a file nor a built-in case"),
        (["simulate", "1B", "--accuracy", "best"], "'best'"),
        (["simulate", "1B", "--out", "missing/a.nc"], "there is no folder"),
    ],
)
def test_bad_input_is_one_line_and_status_2(arguments, cause, capsys):
    assert main(arguments) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.count("\n") == 1 and cause in printed.err


@pytest.mark.parametrize("command", ["simulate", "optimize", "compare", "verify"])
def test_a_result_is_not_written_over_the_case_file(tmp_path, capsys, command):
    path = tmp_path / "case.toml"
    wb.save_case(wb.load_case("1A"), path)
    assert main([command, str(path), "--out", str(path)]) == 2
    assert "a result is NetCDF" in capsys.readouterr().err
    assert wb.load_case(path) == wb.load_case("1A")
