"""Numbers as people type them. Text that could mean two things is asked about, never guessed."""

import math
import re

from workbench.errors import InputError
from workbench.model.validation import show

_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.\d*)?")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
_SEPARATOR = re.compile(r",?[\s;\[\]()\N{MULTIPLICATION SIGN}]+,?|,$|(?<=\d)x(?=\d)|\bx\b")
_LEADING_ZERO = re.compile(r",0\d")


def format_number(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{float(f'{value:.6g}'):.12g}"


def parse_number(typed: str, unit: str = "", *, whole: bool = False) -> int | float | None:
    """None for a blank. `unit` is that of the box, and `whole` says that it holds a count.

    The unit may be typed too. Without one, a percentage is a fraction.
    """
    text = " ".join(typed.replace("\N{MINUS SIGN}", "-").split())
    if not text:
        return None
    text = text.removesuffix(unit).removeprefix("$" if unit.startswith("$/") else "").strip()
    is_percentage = text.endswith("%")
    if is_percentage and (whole or unit[:1] not in ("", "%")):
        raise InputError(f"{show(typed)} is a percentage; type {_wanted(unit, whole)}")
    text = text.removesuffix("%").strip()
    if _THOUSANDS.fullmatch(text):
        if _DECIMAL_COMMA.fullmatch(text) and not whole:
            large, small = text.replace(",", ""), format_number(float(text.replace(",", ".")))
            raise InputError(f"does {text} mean {large} or {small}? Type it without the comma")
        text = re.sub("[, ]", "", text)
    elif _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(f"{show(typed)} is not a number")
    if is_percentage and not unit:
        return float(text) / 100
    return int(text) if text.lstrip("+-").isdecimal() else float(text)


def split_numbers(typed: str, unit: str = "", *, whole: bool = False) -> list[str]:
    """The numbers of a list, still as text.

    Spaces, semicolons and the x of 20x30 separate them. So does a comma, unless it may be part of
    a number.
    """
    words = [word for word in _SEPARATOR.split(typed.strip().removesuffix(unit)) if word]
    if len(words) > 1 and not whole:
        return words
    return [part for word in words for part in _split_at_commas(word, whole)]


def split_rows(typed: str) -> list[list[str]]:
    """One row a line. A first line of words alone is taken for a spreadsheet's header."""
    lines = [line for line in typed.splitlines() if line.strip()]
    has_header = bool(lines) and not any(map(looks_numeric, re.findall(r"[^\s,;]+", lines[0])))
    return [row for line in lines[has_header:] if (row := split_numbers(line))]


def looks_numeric(typed: str) -> bool:
    """Whether it was meant as a number, and not as a name."""
    return bool(re.fullmatch(r"[-+\d.,%\s]*(?:\d[eE][-+]?\d+)?", typed))


def _split_at_commas(word: str, whole: bool) -> list[str]:
    if _LEADING_ZERO.search(word):  # as in 3,000 or 0,05
        return [word]
    if not whole and word.count(",") == 1:
        first, second = word.split(",")
        if _DECIMAL_COMMA.fullmatch(word) or _THOUSANDS.fullmatch(word):
            one = word.replace(",", "" if _THOUSANDS.fullmatch(word) else ".")
            raise InputError(f"is {word} one number or two? Type {one}, or {first}; {second}")
    return [part for part in word.split(",") if part]


def _wanted(unit: str, whole: bool) -> str:
    return "a whole number" if whole else f"a number in {unit}"
