"""What a student hands in: a small TOML file of decisions, or else a case file or a result."""

import re
import warnings
from pathlib import Path
from typing import Any

import tomli_w
import xarray as xr

from workbench.comparison.best import best_case
from workbench.errors import InputError
from workbench.homework.rules import Rules, Verdict
from workbench.io.fields.loading import read_field
from workbench.io.limits import check_file
from workbench.io.storage.atomic import FilePath, as_path, replacing
from workbench.io.storage.bundle import is_bundle_path
from workbench.io.storage.case_file import case_files, load_case, read_case
from workbench.io.storage.overwriting import Kind, check_output
from workbench.io.storage.results import is_result_file
from workbench.io.storage.toml_text import read_toml
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.schedule.control_ranges import with_something_to_optimize
from workbench.model.validation import Validated, show

PlanSource = Case | xr.Dataset | FilePath

_HEADING = "# A plan for an assignment of well-workbench. It holds only the decisions.\n"
_MOST_BYTES = 1 << 24  # of a TOML file; a class's worth must stay quick to read
_UNSET = "unset"  # lists the keys that are None, which TOML cannot say

PLAN_FILE = Kind("a plan for an assignment", lambda path: "assignment" in read_toml(path))


def save_plan(plan: PlanSource, path: FilePath, assignment: Case | FilePath) -> Path:
    """Write a plan's decisions as one small file, to hand in for an assignment.

    Parameters
    ----------
    plan : Case, xarray.Dataset, str or path
        The assignment's case with your decisions, a result of it, or the file of either.
    path : str or path
        The TOML file. The marks show its name, so name it after yourself. An earlier plan there is
        replaced.
    assignment : Case, str or path
        The assignment, or its file.

    Returns
    -------
    pathlib.Path
        The file.

    Raises
    ------
    InputError
        If the plan changes one of the assignment's rules, or the file cannot be written. A plan
        that only exceeds a limit is written; `score_plans` tells whether it does.

    See Also
    --------
    load_plan : Reads it back.
    score_plans : The mark that it gets.

    Examples
    --------
    >>> import workbench as wb
    >>> mine = wb.load_case("1D").move_well("P1", (45, 10))
    >>> wb.save_plan(mine, "ada.toml", "1D").name
    'ada.toml'
    """
    rules = Rules(load_case(assignment))
    text = plan_text(rules, plan)
    check_output(path, PLAN_FILE, sources=case_files([assignment]))
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
    return as_path(path)


def load_plan(path: FilePath, assignment: Case | FilePath) -> Case:
    """The assignment's case with the decisions of a plan that was handed in.

    Parameters
    ----------
    path : str or path
        A file of `save_plan`, a case file or a saved result.
    assignment : Case, str or path
        The assignment, or its file.

    Returns
    -------
    Case
        The case that `score_plans` simulates for this file.

    Raises
    ------
    InputError
        If the file cannot be read, or its decisions are not allowed.

    Warns
    -----
    UserWarning
        If the file changes a rule. That change is not taken.

    See Also
    --------
    save_plan : Writes the file.

    Examples
    --------
    >>> import workbench as wb
    >>> file = wb.save_plan(wb.load_case("1D").move_well("P1", (45, 10)), "ada.toml", "1D")
    >>> wb.load_plan(file, "1D").well("P1").cell
    (45, 10)
    """
    verdict = judge_source(Rules(load_case(assignment)), as_path(path))
    if verdict.case is None:
        raise InputError(verdict.refusal)
    if verdict.changes:
        changes = "; ".join(verdict.changes)
        warnings.warn(f"{as_path(path).name} departs from the rules: {changes}", stacklevel=2)
    return verdict.case


def plan_text(rules: Rules, plan: PlanSource) -> str:
    verdict = judge_source(rules, plan)
    if verdict.changes or verdict.case is None:
        causes = "; ".join(verdict.changes or [verdict.refusal])
        raise InputError(f"this plan does not keep the assignment's rules: {causes}")
    about = {"assignment": rules.case.name, "assignment_digest": rules.digest}
    tables = [_HEADING + tomli_w.dumps(about)]
    for own, well in zip(rules.case.wells, verdict.case.wells, strict=True):
        changed = {key for key, value in well if value != getattr(own, key)}
        if keys := changed | {
            k for k in rules.decisions(well.name) if getattr(well, k) is not None
        }:
            text = tomli_w.dumps({"name": well.name} | _decisions(well, keys))
            tables.append("[[wells]]\n" + re.sub(r"(?m)^\[+", r"\g<0>wells.", text))
    # A list of numbers goes on one line.
    return re.sub(
        r"\[\n((?: +[-+.\de]+,\n)+) *\]",
        lambda match: f"[{' '.join(match[1].split()).rstrip(',')}]",
        "\n".join(tables),
    )


def judge_source(rules: Rules, source: object) -> Verdict:
    """A source that cannot be read gets a verdict too, which says why."""
    try:
        plan, notes = _read(rules, source)
    except InputError as error:
        return Verdict(None, [], str(error))
    verdict = rules.judge(with_something_to_optimize(plan)[0] if rules.notice else plan)
    return verdict._replace(changes=notes + verdict.changes)


def _decisions(value: Validated, keys: set[str]) -> dict[str, Any]:
    values = value.model_dump(mode="json", include=keys, exclude_none=True)
    return values | ({_UNSET: unset} if (unset := sorted(keys - values.keys())) else {})


def _read(rules: Rules, source: Any) -> tuple[Case, list[str]]:
    if isinstance(source, xr.Dataset):
        return best_case(source), []
    files = case_files([source])
    if not files or is_bundle_path(files[0]):  # this says what is wrong with anything else
        return read_case(source)[0], []
    if is_result_file(path := files[0]):
        return best_case(path), []
    if path.suffix.lower() == ".data":
        return read_case(path, root=path.parent)[0], []
    if check_file(path).stat().st_size > _MOST_BYTES:
        raise InputError(f"{path.name} is too large to be a plan")
    values = read_toml(path)
    if not values:
        raise InputError(f"{path.name} is empty")
    if "assignment" not in values:
        return _read_case_file(rules.case, path, values)
    try:
        return _read_decisions(rules, values)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _read_decisions(rules: Rules, values: dict[str, Any]) -> tuple[Case, list[str]]:
    """The file's keys in place of the assignment's, whether they are decisions or not."""
    name, digest = values.pop("assignment"), values.pop("assignment_digest", rules.digest)
    notes = [f"it was made for another version of an assignment, {show(name)}"]
    notes *= digest != rules.digest
    if values.pop("field", None) is not None:
        notes.append("it has a [field] of its own")
    given = values.pop("wells", [])
    if not isinstance(given, list) or not all(
        isinstance(well, dict) and isinstance(well.get("name"), str) for well in given
    ):
        raise InputError("each well starts with [[wells]], and needs a name")
    if len(by_name := {well["name"]: well for well in given}) < len(given):
        raise InputError("a well is given twice")
    notes += [
        f"well {well.name} is missing"
        for well in rules.case.wells
        if rules.decisions(well.name) and well.name not in by_name
    ]
    wells = [_overlaid(well, by_name.pop(well.name, {})) for well in rules.case.wells]
    notes += [f"well {name} is not in the assignment" for name in by_name]
    return Case(**_overlaid(rules.case, values) | {"wells": wells}), notes


def _overlaid(base: Validated, values: dict[str, Any]) -> dict[str, Any]:
    unset = values.pop(_UNSET, [])
    if not isinstance(unset, list):
        raise InputError(f"{_UNSET} = {show(unset)}: must be a list of keys")
    merged = dict(base) | dict.fromkeys(map(str, unset))
    for key, value in values.items():
        table = merged.get(key) if isinstance(base, Case) else None  # a well's tables are whole
        if isinstance(value, dict) and isinstance(table, Validated):
            value = _overlaid(table, value)
        merged[key] = value
    return merged


def _read_case_file(assignment: Case, path: Path, values: dict[str, Any]) -> tuple[Case, list[str]]:
    """A whole case file. It may name no file outside its folder, and may come without its field."""
    try:
        return read_case(path, root=path.parent)[0], []
    except InputError:
        if not isinstance(table := values.pop("field", None), dict):
            raise
    try:
        plan = Case(**{"name": assignment.name, **values, "field": assignment.field})
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    is_same = _is_table_of(assignment.field, table)
    return plan, [] if is_same else ["its [field] cannot be read, or is not the assignment's"]


def _is_table_of(field: Field, table: dict[str, Any]) -> bool:
    """Whether a [field] table gives this field, when it is read beside that field's own files."""
    source = table.pop("source", None)
    if not table and str(source).endswith(f".field-{field.fingerprint[:10]}.nc"):
        return True  # as `save_case` names it
    for folder in {file.parent for file in field.account.files}:
        try:
            return read_field(source, table, folder=folder, root=folder)[0] == field
        except InputError:
            continue
    return False
