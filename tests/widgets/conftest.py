import pytest

import workbench as wb


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """Panels save beside the notebook and checkpoint in the cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WORKBENCH_CACHE", str(tmp_path / ".cache"))


@pytest.fixture
def session(private_folders, caplog):
    """Problem 1B, simulated. The test fails if a panel meets an error that is not bad input."""
    opened = wb.Session("1B")
    opened.wait()
    yield opened
    opened.close()
    assert [each.exc_text for each in caplog.get_records("call") if each.name == "workbench"] == []


@pytest.fixture
def app(session):
    return wb.Workbench(session)
