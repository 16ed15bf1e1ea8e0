"""A plan as a deck, with one more beside it for each realisation; or as a deck's schedule."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from workbench.io.eclipse.writer.deck import write_deck
from workbench.io.eclipse.writer.original.deck import (
    usable_original,
    write_amended_deck,
    write_schedule,
)
from workbench.io.storage.atomic import replacing
from workbench.io.storage.overwriting import Kind, check_output, deck_heading
from workbench.model.case import Case


def write_decks(case: Case, path: Path, field_files: Sequence[Path]) -> list[Path]:
    """Returns the files. The caller has checked that `path` itself may be written."""
    original, notices = usable_original(case)
    if original is not None:
        named = {path.with_name(name): data for name, data in original.files.items()}
        for target, data in named.items():  # named by their content
            check_output(target, _holding(data))
        _warn(write_amended_deck(case, original, path))
        for target, data in named.items():
            with replacing(target) as temporary:
                temporary.write_bytes(data)
        return [path, *named]
    check_companions(case, path, field_files)
    paths = companions(case, path)
    surplus = _companion(path, len(paths) + 1)
    is_left_over = _is_companion(surplus, path)
    _warn([*notices, *write_deck(case, path).notices])
    for each, target in zip(case.realizations(), paths, strict=False):
        write_deck(each, target)
    if is_left_over:
        warnings.warn(f"{surplus} and any after it are left from an earlier export", stacklevel=3)
    return [path, *paths]


def write_include(case: Case, path: Path) -> list[Path]:
    """The plan as a SCHEDULE include for the deck that the case was loaded from."""
    _warn(write_schedule(case, path))
    return [path]


def companions(case: Case, path: Path) -> list[Path]:
    """Where the decks of the realisations go."""
    return [_companion(path, n) for n in range(1, len(case.field.realizations) + 1)]


def check_companions(case: Case, path: Path, field_files: Sequence[Path]) -> None:
    """The user has not named these files, so they replace only those written with that deck."""
    kind = Kind(f"a deck that was exported with {path.name}", lambda at: _is_companion(at, path))
    for each in companions(case, path):
        check_output(each, kind, field_files=field_files)


def _warn(notices: Sequence[str]) -> None:
    for notice in notices:
        warnings.warn(notice, stacklevel=4)


def _holding(data: bytes) -> Kind:
    return Kind("the one that the deck names", lambda path: path.read_bytes() == data)


def _companion(path: Path, number: int) -> Path:
    return path.with_stem(f"{path.stem}_R{number}")


def _is_companion(companion: Path, path: Path) -> bool:
    """The main deck has the same heading, followed by a line about its realisations."""
    own, main = deck_heading(companion), deck_heading(path)
    return bool(own) and main.startswith(own) and "realisation" in main.removeprefix(own)
