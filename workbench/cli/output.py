"""The cases of a command that saves a result, and its `--out`."""

from collections.abc import Sequence

from workbench.io.fields.loading import warn
from workbench.io.storage.case_file import case_files, read_case
from workbench.io.storage.results import check_result_path
from workbench.model.case import Case


def load_cases(sources: Sequence[str], out: str | None) -> list[Case]:
    """Refuses before the work begins an `--out` that could not be saved after it."""
    loaded = [read_case(source) for source in sources]
    if out is not None:
        field_files = [file for case, _ in loaded for file in case.field.account.files]
        check_result_path(out, sources=case_files(sources), field_files=field_files)
    for _, notes in loaded:  # last, so that a refusal is the only line
        warn(notes)
    return [case for case, _ in loaded]
