"""What titles, footers, sheet names and attributes say about units and the size of cells."""

import re
from collections.abc import Iterable, Iterator

from workbench.io.fields.labels.names import is_remark, unit_in_label, unit_in_name
from workbench.io.fields.labels.units import (
    fraction_in,
    is_unit,
    metres_in,
    permeability_unit,
    plain,
)

_LONGEST_CAPTION, _MOST_CAPTIONS, _LONGEST_UNIT_WORDS = 300, 100, 4
_PERMEABILITY = r"\b(?:perm\w*|k[xyzhv]?|conductivity)"
_UNITS_ARE = r"\bunits?\b\s*(?:[:=,]|is|are)"
_WORD = re.compile(r"[^\s,;:=()\[\]]+")
_NUMBER = r"(\d+(?:\.\d+)?(?:e[-+]?\d\d?)?)"
_LENGTH = r"\s*[(\[,]?\s*(?!x\b|by\b)([a-z]+\b)?[)\]]?"
_BETWEEN = r"\s*(?:[(\[]([a-z]+)[)\]])?\s*(?:[:=,]|is|of|are)?\s*"
# Units that are met beside permeability, and that nothing here converts.
_FOREIGN_UNIT = re.compile(
    r"(?<![\d.] )\b(lugeons?|meinzers?|(gpd|gal\w*)/[^\s)\]]+|(m|ft)\^?2/\w+|md[.*-](m|ft)"
    r"|(thousands|hundreds) of (\w*darc\w+|m?d))\b",
    re.IGNORECASE,
)
_WHERE_A_UNIT_STANDS = re.compile(r"[(\[]([^()\[\]]+)[)\]]|\bin ([^\s,;()\[\]]+)\s*(?:[,;]|$)")
_AXIS_WORDS = {"x": "x|easting", "y": "y|northing", "z": "z|depths?|elevations?|tvd|thickness"}


def permeability_units(captions: Iterable[str]) -> list[str]:
    """Each unit of permeability that is stated, be that a known one or not."""
    found = []
    for caption in _tidy(captions):
        caption = re.sub(rf"(?i)({_PERMEABILITY})\s*/\s*([^\s,)][^,)]*)", r"\1 (\2)", caption)
        known = []
        for before, text, after in _units(caption):
            unit = permeability_unit(text)
            is_named = bool(re.search(rf"(?i)({_PERMEABILITY}|{_UNITS_ARE})\W*$", before))
            is_set_off = bool(re.search(r"(?i)(^|[(\[]|\bin|[,:])\s*$", before)) and (
                not re.match(r"\s*\w", after) and not re.search(r"\b[A-Z]\W+$", before)
            )
            # Letters that mostly mean something else, and Darcy the man.
            if re.fullmatch(r"d|[NU][Dd]|M2", text):
                is_meant = is_named
            elif text == "D":
                is_meant = is_named or is_set_off or bool(re.search(r"\bin\s+$", before))
            else:
                is_meant = not re.match(r"(?i)\W*(flow|law|velocity|flux|field|model)\b", after)
                is_meant &= not re.search(r"(\b[A-Z]\.|\bby|Henry)\s*$", before)
                is_meant |= is_named or not text.lower().startswith("darcy")
            if unit and unit.symbol and is_meant:
                known.append(text)
        found += _unknown_unit(caption) or known
    return found


def unknown_words(captions: Iterable[str]) -> list[str]:
    """What a title about permeability has in brackets or after "in", and is no unit or remark."""
    found = []
    for caption in _tidy(captions):
        if re.search(rf"(?i){_PERMEABILITY}\b", caption):
            pairs = _WHERE_A_UNIT_STANDS.findall(caption)
            found += [(bracketed or last).strip(" .") for bracketed, last in pairs]
    return [text for text in found if not (is_unit(text) or is_remark(text))]


def logarithm(captions: Iterable[str]) -> str:
    """For a title such as "ln k": "ln", "log10", or "log" where the base is left open."""
    pattern = (
        r"(?<!well )\b(natural log(?:arithm)?|ln|log ?10|log(?:arithm)?)[\s(-]*(?:of (?:the )?)?"
        r"(?:perm|k\b|md\b|m\^?2|darc)|\b(ln|log ?10)\b"
    )
    for caption in _tidy(captions):
        if match := re.search(pattern, caption.lower()):
            word = match[1] or match[2]
            return "log10" if "10" in word else "log" if word.startswith("log") else "ln"
    return ""


def fraction_unit(captions: Iterable[str]) -> str | None:
    """The unit of porosity that is stated, such as "%"."""
    texts = (text for caption in _tidy(captions) for _, text, _ in _units(caption))
    return next(
        (text for text in texts if (fraction_in(text) and len(text) > 2) or text == "%"), None
    )


def porosity(captions: Iterable[str]) -> float | None:
    """The fraction in a text such as "Porosity: 22%" or "porosity = 0.22"."""
    pattern = r"(?i)\bporosity\s*(\(%\))?\s*(?:[:=,]|is|of)?\s*(\d+(?:\.\d+)?)\s*(%)?(?![\d,.-]*\d)"
    for caption in _tidy(captions):
        if match := re.search(pattern, caption):
            value = float(match[2]) / (100 if match[1] or match[3] else 1)
            return value if 0 < value < 1 else None
    return None


def length_unit(captions: Iterable[str], axis: str) -> str | None:
    """The unit that is stated for x, y or z; else those for lengths at large, between commas."""
    general: dict[float, str] = {}
    for caption in _tidy(captions):
        bracketed = rf"(?i)\b(?:{_AXIS_WORDS[axis]})\s*[(\[]([^)\]]+)[)\]]"
        if (own := re.search(bracketed, caption)) and (unit := unit_in_label(own[1])):
            is_other = permeability_unit(unit) or re.search(r"(?i)row|col|down|across|up", unit)
            if not is_other:
                return unit
        if re.search(r"(?i)\bfield units\b|\bunits?\W+(oil)?field\b", caption):
            general[metres_in("ft") or 0] = "ft"
        if re.search(r"(?i)\b(lat|latitude|longitude)\b\W*(\\|/|$)|\bin degrees\b", caption):
            general[0] = "degrees"
        for before, text, _ in _units(caption):
            is_set_off = re.search(r"([(\[,:=]|\bin|\b[xyzXYZ])\s*$", before)
            if (
                (metres := metres_in(text))
                and text.lower() != "in"
                and (is_set_off or text[2:] or text in ("km", "ft", "cm", "mm"))
            ):
                subject = re.search(r"(\w+)\W*(?:\bin\s+)?$", re.sub(r"\bin\s+$", "", before))
                word = subject[1].lower() if subject else ""
                if re.fullmatch(_AXIS_WORDS[axis], word):
                    return text
                if not re.fullmatch(f"{_AXIS_WORDS['z']}|d[xyz]|size", word):
                    general[metres] = text
    return ", ".join(general.values()) or None


def cell_sizes(captions: Iterable[str]) -> dict[str, tuple[float, str | None]]:
    """axis -> size and unit, from texts such as "dx = 50 ft" or "Cell size: 50 x 50 x 10 m"."""
    sizes: dict[str, tuple[float, str | None]] = {}
    more = rf"(?:\s*(?:x|by|\*|,)\s*{_NUMBER}{_LENGTH})?"
    box = rf"{_NUMBER}{_LENGTH}{more}{more}"
    for caption in map(str.lower, _tidy(captions)):
        caption = re.sub(r"(?<=\d)x(?=\d)", " x ", caption)
        if not re.search(r"\d,\d+ ?[a-z]", caption):  # which may be a decimal comma
            lead = r"(?:(?:cell|block) ?(?:size|dimension)s?|grid spacing|cells (?=of|are))"
            if match := re.search(lead + _BETWEEN + box, caption):
                sizes |= _box(match[1], match.groups()[1:])
            elif match := re.search(rf"(?<![\w.]){box.replace('|,)', ')')}\s+cells\b", caption):
                found = _box(None, match.groups())
                sizes |= {axis: size for axis, size in found.items() if size[1]}  # or it is a count
            single = rf"((?:\bd[xyz]\s*=\s*)*)\b(d[xyz]|thickness){_BETWEEN}{_NUMBER}{_LENGTH}"
            named = re.findall(single, caption)
            shared = next((each[4] for each in reversed(named) if metres_in(each[4])), None)
            for others, name, before, number, after in named:
                unit = before or (after if after != "in" and metres_in(after) else shared)
                for axis in re.findall(r"d([xyz])", others + name.replace("thickness", "dz")):
                    sizes[axis] = (float(number), unit)
    return sizes


def _box(unit: str | None, groups: tuple[str | None, ...]) -> dict[str, tuple[float, str | None]]:
    """From up to three numbers, each with or without a unit. One number stands for dx and dy."""
    pairs = [(float(n), u) for n, u in zip(groups[::2], groups[1::2], strict=True) if n]
    pairs = [(n, u if u and u != "in" and metres_in(u) else None) for n, u in pairs]
    unit = unit or pairs[-1][1]
    pairs = pairs * 2 if len(pairs) == 1 else pairs
    return {axis: (n, own or unit) for axis, (n, own) in zip("xyz", pairs, strict=False)}


def _tidy(captions: Iterable[str]) -> list[str]:
    texts = list(captions)[:_MOST_CAPTIONS]
    return [plain(text[:_LONGEST_CAPTION]).replace("_", " ").strip() for text in texts]


def _units(caption: str) -> Iterator[tuple[str, str, str]]:
    """Each unit that is not part of a quantity such as "50 m", with the text on either side."""
    words, end = list(_WORD.finditer(caption)), 0
    for at, first in enumerate(words):
        if first.start() < end or first[0].lower() == "in":
            continue
        for last in reversed(words[at : at + _LONGEST_UNIT_WORDS]):
            text = caption[first.start() : last.end()].rstrip(".")
            if text != "1" and is_unit(text):
                before, end = caption[: first.start()], last.end()
                is_counted = re.search(r"(?i)(?<!layer )(?<![\w.])[\d.]+\s*$", before)
                if not is_counted or (len(text) > 4 and re.search(r"(?i)perm", before)):
                    yield before, text, caption[end:]
                break


def _unknown_unit(caption: str) -> list[str]:
    """What stands where a unit of permeability would, as in "Permeability (gpd/ft2)"."""
    if (match := _FOREIGN_UNIT.search(caption)) and not permeability_unit(match[0]):
        return [match[0]]
    if match := re.search(rf"(?i){_PERMEABILITY}\s*[(\[][^)\]]+[)\]]", caption):
        unit = unit_in_name(match[0]) or ""
    elif match := re.search(rf"(?i){_UNITS_ARE}\s*([^,;]+)$", caption):
        unit = unit_in_label(match[1]) or ""
    else:
        return []
    is_prose = " " in unit and not re.search(r"(?i)[\d/*]|\bper\b|thousand|hundred", unit)
    is_other = metres_in(unit) or fraction_in(unit) or re.search(r"(?i)field|metric", unit)
    return [unit] if unit and not (is_prose or is_other or permeability_unit(unit)) else []
