"""The Compare panel."""

from workbench.widgets.panels.compare.panel import ComparePanel

__all__ = ["ComparePanel"]
