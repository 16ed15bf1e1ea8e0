import pytest

from tests.browser.driver import Lab, find_chromium, running_chromium
from tests.browser.server import running_lab
from tests.conftest import unavailable


@pytest.fixture(scope="package")
def chromium():
    if find_chromium() is None:
        unavailable("no Chromium on PATH; install it, or set WORKBENCH_CHROMIUM to its program")
    with running_chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def server(chromium, tmp_path_factory):
    with running_lab(tmp_path_factory.mktemp("jupyter")) as started:
        yield started


@pytest.fixture
def lab(chromium, server):
    """A fresh browser window. The test fails if our scripts raise or the page needs a network."""
    window = Lab(chromium, server)
    yield window
    window.close()
    assert window.script_errors == []
    assert window.outside_requests == []
