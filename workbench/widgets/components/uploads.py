"""Files that arrive from the browser in pieces, as Jupyter limits the size of a message."""

from collections.abc import Iterable
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from workbench.errors import InputError
from workbench.model.validation import show


class Uploads:
    """Each batch of files gets a temporary folder, and no name leads out of it."""

    def __init__(self) -> None:
        self._folders: dict[str, TemporaryDirectory[str]] = {}
        self._failures: dict[str, str] = {}

    def add(self, batch: str, name: str, offset: int, pieces: Iterable[memoryview]) -> None:
        if batch not in self._folders:
            self._folders[batch] = TemporaryDirectory(prefix="workbench-upload-")
        # As a Windows path, a name is split at either kind of slash and loses any drive.
        path = Path(self._folders[batch].name, PureWindowsPath(name).name)
        try:
            with path.open("ab" if offset else "wb") as file:
                file.writelines(pieces)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            self._failures[batch] = f"cannot upload {show(name)}: {reason}"

    def finish(self, batch: str) -> list[Path]:
        """The batch's files, unless any piece of them was lost."""
        if batch in self._failures:
            raise InputError(self._failures.pop(batch))
        return sorted(Path(self._folders[batch].name).iterdir())

    def remove_all(self) -> None:
        while self._folders:
            self._folders.popitem()[1].cleanup()
