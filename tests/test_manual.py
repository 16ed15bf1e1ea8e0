"""The manual's examples run, and its reference is complete. `mkdocs build` checks its links."""

import re
import shutil
from pathlib import Path

import pytest

import workbench as wb

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", re.DOTALL)


@pytest.fixture
def run_page(tmp_path, monkeypatch, capsys):
    """Runs a page's examples in turn. A text block right after one is what it must print."""
    monkeypatch.chdir(tmp_path)

    def run(page):
        names = {}
        for code, printed in EXAMPLE.findall((ROOT / page).read_text(encoding="utf-8")):
            exec(code, names)
            output = capsys.readouterr().out
            assert not printed or output == printed
        return names

    return run


def test_the_tutorial_runs_and_prints_what_it_shows(run_page):
    names = run_page("docs/start/tutorial.md")
    assert names["run"].feasible
    assert names["run"].npv_usd == pytest.approx(700e6, rel=0.03)
    assert names["my_run"].npv_usd > wb.simulate(names["mine"]).npv_usd
    assert wb.load_case("my-plan.toml").wells == wb.best_case(names["my_run"]).wells


def test_the_example_of_the_readme_runs(run_page, tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(ROOT / "data/patchy.csv", tmp_path / "data")
    names = run_page("README.md")
    assert wb.load_result("run.nc").npv_usd > wb.simulate(names["case"]).npv_usd


def test_the_python_reference_lists_every_public_name_once():
    pages = (page.read_text(encoding="utf-8") for page in ROOT.glob("docs/reference/api/*.md"))
    listed = re.findall(r"^::: workbench\.(\w+)$", "\n".join(pages), re.MULTILINE)
    assert sorted(listed) == sorted(set(wb.__all__) - {"__version__"})


def test_the_readme_links_to_every_page_and_to_nothing_missing():
    links = re.findall(r"\]\((docs/[^)#]+)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert [link for link in links if not (ROOT / link).exists()] == []
    assert set(ROOT.glob("docs/*/*.md")) <= {ROOT / link for link in links}


def test_the_files_that_the_architecture_names_exist():
    text = (ROOT / "docs/development/architecture.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`([\w/]+(?:/|\.pyi?))`", text)) - {"workbench/"}
    folders = [ROOT / "workbench" / each for each in ("", "simulator", "backends/reference")]
    assert named
    assert [name for name in named if not any((each / name).exists() for each in folders)] == []


def test_scipy_and_optuna_run_as_the_guide_shows(run_page):
    names = run_page("docs/guides/outside-optimizers.md")
    start = names["problem"](names["problem"].x0)
    assert wb.evaluate(names["best"])[0] == -names["found"].fun >= start
    assert names["search"].best_value > start
    assert wb.results_table(names["study"])["runs"].tolist() == [2, 2, 2]


def test_the_homework_page_runs(run_page):
    assert run_page("docs/start/homework.md")["marks"].loc["ada", "npv_usd"] > 0
