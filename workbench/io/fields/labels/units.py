"""Units of permeability, length and porosity, as files spell them."""

import re
import unicodedata
from typing import NamedTuple

from workbench.model.units import M2_PER_MILLIDARCY, M_PER_FOOT

_MILLI, _MICRO, _NANO = "(m|milli)", "(u|micro)", "(n|nano)"
_METRE = "(m|met(er|re)s?|metros?)"
_DARCY = "(d|darc(y|ys|ie|ies))"
# symbol -> (spellings, size in metres)
_LENGTHS = {
    "m": (_METRE, 1.0),
    "km": (f"(k|kilo){_METRE}s?", 1e3),
    "dm": (f"(d|deci){_METRE}", 0.1),
    "cm": (f"(c|centi){_METRE}", 1e-2),
    "mm": (_MILLI + _METRE, 1e-3),
    "um": (f"{_MICRO}{_METRE}|microns?", 1e-6),
    "nm": (_NANO + _METRE, 1e-9),
    "ft": ("(international)?(ft|feet|foot)", M_PER_FOOT),
    "ftUS": ("ftus|(us|survey|ussurvey)(ft|feet|foot)|footus", 1200 / 3937),
    "in": ("in|inch|inches", M_PER_FOOT / 12),
    "yd": ("yds?|yards?", 3 * M_PER_FOOT),
    "mi": ("mi|miles?", 5280 * M_PER_FOOT),
}
_DARCIES = {
    "D": (_DARCY, 1e3),
    "mD": (_MILLI + _DARCY, 1.0),
    "uD": (_MICRO + _DARCY, 1e-3),
    "nD": (_NANO + _DARCY, 1e-6),
}
_SECONDS = {
    "s": ("s|sec|seconds?", 1.0),
    "min": ("min|minutes?", 60.0),
    "h": ("h|hr|hours?", 3600.0),
    "d": ("d|days?", 86_400.0),
    "yr": ("a|y|yr|years?", 365.25 * 86_400),
}
_FRACTIONS = {
    "percent": ("%|(vol)?(%|percent|percentage|pct|pc)(vol|bv)?|pu|porosityunits?", 0.01),
    "per mille": ("‰|permill?e?", 1e-3),
    "fraction": (r"1|fractions?|frac|fr|dec|decimal|v/v|vol/vol|(c?m|ft)3/(c?m|ft)3|m3m-3", 1.0),
}
# Viscosity over density and gravity, for water at 20 degrees Celsius: k = K mu / (rho g).
_M2_PER_M_S = 1.002e-3 / (998.2 * 9.80665)
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴-⁹⁻]+")
_SPELLINGS = {"\u03bc": "u", "\u2212": "-", "\u2013": "-", "\u00d7": "x", "\u00b7": "*", "**": "^"}
_RUSSIAN = {"мкм": "um", "дарси": "d", "мд": "md", "км": "km", "м": "m", "д": "d"}
_POWER = re.compile(r"[x*]?(?:10\^\(?([-+]?\d\d?)\)?|10(-\d\d?)|(?:1(?:\.0*)?)?e([-+]?\d\d?))[x*]?")
_LOGARITHM = re.compile(r"(log10|ln|log)(?:\((.*)\)|(.*))")


class PermeabilityUnit(NamedTuple):
    """`symbol` is empty where only a logarithm is stated."""

    symbol: str = "mD"
    millidarcies: float = 1.0
    logarithm: str = ""  # "log10", "ln", or "log" where the base is left open
    is_conductivity: bool = False

    def __str__(self) -> str:
        return "_".join(filter(None, (self.logarithm, self.symbol)))


def plain(text: str) -> str:
    """The text with powers, signs and the micro sign in ASCII."""
    text = _SUPERSCRIPTS.sub(lambda power: "^" + power[0], text)
    text = unicodedata.normalize("NFKC", text.replace("\u00c2", ""))  # UTF-8 misread as Latin-1
    for sign, spelling in _SPELLINGS.items():
        text = text.replace(sign, spelling)
    return text


def permeability_unit(text: str) -> PermeabilityUnit | None:
    """The unit in a text such as "µD", "1e-15 m^2", "log10(mD)" or "m/day", if it is known."""
    word, logarithm = _compact(text), ""
    if match := _LOGARITHM.fullmatch(word):
        logarithm, word = match[1], match[2] or match[3] or ""
        if not word:
            return PermeabilityUnit("", 1.0, logarithm)
    prefix, scale, word = _split_power(word)
    if darcy := _look_up(word, _DARCIES):
        return PermeabilityUnit(prefix + darcy[0], scale * darcy[1], logarithm)
    area = re.fullmatch(r"(?:square|sq)(.+)|(.+?)(?:\^?2|squared|sq)", word)
    if area and (side := _look_up(area[1] or area[2], _LENGTHS)):
        size = scale * side[1] ** 2 / M2_PER_MILLIDARCY
        return PermeabilityUnit(f"{prefix}{side[0]}2", size, logarithm)
    for symbol, (spellings, seconds) in _SECONDS.items():
        speed = re.fullmatch(rf"(.+?)(?:(?:/|per)(?:{spellings})|\*?(?:{spellings})\^?-1)", word)
        if speed and (length := _look_up(speed[1], _LENGTHS)):
            size = scale * length[1] / seconds * _M2_PER_M_S / M2_PER_MILLIDARCY
            return PermeabilityUnit(f"{prefix}{length[0]}/{symbol}", size, logarithm, True)
    return None


def metres_in(text: str) -> float | None:
    """The size of a unit of length, if it is known."""
    _, scale, word = _split_power(_compact(text))
    length = _look_up(word, _LENGTHS)
    return scale * length[1] if length else None


def fraction_in(text: str) -> float | None:
    """The size of a unit of porosity, if it is known: 0.01 for percent."""
    fraction = _look_up(_compact(text), _FRACTIONS)
    return fraction[1] if fraction else None


def is_unit(text: str) -> bool:
    unit = permeability_unit(text)
    return bool((unit and unit.symbol) or metres_in(text) or fraction_in(text))


def _compact(text: str) -> str:
    word = plain(text[:80]).lower().replace("\\mu", "u")
    for russian, symbol in _RUSSIAN.items():
        word = word.replace(russian, symbol)
    word = re.sub(r"^in\s+(?=\S)|[\s_{}$\\']|\.(?!\d)|(?<=[a-z])-(?=[a-z])", "", word.strip())
    return word[1:-1] if word[:1] + word[-1:] in ("()", "[]") else word


def _split_power(word: str) -> tuple[str, float, str]:
    """A leading power of ten as text and as a number, and what follows it."""
    if match := _POWER.match(word):
        exponent = int(match[1] or match[2] or match[3])
        return f"1e{exponent} ", 10.0**exponent, word[match.end() :]
    return "", 1.0, word


def _look_up(word: str, units: dict[str, tuple[str, float]]) -> tuple[str, float] | None:
    for symbol, (spellings, size) in units.items():
        if re.fullmatch(spellings, word):
            return symbol, size
    return None
