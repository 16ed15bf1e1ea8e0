"""Where the field panel's field comes from, and the options that it is read with."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from workbench.io.fields.loading import read_field
from workbench.model.field import Field
from workbench.model.generators import generate_field
from workbench.model.validation import Range

# Among files uploaded together, these name or accompany the others.
_MAIN_SUFFIXES = (".data", ".egrid", ".grdecl")
_MOST_GENERATED, _MOST_GENERATED_CELLS = 200, 10_000_000


@dataclass(frozen=True)
class FieldSource:
    """`name` is a built-in field, a kind to generate, a path, a pattern or one of `uploads`."""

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

    @property
    def is_pattern(self) -> bool:
        return "*" in self.name and not self.uploads

    def with_option(self, key: str, value: Any) -> Self:
        """A copy with one option set, or with None removed."""
        options = {**self.options, key: value}
        return replace(self, options={k: each for k, each in options.items() if each is not None})

    def read(self) -> Field:
        """The field. Its account holds every warning."""
        if self.is_generated:
            return self._generate()
        if self.is_pattern:
            return read_field(None, {"realizations": self.name, **self.options})[0]
        if not self.uploads:
            names = self.options.get("realizations", ())
            beside = [n if Path(n).name != n else Path(self.name).parent / n for n in names]
            return read_field(self.name, {**self.options, "realizations": beside or None})[0]
        folder = self.uploads[0].parent
        return read_field(Path(self.name), self.options, folder=folder, root=folder)[0]

    def likely_realizations(self) -> list[str]:
        """The most uploads that differ only in a number, or else those of the main file's kind."""
        by_pattern = defaultdict(list)
        for path in self.uploads:
            by_pattern[re.sub(r"\d+", "*", path.name)].append(path.name)
        patterns = [each for each, names in by_pattern.items() if len(names) > 1]
        if patterns:
            return [
                max(patterns, key=lambda each: ("poro" not in each.lower(), len(by_pattern[each])))
            ]
        suffix = Path(self.name).suffix
        alike = [
            p.name for p in self.uploads if p.suffix == suffix and "poro" not in p.name.lower()
        ]
        return alike if len(alike) > 1 else []

    def _generate(self) -> Field:
        """Realisations are the fields of the seeds that follow."""
        options = dict(self.options)
        wanted = options.pop("realizations", 1)
        first = generate_field(self.name, **options)
        most = min(_MOST_GENERATED, _MOST_GENERATED_CELLS // first.active.size)
        count, seed = (
            Range(1, most, whole=True).check("realizations", wanted),
            options.get("seed", 0),
        )
        if count == 1:
            return first
        last = int(seed) + count - 1
        seeded: list[dict[str, Any]] = [options | {"seed": n} for n in range(int(seed), last + 1)]
        fields = [generate_field(self.name, **each) for each in seeded]
        return first.replace(realizations=fields, name=f"{self.name} {seed} to {last}")
