"""OPM Flow as a back end: write a deck, run the program, and read back its output."""

from workbench.backends.flow.backend import FlowBackend
from workbench.backends.flow.output import FlowRun
from workbench.backends.flow.program import find_flow

__all__ = ["FlowBackend", "FlowRun", "find_flow"]
