"""Every notebook runs from top to bottom in an empty folder."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

from workbench.resources import NOTEBOOKS

PATHS = sorted(NOTEBOOKS.glob("*.ipynb"))
ALWAYS_RUN = ("start", "3-compare-layouts", "8-from-history-to-an-infill-well")
FIGURE = "application/vnd.plotly.v1+json"
NOTEBOOK_WIDTH_PX = 920  # on a screen of 1366, with the file browser open
each_notebook = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)


def test_the_notebooks_are_found():
    assert {"start", "5-norne"} <= {path.stem for path in PATHS}


@each_notebook
def test_it_is_stored_without_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert "widgets" not in notebook.metadata


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, marks=() if path.stem in ALWAYS_RUN else pytest.mark.slow)
        for path in PATHS
    ],
    ids=lambda path: path.stem,
)
def test_it_runs_and_draws_without_a_warning(path, tmp_path, monkeypatch, request):
    if "wb.fetch(" in path.read_text(encoding="utf-8"):
        monkeypatch.setenv("WORKBENCH_DATA", str(request.getfixturevalue("shared") / "data"))
    # So that "python3" is this Python, and not a kernel that the user has installed.
    for variable in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(variable, str(tmp_path / variable.lower()))
    notebook = nbformat.read(path, as_version=4)
    folder = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, timeout=600, resources=folder, store_widget_state=False).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []
    shown = [output.get("data", {}) for output in outputs]
    tables = "".join(each.get("text/html", "") for each in shown if FIGURE not in each)
    assert re.findall(r"<t[dh][^>]*>(nan|NaN|[a-z0-9]+_[a-z0-9_]+)<", tables) == []
    widths = [each[FIGURE]["layout"].get("width", 0) for each in shown if FIGURE in each]
    assert max(widths) <= NOTEBOOK_WIDTH_PX
    assert any(FIGURE in output.get("data", ()) for output in outputs)
