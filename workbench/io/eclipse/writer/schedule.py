"""The SCHEDULE section of a deck that is written from a case alone."""

import math
from collections.abc import Iterator, Mapping, Sequence

from workbench.io.eclipse.writer.stages import SAME_DAY, Control, Stage, WellState, stages_of
from workbench.io.eclipse.writer.text import comment, keyword, record
from workbench.io.eclipse.writer.wells import Extras, Records, deck_names
from workbench.model.case import Case
from workbench.model.schedule.timeline import BHP, CAPACITY_KEYS, LOOSEST_BHP_BAR
from workbench.model.units import DAYS_PER_YEAR

NO_CAPACITIES = (math.inf,) * len(CAPACITY_KEYS)
NO_RESTARTS = keyword("RPTRST", record("BASIC=0"))
TRICKLE_COMMENT = "Nothing flows but a trickle: OPM Flow 2022.10 aborts when at rest."
_TRICKLE_PORE_VOLUMES_PER_DAY = 1e-12


class WellKeywords:
    """Remembers what the deck has said of one well, so that only changes are written."""

    def __init__(self, name: str) -> None:
        self.name, self.is_open = name, False
        self.written: WellState | None = None  # when it was last open

    def write(self, records: Records, state: WellState | None) -> None:
        """A well is defined when it first opens. None stands for one that is shut."""
        before, name = self.written, self.name
        if state is None:
            if self.is_open:
                records.shut(name)
        else:
            if before is None or state.completion != before.completion:
                records.complete(name, state, Extras(), is_new=before is None)
            if before is None:
                records.retry_daily(name)
                before = WellState(state.completion, state.control)
            if not self.is_open or state[:2] != before[:2]:
                records.control(name, state.control, Extras())
            if state.efficiency != before.efficiency:
                records.efficiency(name, state)
            if economic_limits(state) != economic_limits(before):
                records.economic_limits(name, state)
            self.written = state
        self.is_open = state is not None


def flowing_stages(case: Case) -> list[Stage]:
    """Without the wells that certainly cannot flow, for those are the ones that Flow fails on."""
    stages = stages_of(case)
    if case.fluid.depends_on_pressure or case.aquifers:
        return stages
    return [stage._replace(wells=_able_to_flow(stage.wells, case.gravity)) for stage in stages]


def schedule_section(
    case: Case,
    stages: Sequence[Stage],
    steps_per_year: float,
    report_days: Sequence[float],
    restart_days: Sequence[float],
) -> Iterator[str]:
    names = deck_names(case)
    wells = {own: WellKeywords(name) for own, name in names.items()}
    yield from ("", "SCHEDULE")
    for own, name in names.items():
        if name != own:
            yield from comment(f"{name} is the well {own}")
    yield from NO_RESTARTS if restart_days else ()
    before = Stage(0, 0, -2, {}, NO_CAPACITIES)
    for stage in stages:
        if stage.period != before.period:
            yield from ("", *comment(f"Period {stage.period + 1}" if stage.period >= 0 else "Past"))
        if not stage.wells:
            yield from comment(TRICKLE_COMMENT)
        states, records = stage.wells or trickle(case, stages), Records(case.field.shape)
        for own, well in wells.items():
            well.write(records, states.get(own))
        records.capacities(stage.capacities, before.capacities)
        yield from records.lines()
        yield from _multipliers(case, stage, is_first=stage is stages[0])
        days = days_within(stage, [*report_days, *restart_days])
        if reopens_economic_wells(stage.wells, before.wells):
            days.insert(0, stage.begin_day + brief_days(min([*days, stage.end_day]), stage))
        for begin, end in zip([stage.begin_day, *days], [*days, stage.end_day], strict=True):
            steps = max(1, math.ceil((end - begin) / DAYS_PER_YEAR * steps_per_year - 1e-9))
            has_restart = any(abs(day - end) <= SAME_DAY for day in restart_days)
            yield from _steps(steps - has_restart, (end - begin) / steps)
            if has_restart:
                yield from with_restart(_steps(1, (end - begin) / steps))
        before = stage


def days_within(stage: Stage, days: Sequence[float]) -> list[float]:
    """Those that cut the stage, in order."""
    return sorted(
        {day for day in days if stage.begin_day + SAME_DAY < day < stage.end_day - SAME_DAY}
    )


def with_restart(step: Sequence[str]) -> list[str]:
    """One report step, at whose end the cells' state is written."""
    return [*keyword("RPTRST", record("BASIC=2")), *step, *NO_RESTARTS]


def economic_limits(state: WellState) -> tuple[float, float]:
    return state.max_water_cut, state.min_oil_rate


def has_economic_limits(state: WellState) -> bool:
    return any(map(math.isfinite, economic_limits(state)))


def reopens_economic_wells(now: Mapping[str, WellState], before: Mapping[str, WellState]) -> bool:
    """Flow takes a new control as a reason to open a well that an economic limit has shut."""
    return any(
        name in before and state.control != before[name].control and has_economic_limits(state)
        for name, state in now.items()
    )


def brief_days(until_day: float, stage: Stage) -> float:
    """A first step after which Flow finds that such a well still breaks its limit."""
    return min(0.25, (until_day - stage.begin_day) / 2)


def trickle(case: Case, stages: Sequence[Stage]) -> dict[str, WellState]:
    """The first well that is ever open, with next to no rate."""
    rate = _TRICKLE_PORE_VOLUMES_PER_DAY * float(case.field.pore_volume_m3.sum())
    wells = next((stage.wells for stage in stages if stage.wells), None)
    wells = wells or next((stage.wells for stage in stages_of(case) if stage.wells), {})
    for name, state in wells.items():
        bhp_bar = LOOSEST_BHP_BAR["injector" if state.control.is_injector else "producer"]
        limits = (bhp_bar, math.inf, math.inf, rate, math.inf)
        return {name: WellState(state.completion, Control(state.control.is_injector, limits))}
    return {}


def fault_name(event: int) -> str:
    """That of the faces of one of the case's transmissibility events, counted from 0."""
    return f"EVENT{event + 1}"


def _multipliers(case: Case, stage: Stage, is_first: bool) -> list[str]:
    past_years = case.history.years if case.history else 0.0
    records = []
    for number, event in enumerate(case.transmissibility_events):
        delay = (past_years + event.year) * DAYS_PER_YEAR - stage.begin_day
        if abs(delay) < 1e-4 or (is_first and delay < 0):
            records.append(record(fault_name(number), event.multiplier))
    return keyword("MULTFLT", *records, "/") if records else []


def _steps(count: int, days: float) -> list[str]:
    return ["TSTEP", f"  {count}*{days!r} /"] if count else []


def _able_to_flow(wells: Mapping[str, WellState], gravity: bool) -> dict[str, WellState]:
    """Of incompressible fluids."""
    controls = [state.control for state in wells.values()]
    highest = max((each.limits[BHP] for each in controls if each.is_injector), default=-math.inf)
    lowest = min((each.limits[BHP] for each in controls if not each.is_injector), default=math.inf)
    if gravity:  # the weight of water can drive a flow between equal pressures
        return dict(wells) if math.isfinite(highest - lowest) else {}
    return {
        name: state
        for (name, state), (is_injector, limits, _) in zip(wells.items(), controls, strict=True)
        if (limits[BHP] > lowest if is_injector else limits[BHP] < highest)
    }
