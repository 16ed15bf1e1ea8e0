"""TOML as people type it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from workbench.errors import InputError
from workbench.io.text import read_text
from workbench.model.validation import show

_SLIPS = {
    r"[\u2018\u2019\u201c\u201d]": "use straight quotes",
    r'"[^"]*\\': "write paths with / in place of \\",
    r"=\s*-?\d+,\d": "write numbers with a decimal point and no thousands separator",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"\d[dD][-+]?\d": "write exponents with e",
    r"[=\[,\s]-?\.\d|\d\.([,\]\s]|$)": "write a digit on both sides of a decimal point",
    r"=\s*\[[^\]]*;": "separate values with commas",
    r"=\s*(?!true|false)[^\W\d]": "put text in quotes",
}


def read_toml(path: Path) -> dict[str, Any]:
    """A file's tables, with their keys in lower case."""
    text = read_text(path)
    # Indentation pasted from a web page.
    text = re.sub(r"(?m)^[^\"'#\n]+", lambda match: match[0].replace("\xa0", " "), text)
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text, path.name) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path.name} has a value that is too long or nested too deeply") from None
    if not repr(values).isascii():  # in a name or a path, a guessed letter would be wrong
        read_text(path, guess_code_page=False)
    lowered: dict[str, Any] = _lower_keys(values, path.name)
    return lowered


def _syntax_error(message: str, text: str, where: str) -> InputError:
    lines = text.rstrip().split("\n")
    cause, _, place = message.partition(" (at ")
    number = min(int(found[0]), len(lines)) if (found := re.search(r"\d+", place)) else len(lines)
    line = lines[number - 1].strip()
    advice = next((f"; {tip}" for slip, tip in _SLIPS.items() if re.search(slip, line)), "")
    return InputError(
        f"{where}, line {number}: {show(line)} is not valid TOML ({cause[0].lower()}{cause[1:]})"
        f"{advice}"
    )


def _lower_keys(value: Any, where: str, depth: int = 0) -> Any:
    if depth > 4:  # deeper than any key of a case
        return value
    if isinstance(value, list):
        return [_lower_keys(item, where, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise InputError(f"{where}: {show(key)} is given twice, in different letter case")
        lowered[key.lower()] = _lower_keys(item, where, depth + 1)
    return lowered
