"""A workspace, a comparison or a case as one file that holds its fields.

The file is a ZIP archive of a `DatasetStore`, so any program can reach the NetCDF files in it.
"""

import os
import shutil
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from workbench.errors import InputError
from workbench.io.storage.atomic import FilePath, as_path, replacing
from workbench.io.storage.dataset_store import CONTENTS, FILE_NAME, DatasetStore
from workbench.io.storage.overwriting import Kind, check_output
from workbench.model.case import Case

SUFFIX = ".workbench"

_MOST_EXPANSION = 100  # we store members as they are; another program may have packed them again


def is_bundle_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and str(source).lower().endswith(SUFFIX)


def _is_bundle(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive, archive.open(CONTENTS) as contents:
        return b'"workbench_version"' in contents.read(200)


BUNDLE = Kind("a workspace, comparison or case of well-workbench", _is_bundle)


@contextmanager
def writing_bundle(path: FilePath, field_files: Iterable[FilePath] = ()) -> Iterator[DatasetStore]:
    """Yield an empty store, which becomes the file if the block ends without error."""
    check_output(path, BUNDLE, field_files=field_files)
    with TemporaryDirectory(prefix="workbench-bundle-") as folder:
        yield DatasetStore(Path(folder))
        with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
            for member in sorted(Path(folder).iterdir()):
                archive.write(member, member.name)


@contextmanager
def reading_bundle(path: FilePath) -> Iterator[DatasetStore]:
    """Yield the file's store. Any failure to read from it becomes one line that names the file."""
    place = as_path(path)
    if not place.is_file():
        raise InputError(f"cannot read {path}: there is no such file")
    with TemporaryDirectory(prefix="workbench-bundle-") as folder:
        try:
            _unpack(place, Path(folder))
            yield DatasetStore(Path(folder))
        except InputError as error:
            cause = str(error).replace(folder + os.sep, "").replace("cannot read ", "its part ")
            raise InputError(f"cannot read {place.name}: {cause}") from error
        except PermissionError as error:
            raise InputError(f"cannot read {place.name}: permission denied") from error
        except Exception as error:  # each library has its own ways to fail on a damaged file
            raise InputError(
                f"cannot read {place.name}: it is not {BUNDLE.name}, or is damaged"
            ) from error


def case_in_bundle(path: FilePath) -> Case:
    """The case that the file holds, or a workspace's present one. No result in it is opened."""
    with reading_bundle(path) as store:
        contents = store.read_contents()
        if contents["part"] == "comparison":
            raise InputError(
                "it holds a comparison of layouts, and no case; open it in the app, and save the "
                "layout that you want as a case"
            )
        work = contents["work"]
        return store.get_case(work["revisions"][work["present"]]["case"])


def _unpack(path: Path, folder: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        members = [
            each
            for each in archive.infolist()
            if each.filename == CONTENTS or FILE_NAME.fullmatch(each.filename)
        ]
        size = sum(each.file_size for each in members)
        if size > _MOST_EXPANSION * path.stat().st_size:
            raise InputError("it unpacks to far more than a workspace of its size could")
        if size > shutil.disk_usage(folder).free:
            raise InputError(f"the temporary folder has no room for its {size:,} bytes")
        for member in members:
            archive.extract(member, folder)
