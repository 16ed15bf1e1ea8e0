"""A user's deck as one compressed file, which travels with its case and needs no path.

It is a zip file. Its first member is the deck with each INCLUDE replaced by that file's text. The
others are the binary files that GDFILE and IMPORT name.
"""

import hashlib
import io
import re
import zipfile
import zlib
from pathlib import Path

from workbench.errors import InputError
from workbench.io.eclipse.grammar.includes import Includes
from workbench.io.limits import MAX_FILE_BYTES
from workbench.io.text import read_text
from workbench.model.deck import Deck

MAIN = "CASE.DATA"
_END_OF_INCLUDE = re.compile(r"^[ \t]*ENDINC\b", re.MULTILINE | re.IGNORECASE)
_MEMBER = re.compile(r"[\w-]+(\.\w+)?", re.ASCII)


def packed(deck: Deck, files: Includes) -> Deck:
    """The deck with the archive of the files that were read for it."""
    members = {MAIN: b""}
    members[MAIN] = _joined(files.path, files, members).encode()
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in members.items():  # ZipInfo has a fixed date, so equal decks are equal
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=3)
    return deck.replace(digest=_digest(members), archive=stream.getvalue())


def members_of(deck: Deck) -> dict[str, bytes]:
    """Each file by its name, checked against the deck's digest."""
    try:
        with zipfile.ZipFile(io.BytesIO(deck.archive)) as archive:
            entries = archive.infolist()
            is_sound = sum(each.file_size for each in entries) <= 2 * MAX_FILE_BYTES and all(
                _MEMBER.fullmatch(each.filename) for each in entries
            )
            members = {each.filename: archive.read(each) for each in entries} if is_sound else {}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        members = {}
    if MAIN not in members or _digest(members) != deck.digest:
        raise InputError(f"the case's copy of {deck.name} is damaged, or is that of another deck")
    return members


def _joined(path: Path, files: Includes, members: dict[str, bytes]) -> str:
    text, pieces, position = read_text(path), [], 0
    for start, (end, keyword, named) in sorted(files.references.get(path, {}).items()):
        if keyword == "INCLUDE":
            replacement = _END_OF_INCLUDE.split(_joined(named, files, members))[0]
        else:
            data, ending = named.read_bytes(), re.sub(r"[^.A-Z0-9]", "", named.suffix.upper())
            name = f"{keyword}-{hashlib.sha256(data).hexdigest()[:10]}{ending}"
            members[name], replacement = data, f"{keyword}\n  '{name}' /"
        pieces += [text[position:start], replacement, "\n"]
        position = end
    return "".join([*pieces, text[position:]])


def _digest(members: dict[str, bytes]) -> str:
    digest = hashlib.sha256()
    for name, data in members.items():
        digest.update(name.encode() + hashlib.sha256(data).digest())
    return digest.hexdigest()
