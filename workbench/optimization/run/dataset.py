"""A run's trials as variables of its dataset."""

from itertools import product

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from workbench.evaluation.scoring import Score
from workbench.model.arrays import Floats, Ints
from workbench.model.constraints import constraint_values
from workbench.model.datasets.constraint_axis import with_constraint_axis
from workbench.model.datasets.objectives import OBJECTIVE_TWINS, Measure, with_named_measure
from workbench.model.variables import Variables, labelled
from workbench.optimization.run.confirmation import Confirmation
from workbench.optimization.run.trial_log import TrialLog
from workbench.optimization.variables import Plans

_EACH = ("simulation",)
_AXES = ("x", "y", "depth")


def with_trials(
    best: xr.Dataset, score: Score, log: TrialLog, confirmation: Confirmation, measure: Measure
) -> xr.Dataset:
    """The simulation of the best plan, joined by the record of how it was found."""
    coordinates: Variables = {
        "simulation": (_EACH, np.arange(1, len(log.trials) + 1), "1", "simulations so far"),
        "period": (("period",), np.arange(1, log.plans.case.periods + 1), "1", "control period"),
    }
    variables = _outcomes(log, confirmation) | _origins(log) | _plans(log)
    names, constraints = _constraints(score, log, confirmation)
    run = with_constraint_axis(best.assign_coords(labelled(coordinates)), names)
    run = run.assign(labelled(variables | constraints))
    return with_named_measure(run, measure)


def _outcomes(log: TrialLog, confirmation: Confirmation) -> Variables:
    outcomes = [trial.outcome for trial in log.trials]
    npv_usd = np.array([outcome.npv_usd for outcome in outcomes])
    peak_rate = np.array([outcome.peak_rate for outcome in outcomes])
    status = np.array([outcome.status for outcome in outcomes], dtype=object)
    reason = np.array(["; ".join(outcome.reasons) for outcome in outcomes], dtype=object)
    for n, why in confirmation.rejected.items():
        status[n], reason[n] = "rejected", why

    values = np.array([outcome.value for outcome in outcomes])
    feasible = np.where(status == "feasible", values, np.nan)
    best_so_far = _best_so_far(feasible)
    is_polish = np.array([trial.phase == "polish" for trial in log.trials])
    unpolished = _best_so_far(np.where(is_polish, np.nan, feasible))[-1]
    npv_or_none, value_or_none = np.append(npv_usd, np.nan), np.append(values, np.nan)
    fine = confirmation.fine
    fine_peak_rate = np.full(peak_rate.shape[1], np.nan) if fine is None else list(fine.peak_rate)
    variables: Variables = {
        "trial_npv_usd": (_EACH, npv_usd, "USD", "NPV of the plan, feasible or not"),
        "trial_status": (_EACH, status, "1", "feasible, infeasible, failed or rejected"),
        "trial_reason": (_EACH, reason, "1", "the limits broken, or why the simulation failed"),
        "trial_peak_rate": ((*_EACH, "well"), peak_rate, "m3/day", "peak liquid rate of the plan"),
        "best_npv_usd": (
            _EACH,
            npv_or_none[best_so_far],
            "USD",
            "NPV of the best feasible plan so far",
        ),
        "unpolished_npv_usd": ((), npv_or_none[unpolished], "USD", "NPV before the polish"),
        "fine_npv_usd": ((), fine.npv_usd if fine else np.nan, "USD", "NPV at fine accuracy"),
        "fine_peak_rate": (("well",), fine_peak_rate, "m3/day", "peak rate at fine accuracy"),
    }
    if outcomes[confirmation.best].objective is not None:
        twins = {
            "npv_usd": ((), values[confirmation.best]),
            "trial_npv_usd": (_EACH, values),
            "best_npv_usd": (_EACH, value_or_none[best_so_far]),
            "unpolished_npv_usd": ((), value_or_none[unpolished]),
            "fine_npv_usd": ((), fine.value if fine else np.nan),
        }
        variables |= {OBJECTIVE_TWINS[name][0]: (*twin, "", "") for name, twin in twins.items()}
    return variables


def _constraints(
    score: Score, log: TrialLog, confirmation: Confirmation
) -> tuple[list[str], Variables]:
    """The constraints' names and values, with NaN where unknown. A case without limits has none."""
    trials = [trial.outcome.constraints for trial in log.trials]
    best = constraint_values(score.constraints)
    fine = confirmation.fine.constraints if confirmation.fine else {}
    if not (names := sorted(set(best).union(*trials))):  # sorted, as xarray.concat leaves them
        return [], {}
    rows = np.array([[each.get(name, np.nan) for name in names] for each in (best, fine, *trials)])
    dims, what = ("constraint",), "share by which the limit is exceeded; negative within it"
    return names, {
        "constraint_value": (dims, rows[0], "1", what),
        "fine_constraint_value": (dims, rows[1], "1", "constraint value at fine accuracy"),
        "trial_constraint_value": ((*_EACH, *dims), rows[2:], "1", "constraint value of the plan"),
    }


def _best_so_far(values: Floats) -> Ints:
    """The index of the highest value so far, the first of equals; -1 while all are NaN."""
    highest = np.fmax.accumulate(np.append(-np.inf, values))
    return np.maximum.accumulate(np.where(highest[1:] > highest[:-1], np.arange(values.size), -1))


def _origins(log: TrialLog) -> Variables:
    phase = np.array([trial.phase for trial in log.trials], dtype=object)
    numbers = [(trial.iteration, trial.member, trial.centre) for trial in log.trials]
    iteration, member, centre = np.array(numbers, dtype=np.int32).T
    return {
        "trial_phase": (_EACH, phase, "1", "the kind of step that made the plan"),
        "trial_iteration": (_EACH, iteration, "1", "iteration of the algorithm; 0 at the start"),
        "trial_member": (_EACH, member, "1", "particle or poll direction, counted from 1"),
        "trial_centre": (_EACH, centre, "1", "simulation that was polled around; 0 if none"),
    }


def _plans(log: TrialLog) -> Variables:
    plans = np.array([trial.plan for trial in log.trials])
    cells = log.plans.cells(plans).astype(np.int32)
    variables: Variables = {
        f"trial_well_{index}": (
            (*_EACH, "well"),
            cells[..., n],
            "1",
            f"{index} of the plan's wells",
        )
        for n, index in enumerate("ij")
    }
    schedules, by_rate = log.plans.schedules(plans)
    for name, units, what, held in (
        ("trial_bhp_bar", "bar", "BHP", ~by_rate),
        ("trial_rate_m3_day", "m3/day", "rate", by_rate),
    ):
        if held.any():
            values = np.where(held[..., None], schedules, np.nan)
            variables[name] = ((*_EACH, "well", "period"), values, units, f"the plan's {what}")
    return variables | _choices(log.plans, plans)


def _choices(plans: Plans, vectors: Floats) -> Variables:
    """Each decision beyond positions and controls, if the run had to make it."""
    choices, indices, wells = plans.choices, plans.indices(vectors), plans.case.wells
    kinds, dims = {each.kind for each in choices.all}, (*_EACH, "well")
    variables: Variables = {}

    def add(name: str, values: ArrayLike, units: str, what: str) -> None:
        table = np.where(choices.drilled(indices), values, np.nan)
        variables[f"trial_{name}"] = (dims, table, units, what)

    if "drilled" in kinds:
        variables["trial_well_drilled"] = (
            dims,
            choices.drilled(indices),
            "1",
            "the plan drills it",
        )
    if "other_kind" in kinds:
        injects = choices.changed_kind(indices) ^ [well.is_injector for well in wells]
        variables["trial_well_injects"] = (dims, injects, "1", "it is an injector in the plan")
    if kinds & {"start_year", "rig_order"}:
        add("well_start_year", choices.start_years(indices), "year", "the plan's start of the well")
    if "converted" in kinds:
        add("conversion_year", choices.conversion_years(indices), "year", "the plan's conversion")
    if "first_layer" in kinds:
        for kind in ("first_layer", "last_layer"):
            add(kind, choices.values(indices, kind, np.nan), "1", kind.replace("_", " "))
    if choices.paths:
        ends = np.full((len(vectors), len(wells), 2, 3), np.nan)
        for row, vector in zip(ends, vectors, strict=True):
            for n, well in enumerate(plans.to_case(vector).wells):
                if well.path_m is not None:
                    row[n] = well.path_m[0], well.path_m[-1]
        for (e, end), (a, axis) in product(enumerate(("heel", "toe")), enumerate(_AXES)):
            add(f"{end}_{axis}_m", ends[..., e, a], "m", f"{axis} of the {end} in the plan")
    return variables
