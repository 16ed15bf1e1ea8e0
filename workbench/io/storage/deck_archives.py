"""The copy of a case's deck that lies beside its case file."""

from pathlib import Path
from typing import Any

from workbench.errors import InputError
from workbench.io.eclipse.archive import members_of
from workbench.io.fields.assembly.sources import Place
from workbench.io.limits import check_file
from workbench.io.storage.atomic import replacing
from workbench.io.storage.overwriting import Kind, check_output
from workbench.model.deck import Deck
from workbench.model.validation import show


def save_archive(deck: Deck, case_path: Path) -> Path:
    # Named by its content, so that it never replaces a deck that another case file relies on.
    path = case_path.with_name(f"{case_path.stem}.deck-{deck.digest[:10]}.zip")
    is_of = Kind("this deck", lambda at: bool(members_of(deck.replace(archive=at.read_bytes()))))
    check_output(path, is_of)
    with replacing(path) as temporary:
        temporary.write_bytes(deck.archive)
    return path


def read_archive(table: Any, place: Place) -> list[str]:
    """Put the archive itself in place of its name in a saved [deck] table. Returns warnings."""
    if not isinstance(table, dict) or (name := table.pop("archive", None)) is None:
        return []
    if not isinstance(name, str):
        raise InputError(f"[deck] archive = {show(name)}: must be a file")
    if not (path := place.locate(name)).exists():
        return [f"{name} is missing, so OPM Flow cannot run the deck that the case came from"]
    table["archive"] = check_file(path, place.root).read_bytes()
    members_of(Deck(**table))
    return []
