import os
from pathlib import Path

import nbformat
import pytest
from jupyterlab.labapp import LabApp

from workbench.cli import main
from workbench.resources import NOTEBOOKS


@pytest.fixture
def launches(tmp_path, monkeypatch):
    """The arguments that JupyterLab would have been started with."""
    started = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JUPYTER_PATH", "theirs")
    monkeypatch.setattr(LabApp, "launch_instance", started.append)
    return started


def test_it_opens_a_copy_and_leaves_token_and_address_alone(launches, tmp_path):
    assert main(["lab", "--port", "8899", "--no-browser"]) == 0
    assert (tmp_path / "start.ipynb").read_bytes() == (NOTEBOOKS / "start.ipynb").read_bytes()
    opening = [f"--ServerApp.root_dir={tmp_path}", "--LabApp.default_url=/lab/tree/start.ipynb"]
    assert launches == [[*opening, "--port", "8899", "--no-browser"]]
    assert os.environ["JUPYTER_PATH"].endswith(f"{os.pathsep}theirs")


def test_edits_are_never_overwritten(launches, tmp_path):
    (tmp_path / "start.ipynb").write_text("mine")
    main(["lab", "--lessons"])
    assert (tmp_path / "start.ipynb").read_text() == "mine"
    assert {each.name for each in tmp_path.iterdir()} == {n.name for n in NOTEBOOKS.glob("*.ipynb")}


def test_full_page_opens_a_notebook_of_its_own(launches):
    main(["lab", "--full-page"])
    assert 'wb.Workbench("1B", full_page=True)' in nbformat.read("lecture.ipynb", 4).cells[0].source
    assert launches[0][1].endswith("/lecture.ipynb")


def test_help_starts_nothing(launches, capsys):
    with pytest.raises(SystemExit):
        main(["lab", "--help"])
    assert "--full-page" in capsys.readouterr().out
    assert launches == []


def test_serving_asks_for_a_token_and_checks_the_case_first(launches, monkeypatch, capsys):
    monkeypatch.setattr("voila.app.Voila.launch_instance", launches.append)
    assert main(["serve", "--case", "1A", "--port=8899"]) == 0
    assert launches[0][-2:] == ["--port=8899", "--token"]
    assert main(["serve", "--token=mine"]) == 0
    assert "--token" not in launches[1]
    assert main(["serve", "--case", "lost.toml"]) == main(["serve", "1A"]) == 2
    assert len(launches) == len(capsys.readouterr().err.splitlines()) == 2
    assert not list(Path().iterdir())
