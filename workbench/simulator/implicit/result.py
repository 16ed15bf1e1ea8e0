"""One whole simulation, and its log turned into a result in the user's units."""

import numpy as np
from scipy import sparse

from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.physics import bubble_point_notices
from workbench.model.simulation_result import SimulationResult, Snapshots
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.implicit.cells import OIL, WATER
from workbench.simulator.implicit.simulation import Simulation
from workbench.stop import StopSignal


def run_simulation(
    case: Case,
    accuracy: str = "default",
    *,
    snapshots: bool = False,
    stop: StopSignal | None = None,
) -> SimulationResult:
    """Simulate one realisation from its start to its end."""
    simulation = Simulation(case, accuracy, snapshots=snapshots, stop=stop)
    simulation.advance()
    return result_of(simulation)


def result_of(simulation: Simulation) -> SimulationResult:
    """What a finished simulation logged."""
    case, log, timeline = simulation.case, simulation.log, simulation.timeline
    kept = np.s_[1 : simulation.steps + 1, : len(case.wells)]
    steps, interval = log.steps[kept[0]], interval_of_steps(simulation)
    of_mean, of_end = report_weights(simulation)
    rates = log.mean_rate[kept], log.rate[kept]
    injects = timeline.sign[interval] > 0

    def reported(phase: int, counts: np.ndarray | float = 1.0) -> Floats:
        mean, end = (each[..., phase] * counts for each in rates)
        values: Floats = np.maximum(of_mean @ mean + of_end @ end, 0.0)
        return values

    # A shut well has the pressure that it last had, or that with which it will open.
    bhp = _filled(log.bhp[kept], float(simulation.state.unknowns[:, 0].mean()))
    liquid = peak_rates(simulation)
    least_bar = min(simulation.start.least_pressure_bar, steps["least_pressure"].min())
    return SimulationResult(
        simulation.times.years,
        reported(OIL),
        reported(WATER),
        bhp[:1] + of_mean @ (bhp - bhp[:1]) + of_end @ (bhp - bhp[:1]),
        liquid.max(axis=0),
        steps["end_day"][liquid.argmax(axis=0)] / DAYS_PER_YEAR,
        _snapshots(simulation) if len(simulation.snapshots) else None,
        float(steps["days"] @ steps["is_inaccurate"]) / (case.years * DAYS_PER_YEAR),
        injection_rate=reported(WATER, injects),
        oil_in_place_m3=simulation.oil_in_place_m3,
        notices=bubble_point_notices(case, least_bar),
        past=simulation.start.past,
    )


def interval_of_steps(simulation: Simulation) -> Ints:
    return np.searchsorted(simulation.last_steps, np.arange(1, simulation.steps + 1))


def peak_rates(simulation: Simulation) -> Floats:
    """Each well's liquid rate while it flows, [step, well], at the end of each step so far."""
    liquid = simulation.log.rate[1 : simulation.steps + 1, : len(simulation.case.wells)].sum(axis=2)
    rates: Floats = liquid / simulation.timeline.efficiency[interval_of_steps(simulation)]
    return rates


def report_weights(simulation: Simulation) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The matrices [report step, time step] of the mean rates and the end rates in each report.

    Within a time step, a rate runs straight through its mean at the middle to its value at the end.
    """
    steps = simulation.log.steps[1 : simulation.steps + 1]
    edges = np.append(0.0, simulation.times.years * DAYS_PER_YEAR)
    cuts = np.union1d(edges, steps["end_day"])
    middle = (cuts[:-1] + cuts[1:]) / 2
    report = (np.searchsorted(edges, middle) - 1).clip(max=edges.size - 2)
    step = np.searchsorted(steps["end_day"], middle).clip(max=steps.size - 1)
    share = np.diff(cuts) / np.diff(edges)[report]
    lateness = 1 - 2 * (steps["end_day"][step] - middle) / steps["days"][step]
    starts, shape = np.searchsorted(report, np.arange(edges.size)), (edges.size - 1, steps.size)
    return (
        sparse.csr_array((share * (1 - lateness), step, starts), shape),
        sparse.csr_array((share * lateness, step, starts), shape),
    )


def _filled(values: Floats, otherwise: float) -> Floats:
    """Each NaN takes the last number in its column, or else the first."""
    is_known = np.isfinite(values)
    rows = np.where(is_known, np.arange(len(values))[:, None], is_known.argmax(axis=0))
    filled = np.take_along_axis(values, np.maximum.accumulate(rows), axis=0)
    return np.where(np.isfinite(filled), filled, otherwise)


def _snapshots(simulation: Simulation) -> Snapshots:
    active = simulation.case.field.active
    grid = np.full((2, len(simulation.snapshots), active.size), np.nan, dtype=np.float32)
    grid[..., simulation.reservoir.cells] = np.moveaxis(simulation.snapshots, -1, 0)
    pressure, saturation = grid.reshape(2, -1, *active.shape)
    return Snapshots(simulation.times.snapshot_years, saturation.clip(0, 1), pressure)
