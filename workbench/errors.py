"""The errors that users are meant to read."""

from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """A value, file or request that cannot be used. The message is one line naming the cause."""


class MissingInfoError(InputError):
    """A file leaves something open that only the user can settle.

    `option` is the keyword of `load_field` that settles it, and `candidates` are likely values for
    it, best first. For `facies` they are the codes that each need a permeability.
    """

    def __init__(self, message: str, option: str = "", candidates: Iterable[Any] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.candidates = tuple(candidates)


class MissingDataError(InputError):
    """A built-in field is not on this computer yet. `fetch(error.dataset)` downloads it."""

    def __init__(self, message: str, dataset: str = "") -> None:
        super().__init__(message)
        self.dataset = dataset


class FieldWarning(UserWarning):
    """A field was loaded with an assumption, or without something that its file holds."""


class SimulationError(RuntimeError):
    """The simulator could not finish a valid case. The message gives the reason."""


class CancelledError(Exception):
    """The caller asked for the work to stop."""
