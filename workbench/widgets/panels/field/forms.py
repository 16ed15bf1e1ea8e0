"""The inputs of the field panel: options for reading or generating, and questions about a file.

A box names the `option` that it sets, so that a refusal of that option can be marked at it.
"""

import inspect
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from workbench.errors import MissingInfoError
from workbench.io.fields.assembly.options import UNITS
from workbench.model.generators import generate_field
from workbench.plots.units import Unit
from workbench.widgets.components import controls as ui
from workbench.widgets.components.numbers import looks_numeric, parse_number
from workbench.widgets.components.quantities import COUNT, PLAIN, quantities, quantity
from workbench.widgets.panels.field.source import FieldSource

SetOption = Callable[[str, Any], None]

_MOST_CANDIDATES = 200
_MILLIDARCY = Unit(1.0, "mD", "")


def generator_inputs(source: FieldSource, length: Unit, change: SetOption) -> Iterator[ui.Control]:
    defaults = {key: p.default for key, p in inspect.signature(generate_field).parameters.items()}
    values: dict[str, Any] = defaults | {"realizations": 1} | dict(source.options)
    for make, label, key, unit, about in (
        (quantities, "Cells", "shape", COUNT, "How many along i, j and k"),
        (quantities, "Cell size", "cell_size_m", length, "Along i, j and k"),
        (quantity, "Mean", "mean_md", _MILLIDARCY, "The geometric mean of the permeability"),
        (quantity, "Std. dev. of ln k", "ln_std", PLAIN, "Its standard deviation"),
        (quantity, "Correlation length", "correlation_length_m", length, "By default six cells"),
        (quantity, "Porosity", "porosity", PLAIN, "The same in every cell"),
        (quantity, "Field seed", "seed", COUNT, "The same seed gives the same field"),
        (quantity, "Realisations", "realizations", COUNT, "Equally likely fields, seed after seed"),
    ):
        yield make(
            label,
            values[key],
            unit,
            partial(change, key),
            option=key,
            help=about,
            placeholder="auto",
        )


def layers_input(source: FieldSource, change: SetOption, css: str = "") -> ui.Control:
    def set_layers(layers: list[Any] | None) -> None:
        change("layers", layers * 2 if layers and len(layers) == 1 else layers)

    view: dict[str, Any] = {"placeholder": "all", "help": "One layer, or the first and the last"}
    return quantities(
        "Layers", source.options.get("layers"), COUNT, set_layers, option="layers", css=css, **view
    )


def flip_input(source: FieldSource, change: SetOption) -> ui.Control:
    return ui.toggle(
        "Flip rows",
        bool(source.options.get("flip_rows")),
        lambda is_flipped: change("flip_rows", is_flipped or None),
        css="wb-wide",
        help="Put the file's first row at the top of the map (north up)",
    )


def file_inputs(source: FieldSource, length: Unit, change: SetOption) -> Iterator[ui.Control]:
    given = source.options
    own: dict[str, Any] = {"placeholder": "auto"}
    for label, key, unit in (("Cell size", "cell_size_m", length), ("Cells", "shape", COUNT)):
        yield quantities(
            label,
            given.get(key),
            unit,
            partial(change, key),
            option=key,
            help="Along i, j, k",
            **own,
        )
    yield _number_or_file("Porosity", "porosity", source, change)
    yield layers_input(source, change)
    units: dict[str | None, str] = {None: "auto", **{unit: unit for unit in UNITS}}
    units |= {given["unit"]: given["unit"]} if "unit" in given else {}
    yield ui.choice("Unit", given.get("unit"), units, partial(change, "unit"))
    variable = given.get("variable", "")
    yield ui.text(
        "Variable",
        variable,
        lambda name: change("variable", name or None),
        option="variable",
        **own,
    )
    if "permeability" in given:
        yield _number_or_file("Permeability", "permeability", source, change)
    if "realization" in given:
        yield quantity(
            "Realisation",
            given["realization"],
            COUNT,
            partial(change, "realization"),
            option="realization",
        )


def realization_inputs(
    source: FieldSource, is_stack: bool, change: SetOption
) -> Iterator[ui.Control]:
    """`is_stack` says that the file itself holds several."""
    given = source.options.get("realizations", [])
    likely = [Path(source.name).name] if is_stack else source.likely_realizations()
    if likely and not given:
        use_all = partial(change, "realizations", likely)
        yield ui.button("Use all as realisations", use_all, css="wb-wide", help=", ".join(likely))

    def type_names(typed: str) -> None:
        change("realizations", [name.strip() for name in typed.split(",") if name.strip()] or None)

    yield ui.text(
        "Realisation files",
        ", ".join(given),
        type_names,
        placeholder="none, or such as PERM*.INC",
        css="wb-wide",
        help="Equally likely permeabilities on this grid: names or a pattern, beside the file",
    )


def answers(
    question: MissingInfoError, source: FieldSource, change: SetOption
) -> Iterator[ui.Control]:
    """A way to give what a file leaves open, besides the usual inputs."""
    key, candidates = question.option, question.candidates[:_MOST_CANDIDATES]
    if key == "permeability" and key not in source.options:
        yield _number_or_file("Permeability", key, source, change)
    elif key != "facies" and candidates:
        labels = {each: _shown(each) for each in candidates}
        view = {"placeholder": "choose", "css": "wb-wide wb-asked"}
        yield ui.choice(f"Which {key}?", None, labels, partial(change, key), **view)


def facies_inputs(codes: list[Any], source: FieldSource, change: SetOption) -> Iterator[ui.Control]:
    given = source.options.get("facies", {})

    def set_code(code: Any, permeability_md: Any) -> None:
        facies = {**given, code: permeability_md}
        change("facies", {key: md for key, md in facies.items() if md is not None} or None)

    for code in dict.fromkeys([*codes, *given]):
        css = "" if code in given else "wb-asked"
        yield quantity(
            f"Facies {code}", given.get(code), _MILLIDARCY, partial(set_code, code), css=css
        )


def _number_or_file(label: str, key: str, source: FieldSource, change: SetOption) -> ui.Control:
    return ui.text(
        label,
        str(source.options.get(key, "")),
        lambda typed: change(key, parse_number(typed) if looks_numeric(typed) else typed.strip()),
        option=key,
        placeholder="auto",
        suggestions=[path.name for path in source.uploads if path.name != source.name] or None,
        help="A number, or the name of a file",
    )


def _shown(candidate: Any) -> str:
    if isinstance(candidate, tuple):
        return " \N{MULTIPLICATION SIGN} ".join(map(str, candidate))
    return str(candidate)
