"""The checkpoints that the app keeps by itself, in the user's cache."""

import json
import re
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
_NOTES = ("start_name", "race", "workspace")

_under_way: set[Path] = set()


@dataclass(frozen=True)
class SavedRun:
    """A folder with a case and its checkpoint. Until the run ends, it also says how to resume."""

    folder: Path
    label: str
    arguments: dict[str, Any]  # of `optimize`
    start_name: str = ""
    race: str = ""  # shared by the runs that were started together
    workspace: str = ""  # the identity of the one that it belongs to, if any

    @classmethod
    def new(cls, label: str, arguments: dict[str, Any], folder: str = "", **notes: str) -> Self:
        """With the name of an earlier run's folder, it goes on from that run's checkpoint."""
        if not re.fullmatch(r"\d+-[0-9a-f]+", folder):
            folder = f"{time.time_ns()}-{secrets.token_hex(3)}"
        return cls(_root() / folder, label, arguments, **notes)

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
        about |= {key: getattr(self, key) for key in _NOTES}
        with replacing(self.folder / _UNFINISHED) as temporary:
            temporary.write_text(json.dumps(about), encoding="utf-8")
        ended = [each for each in sorted(_root().iterdir()) if not (each / _UNFINISHED).exists()]
        ended = [each for each in ended if each not in _under_way]  # a rival may be beginning
        for folder in ended[:-_ENDED_RUNS_KEPT]:
            shutil.rmtree(folder, ignore_errors=True)

    def end(self, *, is_finished: bool) -> None:
        """A run that is not finished is offered again, here or after a restart."""
        _under_way.discard(self.folder)
        if is_finished:
            with suppress(OSError):
                (self.folder / _UNFINISHED).unlink()


def unfinished_runs(workspace: str = "") -> list[SavedRun]:
    """Those that were cut off, newest first: the workspace's, and any of none in this folder."""
    found = []
    for path in sorted(_root().glob(f"*/{_UNFINISHED}"), reverse=True):
        with suppress(OSError, ValueError, KeyError, TypeError):
            about = dict(json.loads(path.read_text(encoding="utf-8")))
            notes = {key: str(about.get(key, "")) for key in _NOTES}
            owner = notes["workspace"]
            is_ours = owner == workspace if owner else about["notebooks"] == str(Path.cwd())
            if is_ours and path.parent not in _under_way:
                label, arguments = str(about["label"]), dict(about["arguments"])
                found.append(SavedRun(path.parent, label, arguments, **notes))
    return found


def _root() -> Path:
    return cache_folder() / "runs"
