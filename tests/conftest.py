import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def unavailable(reason):
    """Skip a test that lacks something outside the project; in CI, where all is present, fail."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party data and reference results, which is not part of the project."""
    folder = Path(os.environ.get("WORKBENCH_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "reference").is_dir():
        unavailable(f"no reference data in {folder}; set WORKBENCH_SHARED to its folder")
    return folder


def pytest_configure(config):
    """Keep every test, and every process it starts, from the real download address and cache."""
    cache = tempfile.TemporaryDirectory(prefix="workbench-cache-")
    config.add_cleanup(cache.cleanup)
    os.environ["WORKBENCH_CACHE"] = cache.name
    os.environ["WORKBENCH_MIRROR"] = "offline:"  # no such scheme, so nothing is contacted
    os.environ.pop("WORKBENCH_DATA", None)
