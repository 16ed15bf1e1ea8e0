"""The errors that users are meant to read."""


class InputError(ValueError):
    """A value, file or request that cannot be used. The message is one line naming the cause."""


class SimulationError(RuntimeError):
    """The simulator could not finish a valid case. The message gives the reason."""


class CancelledError(Exception):
    """The caller asked for the work to stop."""
