"""The runs and studies that the app saved by itself in format 1."""

import shutil

import workbench as wb
from tests.io.storage.test_stored_files import FOLDERS
from tests.small import small_case
from workbench.io.fields.download import cache_folder
from workbench.optimization.run.checkpoint import read_checkpoint
from workbench.widgets.panels.study.job import StudyJob
from workbench.widgets.session.saved_runs import SavedRun
from workbench.widgets.session.work import StudyRequest


def test_an_unfinished_run_is_resumed_under_its_old_rule(session):
    [record] = read_checkpoint(FOLDERS[1] / "run.checkpoint")
    saved = SavedRun.new("old", record.options | {"max_simulations": 32})
    saved.begin(small_case())
    saved.end(is_finished=False)
    shutil.copy(FOLDERS[1] / "run.checkpoint", saved.checkpoint)
    path = saved.folder / "case.toml"
    path.write_text(path.read_text().replace('face_mobility = "upstream"\n', ""))

    session.search.unfinished = [saved]
    session.search.resume()
    session.wait()
    [run] = session.runs.values()
    assert run["trial_npv_usd"][:-2].values.tolist() == [t.outcome.npv_usd for t in record.trials]
    assert wb.best_case(run).face_mobility == session.case.face_mobility == "harmonic"


def test_the_same_choices_go_on_from_an_old_study(session):
    # The name is the one that version 0.1.0 gave to these choices.
    path = cache_folder() / "studies" / "3b611515a647e2153917.checkpoint"
    path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(FOLDERS[1] / "app-study.checkpoint", path)
    job = StudyJob(session, lambda _: None)
    job.start(StudyRequest([small_case()], 2, {"algorithms": ["pso"], "max_simulations": 4}))
    session.wait()
    assert [len(record.trials) for record in read_checkpoint(path)] == [4, 4]
    assert wb.best_case(session.study.dataset).face_mobility == "harmonic"
    assert 'face_mobility = "harmonic"' in session.notice.text
