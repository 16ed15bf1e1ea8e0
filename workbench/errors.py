"""The errors that users are meant to read."""

from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """A value, file or request that cannot be used.

    It is a ValueError. Its message is one line that names the cause.

    See Also
    --------
    MissingInfoError, MissingDataError : Kinds of it that say what to supply.
    SimulationError : A valid case that could not be simulated.

    Examples
    --------
    >>> import workbench as wb
    >>> try:
    ...     wb.Economics(discount_rate=10)
    ... except wb.InputError as error:
    ...     print(error)
    discount_rate = 10: must be a number from 0 to 1
    """


class MissingInfoError(InputError):
    """An InputError for a file that leaves something open which only the user can settle.

    Parameters
    ----------
    message : str
        One line that says what is missing.
    option : str, default ""
        The keyword of `load_field` that settles it, such as "shape". It is kept as an attribute.
    candidates : iterable, default ()
        Likely values of the option, best first, kept as a tuple in an attribute. For `facies` they
        are the codes that each need a permeability.

    See Also
    --------
    load_field : Raises it.

    Examples
    --------
    >>> import workbench as wb
    >>> try:
    ...     wb.load_field([100, 200, 300, 400, 500, 600], porosity=0.2, cell_size_m=(25, 25, 5))
    ... except wb.MissingInfoError as error:
    ...     print(error.option, (3, 2, 1) in error.candidates)
    shape True
    """

    def __init__(self, message: str, option: str = "", candidates: Iterable[Any] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.candidates = tuple(candidates)


class MissingDataError(InputError):
    """An InputError for a built-in field that has not been downloaded to this computer.

    Parameters
    ----------
    message : str
        One line that says how to get the data.
    dataset : str, default ""
        The name to give to `fetch`: "norne" or "spe10". It is kept as an attribute.

    See Also
    --------
    fetch : Downloads the data.

    Examples
    --------
    >>> import workbench as wb
    >>> try:
    ...     field = wb.load_field("norne")
    ... except wb.MissingDataError as error:
    ...     assert error.dataset == "norne"  # wb.fetch(error.dataset) downloads it
    """

    def __init__(self, message: str, dataset: str = "") -> None:
        super().__init__(message)
        self.dataset = dataset


class FieldWarning(UserWarning):
    """A field was loaded with a doubtful assumption, or without something that its file holds.

    It is a UserWarning. The field's `account` keeps what the warnings said.

    See Also
    --------
    load_field, load_case : Give these warnings.

    Examples
    --------
    Refuse any field that needs an assumption:

    >>> import warnings
    >>> import workbench as wb
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", wb.FieldWarning)
    ...     try:
    ...         wb.load_field([[100, 250], [80, 40]], cell_size_m=(25, 25, 5))
    ...     except wb.FieldWarning as warning:
    ...         print(warning)
    the array has no porosity, so it is 0.2; give porosity to change that
    """


class SimulationError(RuntimeError):
    """The simulator could not finish a valid case.

    It is a RuntimeError, and its message gives the reason. During an optimisation, a plan that
    cannot be simulated is recorded as a failed trial instead.

    See Also
    --------
    InputError : A case that is not valid.

    Examples
    --------
    >>> import workbench as wb
    >>> try:
    ...     result = wb.simulate("1A")
    ... except wb.SimulationError as error:
    ...     print("no result:", error)
    """


class CancelledError(Exception):
    """The caller asked for the work to stop."""
