"""Small random floods, and the adjoint's gradients beside central differences of the simulator."""

from typing import NamedTuple

import numpy as np

import workbench as wb
from tests.simulator.building import box, injector, producer
from workbench.evaluation.scoring import npv_values, result_npv_usd
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.simulator.adjoint.tape import record_tape
from workbench.simulator.derivatives import differentiate

PERIODS = 4
TABLE = [(0.15, 0, 0.9), (0.3, 0.03, 0.5), (0.5, 0.15, 0.2), (0.7, 0.4, 0.03), (0.85, 0.7, 0)]


class Changes(NamedTuple):
    """For a step of each control: in the NPV, and in the rates that open and end each period."""

    npv: np.ndarray  # [control]
    rates: np.ndarray  # [control, period, opening or end, well]


def wedge(permeability):
    """Layers that thicken and dip along i."""
    nk, nj, ni = permeability.shape
    y, x = np.mgrid[: nj + 1, : ni + 1] * 25.0
    coord = np.stack([np.stack((x, y, np.full_like(x, z)), axis=-1) for z in (0, 500)], axis=2)
    k, _, i = (np.indices((2 * nk, 2 * nj, 2 * ni)) + 1) // 2
    grid = CornerPointGrid((ni, nj, nk), coord, 100 + i + k * (4 + 3 * i / ni))
    return wb.Field(grid, permeability, 0.2, permz_md=0.2 * permeability)


def random_flood(
    seed, shape=(12, 12, 1), *, uneven=False, gravity=False, rates=False, table=False, thick=False
):
    """Four wells with random schedules, for about the time to inject half a pore volume.

    A `thick` field is open vertically and gently driven, so that gravity can lead.
    """
    rng = np.random.default_rng(seed)
    rock = wb.generate_field(shape=shape, ln_std=1, correlation_length_m=75, seed=seed).permx_md
    thickness_m, vertical_share, drive_bar = (20, 1, 15) if thick else (6, 0.2, 75)
    cell_size_m = 25, 25, thickness_m
    field = wedge(rock) if uneven else box(rock, cell_size_m, permz_md=vertical_share * rock)
    halves = np.array(shape[:2]) // 2
    corners = np.array([(0, 0), (1, 1), (0, 1), (1, 0)])
    cells = (corners * halves + rng.integers(1, halves + 1, (4, 2))).tolist()
    bhp = 200 + rng.uniform(0, drive_bar / 3, (4, PERIODS))
    wells = [injector(cells[n], f"I{n + 1}", bhp_bar=drive_bar + bhp[n]) for n in (0, 1)]
    wells += [producer(cells[n], f"P{n - 1}", bhp_bar=bhp[n]) for n in (2, 3)]
    viscosity = {"oil_viscosity_cp": rng.uniform(1, 8)}
    curves = {"relperm_table": TABLE} if table else {"connate_water": 0.1, "residual_oil": 0.15}
    fluid = wb.Fluid(**viscosity, **curves)
    case = wb.Case(
        years=1e-3, control_periods=PERIODS, field=field, fluid=fluid, wells=wells, gravity=gravity
    )
    first_rates = record_tape(case).rates[0]
    if rates:
        for at, limit_bar in ((0, 600), (2, 10)):
            schedule = first_rates[at] * rng.uniform(0.6, 1.0, PERIODS)
            wells[at] = wells[at].replace(
                bhp_bar=None, rate_m3_day=schedule, bhp_limit_bar=limit_bar
            )
    years = 0.5 * field.pore_volume_m3.sum() / first_rates[:2].sum() / 365
    return case.replace(years=years, wells=wells)


def control_steps(case):
    """[well, period]: 1 bar, or 1% of a rate."""
    return np.array(
        [
            np.multiply(well.schedule(case.periods), 0.01 * well.is_rate_controlled)
            + (not well.is_rate_controlled)
            for well in case.wells
        ]
    )


def period_ends(tape):
    """The instants [period, opening or end]."""
    periods = np.arange(tape.periods[-1] + 1)
    return np.searchsorted(tape.periods, np.column_stack((periods, periods + 1))) - (0, 1)


def by_adjoint(case, accuracy="default"):
    tape, steps = record_tape(case, accuracy), control_steps(case)
    rows = [(at, well) for at in period_ends(tape).ravel() for well in range(len(case.wells))]
    gradients = differentiate(tape, npv_values(case, tape.result), rows)
    rates = (gradients.rates * steps).reshape(case.periods, 2, len(case.wells), -1)
    return Changes((gradients.objective * steps).ravel(), np.moveaxis(rates, -1, 0))


def by_differences(case, accuracy="default", controls=None):
    """`controls` count through [well, period]; by default all are taken."""
    steps, npv, rates = control_steps(case), [], []
    for control in range(steps.size) if controls is None else controls:
        at, period = divmod(control, case.periods)
        well = case.wells[at].replace(bhp_range_bar=None, rate_range_m3_day=None)
        npv.append(0.0)
        rates.append(0.0)
        for way in (1, -1):
            schedule = np.array(well.schedule(case.periods))
            schedule[period] += way * steps[at, period]
            changed = case.with_well(well.name, **dict(well.with_schedule(schedule)))
            tape = record_tape(changed, accuracy)
            npv[-1] += 0.5 * way * result_npv_usd(changed, tape.result)
            rates[-1] += 0.5 * way * tape.rates[period_ends(tape)]
    return Changes(np.array(npv), np.array(rates))


def errors(found, expected, controls=None):
    """The worst error in the NPV's gradient and in the rates', each over its largest entry."""
    chosen = slice(None) if controls is None else controls
    return tuple(
        float(abs(ours[chosen] - theirs).max() / abs(ours).max())
        for ours, theirs in zip(found, expected, strict=True)
    )
