"""Opens a deck as a whole case, from a path or from uploaded files."""

import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from workbench.errors import InputError
from workbench.io.storage.case_file import read_case
from workbench.stop import StopSignal
from workbench.widgets.session.assignments import take_case
from workbench.widgets.session.loading import load, unless_stopped
from workbench.widgets.session.simulating import flow_remark
from workbench.widgets.session.state import Session

DECK_TAB_TITLE = "Deck"

_NAMED_FILE = re.compile(
    rb"^[ \t]*(?:INCLUDE|GDFILE|IMPORT)\b(?:\s|--[^\n]*\n)+(?:['\"]([^'\"\n]+)|(\S+))", re.MULTILINE
)
_MOST_SCANNED_BYTES = 2**24  # a larger file holds arrays, and seldom names another
_DEPTH = 4  # folders above the deck, for includes such as ../include/grid.inc


def open_deck(session: Session, path: Path, uploads: Sequence[Path] = ()) -> None:
    """In the background. With `uploads`, `path` is among them, and no other file is read."""

    def read(stop: StopSignal) -> None:
        place, root = (_laid_out(path, uploads), path.parent) if uploads else (path, None)
        case, notes = read_case(place, root=root)
        unless_stopped(stop)
        take_case(session, case, None)
        words = [f"Opened {path.name}."]
        if remark := flow_remark(case):
            words.append(remark)
        if notes:
            words.append(f"Read its {len(notes)} warning{'s' * (len(notes) > 1)} under Deck.")
        if len(words) > 1 or not session.notice or session.notice.level != "error":
            session.say(" ".join(words), "warning" if len(words) > 1 else "success")
        session.view_settings["app.tab"] = DECK_TAB_TITLE
        session.notify("look")

    load(session, f"Reading {path.name}", read)


def deck_among(uploads: Sequence[Path]) -> Path:
    """An include may be called .DATA too, but only the deck has a RUNSPEC."""
    decks = [each for each in uploads if each.suffix.lower() == ".data"]
    if len(decks) > 1:
        decks = [each for each in decks if re.search(rb"(?m)^\s*RUNSPEC", _beginning(each))]
    if len(decks) != 1:
        raise InputError("choose one deck (.DATA) and the files that it includes, in one go")
    return decks[0]


def _laid_out(deck: Path, uploads: Sequence[Path]) -> Path:
    """An upload has no folders, so each file is put where the deck looks for it."""
    root = deck.parent
    home = root.joinpath(*["deck"] * _DEPTH)
    places: dict[str, Path] = {}
    for found in (each for path in uploads for each in _NAMED_FILE.finditer(_beginning(path))):
        named = PurePosixPath((found[1] or found[2]).decode(errors="replace").replace("\\", "/"))
        place = Path(os.path.normpath(home / named))
        is_in_folder = len(named.parts) > 1 and place.is_relative_to(root)
        if is_in_folder and places.setdefault(named.name.lower(), place) != place:
            raise InputError(
                f"the deck includes two files called {named.name}, which an upload cannot "
                "tell apart; open it by its path"
            )
    for path in uploads:
        for place in {home / path.name, places.get(path.name.lower(), home / path.name)} - {path}:
            place.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, place)
    return home / deck.name


def _beginning(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_MOST_SCANNED_BYTES)
