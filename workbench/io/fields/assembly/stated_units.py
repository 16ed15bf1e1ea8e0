"""The unit that a source states for an array: in an attribute, in its name, or in a caption."""

import math
import re

from workbench.errors import MissingInfoError
from workbench.io.fields.assembly.options import UNITS
from workbench.io.fields.assembly.sources import Source
from workbench.io.fields.labels import captions
from workbench.io.fields.labels.names import (
    is_conductivity,
    logarithm_in_name,
    unit_in_name,
    unknown_words,
)
from workbench.io.fields.labels.units import PermeabilityUnit, permeability_unit
from workbench.model.validation import show

_IN_FILE_NAME = re.compile(
    r"(?i)(?:perm[a-z]*|\bk)\W*(?:in\W)?((?:milli|micro|nano)?darc(?:y|ies))"
)


def stated_permeability_unit(source: Source, name: str) -> PermeabilityUnit | None:
    """None if it states nothing. A unit that is unknown, or contradicted, is asked about."""
    label, texts = source.label(name), source.contents.captions.get(name, [])
    own = [text for text in (source.contents.units.get(name), unit_in_name(name)) if text]
    own = [text for text in own if text != "1"]  # the unit of a logarithm, or of nothing
    general = captions.permeability_units(texts)
    if not own and not general and source.path:
        general = _IN_FILE_NAME.findall(source.path.stem.replace("_", " "))
    units = [_known(text, label) for text in own]
    at_large = [_known(text, label) for text in general if not own or permeability_unit(text)]
    sized = [unit for unit in units if unit.symbol]
    if not any(is_same_size(unit, other) for unit in sized for other in at_large):
        sized += at_large
    logarithms = [unit.logarithm for unit in (*units, *sized)] + [logarithm_in_name(name)]
    logarithms += [] if own and any(unit.symbol for unit in units) else [captions.logarithm(texts)]
    logarithm = max(logarithms, key=lambda word: (word in ("ln", "log10"), bool(word)))
    if sized and not all(is_same_size(unit, sized[0]) for unit in sized):
        found = list(dict.fromkeys(str(unit._replace(logarithm=logarithm)) for unit in sized))
        raise MissingInfoError(
            f"{label} is said to be in {' and in '.join(found)}; give unit to settle it",
            "unit",
            [unit for unit in found if not unit.startswith("log_")] or UNITS,
        )
    if not sized and (is_conductivity(name) or any(map(is_conductivity, texts[:10]))):
        raise MissingInfoError(
            f'{label} is a hydraulic conductivity with no unit; give unit, such as "m/s" or '
            '"m/d", to convert it for water at 20 C',
            "unit",
            ["m/s", "m/d", "cm/s", "ft/d"],
        )
    if not sized:
        return PermeabilityUnit("", 1.0, logarithm) if logarithm else None
    return sized[0]._replace(logarithm=logarithm)


def unknown_unit_line(source: Source, name: str) -> str | None:
    """For an array with no known unit: a line for the account on the words that may be one."""
    words = [" ".join(unknown_words(name))]
    words += captions.unknown_words(source.contents.captions.get(name, []))
    if shown := " or ".join(map(show, list(dict.fromkeys(filter(None, words)))[:3])):
        return (
            f"{source.label(name)} is taken as mD, since {shown} is not understood as a unit; "
            "give unit to change that"
        )
    return None


def stated_fraction_unit(source: Source, name: str) -> str | None:
    """The unit of a porosity or a net-to-gross ratio, as the source spells it."""
    own = source.contents.units.get(name) or unit_in_name(name)
    texts = source.contents.captions.get(name, [])
    return own or captions.fraction_unit(texts)


def is_same_size(unit: PermeabilityUnit, other: PermeabilityUnit) -> bool:
    return math.isclose(unit.millidarcies, other.millidarcies, rel_tol=1e-9)


def _known(text: str, label: str) -> PermeabilityUnit:
    if (unit := permeability_unit(text)) is None:
        raise MissingInfoError(
            f"{label} is said to be in {show(text)}, which is no known unit of permeability; "
            'give unit, such as "mD" or "D"',
            "unit",
            UNITS,
        )
    return unit
