"""A folder of results and cases, each written once however often it is referred to.

A result is a file of `save_result`. A case is its dataset in two files, which are named after their
content: the JSON, and all the rest. So the many plans on one field share that field's file.
"""

import hashlib
import json
import re
import secrets
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.io.storage.atomic import replacing
from workbench.io.storage.results import load_result, save_result
from workbench.model.case import Case
from workbench.model.datasets.case import FORMAT_VERSION, case_from_dataset, case_to_dataset
from workbench.model.datasets.metadata import VARIABLES, metadata, with_metadata
from workbench.model.validation import show
from workbench.version import __version__

CONTENTS = "contents.json"
FILE_NAME = re.compile(r"(result|field)-[0-9a-f]{20}\.nc|case-[0-9a-f]{20}\.json")

# A cell that is run again finds its results still in memory.
_in_memory: WeakValueDictionary[Path, xr.Dataset] = WeakValueDictionary()


class DatasetStore:
    """`put_` methods return the references that `get_` methods take, which are JSON values."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._references: dict[int, tuple[object, Any]] = {}  # by identity, which holding it keeps
        self._read: dict[str, xr.Dataset] = {}
        self._cases: dict[str, Case] = {}  # one on each field

    def put_result(self, result: xr.Dataset) -> str:
        name: str = self._known(result) or f"result-{secrets.token_hex(10)}.nc"
        if not (path := self.folder / name).exists():
            save_result(result, path)
            _in_memory[path] = result
        self._references[id(result)] = (result, name)
        return name

    def get_result(self, name: str) -> xr.Dataset:
        result = self._dataset(name)
        self._references[id(result)] = (result, name)
        return result

    def put_case(self, case: Case) -> list[str]:
        names: list[str] | None = self._known(case)
        if names is None or not all((self.folder / name).exists() for name in names):
            dataset = case_to_dataset(case)
            text = str(metadata(dataset, "case")).encode()
            rest = dataset.drop_vars(VARIABLES["case"])
            rest.attrs = {key: value for key, value in rest.attrs.items() if key != "case"}
            names = [f"case-{_digest([text])}.json", f"field-{_digest(_bytes_of(rest))}.nc"]
            if not (path := self.folder / names[0]).exists():
                with replacing(path) as temporary:
                    temporary.write_bytes(text)
            if not (path := self.folder / names[1]).exists():
                save_result(rest, path)
            self._references[id(case)] = (case, names)
        return names

    def get_case(self, names: list[str]) -> Case:
        text_name, field_name = names
        text = self._path(text_name).read_text(encoding="utf-8")
        case = case_from_dataset(with_metadata(self._dataset(field_name), case=text))
        if (first := self._cases.setdefault(field_name, case)) is not case:
            case = case.replace(field=first.field)  # with it, all that is cached for it
        self._references[id(case)] = (case, names)
        return case

    def write_contents(self, contents: dict[str, Any]) -> None:
        """Replace the list of contents in one step, and then drop the files that it omits."""
        versions = {"format_version": FORMAT_VERSION, "workbench_version": __version__}
        text = json.dumps(versions | contents, indent=1)
        with replacing(self.folder / CONTENTS) as temporary:
            temporary.write_text(text, encoding="utf-8")
        used = {found[0] for found in FILE_NAME.finditer(text)}
        for path in self.folder.iterdir():
            if FILE_NAME.fullmatch(path.name) and path.name not in used:
                with suppress(OSError):
                    path.unlink()
        self._read = {name: each for name, each in self._read.items() if name in used}
        self._references = {
            key: (item, names)
            for key, (item, names) in list(self._references.items())
            if used.issuperset([names] if isinstance(names, str) else names)
        }

    def read_contents(self) -> dict[str, Any]:
        try:
            contents = dict(json.loads((self.folder / CONTENTS).read_text(encoding="utf-8")))
            version = int(contents["format_version"])
        except (OSError, ValueError, TypeError, KeyError, RecursionError) as error:
            raise InputError("its list of contents is missing or damaged") from error
        if version > FORMAT_VERSION:
            raise InputError(
                f"it has format version {version}, but this well-workbench reads up to "
                f"{FORMAT_VERSION}; upgrade it"
            )
        return contents

    def _known(self, item: object) -> Any:
        return self._references.get(id(item), (None, None))[1]

    def _dataset(self, name: str) -> xr.Dataset:
        if name not in self._read:
            path = self._path(name)
            dataset = _in_memory.get(path)
            self._read[name] = _in_memory[path] = load_result(path) if dataset is None else dataset
        return self._read[name]

    def _path(self, name: object) -> Path:
        if not (isinstance(name, str) and FILE_NAME.fullmatch(name)):
            raise InputError(f"its list of contents names {show(name)}, which is no part of it")
        return self.folder / name


def _bytes_of(dataset: xr.Dataset) -> Iterator[bytes]:
    for name, variable in dataset.variables.items():
        values = variable.values
        yield repr((name, variable.dims, values.shape, values.dtype.kind)).encode()
        is_text = values.dtype.kind in "OUT"
        yield repr(values.tolist()).encode() if is_text else np.asarray(values).tobytes()


def _digest(parts: Iterator[bytes] | list[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[:20]
