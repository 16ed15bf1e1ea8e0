"""Cases as TOML files."""

import os
import tomllib
from pathlib import Path

from workbench.io.fields import builtin_fields, load_field
from workbench.io.text import read_text
from workbench.model.case import Case
from workbench.resources import DATA

_PROBLEMS = DATA / "problems"


def builtin_cases() -> dict[str, str]:
    """The name of each built-in case, with a line about it."""
    return {
        path.stem: read_text(path).partition("\n")[0].removeprefix("# ")
        for path in sorted(_PROBLEMS.glob("*.toml"))
    }


def load_case(source: str | os.PathLike[str] | Case) -> Case:
    """The built-in case of this name, or the case in this TOML file."""
    if isinstance(source, Case):
        return source
    path = _PROBLEMS / f"{source}.toml" if source in builtin_cases() else Path(source)
    values = tomllib.loads(read_text(path))
    options = values.pop("field")
    name = options.pop("source")
    field = load_field(name if name in builtin_fields() else path.parent / name, **options)
    return Case(**{"name": path.stem, **values}, field=field)
