"""Tell the formats of the Eclipse family from others, and from one another."""

import codecs
import re
from pathlib import Path

import numpy as np

from workbench.io.contents import Contents, Shape
from workbench.io.eclipse.grammar.keywords import TELLTALES
from workbench.io.eclipse.grammar.scanner import KEYWORD
from workbench.io.eclipse.grid.grdecl import read_binary_grdecl, read_grdecl
from workbench.io.eclipse.output.array_files import main_grid_arrays
from workbench.io.eclipse.output.egrid import read_egrid
from workbench.io.limits import check_file
from workbench.io.text import decode

_HEAD_BYTES = 4096
_SNIFFED_BYTES = 1 << 16
_ROFF_MARKS = (b"roff-bin", b"roff-asc", codecs.BOM_UTF8 + b"roff-asc")
# A Fortran record of 16 bytes with an array's name, length and type; or the same in text.
_UNFORMATTED = re.compile(rb"\0\0\0\x10[ -~]{8}.{4}(INTE|REAL|DOUB|CHAR|LOGI|MESS)", re.DOTALL)
_FORMATTED = re.compile(rb"\s*'[ -~]{8}'\s+\d+\s+'(INTE|REAL|DOUB|CHAR|LOGI|MESS)'")
_KEYWORD_LINE = re.compile(rf"^[ \t]*({KEYWORD})[ \t]*(?:$|/|['\"]|[-+.]?\d)", re.MULTILINE)
_SLASH_END = re.compile(r"(?:^|[\s\d*'])/[ \t]*$", re.MULTILINE)
_COMMENT = re.compile(r"--.*")


def detect(path: Path, head: bytes) -> bool:
    """Whether a file that begins with `head` is of this family."""
    if head.startswith(_ROFF_MARKS) or is_array_file(head):
        return True
    return _is_keyword_text(path)


def is_array_file(head: bytes) -> bool:
    return bool(_UNFORMATTED.match(head) or _FORMATTED.match(head))


def read(path: Path, *, shape: Shape | None = None, root: Path | None = None) -> Contents:
    """The grid and arrays of a file, and of the files that it names or that belong with it.

    `shape` serves files that state none. With `root`, no file outside that folder is opened.
    """
    with check_file(path, root).open("rb") as file:
        head = file.read(_HEAD_BYTES)
    # Files may hold any number. What overflows or is undefined is refused by name later on.
    with np.errstate(all="ignore"):
        if head.startswith(_ROFF_MARKS):
            from workbench.io.eclipse.roff import read_roff

            return read_roff(path, root)
        if not is_array_file(head):
            return read_grdecl(path, shape, root)
        names = main_grid_arrays(path, ()).keys()
        if names & TELLTALES and not names & {"GRIDHEAD", "INTEHEAD", "FILEHEAD", "CORNERS"}:
            return read_binary_grdecl(path, shape, root)
        return read_egrid(path, shape, root)


def _is_keyword_text(path: Path) -> bool:
    """A column headed PERMX, or a GSLIB file of that variable, differs in having no slash."""
    with path.open("rb") as file:
        start = file.read(_SNIFFED_BYTES)
        # The end, from an even offset and under the start's own mark, for the sake of UTF-16.
        file.seek(max(len(start), (path.stat().st_size - _SNIFFED_BYTES) // 4 * 4))
        text = _COMMENT.sub("", decode(start + file.read()))
    if "\0" in text:
        return False
    words = [word.upper() for word in _KEYWORD_LINE.findall(text)]
    has_slash = bool(_SLASH_END.search(text))
    if path.suffix.lower() in (".grdecl", ".data", ".inc", ".prop"):
        return bool(words) and (has_slash or words[0] in TELLTALES)
    if any(word in TELLTALES for word in words):
        return has_slash or bool(re.search(r"\s/\s|\d\*\d", text))
    return has_slash and text.rstrip().endswith("/") and bool(_KEYWORD_LINE.match(text.lstrip()))
