"""A case's own deck with its plan: whole, or as a schedule to include."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from workbench.errors import InputError
from workbench.io.eclipse.writer.caveats import RESTART_CAVEAT
from workbench.io.eclipse.writer.deck import Written, heading, summary_section, write_lines
from workbench.io.eclipse.writer.original.schedule import AmendedSchedule
from workbench.io.eclipse.writer.original.source import Original, original_of
from workbench.io.eclipse.writer.stages import SAME_DAY, history_days, snapped
from workbench.io.eclipse.writer.text import Verbatim, comment, keyword, record
from workbench.model.case import Case
from workbench.model.simulation_result import ReportTimes
from workbench.model.units import DAYS_PER_YEAR

_NOT_IN_A_TRIAL = {"FMTOUT", "MULTOUT", "UNIFOUT", "NOSIM", "INIT", "RPTRST", "RPTSOL", "SAVE"}
_NEAR_DAYS = 16.0  # a snapshot is taken on one of the deck's own dates, if that is so near


def usable_original(case: Case) -> tuple[Original | None, list[str]]:
    """The case's deck, if only its schedule need change; or else None, with a notice.

    Raises InputError if a deck that is written from the case cannot take its place.
    """
    if case.deck is None:
        return None, []
    if not case.deck.archive:
        cause = f"the case has lost its copy of {case.deck.name}"
    else:
        original = original_of(case.deck)
        if not (cause := original.obstacle or original.difference(case)):
            return original, []
    if case.deck.needs_flow:
        raise InputError(
            f"{cause}, so OPM Flow cannot run that deck with the plan; and no other deck can hold "
            f"its {' and '.join(case.deck.needs_flow)}. Change the deck itself, and load it again"
        )
    return None, [
        f"The deck for OPM Flow is written from the case, because {cause}. It lacks whatever was "
        "left out when the case was loaded."
    ]


def write_trial(case: Case, original: Original, path: Path, snapshots: bool) -> Written:
    """The deck with our own output in place of its reports, in a folder of its own."""
    schedule, first_day = AmendedSchedule(case, original), history_days(case)
    years = ReportTimes(case).snapshot_years
    edges = [*(stage.begin_day for stage in schedule.stages), schedule.stages[-1].end_day]
    steps = np.array([day for day in (*edges, *schedule.deck_days) if day <= edges[-1]])
    near = min(_NEAR_DAYS, np.diff(years).min() * DAYS_PER_YEAR / 4)
    # They are report steps with or without snapshots, so that the rates are the same.
    days = snapped(first_day + years * DAYS_PER_YEAR, steps, near).tolist()
    restart_days = days if snapshots else []
    added = {"RUNSPEC": ["UNIFOUT"], "GRID": ["INIT"]}
    lines = chain(
        _model(original, schedule, _NOT_IN_A_TRIAL, added),
        keyword("RPTRST", record("BASIC=2")) if snapshots and first_day < SAME_DAY else (),
        summary_section(case, schedule.stages, ["WGPT"] if original.find("GAS") else []),
        keyword("SCHEDULE"),
        schedule.lines(days, restart_days),
        keyword("END"),
    )
    write_lines(path, lines)
    for name, data in original.files.items():
        path.with_name(name).write_bytes(data)
    restart_years = [max(0.0, day - first_day) / DAYS_PER_YEAR for day in restart_days]
    notices = [*schedule.notices, *_restart_notices(case)]
    return Written(
        schedule.names, schedule.stages, original.units, restart_years, restart_days, notices
    )


def write_amended_deck(case: Case, original: Original, path: Path) -> list[str]:
    """The whole deck, without the binary files that it names. Returns notices."""
    schedule = AmendedSchedule(case, original)
    lines = chain(
        heading(case),
        comment(f"This is {original.name} with its included files, and the plan in its schedule."),
        _model(original, schedule, set(), {}),
        *(("", block.text) for block in original.summary),
        keyword("SCHEDULE"),
        schedule.lines(),
        keyword("END"),
    )
    write_lines(path, lines)
    return [*schedule.notices, *_restart_notices(case)]


def write_schedule(case: Case, path: Path) -> list[str]:
    """A file to include in place of all that follows SCHEDULE in the deck. Returns notices."""
    if case.deck is None or not case.deck.archive:
        raise InputError(
            f"cannot export {path.name}: a schedule is for the deck that a case was loaded from, "
            "and this case has none; export a whole deck (.DATA)"
        )
    original = original_of(case.deck)
    if original.obstacle:
        raise InputError(f"cannot export {path.name}: {original.obstacle}; export a deck (.DATA)")
    schedule = AmendedSchedule(case, original)
    notices = list(schedule.notices)
    if difference := original.difference(case):
        notices.append(f"The schedule holds only the plan, and {difference}.")
    if (sizes := _well_dimensions(original, schedule)) != _well_dimensions(original):
        notices.append(f"WELLDIMS in {original.name} must begin with {' '.join(map(str, sizes))}.")
    use = f"Include this file in {original.name}, in place of all that follows SCHEDULE."
    write_lines(path, chain(heading(case), *map(comment, [use, *notices]), schedule.lines()))
    return notices


def _model(
    original: Original, schedule: AmendedSchedule, dropped: set[str], added: dict[str, list[str]]
) -> Iterator[str]:
    """All before SUMMARY, with room for the plan's wells."""
    block, own = original.find("WELLDIMS"), _well_dimensions(original)
    wells, connections, *groups = _well_dimensions(original, schedule)
    others = [each and Verbatim(each) for each in block.rows[0].items[4:]] if block else []
    # The deck may have connections that are never open, which a moved well keeps.
    dimensions = keyword("WELLDIMS", record(wells, own[1] + connections, *groups, *others))
    for each in original.model:
        if each.keyword not in {*dropped, "WELLDIMS"}:
            yield from ("", each.text)
        yield from added.get(each.keyword, ())
        yield from dimensions if each.keyword == "RUNSPEC" else ()


def _well_dimensions(original: Original, schedule: AmendedSchedule | None = None) -> Sequence[int]:
    """The first four items of the deck's WELLDIMS, raised to what a schedule needs."""
    block = original.find("WELLDIMS")
    own = [block.rows[0].whole(item, "size") if block else 0 for item in range(1, 5)]
    return list(map(max, own, schedule.well_dimensions)) if schedule else own


def _restart_notices(case: Case) -> list[str]:
    return [RESTART_CAVEAT] if case.history and case.history.is_restarted else []
