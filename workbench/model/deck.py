"""The deck that a case was read from."""

import re

import pydantic

from workbench.model.validation import Validated


class Deck(Validated):
    """Where a case came from, the deck's text, and what of it only OPM Flow can simulate."""

    path: str  # for messages alone: the file is never read again
    # What the fast and the reference simulator refuse, such as "free gas (MODEL.DATA, line 12)".
    needs_flow: tuple[str, ...] = ()
    digest: str = ""  # of the deck's files, so that a case's JSON tells two decks apart
    # The files themselves, as io/eclipse/archive.py packs them. They are stored beside the JSON.
    archive: bytes = pydantic.Field(default=b"", repr=False, exclude=True)

    @property
    def name(self) -> str:
        """That of its file, on whichever system it was read."""
        return re.split(r"[/\\]", self.path)[-1]
