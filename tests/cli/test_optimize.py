import signal
import socket
import subprocess
import sys
import time

import pytest
import xarray as xr

import workbench as wb
from workbench.cli import main, searching
from workbench.optimizers.registry import ALGORITHMS


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_command_saves_what_the_function_returns(capsys):
    flags = "--algorithm gps --seed 3 --max-simulations 10 --workers 1 --polish --out run.nc"
    settings = ["--set", "directions=plain", "--set", "first_step=16"]
    assert main(["optimize", "1B", *flags.split(), *settings]) == 0
    changed = {"directions": "plain", "first_step": 16}
    run = wb.optimize("1B", "gps", seed=3, max_simulations=10, polish=True, settings=changed)
    xr.testing.assert_identical(wb.load_result("run.nc"), run)
    printed = capsys.readouterr()
    assert f"NPV ${float(run['npv_usd']):,.0f}" in printed.out
    assert "10/10 simulations" in printed.err


def test_the_help_names_every_algorithm():
    assert all(name in searching.ALGORITHM_NAMES for name in ALGORITHMS)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--algorithm hybird", "did you mean 'hybrid'"),
        ("--max-simulations 0", "max_simulations = 0"),
        ("--out missing/run.nc", "there is no folder"),
        ("--checkpoint missing/run", "there is no folder"),
        ("--out same --checkpoint same", "each needs its own file"),
        ("--set particles", "NAME=VALUE"),
        ("--set particles=many", "particles = 'many'"),
    ],
)
def test_bad_input_is_one_line_before_any_work(capsys, flags, cause):
    assert main(["optimize", "1B", *flags.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line


def test_a_scheduler_that_does_not_answer_is_named(capsys, monkeypatch):
    monkeypatch.setattr(searching, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as ours:  # bound, so that nobody else has the port, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert main(["optimize", "1B", "--scheduler", address]) == 2
    assert f"--scheduler {address}: no Dask scheduler answers" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_saves_the_result_so_far(tmp_path):
    command = "-m workbench optimize 1D --algorithm pso --checkpoint journal --out run.nc"
    journal = tmp_path / "journal"
    with subprocess.Popen([sys.executable, *command.split()], stderr=subprocess.PIPE) as child:
        while child.poll() is None and not (journal.exists() and b'"feas' in journal.read_bytes()):
            time.sleep(0.05)
        child.send_signal(signal.SIGINT)
        _, errors = child.communicate()
    assert child.returncode == 130 and b"Traceback" not in errors
    assert wb.load_result("run.nc").attrs["ended_by"] == "stop"
