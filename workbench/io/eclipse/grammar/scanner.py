"""The grammar of one Eclipse text file: keywords, records and arrays, with their lines."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from workbench.errors import InputError
from workbench.io.eclipse.grammar import keywords
from workbench.io.eclipse.grammar.numbers import Array, BadNumberError, parse_array
from workbench.io.text import read_text
from workbench.model.validation import show

Record = list[str | None]  # None is an item left to its default

KEYWORD = r"(?i:PVT-M)|[A-Za-z][A-Za-z0-9_]*(?:\+|-(?!-))?"
_COMMENT = re.compile(r"--[^\n]*|#[^\n]*")
_QUOTED_OR_COMMENT = re.compile(r"('[^'\n]*')|--.*|#.*")
_BLANK = re.compile(r"(?:[\s,]+|--[^\n]*|#[^\n]*)*+")
_KEYWORD = re.compile(rf"""(?P<quote>['"]?)(?P<name>{KEYWORD}) *(?P=quote)(?=[\s/,]|--|\Z)""")
_ITEM = re.compile(r"""'([^'\n]*)'|"([^"\n]*)"|((?:(?!--)[^\s,/])+)""")
_PATH = re.compile(r"""'([^'\n]*)'|"([^"\n]*)"|((?:(?!--|/(?:\s|--|\Z))\S)+)""")
_REPEAT = re.compile(r"(\d{1,18})\*(.*)|\*()()")
_WORD_LINE = re.compile(r"""^[^\S\n]*+(?=['"]?[A-Za-z])""", re.MULTILINE)
_NUMBER_START = re.compile(r"[-+]?\.?\d|\*(?=[\s/])")
_TABLE_START = re.compile(rf"/|{_NUMBER_START.pattern}")
_LONE_SLASH = re.compile(r"^[ \t]*/", re.MULTILINE)
_VALUES = re.compile(r"""(?:[\s,]*+(?:'[^']*'|"[^"]*"|[-+.\d*][-+.\d*eEdD]*+))++[\s,]*""")
_CLOSING_SLASH = re.compile(r"/(?!\w)|(?<![^\s'\"])/")  # unlike that in m3/m3
_NUMBER_OR_FILE = re.compile(r"(?<!\S)[-+]?\.?\d|\w\.[A-Za-z]")
_MAX_ITEMS = 1000


@dataclass
class Context:
    """What all the files of a deck share."""

    is_deck: bool = False  # a whole deck, which is read as OPM Flow reads it
    notes: list[str] = field(default_factory=list)
    # Where one of these begins a line without a slash, the record before it lacks its own.
    record_ends: frozenset[str] = keywords.KNOWN


class Scanner:
    """A cursor in a file.

    Whatever follows a slash on its line is a comment. So is what follows a keyword on its line,
    unless that can only be the keyword's data.
    """

    def __init__(self, path: Path, context: Context, *, is_binary: bool = False) -> None:
        """A binary file has no text to scan, and its scanner serves only to name it in errors."""
        self.path, self.context = path, context
        self.text = "" if is_binary else read_text(path)
        self.keyword = ""
        self._position = 0
        self._start = 0  # of the latest keyword or record
        self._keyword_end = -1
        self._counted = (0, 1)  # a position and its line, so that no text is counted twice

    @property
    def place(self) -> str:
        """The file and line of the latest keyword or record."""
        if not self.text:
            return self.path.name
        position, line = self._counted if self._counted[0] <= self._start else (0, 1)
        self._counted = (self._start, line + self.text.count("\n", position, self._start))
        return f"{self.path.name}, line {self._counted[1]}"

    @property
    def start(self) -> int:
        """Where the latest keyword or record begins in the text."""
        return self._start

    @property
    def position(self) -> int:
        return self._position

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def next_keyword(self) -> str | None:
        """The next keyword in upper case, or None at the end of the file."""
        if self._position == self._keyword_end:
            rest = self._line(self._position).split()
            if rest and set(rest) <= keywords.KNOWN:
                self._note_remark(" ".join(rest))
            self.skip_line()
        while self._skip_blank():
            self._start = self._position
            if match := _KEYWORD.match(self.text, self._position):
                self._position = self._keyword_end = match.end()
                self.keyword = match["name"].upper()
                return self.keyword
            line = self._line(self._position)
            if _NUMBER_START.match(line) and not line.startswith("*"):
                after = f" after the end of {self.keyword}" if self.keyword else ""
                raise self.error(f"expected a keyword{after}, but found {show(line.split()[0])}")
            if (word := re.match(KEYWORD, line)) and word[0].upper() in keywords.KNOWN:
                raise self.error(f"{show(line)} needs a space after the keyword {word[0]}")
            self.skip_line()  # a spare slash, or a rule drawn between sections
        return None

    def record(self, most: int = _MAX_ITEMS, *, spare: int = 0, paths: bool = False) -> Record:
        """The items up to the next slash: at `most` so many, or `spare` more on a single line.

        With `paths`, a slash inside a word belongs to it.
        """
        self._pass_remark(is_list=False)
        return self._record(most, spare, paths, of_arrays=False)

    def records(
        self,
        most: int = _MAX_ITEMS,
        *,
        spare: int = 0,
        paths: bool = False,
        of_arrays: bool = False,
    ) -> Iterator[Record]:
        """Records up to an empty one, or to the end of the file. `of_arrays` if they name any."""
        keyword_start, is_doubtful = self._start, False
        self._pass_remark(is_list=True)
        while self._skip_blank():
            if following := self._keyword_here(of_arrays):
                self._start = keyword_start
                raise self.error(f"no slash ends the list of {self.keyword} before {following}")
            is_doubtful |= bool(self._keyword_here(of_arrays=False))
            if not (record := self._record(most, spare, paths, of_arrays)):
                return
            yield record
        if is_doubtful:  # what was taken for a record may have been the next keyword
            self._start = keyword_start
            raise self.error(f"no slash ends the list of {self.keyword}")

    def array(self, limit: int) -> Array:
        """At most `limit` numbers, up to the next slash."""
        self._pass_remark(is_list=False)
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

    def tables(self, limit: int) -> Iterator[Array]:
        """Arrays up to the next keyword, each with its own slash. Some may be empty."""
        self._pass_remark(is_list=False)
        while self._skip_blank() and _TABLE_START.match(self.text, self._position):
            self._start = self._position
            yield self.array(limit)

    def try_array(self, limit: int) -> Array | None:
        """The array at the cursor, if there is one; otherwise the cursor stays."""
        before = self._position, self._start
        self._pass_remark(is_list=False)
        with suppress(InputError):
            if _NUMBER_START.match(self.text, self._after_blank(self._position)):
                return self.array(limit)
        self._position, self._start = before
        return None

    def skip_line(self) -> None:
        self._position = self._next_line(self._position)

    def skip_data(self) -> None:
        """Move to the next keyword, past data whose layout is unknown."""
        if self._position == self._keyword_end:
            self.skip_line()
        for start in _WORD_LINE.finditer(self.text, self._position):
            if match := _KEYWORD.match(self.text, start.end()):
                name, rest = match["name"].upper(), self._line(match.end())
                is_known = name in self.context.record_ends
                if _CLOSING_SLASH.search(rest):
                    is_keyword = is_known and name not in keywords.WITHOUT_DATA
                else:
                    has_items = match["quote"] or re.search(r"[\d*'\"]", rest)
                    is_keyword = (is_known and not match["quote"]) or name in keywords.KNOWN
                    is_keyword |= not has_items
                if is_keyword:
                    self._position = start.end()
                    return
        self._position = len(self.text)

    def skip_list(self) -> None:
        """Move past the next line that holds only a slash, whatever the records before it are."""
        if (match := _LONE_SLASH.search(self.text, self._position)) is None:
            raise self.error(f"no slash ends the list of {self.keyword}")
        self._position = self._next_line(match.end())

    def skip_mnemonics(self) -> None:
        """Move past a record of words, such as a report's, where keywords may stand as items."""
        self._pass_remark(is_list=False)
        end = self._find_slash()
        record = _COMMENT.sub("", self.text[self._position : end])
        has_data = bool(_NUMBER_OR_FILE.search(record))
        for word in re.findall(rf"^[ \t]*({KEYWORD})(?!\S)(?![ \t]*=|.*\Z)", record, re.MULTILINE):
            is_structure = word.upper() in {"INCLUDE", "EDIT", *keywords.LATER_SECTIONS}
            if is_structure or (has_data and word.upper() in keywords.KNOWN):
                raise self.error(f"{self.keyword} has a record that no slash ends")
        self._position = self._next_line(end)

    def skip_past(self, keyword: str) -> None:
        """Move past the next line that begins with this keyword."""
        pattern = re.compile(rf"^[ \t]*{keyword}\b", re.MULTILINE | re.IGNORECASE)
        if (match := pattern.search(self.text, self._position)) is None:
            raise self.error(f"{self.keyword} has no {keyword} in the same file")
        self._position = self._next_line(match.end())

    def _record(self, most: int, spare: int, paths: bool, of_arrays: bool) -> Record:
        items: Record = []
        self._skip_blank()
        self._start = last_end = self._position
        while self._skip_blank() and len(items) <= _MAX_ITEMS:
            match = (_PATH if paths else _ITEM).match(self.text, self._position)
            if match is None:
                self.skip_line()
                return items
            is_new_line = self.text.find("\n", last_end, self._position) >= 0
            if (is_new_line or not items) and self._keyword_here(of_arrays):
                break
            spare = 0 if is_new_line else spare
            self._position = last_end = match.end()
            if repeat := _REPEAT.fullmatch(match[3] or ""):
                items += [repeat[2] or None] * min(int(repeat[1] or 1), _MAX_ITEMS + 1)
            else:
                items.append(match[match.lastindex or 0].strip())
            if any(items[most + spare :]):
                raise self.error(
                    f"{self.keyword} has a record that goes on to {show(match[0])}, past its "
                    f"{most} {'item' if most == 1 else 'items'}; is a slash missing?"
                )
        raise self.error(f"{self.keyword} has a record that no slash ends")

    def _keyword_here(self, of_arrays: bool) -> str | None:
        """The known keyword at the cursor, if it stands as one and not as an item of a record."""
        match = _KEYWORD.match(self.text, self._position)
        name = match["name"].upper() if match and not match["quote"] else ""
        is_end = name in self.context.record_ends
        if not is_end or _CLOSING_SLASH.search(self._line(self._position)):
            return None
        if of_arrays and keywords.SYNONYMS.get(name, name) in keywords.CELL_ARRAYS:
            return None
        following = self._after_blank(self._next_line(self._position))
        return None if self.text.startswith("/", following) else name

    def _pass_remark(self, *, is_list: bool) -> None:
        """Before a keyword's data is read, pass the rest of its line if that is a remark."""
        if self._position != self._keyword_end or not (rest := self._line(self._position)):
            return
        slash = _CLOSING_SLASH.search(rest)
        items = rest[: slash.start()] if slash else rest
        are_values = bool(_VALUES.fullmatch(items))
        following = self._line(self._after_blank(self._next_line(self._position)))
        word = _KEYWORD.match(following)
        is_last = not re.match(r"""[-+]?[\w*'".$~/]""", following) or bool(
            word and (word["name"].upper() in keywords.KNOWN or "/" not in following)
        )
        if is_list:
            names_array = set(items.upper().split()[:1]) & keywords.CELL_ARRAYS
            is_record = bool(slash and (names_array or re.search(r"[\d'\"]|^$", items)))
            is_data = is_record and not self.context.is_deck
        elif slash:
            is_record = are_values
            is_data = is_last or (are_values and not (self.context.is_deck and following[0] != "/"))
        else:
            is_record = False
            is_label = self.context.is_deck and rest.isdecimal() and following[:1].isdigit()
            is_data = are_values and not is_label
        if not is_data:
            if is_record:
                self._note_remark(rest)
            self.skip_line()

    def _note_remark(self, text: str) -> None:
        self.context.notes.append(
            f"{self.place}: {show(text)} is taken as a remark, as in OPM Flow, since it is on the "
            f"line of {self.keyword}"
        )

    def _line(self, position: int) -> str:
        """The text from here to the end of the line, without its comment."""
        return _QUOTED_OR_COMMENT.sub(
            r"\1", self.text[position : self._next_line(position)]
        ).strip()

    def _next_line(self, position: int) -> int:
        return self.text.find("\n", position) + 1 or len(self.text)

    def _after_blank(self, position: int) -> int:
        match = _BLANK.match(self.text, position)
        assert match is not None
        return match.end()

    def _skip_blank(self) -> bool:
        """Move past space and comments, and tell whether any text is left."""
        self._position = self._after_blank(self._position)
        return self._position < len(self.text)

    def _find_slash(self) -> int:
        """The place of the next slash outside comments, or the end of the text."""
        position = self._position
        while (slash := self.text.find("/", position)) >= 0:
            line = max(self.text.rfind("\n", position, slash), position)
            if not _COMMENT.search(self.text, line, slash):
                return slash
            position = self._next_line(slash)
        return len(self.text)
