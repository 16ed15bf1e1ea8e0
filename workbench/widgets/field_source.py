"""Where the field panel's field comes from, and the options that it is read with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from workbench.io.fields import read_field
from workbench.model.field import Field
from workbench.model.generators import generate_field

# Among files uploaded together, these name or accompany the others.
_MAIN_SUFFIXES = (".data", ".egrid", ".grdecl")


@dataclass(frozen=True)
class FieldSource:
    """`name` is a built-in field, a kind to generate, a path, or one of the `uploads`."""

    name: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    is_generated: bool = False
    uploads: Sequence[Path] = ()

    @classmethod
    def uploaded(cls, paths: Sequence[Path]) -> Self:
        def rank(path: Path) -> tuple[bool, ...]:
            others = (path.suffix.lower() != suffix for suffix in _MAIN_SUFFIXES)
            return *others, "perm" not in path.name.lower()

        return cls(min(paths, key=rank).name, uploads=paths)

    def with_option(self, key: str, value: Any) -> Self:
        """A copy with one option set, or with None removed."""
        options = {**self.options, key: value}
        return replace(self, options={k: each for k, each in options.items() if each is not None})

    def read(self) -> tuple[Field, list[str]]:
        """The field, with what was assumed about it."""
        if self.is_generated:
            return generate_field(self.name, **self.options), []
        if not self.uploads:
            return read_field(self.name, self.options)
        folder = self.uploads[0].parent
        return read_field(Path(self.name), self.options, folder=folder, root=folder)
