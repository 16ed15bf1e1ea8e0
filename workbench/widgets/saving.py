"""Saves what a session holds. A file is replaced only when the user has said so."""

import os
import re
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import NamedTuple

from workbench.errors import InputError
from workbench.exports.files import export
from workbench.io.atomic import as_path
from workbench.io.case_file import save_case
from workbench.io.results import save_result
from workbench.model.metadata import metadata
from workbench.widgets.session import Session


class Format(NamedTuple):
    title: str
    about: str
    write: Callable[[Session, Path], object]


def _export(session: Session, path: Path) -> None:
    export(session.fresh_result(), path, units=session.units)


FORMATS = {
    ".nc": Format(
        "Result",
        "The plan with its field, rates and any run's trials. Opens here or in xarray.",
        lambda session, path: save_result(session.fresh_result(), path),
    ),
    ".toml": Format(
        "Case file",
        "Wells, prices and fluids as text that you can edit.",
        lambda session, path: save_case(session.case, path),
    ),
    ".html": Format("Report", "Maps, charts and tables in one page that opens offline.", _export),
    ".csv": Format("Rates", "Each well's rates and schedule, in the units on show.", _export),
    ".DATA": Format(
        "Deck",
        "The case for OPM Flow or Eclipse, in metric units; one more for each realisation.",
        lambda session, path: export(session.case, path),
    ),
}


def usual_stem(session: Session) -> str:
    """A file name for the present plan that is safe on every system."""
    result = session.result
    algorithm = "" if session.stale or result is None else metadata(result, "algorithm", "")
    return re.sub(r"\W+", "-", f"{session.case.name[:60]} {algorithm}").strip("-") or "case"


def with_suffix(typed: str, suffix: str) -> Path:
    path = as_path(typed.strip())
    if not path.name or typed.rstrip().endswith(("/", os.sep)):
        raise InputError(f"{typed} is a folder; add the name of a file")
    is_known = path.suffix.lower() in map(str.lower, FORMATS)
    return path.with_name((path.stem if is_known else path.name) + suffix)


def free_path(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    return next(each for each in numbered if not os.path.lexists(each))


def save(session: Session, path: Path) -> None:
    FORMATS[path.suffix].write(session, path)
    session.say(
        f"Saved {path}" + ("" if path.is_absolute() else " beside the notebook."), "success"
    )
