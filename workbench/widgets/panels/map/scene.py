"""What the map shows of a session: its settings, and the values that follow from them."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from typing import Any, Generic, Self, TypeVar

import numpy as np
import xarray as xr

from workbench.model.arrays import Floats
from workbench.plots.maps.flood import year_caption
from workbench.plots.maps.parts import Colouring
from workbench.plots.maps.properties import (
    FLOOD_PROPERTIES,
    PROPERTIES,
    Coloured,
    PropertyView,
    flood_view,
    rock_view,
)
from workbench.plots.maps.swept_area import SweptArea, swept_area
from workbench.plots.units import unit_system
from workbench.widgets.panels.realizations import shown_realization
from workbench.widgets.session.state import Session

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class MapSettings:
    """The user's choices, which are kept with the workspace. `Scene` fits them to the case."""

    quantity: str = "permeability"
    layer: int = 0  # from 1; 0 for all of them
    year: float | None = None  # None is the end
    swept_area: bool = True
    faults: bool = True
    streamlines: bool = False
    section: str = "none"  # or "well" or "line"
    line: list[list[float]] | None = None  # its ends, as shares of the field's extent
    shows_options: bool = False

    @classmethod
    def of(cls, session: Session) -> Self:
        stored = session.view_settings.get("map", {})
        return cls(**{each.name: stored[each.name] for each in fields(cls) if each.name in stored})

    def store(self, session: Session, **changes: Any) -> None:
        session.view_settings["map"] = asdict(self) | changes


class Latest(Generic[_Value]):
    """Keeps the last value that was worked out. Datasets are told apart by identity."""

    def __init__(self) -> None:
        self._kept: tuple[list[object], tuple[object, ...], _Value] | None = None

    def get(self, make: Callable[[], _Value], *inputs: object) -> _Value:
        key = [id(each) if isinstance(each, xr.Dataset) else each for each in inputs]
        if self._kept is None or self._kept[0] != key:
            self._kept = (key, inputs, make())  # the inputs, so that no id is used again
        return self._kept[2]


class Scene:
    """The session at one moment, as the map's settings see it.

    `case` has the wells on show, which during a run are the best so far. `result` is the newest
    one on the same field, and `is_stale` says that it is of another plan.
    """

    def __init__(self, session: Session) -> None:
        search, case, (simulated, result) = session.search, session.case, session.simulated
        self.settings = settings = MapSettings.of(session)
        self.is_running, self.progress, self.units = search.running, search.progress, session.units
        self.is_stale = simulated is not case
        self.tried = [each.progress.recent_columns for each in search.live if each.progress]
        if simulated is None or simulated.field != case.field:
            result = None
        if self.is_running:
            case = (self.progress and self.progress.best_case) or case
            result = result if search.preview is None else search.preview
            self.is_stale = result is not None and _columns(result) != case.columns
        self.case, self.field = case, case.field
        self.result = result if result is not None and "water_saturation" in result else None
        self.quantity = settings.quantity if settings.quantity in PROPERTIES else "permeability"
        self.is_dynamic = self.quantity in FLOOD_PROPERTIES
        self.layer = settings.layer if 1 <= settings.layer <= self.field.shape[2] > 1 else None
        self.realization = shown_realization(session, self.field)
        self.years = _years(self.result) if self.result is not None else np.array([0, case.years])
        self.snapshot = self._snapshot_in(self.years)
        self.year = float(self.years[self.snapshot])

    def values(self) -> PropertyView:
        """Those of the chosen property, which are NaN while it needs a result and has none."""
        name, system = self.quantity, unit_system(self.units)
        if not self.is_dynamic:
            return rock_view(name, self.field, self.realization, self.layer, system)
        if self.result is not None:
            return flood_view(name, self.case, self.result, self.snapshot, self.layer, system)
        unknown, none = np.full(self.field.active.shape, np.nan), Colouring("", "", (), 0, 1)
        return PropertyView(Coloured(unknown[0], none), Coloured(unknown, none), "")

    @property
    def values_key(self) -> tuple[object, ...]:
        """All that `values` depends on."""
        source = (self.result, self.snapshot) if self.is_dynamic else (self.realization,)
        return (self.quantity, self.field, self.layer, self.units, *source)

    def swept_area(self, result: xr.Dataset) -> SweptArea:
        water = result["water_saturation"].values
        now = water[self._snapshot_in(_years(result))]
        return swept_area(self.field, water[0], now, self.layer)

    def description(self, summary: str) -> list[str]:
        """The parts of a picture's title, after the property's name."""
        parts = [year_caption(self.year).lower()] if self.is_dynamic else []
        if self.field.shape[2] > 1:
            parts.append(f"layer {self.layer}" if self.layer else summary)
        if (count := len(self.field.realizations)) > 1:
            mean, one = f"mean of {count} realisations", f"realisation {self.realization}"
            parts.append(mean if self.is_dynamic else one)
        return list(filter(None, parts))

    def _snapshot_in(self, years: Floats) -> int:
        wanted = self.settings.year
        return len(years) - 1 if wanted is None else int(abs(years - wanted).argmin())


def _years(result: xr.Dataset) -> Floats:
    return np.asarray(result["snapshot"].values, dtype=float)


def _columns(result: xr.Dataset) -> tuple[tuple[int, int], ...]:
    return tuple(
        zip(result["well_i"].values.tolist(), result["well_j"].values.tolist(), strict=True)
    )
