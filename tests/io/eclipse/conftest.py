import pytest

from workbench.io import eclipse


@pytest.fixture
def read(tmp_path):
    """Write a text as grid.grdecl, and read it."""

    def write_and_read(text, **options):
        (tmp_path / "grid.grdecl").write_text(text, encoding="utf-8")
        return eclipse.read(tmp_path / "grid.grdecl", **options)

    return write_and_read
