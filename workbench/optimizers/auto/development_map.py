"""What `auto` knows, without simulating, of developments: plans whose wells differ in more than
their columns.

A development is the whole-number part of a point: the wells' cells, and then their choices.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from workbench.model.arrays import Bools, Floats, Ints
from workbench.optimizers.auto.screening_map import ScreeningMap


class Developments(NamedTuple):
    """Arrays are by [development, well]."""

    is_drilled: Bools
    is_injector: Bools  # at first
    role: Ints  # wells with the same role can swap all their decisions
    sites: Ints  # [development, well, point]: evenly along the well
    productivity_index: Floats  # in m3/(day bar)
    open_bhp: Floats
    max_rate: Floats
    can_choke: Bools
    start: Floats  # as a share of the case's years
    conversion: Floats  # the same; 1 if there is none


@dataclass(frozen=True)
class DevelopmentMap:
    sites: ScreeningMap
    own: Ints  # the case's own development
    upper: Ints  # the highest value of each variable
    well: Ints  # the well of each variable
    kind: tuple[str, ...]  # and what it decides, as in `Space.variables`
    needs_injector: bool  # whether nothing flows without one
    describe: Callable[[Ints], Developments]
    canonical: Callable[[Ints], Ints]  # with the variables that have no effect at their own values
    is_feasible: Callable[[Ints], bool]  # whether one keeps the limits that need no simulation
