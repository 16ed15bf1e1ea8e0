"""Every name, argument and flag of the released version, as `released.txt` lists them, exists."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import workbench as wb
from workbench.cli import main

LINES = (Path(__file__).parent / "released.txt").read_text(encoding="utf-8").splitlines()
COMMANDS = [line.split()[1:] for line in LINES if line.startswith("workbench ")]


@pytest.mark.parametrize("line", [line for line in LINES if not line.startswith("workbench ")])
def test_a_released_name_takes_its_arguments(line):
    name, member, arguments = re.fullmatch(r"(\w+)(?:\.(\w+))?(?:\((.*)\))?", line).groups()
    assert name in wb.__all__
    value = getattr(wb, name)
    if member and dataclasses.is_dataclass(value) and not hasattr(value, member):
        assert member in {field.name for field in dataclasses.fields(value)}
        return
    value = getattr(value, member) if member else value
    if arguments is not None:
        parameters = inspect.signature(value).parameters
        released = arguments.split(", ") if arguments else []
        assert [each for each in released if each not in parameters] == []
        # A program may give arguments by place, and gives none that came later.
        by_place = [
            key
            for key, each in parameters.items()
            if key != "self" and each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
        ]
        assert by_place[: len(released)] == released[: len(by_place)]
        required = [key for key, each in parameters.items() if each.default is each.empty]
        assert set(required) <= {"self", *released}


@pytest.mark.parametrize("command", sorted({command for command, _ in COMMANDS}))
def test_a_released_command_has_its_flags(command, capsys):
    with pytest.raises(SystemExit) as ending:
        main([command, "--help"])
    assert ending.value.code == 0
    text = capsys.readouterr().out
    flags = set(re.findall(r"(?m)^  (?:-\w[^,\n]*, )?(--[\w-]+)", text))
    if command == "lab":  # it hands the flags that it does not know to JupyterLab, and says so
        flags |= set(re.findall(r"--[\w-]+", text.partition("Other options")[2]))
    assert {flag for each, flag in COMMANDS if each == command} <= flags
