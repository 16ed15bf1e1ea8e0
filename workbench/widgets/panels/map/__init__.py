"""The map on which wells are dragged, with its properties, overlays and section."""

from workbench.widgets.panels.map.panel import MapPanel

__all__ = ["MapPanel"]
