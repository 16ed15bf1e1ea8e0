"""What a simulation writes down at its report times."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.simulation_result import REPORTS_PER_STAGE, ReportTimes
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.jit.compiling import kernel, part
from workbench.simulator.pressure.fluxes import Flow
from workbench.simulator.saturation_functions import SaturationFunctions
from workbench.simulator.transport.cell_balance import SLOTS
from workbench.simulator.wells.perforations import Wells


class Record(NamedTuple):
    """Stages are equal parts of a control period, a year at most; no step crosses their ends."""

    stage_days: float
    stages_per_period: int
    snapshot_of_stage: Ints  # which snapshot each stage's end is, or -1; the start is snapshot 0
    oil_m3: Floats  # [report step, well]
    water_m3: Floats
    bhp_days: Floats
    peak_rate: Floats  # [well]
    peak_day: Floats
    period_peak_rate: Floats  # [period, well]
    inaccurate_days: Floats  # [stage]: in steps that were taken with their error past the tolerance
    saturation: NDArray[np.float32]  # [snapshot, cell]
    pressure: NDArray[np.float32]


def empty_record(case: Case, cells: int, snapshots: bool) -> Record:
    times = ReportTimes(case)
    stages, kept = times.stages, times.snapshot_stages[1:] - 1
    snapshot_of_stage = np.full(stages, -1, dtype=np.int64)
    if snapshots:
        snapshot_of_stage[kept] = np.arange(1, len(kept) + 1)
    oil, water, bhp = np.zeros((3, stages * REPORTS_PER_STAGE, len(case.wells)))
    peak_rate, peak_day = np.zeros((2, len(case.wells)))
    saturation, pressure = np.zeros((2, len(kept) + 1 if snapshots else 0, cells), np.float32)
    return Record(
        case.years * DAYS_PER_YEAR / stages,
        times.stages_per_period,
        snapshot_of_stage,
        oil,
        water,
        bhp,
        peak_rate,
        peak_day,
        np.zeros((case.periods, len(case.wells))),
        np.zeros(stages),
        saturation,
        pressure,
    )


@part
def water_by_slot(
    wells: Wells, tables: SaturationFunctions, flow: Flow, outflow_fraction: Floats, water: Floats
) -> None:
    """Each well's water rate [well, slot] in the transport step just taken."""
    for well in range(wells.sign.size):
        for slot in range(SLOTS):
            produced = 0.0
            for at in range(wells.start[well], wells.start[well + 1]):
                fractional_flow = (
                    tables.initial_fractional_flow + outflow_fraction[wells.cell[at], slot]
                )
                produced += flow.perforation_rate[at] * fractional_flow
            rate = flow.well_rate[well]
            water[well, slot] = rate if wells.sign[well] > 0 else min(max(produced, 0.0), rate)


@part
def record_volumes(
    record: Record, flow: Flow, water: Floats, stage: int, start_day: float, days: float
) -> None:
    """Share a transport step, which begins `start_day` into its stage, among the report steps."""
    report_days = record.stage_days / REPORTS_PER_STAGE
    for slot in range(SLOTS):
        begin, end = start_day + days * slot / SLOTS, start_day + days * (slot + 1) / SLOTS
        for step in range(REPORTS_PER_STAGE):
            overlap = min(end, (step + 1) * report_days) - max(begin, step * report_days)
            if overlap > 0.0:
                report = stage * REPORTS_PER_STAGE + step
                for well in range(flow.well_rate.size):
                    oil = flow.well_rate[well] - water[well, slot]
                    record.oil_m3[report, well] += oil * overlap
                    record.water_m3[report, well] += water[well, slot] * overlap
                    record.bhp_days[report, well] += flow.well_bhp[well] * overlap


@kernel
def record_peaks(record: Record, flow: Flow, period: int, day: float) -> None:
    peaks = record.period_peak_rate[period]
    for well in range(flow.well_rate.size):
        peaks[well] = max(peaks[well], flow.well_rate[well])
        if flow.well_rate[well] > record.peak_rate[well]:
            record.peak_rate[well], record.peak_day[well] = flow.well_rate[well], day


@kernel
def record_snapshot(record: Record, snapshot: int, saturation: Floats, pressure: Floats) -> None:
    if 0 <= snapshot < record.saturation.shape[0]:
        for cell in range(saturation.size):
            record.saturation[snapshot, cell] = saturation[cell]
            record.pressure[snapshot, cell] = pressure[cell]
