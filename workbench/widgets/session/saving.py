"""Saves what a session holds. A file is replaced only when the user has said so."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from workbench.errors import InputError
from workbench.exports.decks import check_companions, companions
from workbench.exports.files import export
from workbench.io.eclipse.writer.original.deck import write_schedule
from workbench.io.storage.atomic import as_path
from workbench.io.storage.bundle import BUNDLE, SUFFIX
from workbench.io.storage.case_file import save_case
from workbench.io.storage.overwriting import (
    CASE_FILE,
    DECK,
    REPORT,
    RESULT,
    SCHEDULE,
    TABLE,
    Kind,
    check_output,
)
from workbench.io.storage.results import save_result
from workbench.model.datasets.metadata import metadata
from workbench.widgets.session.state import Session
from workbench.widgets.session.workspace.files import Part


class Format(NamedTuple):
    title: str
    about: str
    kind: Kind
    suffix: str
    write: Callable[[Session, Path], Sequence[Path | str]]  # returns the files, and any notices


def _save_result(session: Session, path: Path) -> list[Path]:
    save_result(session.fresh_result(), path)
    return [path]


def _export(session: Session, path: Path) -> list[Path]:
    return export(session.fresh_result(), path, units=session.units)


def _save_part(part: Part, session: Session, path: Path) -> list[Path]:
    session.workspace.save(path, part)
    return [path]


FORMATS = {
    "workspace": Format(
        "Workspace",
        "The plan, runs, layouts, study and settings in one file, with their fields.",
        BUNDLE,
        SUFFIX,
        partial(_save_part, "workspace"),
    ),
    "comparison": Format(
        "Comparison",
        "The kept layouts in one file, with their fields.",
        BUNDLE,
        SUFFIX,
        partial(_save_part, "comparison"),
    ),
    "case": Format(
        "Case with its field",
        "The wells, prices, fluids and field in one file, which opens on any machine.",
        BUNDLE,
        SUFFIX,
        partial(_save_part, "case"),
    ),
    ".nc": Format(
        "Result",
        "The plan with its field, rates and any run's trials. Opens here or in xarray.",
        RESULT,
        ".nc",
        _save_result,
    ),
    ".toml": Format(
        "Case file",
        "Wells, prices and fluids as text that you can edit.",
        CASE_FILE,
        ".toml",
        lambda session, path: save_case(session.case, path),
    ),
    ".html": Format(
        "Report",
        "Maps, charts and tables in one page that opens offline.",
        REPORT,
        ".html",
        _export,
    ),
    ".csv": Format(
        "Rates", "Each well's rates and schedule, in the units on show.", TABLE, ".csv", _export
    ),
    ".DATA": Format(
        "Deck",
        "The case for OPM Flow or Eclipse, in metric units; one more for each realisation.",
        DECK,
        ".DATA",
        lambda session, path: export(session.case, path),
    ),
    ".SCH": Format(
        "Schedule",
        "The plan as a SCHEDULE include for the deck that was opened, in that deck's units.",
        SCHEDULE,
        ".SCH",
        lambda session, path: [path, *write_schedule(session.case, path)],
    ),
}


def usual_stem(session: Session, key: str = ".nc") -> str:
    """A file name for the present plan that is safe on every system."""
    result = session.result
    algorithm = "" if session.stale or result is None else metadata(result, "algorithm", "")
    ending = key if FORMATS[key].suffix == SUFFIX else algorithm
    return re.sub(r"\W+", "-", f"{session.case.name[:60]} {ending}").strip("-") or "case"


def with_suffix(typed: str, suffix: str) -> Path:
    path = as_path(typed.strip())
    if not path.name or typed.rstrip().endswith(("/", os.sep)):
        raise InputError(f"{typed} is a folder; add the name of a file")
    is_known = path.suffix.lower() in (each.suffix.lower() for each in FORMATS.values())
    return path.with_name((path.stem if is_known else path.name) + suffix)


def files_in_the_way(session: Session, path: Path) -> list[Path]:
    """Those of the files of a save at `path` that exist already."""
    beside = companions(session.case, path) if path.suffix == ".DATA" else []
    return [each for each in (path, *beside) if os.path.lexists(each)]


def free_path(path: Path, session: Session | None = None) -> Path:
    """`path`, or it with a number. With a session, the decks of its realisations are free too."""
    numbered = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    return next(
        each
        for each in numbered
        if not (files_in_the_way(session, each) if session else os.path.lexists(each))
    )


def check(session: Session, path: Path) -> None:
    """Raise an InputError if a save at `path` would replace what no save may replace."""
    field_files = session.case.field.account.files
    kind = next(each.kind for each in FORMATS.values() if each.suffix == path.suffix)
    check_output(path, kind, field_files=field_files)
    if path.suffix == ".DATA":
        check_companions(session.case, path, field_files)


def save(session: Session, path: Path, key: str = "") -> None:
    """`key` is one of `FORMATS`, by default the path's suffix."""
    check(session, path)
    _, *beside = FORMATS[key or path.suffix].write(session, path)
    names = [str(path), *(each.name for each in beside if isinstance(each, Path))]
    notices = [each for each in beside if isinstance(each, str)]
    listed = ", ".join(names) if len(names) <= 4 else f"{names[0]} and {names[1]} to {names[-1]}"
    where = "" if path.is_absolute() else " beside the notebook."
    session.say(" ".join([f"Saved {listed}{where}", *notices]), "warning" if notices else "success")
