import pytest

import workbench as wb
from tests.small import small_case
from tests.widgets.driving import use, view, words
from workbench.io.fields.download import cache_folder
from workbench.io.storage.checkpoint import read_journal
from workbench.widgets.panels.study import job as study_job


@pytest.fixture
def panel(session):
    session.edit(small_case())
    session.search.configure(max_simulations=25, seed=4)
    session.wait()
    panel = wb.StudyPanel(session)
    use(panel, "Runs", 2)
    use(panel, "hybrid", False)
    return panel


def expected():
    return wb.compare(small_case(), ["pso", "decoupled"], runs=2, seed=4, max_simulations=25)


def test_it_runs_the_study_that_compare_would_and_saves_it(panel, tmp_path):
    use(panel, "Run study")
    assert [row[0]["text"] for row in view(panel, "results")["rows"]] == ["pso", "decoupled"]
    assert view(panel, "tests")["rows"][0][-1]["text"] == "may be noise"
    use(panel, "Save study")
    assert wb.load_result("study.nc")["npv_usd"].equals(expected()["npv_usd"])
    assert (tmp_path / "study.html").exists()


def test_it_draws_while_it_runs_and_goes_on_after_a_stop(panel, monkeypatch):
    monkeypatch.setattr(study_job, "_DRAW_EVERY_S", -1)

    def stop_at_the_second_curve(change):
        if "decoupled" in change.new and panel.job.running:
            panel.job.stop()

    panel.chart.observe(stop_at_the_second_curve, "figure")
    use(panel, "Run study")
    panel.chart.unobserve(stop_at_the_second_curve, "figure")
    assert list(panel.session.study.dataset["ended_by"].isel(run=1)) == ["", ""]
    terms = "of 4 runs. It is on small, with 25 simulations a run and seeds 4 to 5."
    assert "Paused after" in words(panel) and terms in words(panel)
    assert "Partial results" in words(panel)
    panel.session.edit(lambda case: case.move_well("P1", (4, 5)))
    panel.session.wait()
    assert "differs from the one in the editor" in words(panel)
    [path] = (cache_folder() / "studies").glob("*.checkpoint")
    before = path.read_bytes()
    use(panel, "Continue study")
    assert "Paused" not in words(panel) and "Partial" not in words(panel)
    assert path.read_bytes().startswith(before)
    assert sum(len(record.get("trials", ())) for record in read_journal(path)) == 4 * 25
    assert panel.session.study.dataset["npv_usd"].equals(expected()["npv_usd"])


def test_bad_choices_are_explained(panel, session):
    use(panel, "Runs", 0)
    assert "Runs: must be a whole number" in session.notice.text
    use(panel, "Run study")
    assert "Not started" in session.notice.text
    use(panel, "Runs", 1)
    use(panel, "Problems", "1A, 9Z")
    use(panel, "Run study")
    assert "9Z" in session.notice.text
    for name in ("pso", "decoupled"):
        use(panel, name, False)
    use(panel, "Run study")
    assert "at least one algorithm" in session.notice.text


def test_a_study_after_a_run_starts_from_the_users_plan_or_says_otherwise(panel, session):
    session.search.configure(algorithm="random", max_simulations=6)
    session.search.start()
    session.wait()
    assert session.case != small_case()
    use(panel, "Run study")
    assert session.study.request.cases == [small_case()]
    session.search.configure(start="best")
    use(panel, "Run study")
    assert session.study.dataset["problem"] == "best of random"
    session.removals.put_back()  # the study that it replaced
    assert session.study.dataset["problem"] == "small"


def test_a_saved_study_opens_as_a_study(panel, session):
    study = wb.compare(small_case(), ["pso", "random"], runs=2, seed=3, max_simulations=4)
    wb.save_result(study, "mine.nc")
    use(files := wb.FilesPanel(session), "Path", "mine.nc")
    use(files, "open")
    assert not session.runs
    assert [row[0]["text"] for row in view(panel, "results")["rows"]] == ["pso", "random"]
    assert "4 simulations a run and seeds 3 to 4" in words(panel)
    use(panel, "Use best plan")
    assert session.case == wb.best_case(study)
