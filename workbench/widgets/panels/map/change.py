"""What a drag has changed, in words."""

from workbench.plots.units import format_money
from workbench.widgets.components.map_view import Change
from workbench.widgets.panels.map.scene import Scene
from workbench.widgets.session.dragging import Drag


def change_since(drag: Drag, scene: Scene) -> Change:
    """While the newest move is being simulated, these are the last figures, marked as stale."""
    result, baseline = scene.result, drag.baseline(scene.result)
    if result is None:
        return Change(drag.well, "", "Simulating" if scene.is_stale else "No result", "none", False)
    npv_usd = float(result["npv_usd"])
    if baseline is None or (result is baseline and scene.is_stale):
        return Change(drag.well, "", "Simulating", "none", False)
    gain_usd = npv_usd - float(baseline["npv_usd"])
    difference = "+" * (gain_usd > -0.5) + format_money(gain_usd)
    trend = "up" if gain_usd > 0 else "down" if gain_usd < 0 else "none"
    if not result["feasible"]:  # a gain that breaks a limit is not shown as good news
        difference, trend = f"{difference}, infeasible", "none"
    total = "" if scene.is_stale else f"NPV {format_money(npv_usd)}"
    return Change(drag.well, total, difference, trend, scene.is_stale)
