"""The checkpoints that the app keeps by itself, in the user's cache."""

import json
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from workbench.io.fields.download import cache_folder
from workbench.io.storage.atomic import replacing
from workbench.io.storage.case_file import read_case, save_case
from workbench.io.storage.toml_text import read_toml
from workbench.model.case import Case
from workbench.model.datasets.format_1 import face_mobility_of

_ENDED_RUNS_KEPT = 20
_UNFINISHED = "unfinished.json"

_under_way: set[Path] = set()


@dataclass(frozen=True)
class SavedRun:
    """A folder with a case and its checkpoint. Until the run ends, it also says how to resume."""

    folder: Path
    label: str
    arguments: dict[str, Any]  # of `optimize`

    @classmethod
    def new(cls, label: str, arguments: dict[str, Any]) -> Self:
        return cls(_root() / f"{time.time_ns()}-{secrets.token_hex(3)}", label, arguments)

    @property
    def checkpoint(self) -> Path:
        return self.folder / "run.checkpoint"

    def case(self) -> Case:
        """One that was saved in format 1 gets the face mobility that its trials were run with."""
        case = read_case(path := self.folder / "case.toml")[0]
        if "face_mobility" in read_toml(path):
            return case
        return case.replace(face_mobility=face_mobility_of(case.field))

    def begin(self, case: Case) -> None:
        _under_way.add(self.folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        save_case(case, self.folder / "case.toml")
        about = {"notebooks": str(Path.cwd()), "label": self.label, "arguments": self.arguments}
        with replacing(self.folder / _UNFINISHED) as temporary:
            temporary.write_text(json.dumps(about), encoding="utf-8")
        ended = [each for each in sorted(_root().iterdir()) if not (each / _UNFINISHED).exists()]
        for folder in ended[:-_ENDED_RUNS_KEPT]:
            shutil.rmtree(folder, ignore_errors=True)

    def end(self, *, is_finished: bool) -> None:
        """A run that is not finished is offered again, here or after a restart."""
        _under_way.discard(self.folder)
        if is_finished:
            with suppress(OSError):
                (self.folder / _UNFINISHED).unlink()


def last_unfinished() -> SavedRun | None:
    """The newest run from this folder of notebooks that was cut off."""
    for path in sorted(_root().glob(f"*/{_UNFINISHED}"), reverse=True):
        with suppress(OSError, ValueError, KeyError, TypeError):
            about = json.loads(path.read_text(encoding="utf-8"))
            if about["notebooks"] == str(Path.cwd()) and path.parent not in _under_way:
                return SavedRun(path.parent, str(about["label"]), dict(about["arguments"]))
    return None


def _root() -> Path:
    return cache_folder() / "runs"
