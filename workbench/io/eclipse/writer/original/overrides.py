"""What must follow a deck's own keywords on each date, so that a well does what the plan says.

Where the plan and the deck agree, nothing is written. So a well keeps all that a case does not
hold, such as its gas injection, its tracers and its group.
"""

import math
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from workbench.io.eclipse.deck.records import Row
from workbench.io.eclipse.writer.original.source import CONTROLS
from workbench.io.eclipse.writer.schedule import economic_limits
from workbench.io.eclipse.writer.stages import WellState
from workbench.io.eclipse.writer.text import Item, Verbatim
from workbench.io.eclipse.writer.wells import Extras, Records

# The deck's keywords that may undo each part of what was written.
_UNDONE_BY = {
    "completion": {"WELSPECS", "COMPDAT", "WELOPEN", "WPIMULT"},
    "control": {*CONTROLS, "WELOPEN", "WELTARG", "WTMULT"},
    "efficiency": {"WEFAC"},
    "economic_limits": {"WECON"},
}
_NUMBER = re.compile(r"[-+.\d][-+.\deEdD]*")
_UNKNOWN = object()


class WellOverrides:
    def __init__(self, name: str, group: str) -> None:
        """`group` is the one that it joins, if the deck does not define it."""
        self.name, self.is_defined = name, False
        self._extras, self._is_new, self._has_flowed = Extras(group=group), False, False
        self._written: dict[str, object] = {}  # the parts that the plan has taken over
        self._deck_has: dict[str, object] = {
            "efficiency": 1.0,
            "economic_limits": (math.inf, -math.inf),
        }

    def write(
        self,
        records: Records,
        rows: Sequence[Row],
        planned: WellState | None,
        in_deck: WellState | None,
        is_removed: bool,
    ) -> None:
        """`rows` are the deck's records of this date. None stands for a well that is shut."""
        was_defined = self.is_defined
        named = [row for row in rows if fnmatchcase(self.name, row.text(1).lstrip("\\"))]
        for row in named:
            self._read(row)
        # A list of wells, such as *NORTH, may hold this one.
        keywords = {row.keyword for row in rows if row in named or row.text(1).startswith("*")}
        for part in self._written:
            if keywords & _UNDONE_BY[part]:
                self._written[part] = _UNKNOWN
        wanted, deck_has = _parts(planned), self._deck_has
        deck_has |= {"completion": None} | _parts(in_deck)
        if is_removed or self._is_new:
            self._written.setdefault("control", _UNKNOWN)
        elif any(row.keyword in CONTROLS for row in named):
            self._written.pop("control", None)  # the deck has stated it whole
        elif planned and was_defined and not self._has_flowed:
            self._written["control"] = _UNKNOWN  # Flow 2022.10 would not heed a WELOPEN
        self._has_flowed |= planned is not None
        for part, value in wanted.items():
            if value != self._written.get(part, deck_has[part]):
                self._write(records, part, planned)
                self._written[part] = value
        if self._is_new:
            self._written = wanted | self._written

    def _write(self, records: Records, part: str, state: WellState | None) -> None:
        name = self.name
        if state is None:
            if self.is_defined:
                records.shut(name)
        elif part == "completion":
            records.complete(name, state, self._extras, is_new=not self.is_defined)
            self._is_new, self.is_defined = self._is_new or not self.is_defined, True
        elif part == "control":
            records.control(name, state.control, self._extras)
        elif part == "efficiency":
            records.efficiency(name, state)
        else:
            records.economic_limits(name, state)

    def _read(self, row: Row) -> None:
        """Note what the record says that a case does not hold."""
        extras, items = self._extras, [*map(deck_item, row.items), *[None] * 12]
        if row.keyword == "WELSPECS" and (self.is_defined or row.text(1) == self.name):
            self.is_defined, self._is_new = True, False
            extras = extras._replace(specification=tuple(items))
        elif self._is_new or not self.is_defined:
            return  # a pattern such as P* was not meant for this well
        elif row.keyword == "WCONPROD":
            extras = extras._replace(gas_rate=items[5], lift=tuple(items[9:12]), injection_lift=())
        elif row.keyword == "WCONINJE":
            extras = extras._replace(gas_rate=None, lift=(), injection_lift=tuple(items[7:9]))
        elif row.keyword == "WELTARG":
            target, value = row.text(2).upper(), items[2]
            if target == "GRAT":
                extras = extras._replace(gas_rate=value)
            elif target in (targets := ("THP", "VFP", "LIFT")):
                at = targets.index(target)
                lift, injection_lift = (
                    tuple(value if n == at else each for n, each in enumerate(old))
                    for old in (extras.lift, extras.injection_lift)
                )
                extras = extras._replace(lift=lift, injection_lift=injection_lift)
        self._extras = extras


def _parts(state: WellState | None) -> dict[str, object]:
    if state is None:
        return {"control": None}
    return {
        "completion": state.completion,
        "control": state.control,
        "efficiency": state.efficiency,
        "economic_limits": economic_limits(state),
    }


def deck_item(text: str | None) -> Item:
    """An item that was read, to be written again. A number stays as it was spelled."""
    return Verbatim(text) if text and _NUMBER.fullmatch(text) else text
