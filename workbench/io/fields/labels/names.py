"""What the name of a variable or column says about its meaning and its unit."""

import re
from collections.abc import Iterable
from functools import lru_cache

from workbench.io.fields.labels.units import is_unit, plain

_PERM = "(perm|permeability|permeabilities|k)"
_CONDUCTIVITY = "(hydraulic|hyd)(conductivity|cond)|^ksat$|^conductivity$"
_ROLES = {
    "permx_md": f"{_PERM}(x|xx|i|h|horizontal)?|(x|horizontal){_PERM}|{_CONDUCTIVITY}",
    "permy_md": f"{_PERM}(y|yy|j)|y{_PERM}",
    "permz_md": f"{_PERM}(z|zz|v|vertical)|permk|(z|vertical){_PERM}",
    "porosity": "(total|effective)?(por|poro|poros|porosity)|phi|phie|phit",
    "net_to_gross": "ntg|nettogross",
    "multx": "multx",
    "multy": "multy",
    "multz": "multz",
    "active": "actnum|active",
    "facies": "facies|faciescode|litho|lithology|lithofacies|rocktype",
}
_AXES = {
    "i": "i|ix|iindex|celli|col|column",
    "j": "j|iy|jy|jindex|cellj|row",
    "k": "k|iz|kindex|cellk|layer",
    "x": "x|x(coord|coordinate|cent(re|er)|utm)|utmx|easting|east|lon|longitude",
    "y": "y|y(coord|coordinate|cent(re|er)|utm)|utmy|northing|north|lat|latitude",
    "z": "z|z(coord|coordinate|cent(re|er))|depth|tvd|tvdss|elevation",
}
_LOGARITHM = re.compile(r"^(log10|log|ln|lg)(?=$|k$|k[xyz]$|perm)")
_BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")
# What stands in brackets after a name without being its unit.
_REMARK = re.compile(
    r"[-\u2013?\d\s.,:x]*|[ijkxyz,\s]+|[xyzijk].?(dir|direction|axis)|h|v|n/?a|none|unknown"
    r"|(layer|zone|run|case|model|well|version|v|rev|reali[sz]ation|real|p)\W*\d+.*"
    r"|horizontal|vertical|core|air|gas|liquid|klinkenberg|abs|absolute|eff|effective|total|mean"
    r"|average|avg|measured|estimated?|kriged|simulated|upscaled|raw|final|copy|new|old|base"
    r"|cent(re|er)s?|utm|east|north|index|dimensionless|unitless",
    re.IGNORECASE,
)
_OF_THE_DATA = re.compile(
    r"(?i)layers?|zones?|maps?|field|grid|data|values?|model|matrix|array|top|bottom|upper|lower"
    r"|of|in|the|log|ln|log10|[23]d"
)
_OTHER_BRACKETS = str.maketrans("{}<>", "()()")
_LONGEST_NAME = 200


def role(name: str) -> str | None:
    """The property of a field that a variable of this name holds, or "facies"."""
    return _meaning(name, _ROLES)


def with_role(names: Iterable[str], wanted: str) -> list[str]:
    return [name for name in names if role(name) == wanted]


def axis_of(name: str) -> str | None:
    """Which of i, j, k, x, y and z a column or dimension of this name is."""
    return _meaning(name, _AXES)


def is_conductivity(name: str) -> bool:
    return re.search(_CONDUCTIVITY, bare(name)) is not None


def bare(name: str) -> str:
    """A name in lower case, without its unit, its struct or sheet, and any punctuation."""
    return "".join(_LOGARITHM.sub("", word) for word in _words(_split(name)[0]))


def unit_in_name(name: str) -> str | None:
    """What a name such as "perm (D)" or "x_km" gives as its unit, be that a known one or not."""
    is_angle = bare(name) in ("lon", "longitude", "lat", "latitude")
    return _split(name)[1] or ("degrees" if is_angle else None)


def unit_in_label(label: str) -> str | None:
    """What a `units` attribute or a row of units states, unless it is a blank or a remark."""
    text = label.strip()
    text = match[1].strip() if (match := _BRACKETS.fullmatch(text)) else text
    return None if _REMARK.fullmatch(text) and text != "1" else text


def unknown_words(name: str) -> list[str]:
    """What follows the quantity in a name such as "perm_furlong", and is no unit and no remark."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{4})(?=[A-Z][a-z])", " ", _split(name)[0]))
    ends = [n for n in range(1, len(words) + 1) if _is_permeability(" ".join(words[:n]))]
    ends = ends or [n for n, word in enumerate(words, 1) if _is_permeability(word)]
    return [word for word in words[ends[-1] :] if not is_remark(word)] if ends else []


def is_remark(text: str) -> bool:
    """Whether words beside a quantity's name are known to say something else than its unit."""
    return bool(_REMARK.fullmatch(text) or _OF_THE_DATA.fullmatch(text))


def _is_permeability(name: str) -> bool:
    return str(role(name)).startswith("perm")


def logarithm_in_name(name: str) -> str:
    """For a name such as "ln_k": "ln", "log10", or "log" where the base is left open."""
    stem = re.sub(r"(?i)natural[\s_]log\w*|log_?e\b", "ln", _split(name)[0])
    matches = map(_LOGARITHM.match, _words(re.sub(r"(?i)log[\s_^]+10", "log10", stem)))
    return next((match[0].replace("lg", "log10") for match in matches if match), "")


def _meaning(name: str, patterns: dict[str, str]) -> str | None:
    word = bare(name)
    return next((key for key, pattern in patterns.items() if re.fullmatch(pattern, word)), None)


@lru_cache(maxsize=4096)
def _split(name: str) -> tuple[str, str | None]:
    """The name without its struct or sheet and its unit; and that unit."""
    units: list[str] = []

    def take(match: re.Match[str]) -> str:
        inside = match[1].strip()
        if quantity := re.match(r"(?i)(k[xyz]?|perm\w*)\b\s*(?:[/,]|in\b)?(.*)", inside):
            units.append(quantity[2])  # as in log10(k/mD)
            return f" {quantity[1]} "
        parts = re.split(r"[,;]", inside)
        units.extend([part for part in parts if is_unit(part) and part.strip() != "1"] or [inside])
        return " "

    stem = _BRACKETS.sub(take, plain(name[:_LONGEST_NAME]).translate(_OTHER_BRACKETS))
    stem = re.split(r"(?<!sq)\.(?=[^\W\d_])(?![uU]\b)", stem)[-1].strip()
    stem, suffix = _split_suffix(
        re.sub(r"(?<=perm)D$|(?<=[a-z]{4})([mun]D|Darcy)$", r" \g<0>", stem)
    )
    units.append(suffix)
    stated = [unit for text in units if text.strip() != "1" and (unit := unit_in_label(text))]
    return stem, max(stated, key=is_unit, default=None)


def _split_suffix(name: str) -> tuple[str, str]:
    """A name without brackets, and the unit in it: "k_uD", "perm in darcy" or "K_m_s"."""
    for gap in re.finditer(r"[\s_,:/-]+(in[\s_]+)?|(?=%)", name):
        stem, rest = name[: gap.start()], name[gap.end() :]
        for unit in (rest, rest.replace("_", "/")) if stem and rest != "1" else ():
            if is_unit(unit) or re.fullmatch(r"(m|ft)2/\w+", unit):
                return stem, unit
    if told := re.fullmatch(r"(?i)(perm\w*?|k[xyz]?|[xyz])(?:[\s_]+in[\s_]+|\s*/\s*)(.+)", name):
        is_ratio = told[2].lower().startswith(("k", "perm"))
        return (name, "") if is_ratio else (told[1], told[2])
    words = re.split(r"[\s_,:]+", name)
    for at, word in enumerate(words):  # as in perm_darcy_final
        is_darcies = re.fullmatch(r"(?i:\w*darc(y|ies))|[mun]D", word) and is_unit(word)
        if is_darcies or (word == "D" and at == 1 and re.fullmatch(_PERM, words[0].lower())):
            return " ".join(words[:at] + words[at + 1 :]), word
    return name, ""


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", name.lower())
