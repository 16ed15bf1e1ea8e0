"""The grammar of one Eclipse text file: keywords, records and arrays, with their lines."""

import re
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path

from workbench.errors import InputError
from workbench.io.eclipse.numbers import Array, BadNumberError, parse_array
from workbench.io.text import read_text
from workbench.model.validation import show

Record = list[str | None]  # None is an item left to its default

KEYWORD = r"[A-Za-z][A-Za-z0-9_]*(?:\+|-(?!-))?"
_COMMENT = re.compile(r"--[^\n]*|#[^\n]*")
_BLANK = re.compile(r"(?:[\s,]+|--[^\n]*|#[^\n]*)*+")
_KEYWORD = re.compile(rf"""(?P<quote>['"]?)(?P<name>{KEYWORD}) *(?P=quote)(?=[\s/,]|--|\Z)""")
_ITEM = re.compile(r"""'([^'\n]*)'|"([^"\n]*)"|((?:(?!--)[^\s,/])+)""")
_PATH = re.compile(r"""'([^'\n]*)'|"([^"\n]*)"|((?:(?!--|/(?:\s|--|\Z))\S)+)""")
_REPEAT = re.compile(r"(\d{1,18})\*(.*)")
_LINE_START = re.compile(rf"^[ \t]*({KEYWORD})[ \t]*(?=(--|$)?)", re.MULTILINE)
_NUMBER_START = re.compile(r"[-+]?\.?\d")
_MAX_ITEMS = 1000


class Scanner:
    """A cursor in a file. Whatever follows a slash on its line is a comment."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = read_text(path)
        self.keyword = ""
        self._position = 0
        self._start = 0  # of the latest keyword or record
        self._counted = (0, 1)  # a position and its line, so that no text is counted twice

    @property
    def place(self) -> str:
        """The file and line of the latest keyword or record."""
        position, line = self._counted if self._counted[0] <= self._start else (0, 1)
        self._counted = (self._start, line + self.text.count("\n", position, self._start))
        return f"{self.path.name}, line {self._counted[1]}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def next_keyword(self) -> str | None:
        """The next keyword in upper case, or None at the end of the file."""
        while self._skip_blank():
            self._start = self._position
            if match := _KEYWORD.match(self.text, self._position):
                self._position, self.keyword = match.end(), match["name"].upper()
                return self.keyword
            if self.at_number():
                word = self.text[self._position : self._position + 40].split()[0]
                after = f" after the end of {self.keyword}" if self.keyword else ""
                raise self.error(f"expected a keyword{after}, but found {show(word)}")
            self.skip_line()  # a spare slash, or a rule drawn between sections
        return None

    def at_number(self) -> bool:
        self._skip_blank()
        return bool(_NUMBER_START.match(self.text, self._position))

    def record(self, *, paths: bool = False) -> Record:
        """The items up to the next slash. With `paths`, a slash inside a word belongs to it."""
        items: Record = []
        self._skip_blank()
        self._start = self._position
        while self._skip_blank() and len(items) <= _MAX_ITEMS:
            match = (_PATH if paths else _ITEM).match(self.text, self._position)
            if match is None:
                self.skip_line()
                return items
            self._position = match.end()
            if repeat := _REPEAT.fullmatch(match[3] or ""):
                items += [repeat[2] or None] * min(int(repeat[1]), _MAX_ITEMS + 1)
            else:
                items.append(match[match.lastindex or 0].strip())
        raise self.error(f"{self.keyword} has a record that no slash ends")

    def records(self, *, paths: bool = False) -> Iterator[Record]:
        """Records up to an empty one, or to the end of the file."""
        while self._skip_blank() and (record := self.record(paths=paths)):
            yield record

    def array(self, limit: int) -> Array:
        """At most `limit` numbers, up to the next slash."""
        start = self._position
        end = self._find_slash()
        block = self.text[start:end]
        if "--" in block or "#" in block:
            block = _COMMENT.sub("", block)
        try:
            array = parse_array(block, limit)
        except BadNumberError as error:
            line = block.count("\n", 0, error.offset)
            self._start = start
            for _ in range(line):
                self._start = self.text.index("\n", self._start) + 1
            raise self.error(f"{self.keyword} {error}") from None
        if end == len(self.text):
            raise self.error(f"no slash ends {self.keyword}; is the file cut short?")
        self._position = end
        self.skip_line()
        return array

    def try_array(self, limit: int) -> Array | None:
        """The array at the cursor, if there is one; otherwise the cursor stays."""
        before = self._position, self._start
        with suppress(InputError):
            if self.at_number():
                return self.array(limit)
        self._position, self._start = before
        return None

    def skip_line(self) -> None:
        self._position = self.text.find("\n", self._position) + 1 or len(self.text)

    def skip_unknown(self, known: Container[str]) -> None:
        """Move to the next line that holds one word alone, or begins with a known keyword."""
        self.skip_line()
        for match in _LINE_START.finditer(self.text, self._position):
            if match[2] is not None or match[1].upper() in known:
                self._position = match.start()
                return
        self._position = len(self.text)

    def skip_past(self, keyword: str) -> None:
        """Move past the next line that begins with this keyword."""
        pattern = re.compile(rf"^[ \t]*{keyword}\b", re.MULTILINE | re.IGNORECASE)
        if (match := pattern.search(self.text, self._position)) is None:
            raise self.error(f"{self.keyword} has no {keyword} in the same file")
        self._position = match.end()

    def _skip_blank(self) -> bool:
        """Move past space and comments, and tell whether any text is left."""
        match = _BLANK.match(self.text, self._position)
        assert match is not None
        self._position = match.end()
        return self._position < len(self.text)

    def _find_slash(self) -> int:
        """The place of the next slash outside comments, or the end of the text."""
        position = self._position
        while (slash := self.text.find("/", position)) >= 0:
            line = max(self.text.rfind("\n", position, slash), position)
            if not _COMMENT.search(self.text, line, slash):
                return slash
            position = self.text.find("\n", slash) + 1 or len(self.text)
        return len(self.text)
