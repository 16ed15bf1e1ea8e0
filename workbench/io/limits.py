"""How much a file may ask for, and which other files it may name."""

import math
from collections.abc import Sequence
from pathlib import Path

from workbench.errors import InputError
from workbench.model.validation import show

MAX_CELLS = 10_000_000  # SPE10 has 1.1 million
MAX_VALUES = 8 * MAX_CELLS  # in one array: ZCORN has eight a cell
MAX_FILE_BYTES = 2 * 1024**3
MAX_INCLUDE_DEPTH = 20
MAX_INCLUDES = 1000


def check_cells(shape: Sequence[int], where: str) -> None:
    """Refuse a grid that is too large, before any memory is taken for it."""
    if math.prod(map(int, shape)) > MAX_CELLS:
        size = "x".join(map(str, shape))
        raise InputError(f"{where}: a grid of {size} is past the limit of {MAX_CELLS:,} cells")


def check_values(count: int, where: str) -> None:
    """Refuse an array that is too large, before any memory is taken for it."""
    if count > MAX_VALUES:
        raise InputError(f"{where}: {count:,} values are past the limit of {MAX_VALUES:,}")


def check_file(path: Path, root: Path | None = None) -> Path:
    """The path, if it is a readable file of bearable size, and inside `root` if that is given."""
    try:
        if root is not None and not path.resolve().is_relative_to(root.resolve()):
            raise InputError(f"{path.name} is outside the uploaded files; upload it with them")
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path} is {'a folder, ' if path.is_dir() else ''}not a file")
        path.open("rb").close()
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"there is no file {' '.join(str(path).splitlines())}") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {show(str(path))}: {cause}") from None
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path.name} is past the limit of {MAX_FILE_BYTES // 1024**3} GiB a file")
    return path
