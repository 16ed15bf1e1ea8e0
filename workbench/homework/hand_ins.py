"""Finding the plans to be marked, and the name under which each is shown."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from workbench.errors import InputError
from workbench.io.storage.atomic import as_path
from workbench.model.case import Case
from workbench.model.validation import show

_FIELD_FILE = re.compile(r".*\.(field-[0-9a-f]{10}\.nc|deck-[0-9a-f]{10}\.zip)")  # goes with a case
# These are marks, figures and essays. A file of any other kind gets a row, if only to say why not.
_NOT_PLANS = (".csv", ".xlsx", ".html", ".png", ".svg", ".pdf", ".ipynb", ".checkpoint")
_MOST_FILES = 5000


def named_plans(plans: Any, inputs: Iterable[Path] = ()) -> dict[str, object]:
    """As `find_plans`, with a warning of what was passed over."""
    named, passed_over = find_plans(plans, inputs)
    if passed_over:
        warnings.warn(passed_over, stacklevel=3)
    return named


def find_plans(plans: Any, inputs: Iterable[Path] = ()) -> tuple[dict[str, object], str]:
    """Each plan by its name, and words on any files in a folder that are no plans.

    The assignment's own `inputs` are passed over without a word.
    """
    others: list[str] = []
    if isinstance(plans, Mapping) and not isinstance(plans, xr.Dataset):
        entries = [(str(name), plan) for name, plan in plans.items()]
    else:
        is_one = isinstance(plans, Case | xr.Dataset | str) or not isinstance(plans, Iterable)
        known = {path.resolve() for path in inputs}
        entries = [
            each
            for item in ([plans] if is_one else plans)
            for each in _entries(item, known, others)
        ]
    if not entries:
        raise InputError(f"there are no plans to score in {show(_as_text(plans))}")
    counts = Counter(name for name, _ in entries)
    named: dict[str, object] = {}
    for name, plan in entries:
        if counts[name] > 1 and isinstance(plan, Path):
            name = f"{plan.parent.name}/{plan.name}"
        # A file's name may hold line breaks, or bytes that are no letters.
        name = " ".join(name.encode(errors="replace").decode().split())
        named[free_name(name, named)] = plan
    listed = ", ".join(others[:5]) + f" and {len(others) - 5} more" * (len(others) > 5)
    return named, listed and f"not plans, so passed over: {listed}"


def free_name(name: str, taken: Mapping[str, object]) -> str:
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *numbered) if each not in taken)


def _entries(item: Any, inputs: set[Path], others: list[str]) -> list[tuple[str, object]]:
    if isinstance(item, Case | xr.Dataset):
        return [(item.name if isinstance(item, Case) else "result", item)]
    if not (path := as_path(item)).is_dir():
        is_beside = _FIELD_FILE.fullmatch(path.name)  # as a shell's * brings it along
        return [] if is_beside else [(_stem(Path(path.name)), path if path.exists() else item)]
    files = [
        file
        for file in _files_in(path)
        if file.resolve() not in inputs and not _FIELD_FILE.fullmatch(file.name)
    ]
    others += [file.name for file in files if file.suffix.lower() in _NOT_PLANS]
    plans = (file for file in files if file.suffix.lower() not in _NOT_PLANS)
    return [(_stem(file.relative_to(path)), file) for file in plans]


def _files_in(folder: Path) -> list[Path]:
    """With those in its subfolders, which is how learning platforms pack what was handed in."""
    files, folders = [], [folder]
    for each in folders:
        try:
            found = [path for path in each.iterdir() if not path.name.startswith((".", "__"))]
        except OSError as error:
            raise InputError(f"cannot read the folder {each}: {error.strerror}") from None
        folders += [path for path in found if path.is_dir() and not path.is_symlink()]
        files += [path for path in found if not path.is_dir()]
        if len(files) + len(folders) > _MOST_FILES:
            raise InputError(f"{folder} holds over {_MOST_FILES:,} files; name that of the plans")
    return sorted(files)


def _stem(path: Path) -> str:
    return re.sub(r"(?i)(?<=.)\.(toml|nc|data)$", "", path.as_posix())


def _as_text(plans: object) -> object:
    paths = plans if isinstance(plans, list) else [plans]
    return ", ".join(map(str, paths)) if paths else plans
