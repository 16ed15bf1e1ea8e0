"""What Flow's runs mean for a run's result."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from workbench.evaluation.outcomes import Outcome
from workbench.model.variables import Variables, labelled
from workbench.optimization.correction.rounds import holds


def best_in_flow(in_flow: Mapping[int, Outcome]) -> list[int]:
    """The trials that hold in Flow, best first; then those that break a limit, least first."""
    ran = {n: each for n, each in in_flow.items() if each.status != "failed"}
    return sorted(ran, key=lambda n: (0, -ran[n].value) if holds(ran[n]) else (1, ran[n].excess))


def flow_notice(in_flow: Mapping[int, Outcome], best: int) -> str:
    """Why the plan of the result is not confirmed by Flow, or may not be the best; else empty."""
    outcome = in_flow.get(best)
    if outcome is None:
        return "OPM Flow did not run this plan, so flow_npv_usd is NaN."
    if outcome.status == "failed":
        return f"No plan could be confirmed, so flow_npv_usd is NaN: {outcome.reasons[0]}."
    if not holds(outcome):
        name = max(outcome.constraints, key=outcome.constraints.__getitem__)
        return f"In OPM Flow, the plan exceeds {name} by {outcome.constraints[name]:.1%}."
    refused = [each for each in in_flow.values() if not holds(each)]
    if refused and not any(holds(each) for n, each in in_flow.items() if n != best):
        cause = "; ".join(refused[0].reasons)
        return (
            f"This is the only plan that held in OPM Flow, so a better one may have been passed "
            f"over. The first of the {len(refused)} others was {refused[0].status}: {cause}."
        )
    return ""


def with_flow_runs(run: xr.Dataset, in_flow: Mapping[int, Outcome], best: int) -> xr.Dataset:
    npv_usd = np.full(run.sizes["simulation"], np.nan)
    status = np.full(npv_usd.size, "", dtype=object)
    for n, outcome in in_flow.items():
        npv_usd[n] = outcome.npv_usd
        verdict = f"{outcome.status}: {'; '.join(outcome.reasons)}"
        status[n] = "feasible" if holds(outcome) else verdict
    each = ("simulation",)
    variables: Variables = {
        "flow_npv_usd": ((), npv_usd[best], "USD", "net present value in OPM Flow"),
        "trial_flow_npv_usd": (each, npv_usd, "USD", "NPV in OPM Flow, if that ran the plan"),
        "trial_flow_status": (each, status, "1", "in OPM Flow: feasible, or else why not"),
    }
    return run.assign(labelled(variables))
