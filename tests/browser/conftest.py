from contextlib import closing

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


@pytest.fixture(scope="package")
def window(chromium, server):
    with closing(Lab(chromium, server)) as opened:
        yield opened


@pytest.fixture
def lab(window, request):
    """A window with no notebook. A test fails if our scripts raise or the page needs a network."""
    failures = request.session.testsfailed
    window.script_errors.clear()
    window.outside_requests.clear()
    yield window
    window.clear(keep_page=request.session.testsfailed == failures)
    assert window.script_errors == []
    assert window.outside_requests == []
