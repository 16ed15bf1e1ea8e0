"""The examples in the docstrings of the public names run, and print what they show."""

import doctest

import pytest

import workbench as wb
from tests.api.surface import NAMES, docstring, members


@pytest.mark.parametrize("name", NAMES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    owner = getattr(wb, name)
    parts = {name: owner} | {f"{name}.{key}": value for key, value in members(owner).items()}
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    report = []
    for number, (label, value) in enumerate(parts.items()):
        (folder := tmp_path / str(number)).mkdir()
        monkeypatch.chdir(folder)
        examples = doctest.DocTestParser().get_doctest(docstring(value), {}, label, None, None)
        runner.run(examples, out=report.append)
    assert not runner.failures, "".join(report)
