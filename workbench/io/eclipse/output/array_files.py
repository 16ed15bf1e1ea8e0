"""The named arrays of an Eclipse output file, unformatted or formatted."""

from collections.abc import Container, Generator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import resfo
from numpy.typing import NDArray

from workbench.errors import InputError
from workbench.io.limits import check_values

Arrays = dict[str, NDArray[Any]]

_TEXT_ARRAYS = ("GRIDUNIT", "MAPUNITS", "KEYWORDS", "WGNAMES", "NAMES")


def each_array(
    path: Path, wanted: Container[str] | None
) -> Generator[tuple[str, NDArray[Any]], None, None]:
    """Every array in order, by name. Those not `wanted` come back empty; None wants all."""
    size = path.stat().st_size
    with path.open("rb") as file:
        is_binary = file.read(1) == b"\0"
    kind = resfo.Format.UNFORMATTED if is_binary else resfo.Format.FORMATTED
    try:
        with path.open("rb" if is_binary else "r") as file:
            for entry in resfo.lazy_read(file, kind):
                name, length = entry.read_keyword().strip(), entry.read_length()
                check_values(length, f"{path.name}, {name}")
                if not 0 <= length <= size:
                    raise ValueError(f"{name} is longer than the file")
                is_read = (wanted is None or name in wanted) and length > 0
                values = np.asarray(entry.read_array()) if is_read else np.empty(0)
                if (
                    wanted is not None
                    and name not in _TEXT_ARRAYS
                    and values.dtype.kind not in "if"
                ):
                    raise ValueError(f"{name} holds no numbers")
                yield name, values
    except InputError:
        raise
    except (resfo.ResfoParsingError, ValueError, IndexError, OSError, OverflowError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{path.name} is damaged or cut short: {cause}") from None


def words_of(values: NDArray[Any]) -> list[str]:
    """The items of an array of text."""
    return [
        w.decode("latin-1") if isinstance(w, bytes) else str(w) for w in values.ravel().tolist()
    ]


def main_grid_arrays(path: Path, wanted: Container[str]) -> Arrays:
    """The first array of each name. Local refinements, which follow the main grid, add LGR."""
    arrays: Arrays = {}
    with closing(each_array(path, wanted)) as entries:
        for name, values in entries:
            arrays.setdefault(name, values)
            if name == "LGR":
                break
    return arrays
