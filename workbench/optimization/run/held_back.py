"""Realisations that a search does not see, and its best plan's score on them."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.evaluation.outcomes import Outcome
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.valuation import EXCEEDANCE_PERCENT, percentiles, tail_mean
from workbench.model.variables import Variables, labelled


def split_realizations(case: Case) -> tuple[Case, tuple[Field, ...]]:
    """The case on the realisations that a search may see, and those that are held back."""
    every, count = case.field.realizations, case.held_back
    if not count:
        return case, ()
    if count >= len(every):
        raise InputError(
            f"held_back = {count}: the field has {len(every)} realisations, and the search needs "
            "at least one of them"
        )
    seen = case.replace(field=case.field.replace(realizations=every[:-count]), held_back=0)
    return seen, every[-count:]


def with_held_back(run: xr.Dataset, outcomes: Sequence[Outcome], tail_share: float) -> xr.Dataset:
    """From the best plan's outcome in each realisation that was held back."""
    if failed := [each.reasons[0] for each in outcomes if each.status == "failed"]:
        warnings.warn(
            f"the plan could not be simulated in {len(failed)} of the {len(outcomes)} held-back "
            f"realisations, which count as infeasible and have no NPV: {failed[0]}",
            RuntimeWarning,
            stacklevel=4,
        )
    share = np.mean([each.status == "feasible" for each in outcomes])
    variables: Variables = {
        "count": ((), len(outcomes), "1", "number"),
        "feasible_share": ((), share, "1", "share in which the plan keeps every limit"),
    }
    if done := [each for each in outcomes if each.status != "failed"]:
        npvs_usd = [each.npv_usd for each in done]
        variables["npv_usd"] = ((), np.mean(npvs_usd), "USD", "mean NPV")
        for percent, usd in zip(EXCEEDANCE_PERCENT, percentiles(npvs_usd), strict=True):
            variables[f"npv_p{percent}_usd"] = ((), usd, "USD", f"P{percent} of the NPV")
        if "objective" in run:
            value = tail_mean([each.value for each in done], tail_share)
            variables["objective"] = ((), value, run["objective"].attrs["units"], "objective")
    named: Variables = {
        f"held_back_{name}": (dims, value, units, f"{text}, of the held-back realisations")
        for name, (dims, value, units, text) in variables.items()
    }
    return run.assign(labelled(named))
