"""An assignment is a case file that begins with a line that says so, and with its instructions."""

from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from workbench.errors import InputError
from workbench.homework.rules import Rules, announced_rules
from workbench.io.storage.atomic import FilePath, replacing
from workbench.io.storage.case_file import case_files, load_case, save_case
from workbench.io.text import read_text
from workbench.model.case import Case
from workbench.model.constraints import check_room
from workbench.model.validation import show

_HEADING = "# Assignment for well-workbench. The app opens it with its rules locked."


@dataclass(frozen=True, eq=False)
class Assignment:
    case: Case
    instructions: str = ""

    @cached_property
    def rules(self) -> Rules:
        return Rules(self.case)

    def objection(self, plan: Case) -> str:
        """Why the plan is not one for this assignment; empty if it is."""
        _, changes, refusal = self.rules.judge(plan)
        return "; ".join(changes[:3]) or refusal


def assignment_in(source: object, case: Case) -> Assignment | None:
    """The assignment, if the source that this case was loaded from is the file of one."""
    for path in case_files([source]):
        if (instructions := instructions_in(path)) is not None:
            return Assignment(case, instructions)
    return None


def save_assignment(case: Case | FilePath, path: FilePath, instructions: str = "") -> list[Path]:
    """Write a case as an assignment, which the app opens with its rules locked.

    Students may then change only what an optimiser may: the movable wells, and the schedules that
    have a range. The file is an ordinary case file too.

    Parameters
    ----------
    case : Case, str or path
        The rules and the starting plan: a case, the name of a built-in one, or a case file.
    path : str or path
        The TOML file. A case file there is replaced.
    instructions : str, default ""
        Plain text that the app shows to the students.

    Returns
    -------
    list of pathlib.Path
        The files to hand out: the assignment, and then any that hold its field or its deck.

    Raises
    ------
    InputError
        If the case leaves nothing to decide, or the file cannot be written.

    See Also
    --------
    save_plan : What a student hands in.
    score_plans : The marks.

    Examples
    --------
    >>> import workbench as wb
    >>> [file.name for file in wb.save_assignment("1D", "week3.toml", "Beat $1,000 million.")]
    ['week3.toml']
    >>> wb.load_case("week3.toml") == wb.load_case("1D")
    True
    """
    if not isinstance(instructions, str):
        raise InputError(f"instructions = {show(instructions)}: must be text")
    rules = announced_rules(load_case(case))
    check_room(rules.case)
    lines = ("".join(map(_printable, line)) for line in instructions.strip().splitlines())
    head = "\n".join((_HEADING, *(f"# {line}".rstrip() for line in lines)))
    files = save_case(rules.case, path)
    text = files[0].read_text(encoding="utf-8")
    with replacing(path) as temporary:
        temporary.write_text(f"{head}\n\n{text}", encoding="utf-8")
    return files


def instructions_in(path: Path) -> str | None:
    """The instructions of an assignment, which may be empty; None for any other case file."""
    if path.suffix.lower() != ".toml":
        return None
    first, _, rest = read_text(path).partition("\n")
    if first.strip() != _HEADING:
        return None
    comments = takewhile(lambda line: line.startswith("#"), rest.splitlines())
    return "\n".join(line[1:].removeprefix(" ") for line in comments)


def _printable(letter: str) -> str:
    """A comment in TOML may hold no control character."""
    return " " if letter < " " or letter == "\x7f" or "\ud800" <= letter <= "\udfff" else letter
