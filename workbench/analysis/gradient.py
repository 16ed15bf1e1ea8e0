"""The gradient of the NPV, and the Jacobian of the peak rates, with respect to the well controls.

They come from the simulator's discrete adjoint. For the method, see J. D. Jansen, Adjoint-based
optimization of multi-phase flow through porous media: a review, Computers & Fluids 46 (2011).
"""

from functools import partial
from os import PathLike

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.evaluation.scoring import npv_values, result_npv_usd
from workbench.io.storage.case_file import load_case
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.metadata import with_metadata
from workbench.model.validation import show
from workbench.model.variables import Variables, labelled
from workbench.simulator.derivatives import differentiate, record_tape
from workbench.stop import StopSignal, interruptibly

MOST_DERIVATIVES = 20_000_000  # 160 MB an array, of which several are held at once


def gradient(case: Case | str | PathLike[str], *, accuracy: str = "default") -> xr.Dataset:
    """The derivatives of the NPV and of each well's peak rate with respect to every control.

    They come from the discrete adjoint of the simulation, on its own time steps. A well that does
    not flow has derivatives of zero. With realisations, the NPV is their mean and a peak is the
    highest in any of them.

    Parameters
    ----------
    case : Case, str or path
        A case, a built-in name or a case file.
    accuracy : {"default", "fine"}, default "default"
        The accuracy of the simulation, as in `simulate`.

    Returns
    -------
    xarray.Dataset
        `npv_usd`, and `peak_rate` in m3/day on `peak_well`, are the values. `npv_per_bar` and
        `npv_per_rate` on (well, period) are the NPV's gradient, in US dollars per bar of BHP and
        per m3/day of rate. `peak_rate_per_bar` and `peak_rate_per_rate` on (peak_well, well,
        period) are the Jacobian of the peaks. The `_per_bar` variables are NaN for a well that is
        held at a rate, and the `_per_rate` ones for a well that is held at a BHP.

    Raises
    ------
    InputError
        If wells x wells x periods exceeds 20,000,000.
    SimulationError
        If the simulation or its adjoint cannot be finished.

    See Also
    --------
    npv_landscape : How the NPV depends on a well's place.

    Examples
    --------
    >>> import workbench as wb
    >>> derivatives = wb.gradient("1B")
    >>> dict(derivatives["npv_per_bar"].sizes)
    {'well': 2, 'period': 12}
    >>> bool(derivatives["npv_per_bar"].sel(well="P1", period=1) < 0)  # a lower BHP earns more
    True
    """
    plan = load_case(case)
    if (count := len(plan.wells) ** 2 * plan.periods) > MOST_DERIVATIVES:
        raise InputError(
            f"case {show(plan.name)} has {len(plan.wells):,} wells and {plan.periods:,} periods, "
            f"so its peak rates have {count:,} derivatives (wells x wells x periods): at most "
            f"{MOST_DERIVATIVES:,} are computed; lower control_periods"
        )
    return interruptibly(partial(_gradient, plan, accuracy))


def _gradient(case: Case, accuracy: str, stop: StopSignal) -> xr.Dataset:
    count = len(case.wells)
    npvs, gradients = [], []
    peak, jacobian = np.zeros(count), np.zeros((count, count, case.periods))
    for each in case.realizations():
        tape = record_tape(each, accuracy, stop)
        higher = np.flatnonzero(tape.result.peak_rate > peak)
        rows = np.column_stack((tape.rates.argmax(axis=0)[higher], higher))
        found = differentiate(tape, npv_values(each, tape.result), rows, stop)
        peak[higher], jacobian[higher] = tape.result.peak_rate[higher], found.rates
        npvs.append(result_npv_usd(each, tape.result))
        gradients.append(found.objective)
    dataset = _to_dataset(case, float(np.mean(npvs)), np.mean(gradients, axis=0), peak, jacobian)
    return with_metadata(dataset, accuracy=accuracy)


def npv_gradient(case: Case, accuracy: str = "default", stop: StopSignal | None = None) -> Floats:
    """The mean NPV's gradient [well, period], in USD per bar, or per m3/day of a well's rate."""
    tapes = (record_tape(each, accuracy, stop) for each in case.realizations())
    gradients = [
        differentiate(tape, npv_values(case, tape.result), stop=stop).objective for tape in tapes
    ]
    mean: Floats = np.mean(gradients, axis=0)
    return mean


def _to_dataset(
    case: Case, npv_usd: float, gradient: Floats, peak_rate: Floats, jacobian: Floats
) -> xr.Dataset:
    names = np.array([well.name for well in case.wells], dtype=object)
    by_rate = np.array([[well.is_rate_controlled] for well in case.wells])
    bar, rate = np.where(by_rate, np.nan, 1.0), np.where(by_rate, 1.0, np.nan)
    controls, peaks = ("well", "period"), ("peak_well", "well", "period")
    coordinates: Variables = {
        "well": (("well",), names, "1", "well name"),
        "period": (("period",), np.arange(1, case.periods + 1), "1", "control period"),
        "peak_well": (("peak_well",), names, "1", "well whose peak rate changes"),
    }
    variables: Variables = {
        "npv_usd": ((), npv_usd, "USD", "net present value"),
        "npv_per_bar": (controls, gradient * bar, "USD/bar", "NPV's derivative by BHP"),
        "npv_per_rate": (controls, gradient * rate, "USD/(m3/day)", "NPV's derivative by rate"),
        "peak_rate": (("peak_well",), peak_rate, "m3/day", "highest liquid rate"),
        "peak_rate_per_bar": (peaks, jacobian * bar, "m3/day/bar", "peak's derivative by BHP"),
        "peak_rate_per_rate": (peaks, jacobian * rate, "1", "peak's derivative by rate"),
    }
    return xr.Dataset(labelled(variables), labelled(coordinates))
