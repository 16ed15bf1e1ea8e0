"""One stream of keywords from a file and all that it includes."""

import re
from collections.abc import Iterator
from pathlib import Path

from workbench.errors import InputError
from workbench.io.eclipse.grammar.scanner import Context, Scanner
from workbench.io.limits import MAX_FILE_BYTES, MAX_INCLUDE_DEPTH, MAX_INCLUDES, check_file
from workbench.model.validation import show


class Includes:
    """The files of one deck. With a `root`, none may lie outside that folder."""

    def __init__(self, path: Path, root: Path | None) -> None:
        self.path, self._root = check_file(path, root), root
        self.context = Context()
        self.opened: list[Path] = []  # all but the main file
        # By file and by a keyword's start in it: the keyword's end, its name, and what it names.
        self.references: dict[Path, dict[int, tuple[int, str, Path]]] = {}
        # Once this is a list, an INCLUDE that fails is added to it and stops nothing.
        self.unread: list[str] | None = None
        self._aliases: dict[str, str] = {}
        self._count = self._bytes = 0

    def keywords(self) -> Iterator[Scanner]:
        """Yield a scanner just past each keyword; the caller reads that keyword's data."""
        stack = [Scanner(self.path, self.context)]
        while stack:
            scanner = stack[-1]
            keyword = scanner.next_keyword()
            if keyword in (None, "ENDINC"):
                stack.pop()
            elif keyword == "INCLUDE":
                try:
                    stack.append(self._include(stack))
                except InputError as error:
                    if self.unread is None or self._count > MAX_INCLUDES:
                        raise
                    self.unread.append(str(error))
                    scanner.skip_data()
            elif keyword == "PATHS":
                for alias, folder, *_ in ([*each, None] for each in scanner.records(2, paths=True)):
                    self._aliases[alias or ""] = folder or ""
            elif keyword in ("SKIP", "SKIP100"):
                scanner.skip_past("ENDSKIP")
            else:
                yield scanner

    def named_file(self, scanner: Scanner) -> Path:
        """The file that the keyword's record names: beside the deck, or beside the naming file."""
        start = scanner.start
        # GDFILE and IMPORT may add whether the file is formatted, which its content tells as well.
        record = scanner.record(1 if scanner.keyword == "INCLUDE" else 2, paths=True)
        if not record or not record[0]:
            raise scanner.error(f"{scanner.keyword} names no file")
        name = re.sub(r"\$(\w+)", lambda match: self._aliases.get(match[1], match[0]), record[0])
        name = name.replace("\\", "/")
        places = [folder / name for folder in (self.path.parent, scanner.path.parent)]
        try:
            found = [path for place in places if (path := self.find(place))]
            self.opened.append(check_file((found or places)[0], self._root))
        except InputError as error:
            raise scanner.error(f"{scanner.keyword} {show(record[0])}: {error}") from None
        reference = scanner.position, scanner.keyword, self.opened[-1]
        self.references.setdefault(scanner.path, {})[start] = reference
        return self.opened[-1]

    def _include(self, stack: list[Scanner]) -> Scanner:
        scanner = stack[-1]
        self._count += 1
        path = self.named_file(scanner)
        self._bytes += path.stat().st_size
        if any(path.samefile(each.path) for each in stack):
            raise scanner.error(f"INCLUDE of {path.name} makes a loop")
        if len(stack) > MAX_INCLUDE_DEPTH:
            raise scanner.error(f"INCLUDE is nested past the limit of {MAX_INCLUDE_DEPTH} deep")
        if self._count > MAX_INCLUDES or self._bytes > MAX_FILE_BYTES:
            raise scanner.error(
                f"INCLUDE is past the limit of {MAX_INCLUDES:,} files or "
                f"{MAX_FILE_BYTES // 1024**3} GiB in all"
            )
        return Scanner(path, self.context)

    def find(self, path: Path) -> Path | None:
        """The file in any letter case, as decks from Windows spell their files' names."""
        try:
            if self._root is not None and not path.resolve().is_relative_to(self._root.resolve()):
                return None
            if path.exists():
                return path
            folder = self.find(path.parent) if path.parent != path else None
            siblings = folder.iterdir() if folder else ()
            matches = [each for each in siblings if each.name.lower() == path.name.lower()]
        except (OSError, ValueError, RuntimeError):
            return None
        return matches[0] if len(matches) == 1 else None
