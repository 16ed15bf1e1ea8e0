import pytest

from workbench.io.storage.case_file import read_case


@pytest.fixture
def load(tmp_path):
    """Write a deck as A.DATA, and return its case and warnings; with `toml`, by a case file."""

    def write_and_load(deck, toml=None):
        (tmp_path / "A.DATA").write_text(deck)
        (tmp_path / "a.toml").write_text(f'deck = "A.DATA"\n{toml}')
        return read_case(tmp_path / ("A.DATA" if toml is None else "a.toml"))

    return write_and_load
