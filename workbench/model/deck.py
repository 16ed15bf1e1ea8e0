"""The deck that a case was read from."""

from workbench.model.validation import Validated


class Deck(Validated):
    """Where a case came from, and what of it only OPM Flow can simulate."""

    path: str
    # What the fast and the reference simulator refuse, such as "free gas (MODEL.DATA, line 12)".
    needs_flow: tuple[str, ...] = ()
