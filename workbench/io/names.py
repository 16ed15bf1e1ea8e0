"""What the name of a variable or column says about its meaning and its unit."""

import re
from collections.abc import Iterable

_PERM = "(perm|permeability|permeabilities|k)"
_ROLES = {
    "permx_md": f"{_PERM}(x|xx|i|h|horizontal)?|(x|horizontal){_PERM}",
    "permy_md": f"{_PERM}(y|yy|j)|y{_PERM}",
    "permz_md": f"{_PERM}(z|zz|v|vertical)|permk|(z|vertical){_PERM}",
    "porosity": "por|poro|poros|porosity|phi|phie|phit",
    "net_to_gross": "ntg|nettogross",
    "multx": "multx",
    "multy": "multy",
    "multz": "multz",
    "active": "actnum|active",
    "facies": "facies|faciescode|litho|lithology|lithofacies|rocktype",
}
_UNIT_WORDS = {
    "mD": "md|millidarcy|millidarcies|millidarcys|mdarcy",
    "D": "d|darcy|darcies|darcys",
    "m2": "m2",
    "%": "%|percent|pct",
    "1": "fraction|frac",
    "m": "m|metres?|meters?",
    "km": "km",
    "ft": "ft|feet",
}
_LOGARITHM = re.compile(r"^(log10|log|ln)(?=$|k$|k[xyz]$|perm)")


def role(name: str) -> str | None:
    """The property of a field that a variable of this name holds, or "facies"."""
    word = bare(name)
    return next((key for key, pattern in _ROLES.items() if re.fullmatch(pattern, word)), None)


def with_role(names: Iterable[str], wanted: str) -> list[str]:
    return [name for name in names if role(name) == wanted]


def bare(name: str) -> str:
    """A name in lower case, without its unit, its struct or sheet, and any punctuation."""
    words = _words(re.sub(r"[(\[](?!k\)|perm).*?[)\]]", "", name, flags=re.I).rpartition(".")[2])
    if len(words) > 1 and _unit(words[-1]):
        words.pop()
    return "".join(_LOGARITHM.sub("", word) for word in words)


def unit_in_name(name: str) -> str | None:
    """The unit in a name such as "perm (D)" or "ln_k"; "log" where the base is left open."""
    words = _words(name)
    return _combine(words, _unit(words[-1]) if len(words) > 1 else None)


def unit_in_label(label: str) -> str | None:
    """The unit that a `units` attribute or a row of units states, if it is a known one."""
    words = _words(label)
    return _combine(words, _unit(words[-1])) if 1 <= len(words) <= 2 else None


def _combine(words: list[str], unit: str | None) -> str | None:
    logarithm = next(filter(None, map(_LOGARITHM.match, words)), None)
    if logarithm is None:
        return unit
    return "log" if logarithm[0] == "log" or unit == "D" else f"{logarithm[0]}_{unit or 'mD'}"


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z0-9]+|%", re.sub(r"m(²|\^2|\*\*2)", "m2", name.lower()))


def _unit(word: str) -> str | None:
    return next(
        (unit for unit, pattern in _UNIT_WORDS.items() if re.fullmatch(pattern, word)), None
    )
