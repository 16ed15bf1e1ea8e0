"""`workbench inspect`: what a field file or a deck holds, and what it leaves open."""

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from workbench.io.fields.inspection import Inspection


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "inspect",
        help="describe a field file or a deck",
        description="Describe a field file or a deck. The status is 2 if its field does not load.",
    )
    parser.add_argument("file", metavar="FILE", help="a file, or the name of a built-in field")
    for flag, settings in _OPTIONS.items():
        parser.add_argument(f"--{flag.replace('_', '-')}", **settings)
    parser.set_defaults(handler=_inspect)


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _facies_pair(text: str) -> tuple[int, float]:
    try:
        code, millidarcies = text.split("=")
        return int(code), float(millidarcies)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be CODE=MD, such as 1=500") from None


_OPTIONS: dict[str, dict[str, Any]] = {
    "shape": {"nargs": "+", "type": int, "metavar": "N", "help": "cells along i, j and k"},
    "cell_size_m": {
        "nargs": 3,
        "type": float,
        "metavar": ("DX", "DY", "DZ"),
        "help": "where the file has no geometry",
    },
    "porosity": {"type": _number_or_name, "help": "a number, a file or a variable"},
    "permeability": {"type": _number_or_name, "help": "mD or a file, if FILE is only geometry"},
    "layers": {"nargs": 2, "type": int, "metavar": ("FIRST", "LAST"), "help": "the layers to keep"},
    "variable": {"help": "the name of the permeability"},
    "unit": {"help": "such as mD, D, uD, m2, log10_mD, ln_m2 or m/d"},
    "facies": {
        "nargs": "+",
        "type": _facies_pair,
        "metavar": "CODE=MD",
        "help": "the permeability of each facies code",
    },
    "realization": {"type": int, "metavar": "N", "help": "which of several to take, from 1"},
    "flip_rows": {"action": "store_true", "help": "put a matrix's first row at the top of the map"},
}


def _inspect(arguments: argparse.Namespace) -> None:
    from workbench.io.fields.inspection import inspect_file

    options = {key: getattr(arguments, key) for key in _OPTIONS}
    options["facies"] = arguments.facies and dict(arguments.facies)
    inspection = inspect_file(arguments.file, **options)
    has_options = any(each not in (None, False) for each in options.values())
    text = inspection.text() if has_options else _with_deck(inspection, arguments.file)
    print(text, flush=True)
    if inspection.problem is not None:
        raise inspection.problem


def _with_deck(inspection: "Inspection", file: str) -> str:
    """The text of a field's inspection; for a whole deck, with what `load_case` makes of it."""
    from dataclasses import replace
    from pathlib import Path

    from workbench.errors import InputError
    from workbench.io.eclipse.deck.description import describe_deck
    from workbench.io.eclipse.deck.loading import is_deck
    from workbench.io.storage.case_file import read_case

    is_text = inspection.format == "Eclipse keywords"
    if inspection.field is None or not is_text or not is_deck(Path(file).expanduser()):
        return inspection.text()
    try:
        case, notes = read_case(file)
    except InputError as error:
        return inspection.text([f"Only its grid loads: {error}"])
    return replace(inspection, field=case.field, warnings=tuple(notes)).text(describe_deck(case))
