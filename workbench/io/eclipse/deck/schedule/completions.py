"""The cells that a well is open to, as COMPDAT, WELOPEN, WPIMULT and COMPLUMP change them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.io.eclipse.deck.records import ANY, Row, located
from workbench.io.eclipse.units import UnitSystem
from workbench.model.arrays import Bools, Floats
from workbench.model.units import M_PER_FOOT
from workbench.model.validation import Range
from workbench.model.well import Connection

Cell = tuple[int, int, int]  # i, j and k, from 1

_USUAL_RADIUS_M = M_PER_FOOT / 2


@dataclass
class Completion:
    connection: Connection
    is_open: bool
    number: int  # by which other keywords may name it

    def multiply(self, factor: float) -> None:
        self.connection = self.connection.replace(multiplier=self.connection.multiplier * factor)


class Completions:
    """One well's present completions, and what they have been."""

    def __init__(self, depth_m: Floats, active: Bools) -> None:
        self._depth_m, self._active = depth_m, active
        self.head = (1, 1)
        self.ordering = "TRACK"
        self.present: dict[Cell, Completion] = {}
        self._spells: dict[Cell, list[tuple[float, Connection | None]]] = {}  # None is shut

    @property
    def any_open(self) -> bool:
        return any(each.is_open for each in self.present.values())

    def depth_m(self, cell: Cell) -> float:
        return float(self._depth_m[cell[2] - 1, cell[1] - 1, cell[0] - 1])

    def add(self, row: Row, units: UnitSystem) -> None:
        """A record of COMPDAT. Inactive cells are passed over."""
        nk, nj, ni = self._active.shape
        i, j = row.whole(2, "i", ni) or self.head[0], row.whole(3, "j", nj) or self.head[1]
        first = int(row.number(4, "k1", Range(1, nk, whole=True)))
        last = int(row.number(5, "k2", Range(first, nk, whole=True)))
        is_open = row.choice(6, "status", ("OPEN", "SHUT", "AUTO"), "OPEN") == "OPEN"

        def positive(item: int, name: str, unit: float) -> float | None:
            value = row.optional(item, name, ANY, unit)
            return value if value and value > 0 else None

        values = {
            "factor": positive(8, "connection factor", units.transmissibility),
            "radius_m": positive(9, "diameter", units.length_m / 2) or _USUAL_RADIUS_M,
            "kh_md_m": positive(10, "Kh", units.length_m),
            "skin": row.optional(11, "skin") or 0.0,
            "direction": row.choice(13, "direction", ("Z", "X", "Y"), "Z").lower(),
            "equivalent_radius_m": positive(14, "equivalent radius", units.length_m),
        }
        for k in range(first, last + 1):
            if self._active[k - 1, j - 1, i - 1]:
                with located(row.place, row.keyword):
                    connection = Connection(cell=(i, j, k), **values)
                old = self.present.get((i, j, k))
                number = old.number if old else len(self.present) + 1
                self.present[i, j, k] = Completion(connection, is_open, number)

    def matching(self, row: Row, item: int) -> Iterator[Completion]:
        """Those that the five items i, j, k, first and last completion select, from this one on."""
        names = ("i", "j", "k", "first completion", "last completion")
        *cell, first, last = (
            max(row.optional(item + n, name) or 0, 0) for n, name in enumerate(names)
        )
        for own, each in self.present.items():
            is_there = all(wanted in (0, index) for wanted, index in zip(cell, own, strict=True))
            if is_there and first <= each.number <= (last or each.number):
                yield each

    def lump(self, row: Row) -> None:
        """A record of COMPLUMP."""
        i, j, first, last = (row.whole(n, name) for n, name in enumerate(("i", "j", "k1", "k2"), 2))
        for cell, each in self.present.items():
            if i in (0, cell[0]) and j in (0, cell[1]) and first <= cell[2] <= (last or cell[2]):
                each.number = row.whole(6, "completion number")

    def along_bore(self) -> list[Cell]:
        """In the order of COMPORD. TRACK goes from the head to the nearest cell, and so on."""
        left = list(self.present)
        if self.ordering != "TRACK":
            return sorted(left, key=self.depth_m) if self.ordering == "DEPTH" else left
        ordered: list[Cell] = []
        places = np.array([(*cell[:2], self.depth_m(cell)) for cell in left])
        at = np.array([*self.head, 0.0])
        while left:
            apart = abs(places - at)
            nearest = np.lexsort((apart[:, 2], (apart[:, :2] ** 2).sum(axis=1)))[0]
            ordered.append(left.pop(nearest))
            at, places = places[nearest], np.delete(places, nearest, axis=0)
        return ordered

    def record(self, year: float) -> None:
        """Keep the present state as that from this year on, in which the well flows."""
        for cell, each in self.present.items():
            spells, state = (
                self._spells.setdefault(cell, []),
                each.connection if each.is_open else None,
            )
            if state != (spells[-1][1] if spells else None):
                spells.append((year, state))

    def well_values(self, first_year: float) -> dict[str, Any]:
        """The keys of a `Well` that first flows in that year."""
        connections = []
        for cell in self.along_bore():
            spells = self._spells.get(cell, [])
            for (begin, state), (end, _) in zip(spells, [*spells[1:], (None, None)], strict=False):
                if state is not None:
                    years = {"start_year": begin if begin > first_year else None, "end_year": end}
                    connections.append(state.model_copy(update=years))
        connections = connections or [self.present[cell].connection for cell in self.along_bore()]
        first = connections[0]
        usual = {"radius_m": first.radius_m, "skin": first.skin}
        (i, j, top), bottom = first.cell, connections[-1].cell[2]
        layers = (k for k in range(top, bottom + 1) if self._active[k - 1, j - 1, i - 1])
        if connections == [Connection(cell=(i, j, k), **usual) for k in layers]:
            return {"cell": (i, j), "layers": (top, bottom), **usual}
        own = [
            each.model_copy(update={k: None for k, v in usual.items() if getattr(each, k) == v})
            for each in connections
        ]
        return {"cell": (i, j), "connections": own, **usual}
