"""The package as users install it, away from the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import unavailable

ROOT = Path(__file__).parents[1]
START = """
import pathlib, sys
import workbench as wb
from workbench.cli import lab, main

assert pathlib.Path(wb.__file__).is_relative_to(sys.argv[1]), wb.__file__
assert pathlib.Path(lab.copy_notebooks(pathlib.Path.cwd())).exists()
"""
MAIN_JOB = """
assert main(["optimize", "1B", "--max-simulations", "60", "--out", "run.nc"]) == 0
assert main(["export", "run.nc", "--out", "run.html"]) == 0
assert wb.load_result("run.nc")["npv_usd"] > wb.simulate("1B")["npv_usd"]
wb.Workbench("1B").close()
"""
IMPORT_ALL = """
for name in wb.__all__:
    getattr(wb, name)
assert wb.reproduced_case("1B").field == wb.load_case("1B").field
"""


def run(*arguments, **options):
    process = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, **options
    )
    assert process.returncode == 0, process.stdout + process.stderr


def built_wheel(folder):
    run("-m", "build", "--no-isolation", "--outdir", folder, ROOT)  # by way of the source archive
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists():
        unavailable("this copy of the project is not a git checkout")
    return f"git+{ROOT.as_uri()}"


# Each copy has to compile the kernels anew, so only one of them simulates.
@pytest.mark.parametrize(
    ("source", "job"),
    [pytest.param(built_wheel, MAIN_JOB, marks=pytest.mark.slow), (git_url, IMPORT_ALL)],
    ids=["wheel", "git"],
)
def test_an_installed_copy_works(source, job, tmp_path):
    site, home = tmp_path / "site", tmp_path / "home"
    home.mkdir()
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    run("-m", "pip", "install", *options, source(tmp_path))
    run("-c", START + job, site, cwd=home, env=os.environ | {"PYTHONPATH": str(site)})
    for folder in ("widgets/static", "cli/jupyter"):
        assert files_under(site / "workbench" / folder) == files_under(ROOT / "workbench" / folder)


def files_under(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}
