"""Plans ranked under one assignment's rules."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import pandas as pd

from workbench.backends.protocol import ACCURACIES, Backend
from workbench.backends.registry import resolve_backend
from workbench.evaluation.outcomes import FAILURES
from workbench.evaluation.scoring import score
from workbench.homework.hand_ins import named_plans
from workbench.homework.plan_file import PlanSource, judge_source
from workbench.homework.rules import Rules, Verdict, announced_rules
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.case_file import case_files, load_case
from workbench.model.case import Case
from workbench.model.validation import Range, check_choice
from workbench.optimization.execution.workers import usable_cores
from workbench.stop import StopSignal, interruptibly

FIRST_COLUMNS = ("name", "rank", "npv_usd")  # of the table as a file


class Marks(NamedTuple):
    table: pd.DataFrame
    cases: dict[str, Case]  # the plans that have an NPV, in the table's order


def score_plans(
    case: Case | FilePath,
    plans: Mapping[str, PlanSource] | Iterable[PlanSource] | PlanSource,
    *,
    accuracy: str = "default",
    simulator: str | Backend = "fast",
    workers: int | None = None,
) -> pd.DataFrame:
    """Rank plans under the rules of one case, as for homework or a contest.

    Only each plan's decisions are taken, which are what an optimiser may change in `case`. All else
    comes from `case`, so a plan gains nothing by changing a limit, a price or a well's radius.

    Parameters
    ----------
    case : Case, str or path
        The assignment: a case, the name of a built-in one, or a case file.
    plans : dict, list, str or path
        Plans by name, a list of files, or a folder of them. A plan is a file of `save_plan`, a
        case, a result, or the file of either. A file goes by its name without the ending.
    accuracy : {"default", "fine"}, default "default"
        The accuracy of the simulations, as in `simulate`.
    simulator : {"fast", "reference", "flow"}, default "fast"
        What simulates the plans, as in `simulate`.
    workers : int, optional
        The number of threads that simulate. By default there is one for each core.

    Returns
    -------
    pandas.DataFrame
        A row for each plan by its `name`, best first, with these columns:

        - `rank`: from 1 among the feasible plans, and missing for the others. Equal plans share it.
        - `npv_usd`: the NPV of its decisions. It is NaN if the file could not be read, the
          decisions are outside their ranges, or the simulation failed.
        - `objective`: what the plans are ranked by, only if the case's objective is not that NPV.
        - `feasible`: whether the decisions keep every limit of `case`.
        - `changes_rules`: whether the plan differs from `case` in more than its decisions.
        - `breaks`: each limit that it exceeds and each rule that it changes, or why it has no NPV.
          It is empty for a plan that is in order.
        - `notices`: the warnings of `simulate` about each NPV, only if there are any.

    Raises
    ------
    InputError
        If the case leaves nothing to decide, an option cannot be used, or there is no plan. A
        plan that cannot be used is a row, and not an error.

    Warns
    -----
    UserWarning
        If a folder holds tables, figures or notebooks, which are passed over; or if `case` is a
        deck without ranges, which gets those of `open_control_ranges`.

    See Also
    --------
    save_assignment, save_plan : The files of the lecturer and of a student.
    load_plan : A plan as it was scored, to simulate or to plot.
    export : Writes the table as a CSV file or a workbook in which names stay text.

    Examples
    --------
    >>> import workbench as wb
    >>> case = wb.load_case("1B")
    >>> marks = wb.score_plans(case, {"a": case, "b": case.with_well("P1", radius_m=1)})
    >>> marks["rank"].tolist()
    [1, 1]
    >>> marks.loc["b", "breaks"]
    'rule changed: well P1 radius_m = 1, not 0.1'
    """
    check_choice("accuracy", accuracy, ACCURACIES)
    backend, rules = resolve_backend(simulator), announced_rules(load_case(case))
    count = Range(1, 4096, whole=True).check(
        "workers", usable_cores() if workers is None else workers
    )
    named = named_plans(plans, [*case_files([case]), *rules.case.field.account.files])
    return interruptibly(lambda stop: mark(rules, named, stop, accuracy, backend, count)).table


def mark(
    rules: Rules,
    plans: Mapping[str, object],
    stop: StopSignal | None = None,
    accuracy: str = "default",
    simulator: str | Backend = "fast",
    workers: int | None = None,
) -> Marks:
    verdicts = {name: judge_source(rules, plan) for name, plan in plans.items()}
    with ThreadPoolExecutor(workers or usable_cores(), "workbench") as pool:
        rows = pool.map(lambda each: _row(each, accuracy, stop, simulator), verdicts.values())
        table = pd.DataFrame(list(rows), pd.Index(list(verdicts), name="name"))
    ranks = table["objective"].where(table["feasible"]).rank(method="min", ascending=False)
    table.insert(0, "rank", ranks.astype("Int64"))
    table = table.sort_values(["feasible", "objective"], ascending=False, kind="stable")
    scored = table.index[table["npv_usd"].notna()]
    cases = {name: case for name in scored if (case := verdicts[name].case) is not None}
    unused = {"objective": rules.case.maximizes_mean_npv, "notices": (table["notices"] == "").all()}
    return Marks(table.drop(columns=[name for name in unused if unused[name]]), cases)


def _row(
    verdict: Verdict, accuracy: str, stop: StopSignal | None, simulator: str | Backend
) -> dict[str, object]:
    npv_usd = objective = math.nan
    is_feasible, breaks, notices = False, [verdict.refusal], ""
    if verdict.case is not None:
        try:
            found = score(verdict.case, accuracy, stop, simulator)
        except FAILURES as error:
            breaks = [f"the simulation failed: {error}"]
        else:
            npv_usd, is_feasible = found.npv_usd, found.feasible
            objective = npv_usd if found.objective is None else found.objective
            breaks = [each.message for each in found.violations]
            notices = " ".join((found.accuracy_notice, *found.notices)).strip()
    breaks += [f"rule changed: {change}" for change in verdict.changes]
    text = "; ".join(filter(None, breaks)).encode(errors="replace").decode()
    return {
        "npv_usd": npv_usd,
        "objective": objective,
        "feasible": is_feasible,
        "changes_rules": bool(verdict.changes),
        "breaks": " ".join(text.split()),
        "notices": notices,
    }
