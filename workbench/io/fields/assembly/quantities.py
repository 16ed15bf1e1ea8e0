"""Brings values to millidarcies and fractions, and questions those that look like neither."""

import numpy as np

from workbench.errors import InputError, MissingInfoError
from workbench.io.fields.assembly.options import UNITS
from workbench.io.fields.labels.units import PermeabilityUnit, fraction_in, permeability_unit
from workbench.model.arrays import Floats
from workbench.model.validation import show

_HIGHEST_IN_M2 = 1e-8  # ten thousand darcies
_HIGHEST_LOGARITHM = 12.0  # ln of 160 darcies
_MOST_FACIES = 50
_PLACEHOLDERS = (-99, -99.99, -999, -999.25, -999.99, -9999, -99999, -999999, -9966699)


def without_placeholders(values: Floats) -> Floats:
    """NaN in place of the numbers that programs write for "no value"."""
    size = np.abs(values)
    is_placeholder = np.isin(values, _PLACEHOLDERS) | ((size >= 1e20) & (size < np.inf))
    return np.where(is_placeholder, np.nan, values) if is_placeholder.any() else values


def choose_unit(
    values: Floats, stated: PermeabilityUnit | None, label: str, notes: list[str]
) -> str:
    """The unit of a permeability for which the user gave none, from its defined values."""
    low, high = values.min(), values.max()
    span = f"{label} runs from {low:.3g} to {high:.3g}"
    likely = "m2" if high < -8 else "mD"
    bases = ["ln", "log10"] if high > 5 or low < -22 else ["log10", "ln"]
    if stated and stated.logarithm == "log":
        units = [f"{base}_{stated.symbol or likely}" for base in bases]
        raise _ask(f"{span}, and is a logarithm whose base is not stated", units)
    if stated and stated.is_conductivity:
        raise _ask(
            f"{label} is in {stated.symbol}, so it is a hydraulic conductivity and no "
            "permeability, and can only be converted for water at 20 C",
            [str(stated)],
        )
    if stated and not stated.symbol:
        if likely != "mD":
            units = [f"{stated.logarithm}_{unit}" for unit in ("m2", "mD")]
            raise _ask(f"{span}, which looks like a logarithm of square metres", units)
        return f"{stated.logarithm}_mD"
    if stated and str(stated) != "mD":
        return str(stated)
    if low < 0 and high <= 2 * _HIGHEST_LOGARITHM:
        raise _ask(f"{span}, which looks like a logarithm", [f"{b}_{likely}" for b in bases])
    if 0 < high <= _HIGHEST_IN_M2:
        raise _ask(f"{span}, which looks like square metres", ["m2", "mD"])
    if stated is None and 0 < high <= _HIGHEST_LOGARITHM:
        notes.append(
            f"{span} and is taken as mD; if it is in darcies or a logarithm, "
            'give unit = "D", "log10_mD" or "ln_mD"'
        )
    return "mD"


def _ask(problem: str, units: list[str]) -> MissingInfoError:
    choices = " or ".join(f'"{unit}"' for unit in units)
    return MissingInfoError(f"{problem}; give unit = {choices}", "unit", units)


def to_millidarcies(values: Floats, unit: str, label: str) -> Floats:
    _, millidarcies, logarithm, _ = permeability_unit(unit) or PermeabilityUnit()
    with np.errstate(over="ignore"):
        linear = np.exp(values) if logarithm == "ln" else 10.0**values if logarithm else values
        converted: Floats = linear * millidarcies
    if unit != "mD" and (converted > 1e9).any():
        raise MissingInfoError(
            f'unit = "{unit}" turns {np.nanmax(values):g} in {label} into '
            f"{np.nanmax(converted):.3g} mD, which no rock has; give another unit",
            "unit",
            [other for other in UNITS if other != unit],
        )
    return converted


def look_like_facies(values: Floats) -> bool:
    """Whether the values are a few codes counted from 0 or 1, each used many times."""
    if values.min() not in (0, 1) or not 1 <= values.max() <= 9:
        return False
    codes = np.unique(values)
    return bool(codes.size > 1 and (np.diff(codes) == 1).all() and values.size >= 4 * codes.size)


def from_facies(values: Floats, used: Floats, facies: dict[float, float], label: str) -> Floats:
    """The permeability of each cell's code. `used` are the codes of the active cells."""
    codes = np.unique(used)
    if codes.size > _MOST_FACIES or (codes != np.floor(codes)).any():
        raise InputError(
            f"{label} is taken as facies, but does not hold up to {_MOST_FACIES} whole codes; "
            'if it is permeability, give unit = "mD" and no facies'
        )
    if missing := [f"{code:g}" for code in codes if code not in facies]:
        example = ", ".join(f"{code:g} = {10 ** min(n + 1, 4)}" for n, code in enumerate(codes))
        raise MissingInfoError(
            f"{label} holds facies codes, with no permeability for {', '.join(missing)}; give "
            f'facies in mD, such as {{{example}}}, or unit = "mD" if they are permeabilities',
            "facies",
            [int(code) for code in codes],
        )
    permeability = np.full(values.shape, np.nan)
    for code, millidarcies in facies.items():
        permeability[values == code] = millidarcies
    return permeability


def as_fraction(
    values: Floats, used: Floats, stated: str | None, label: str, notes: list[str]
) -> Floats:
    """Porosity as a fraction. A few values above 1 among fractions stay, to be refused."""
    size, highest = fraction_in(stated) if stated else None, used.max(initial=0)
    if size == 1 and highest > 1:
        raise InputError(f"{label} is said to be a fraction ({stated}), but reaches {highest:g}")
    if size and (highest > 1 or size == 1):
        return values / round(1 / size)
    if size:  # a spreadsheet shows 0.2 as 20%
        notes.append(
            f"{label} is said to be in {stated} but reaches only {highest:.3g}, "
            "so it is taken as a fraction"
        )
    elif stated:
        raise InputError(
            f"{label} is said to be in {show(stated)}, which is neither a fraction nor percent"
        )
    if 1 < used.max(initial=0) <= 100 and np.median(used[used > 0]) > 1:
        notes.append(f"{label} reaches {used.max():.3g}, so it is taken as percent")
        return values / 100
    return values
