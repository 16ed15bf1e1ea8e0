"""Builds the screening map of a case for `auto`, without solving for any flow.

The productivity index of a site is estimated from steady radial flow through rings of rock in
series. The innermost ring is the well's own cell, as in Peaceman's (1978) well model.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import ndimage

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.physics import is_plain_flood
from workbench.model.units import DARCY_CONSTANT
from workbench.model.well import Well
from workbench.optimizers.auto.screening_map import ScreeningMap
from workbench.simulator.implicit.simulation import movable_oil_m3
from workbench.simulator.saturation_functions import tabulate

_RING_CELLS = 0.7 * 2.0 ** np.arange(5)


def screening_map(case: Case) -> ScreeningMap:
    field, active, wells = case.field, case.field.active_columns, case.wells
    volume = _oil_to_gain(case).sum(axis=0)[active]
    dx, dy, _ = np.median(field.grid.sizes_m()[field.active], axis=0)
    side_m = float(np.sqrt(dx * dy * volume.size))
    cell_over_well = max(0.35 * np.hypot(dx, dy) / np.mean([well.radius_m for well in wells]), 2)
    resistances = [_resistance(each.field, cell_over_well) for each in case.realizations()]
    mobility = tabulate(case.fluid, False).mobility.mean()
    number = active.cumsum().reshape(active.shape) - 1
    return ScreeningMap(
        cells=np.argwhere(active)[:, ::-1] + 1,
        xy=field.column_centres_m[active] / side_m,
        productivity_index=2
        * np.pi
        * DARCY_CONSTANT
        * mobility
        / np.exp(np.log(resistances).mean(axis=0)),
        volume=volume / volume.sum(),
        is_drillable=case.drillable_columns[active],
        spacing=case.min_spacing_m / side_m,
        layout=np.array([number[j - 1, i - 1] for i, j in case.columns]),
        is_movable=np.array([well.movable for well in wells]),
        is_injector=np.array([well.is_injector for well in wells]),
        **control_traits(wells),
    )


def _oil_to_gain(case: Case) -> Floats:
    """In proportion to each cell's movable oil. No cell has quite none."""
    if is_plain_flood(case):
        return case.field.pore_volume_m3
    movable: Floats = np.mean([movable_oil_m3(each) for each in case.realizations()], axis=0)
    return movable + 0.01 * max(float(movable[case.field.active].mean()), 1.0) * case.field.active


def control_traits(wells: Sequence[Well]) -> dict[str, Any]:
    """What the wells' controls allow, under the names that a screening map has for it."""
    return {
        "open_bhp": np.array([well.bhp_limit_bar or _fully_open_control(well) for well in wells]),
        "max_rate": np.array([_max_rate(well) for well in wells]),
        "can_choke": np.array([w.is_rate_controlled or w.control_range is not None for w in wells]),
    }


def _fully_open_control(well: Well) -> float:
    controls = well.control_range or well.schedule(1)
    return max(controls) if well.is_injector or well.is_rate_controlled else min(controls)


def _max_rate(well: Well) -> float:
    return min(
        well.max_rate_m3_day or np.inf,
        _fully_open_control(well) if well.is_rate_controlled else np.inf,
    )


def _resistance(field: Field, cell_over_well: float) -> Floats:
    """The resistance to radial flow at each active column: the sum of ln(r_outer / r_inner) / kh.

    The first ring is the well's own cell. Each further ring is twice as wide. It has the geometric
    mean kh of its rock, reduced by the share of the ring that lies outside the field.
    """
    active, thickness_m = field.active_columns, field.grid.sizes_m()[..., 2] * field.net_to_gross
    kh = (np.sqrt(field.permx_md * field.permy_md) * thickness_m * field.active).sum(axis=0)
    log_kh = np.log(kh + 1e-4 * kh[active].mean() + 1e-30) * active

    def ring_mean(values: Floats, cells: float) -> Floats:
        outer, inner = (
            ndimage.gaussian_filter(values, width, mode="constant") for width in (cells, cells / 2)
        )
        mean: Floats = (4 * outer - inner)[active] / 3
        return mean

    resistance: Floats = np.log(cell_over_well) * np.exp(-log_kh[active])
    for cells in _RING_CELLS:
        share = ring_mean(active.astype(float), cells).clip(1e-3)
        log_mean = (ring_mean(log_kh, cells) / share).clip(
            log_kh[active].min(), log_kh[active].max()
        )
        resistance += np.log(2) * np.exp(-log_mean) / share.clip(0.1)
    return resistance
