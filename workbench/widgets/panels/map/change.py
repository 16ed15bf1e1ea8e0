"""What a drag has changed, in words."""

import xarray as xr

from workbench.plots.maps.swept_area import SweptArea
from workbench.plots.units import format_money
from workbench.widgets.components.map_view import Change
from workbench.widgets.panels.map.scene import Scene
from workbench.widgets.session.dragging import Drag


def change_since(
    drag: Drag, scene: Scene, swept: SweptArea | None, swept_before: SweptArea | None
) -> Change:
    """While the newest move is being simulated, these are the last figures, marked as stale."""
    result, baseline = scene.result, drag.baseline
    if result is None or swept is None:
        words = "Simulating" if scene.is_stale else "No result"
        return Change(drag.well, "", words, "", "none", stale=False)
    total = f"NPV {format_money(_npv_usd(result))}" + ", infeasible" * (not result["feasible"])
    remark = f"Swept {swept.share:.0%}"
    if baseline is None or result is baseline:
        words = "Simulating" if scene.is_stale or baseline is None else "No change"
        return Change(drag.well, total, words, remark, "none", stale=False)
    gain_usd = _npv_usd(result) - _npv_usd(baseline)
    trend = "infeasible" if not result["feasible"] else "up" if gain_usd >= 0 else "down"
    if swept_before is not None:
        remark += f", from {swept_before.share:.0%}"
    difference = "+" * (gain_usd > -0.5) + format_money(gain_usd)
    return Change(drag.well, total, difference, remark, trend, scene.is_stale)


def _npv_usd(result: xr.Dataset) -> float:
    return float(result["npv_usd"])
