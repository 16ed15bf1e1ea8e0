"""Flow diagnostics: where the injected water goes at one moment.

The well allocation comes from a steady tracer of each injector, with upwind finite volumes. See
O. Møyner, S. Krogstad and K.-A. Lie, The application of flow diagnostics for reservoir management,
SPE Journal 20 (2015), 306-323.
"""

from functools import partial

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.sparse.linalg import splu

from workbench.analysis.fluxes import Fluxes, fluxes_at
from workbench.analysis.streamlines import trace_streamlines
from workbench.evaluation.simulation import simulate_case
from workbench.model.arrays import Bools, Floats
from workbench.model.case import Case
from workbench.model.datasets.metadata import VARIABLES, metadata, with_metadata
from workbench.model.datasets.results import (
    realization_values,
    simulation_in,
    snapshot_near,
    snapshot_years,
)
from workbench.model.datasets.stored_field import FIELD_TEXTS
from workbench.model.validation import Range
from workbench.model.variables import Variables, labelled
from workbench.stop import interruptibly


def trace_flow(
    result: xr.Dataset,
    *,
    year: float | None = None,
    streamlines: int = 80,
    realization: int | None = None,
) -> xr.Dataset:
    """Trace the streamlines at one moment, and find which injector feeds which producer.

    The pressure is solved again at the saturations of one snapshot. The allocation comes from a
    steady tracer of each injector on the whole grid. The streamlines follow the flow summed over
    the layers, by Pollock's method.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or of `optimize` for its best plan.
    year : float, optional
        The time in years; the nearest snapshot is taken. By default it is the last snapshot at
        which a well flows.
    streamlines : int, default 80
        About how many to trace, from 0 to 5,000. Each carries an equal share of the injection.
    realization : int, optional
        A result with realisations holds their mean, so it is simulated again on one of them: this
        one, counted from 1. By default it is the one with the median NPV.

    Returns
    -------
    xarray.Dataset
        `allocation` on (injector, producer) is the rate, in reservoir m3/day, that each injector
        drives to each producer. `streamline_i` and `streamline_j` on (streamline, point) are places
        in cells, whole at a cell's centre and padded with NaN. `streamline_injector` and
        `streamline_producer` name the wells at the ends. The dataset also holds the field, the
        year as `snapshot`, and that snapshot's `water_saturation` and `pressure`.

    See Also
    --------
    plot_streamlines, plot_allocation : Draw it.

    Examples
    --------
    >>> import workbench as wb
    >>> flow = wb.trace_flow(wb.simulate("1C"), year=6, streamlines=20)
    >>> dict(flow["allocation"].sizes)
    {'injector': 2, 'producer': 2}
    """
    result, case = simulation_in(result)
    if case.field.realizations or realization is not None:
        result, case = simulation_in(_on_realization(result, case, realization))
    count = Range(0, 5000, whole=True).check("streamlines", streamlines)
    moment = result.isel(
        snapshot=snapshot_near(result, _last_flow(result) if year is None else year)
    )
    fluxes = interruptibly(partial(fluxes_at, case, moment))

    names = np.array([well.name for well in case.wells], dtype=object)
    injects = fluxes.injects
    paths = trace_streamlines(case, fluxes, count)
    points = np.full((len(paths), max((len(p.points) for p in paths), default=0), 2), np.nan)
    for row, path in zip(points, paths, strict=True):
        row[: len(path.points)] = path.points + 0.5
    sources = names[[path.injector for path in paths]]
    sinks = np.append(names, "")[[path.producer for path in paths]]

    line, along = ("streamline",), ("streamline", "point")
    coordinates: Variables = {
        "injector": (("injector",), names[injects], "1", "injector's name"),
        "producer": (("producer",), names[~injects], "1", "producer's name"),
        "streamline": (line, np.arange(1, len(paths) + 1), "1", "number of the streamline"),
        "point": (("point",), np.arange(1, points.shape[1] + 1), "1", "number of the point"),
    }
    variables: Variables = {
        "allocation": (
            ("injector", "producer"),
            allocation(fluxes, injects),
            "m3/day",
            "liquid that the injector drives to the producer",
        ),
        "streamline_i": (along, points[..., 0], "1", "place along i; whole at a cell's centre"),
        "streamline_j": (along, points[..., 1], "1", "place along j; whole at a cell's centre"),
        "streamline_injector": (line, sources, "1", "where the streamline begins"),
        "streamline_producer": (line, sinks, "1", "where the streamline ends; empty if at no well"),
    }
    wanted = [*case.field.variables(), *FIELD_TEXTS, "water_saturation", "pressure"]
    kept = moment[[name for name in (*wanted, *VARIABLES.values()) if name in moment]]
    # As a coordinate, the year would not survive every concatenation and selection.
    flow = kept.reset_coords("snapshot").assign_coords(labelled(coordinates))
    return flow.assign(labelled(variables))


def _on_realization(result: xr.Dataset, case: Case, number: int | None) -> xr.Dataset:
    cases = case.realizations()
    if number is None:
        number = realization_values(result, "npv_usd").argsort()[(len(cases) - 1) // 2] + 1
    number = Range(1, len(cases), whole=True).check("realization", number)
    accuracy = metadata(result, "accuracy", "default")
    return with_metadata(simulate_case(cases[number - 1], accuracy), realization=number)


def allocation(fluxes: Fluxes, injects: Bools) -> Floats:
    """[injector, producer] rates, from a steady tracer of each injector, mixed in each cell."""
    cells = fluxes.cells.size
    by_well = np.zeros((injects.size, cells))
    np.add.at(by_well, (fluxes.perforation_well, fluxes.perforation_cell), fluxes.perforation_rate)
    injected, produced = by_well[injects], by_well[~injects]
    if not injected.any():
        return np.zeros((len(injected), len(produced)))
    feeds = sparse.csc_array(
        (fluxes.face_rate, (fluxes.downstream, fluxes.upstream)), (cells, cells)
    )
    # What a cell gives beyond its inflow comes from expansion or an aquifer, and from no injector.
    outflow = feeds.sum(axis=0) + produced.sum(axis=0)
    inflow = np.maximum(feeds.sum(axis=1) + injected.sum(axis=0), outflow)
    # The slight excess keeps a loop that gravity turns, and no well feeds, from being singular.
    balance = sparse.diags_array(np.where(inflow > 0, inflow * (1 + 1e-12), 1.0)) - feeds
    # In the order of the flow the matrix is all but triangular already.
    factors = splu(sparse.csc_array(balance), permc_spec="NATURAL", diag_pivot_thresh=0)
    rates: Floats = (produced @ factors.solve(injected.T)).T.clip(min=0)
    return rates


def _last_flow(result: xr.Dataset) -> float:
    liquid, years = (result["oil_rate"] + result["water_rate"]).sum("well"), snapshot_years(result)
    flowing = years[liquid.sel(time=years, method="nearest").values > 1e-6 * float(liquid.max())]
    return float(flowing.max(initial=0))
