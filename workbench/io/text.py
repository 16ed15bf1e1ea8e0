"""The one place where bytes become text."""

import codecs
from pathlib import Path

from workbench.errors import InputError
from workbench.io.limits import check_file

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins the same
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: Path, *, guess_code_page: bool = True) -> str:
    """A file's text with plain newlines, however it was encoded.

    A file that is not Unicode is taken as Windows-1252, which leaves numbers and keywords right
    whatever its real code page. Where other letters matter, `guess_code_page=False` refuses it.
    """
    data = check_file(path).read_bytes()
    if not guess_code_page and _encoding(data) == "utf-8":
        try:
            data.decode("utf-8")
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path.name}, line {line}: the text is in an unknown code page; save it as UTF-8"
            ) from None
    text = decode(data)
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file, nor in a binary format that is known")
    return text


def decode(data: bytes) -> str:
    """The text of a file, or of its first bytes."""
    encoding = _encoding(data)
    try:
        # Incremental, so that a character cut in two at the end is no error.
        text = codecs.getincrementaldecoder(encoding)().decode(data)
    except UnicodeDecodeError:
        fallback = "cp1252" if encoding == "utf-8" else encoding
        text = data.removeprefix(codecs.BOM_UTF8).decode(fallback, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ended its files with Ctrl-Z
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero beside each Latin letter.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > 0.7 * len(odd) and even.count(0) <= 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.7 * len(even) and odd.count(0) <= 0.1 * len(odd):
        return "utf-16-be"
    return "utf-8"
