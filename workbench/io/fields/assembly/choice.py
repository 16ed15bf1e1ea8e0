"""Which of a file's variables is the permeability, and which the porosity."""

import re

from workbench.errors import InputError, MissingInfoError
from workbench.io.fields.assembly.sources import Source
from workbench.io.fields.labels.names import role, with_role
from workbench.model.validation import show

_CANDIDATE_ROLES = (None, "permx_md", "permy_md", "permz_md", "facies")


def permeability_variable(source: Source, variable: str | None) -> str:
    names = [name for name in source.variables() if role(name) in _CANDIDATE_ROLES]
    if variable is not None:
        if (found := source.find(variable)) is None:
            raise MissingInfoError(
                source.no_such_variable(variable), "variable", source.variables()
            )
        return found
    named = with_role(names, "permx_md")
    if len(named) == 1:
        return named[0]
    if "PERMX" in named:
        return "PERMX"
    if source.contents.grid is not None:  # its other arrays are regions, depths and the like
        names = [name for name in names if role(name) or "perm" in name.lower()]
    if len(names) == 1:
        return names[0]
    if not names:
        raise _no_permeability(source)
    raise MissingInfoError(
        f"{source.where} holds several variables; give variable, one of {_listed(named or names)}",
        "variable",
        named or names,
    )


def porosity_variable(source: Source) -> str:
    """The porosity in a file that was given for it."""
    names = source.variables()
    if name := source.companion("porosity") or (names[0] if len(names) == 1 else None):
        return name
    raise InputError(f"porosity: {source.where} has no variable named PORO among {_listed(names)}")


def _listed(names: list[str]) -> str:
    shown = ", ".join(show(name) for name in names[:12])
    return f"{shown} and {len(names) - 12} more" if len(names) > 12 else shown or "none"


def _no_permeability(source: Source) -> InputError:
    if source.contents.grid is None and not source.contents.arrays:
        return InputError(f"{source.where} holds no values that could be permeability")
    nearby = []
    if source.path is not None:
        files = sorted(source.path.parent.glob("*"))
        nearby = [f for f in files if f != source.path and re.search("perm", f.name, re.I)]
        nearby.sort(key=lambda file: source.path is None or file.suffix != source.path.suffix)
    example = f", such as {show(nearby[0].name)}" if nearby else ""
    held = f" (only {_listed(source.variables())})" if source.variables() else ""
    return MissingInfoError(
        f"{source.where} holds no permeability{held}; give permeability, a number in mD or a file"
        f"{example}",
        "permeability",
        map(str, nearby[:12]),
    )
