"""The state that a deck starts from: its contacts, and the gas in and above its oil."""

import numpy as np

from workbench.io.eclipse.deck.cell_arrays import DeckArrays
from workbench.io.eclipse.deck.live_oil import LiveOil
from workbench.io.eclipse.deck.records import ANY, POSITIVE, Row, located, of_region
from workbench.io.eclipse.deck.sections import Sections
from workbench.model.arrays import Floats
from workbench.model.field import Field
from workbench.model.reservoir.initial_state import InitialState
from workbench.model.validation import Range

_USUAL_ACCURACY = -5
_OIL_GRADIENT_BAR_M = 0.07  # near enough to tell how much gas the oil of a cell could hold
_EVEN_GAS = 0.02  # a spread of Rs that needs no warning, as a share of its mean


class Solution:
    """Arrays are by active cell."""

    def __init__(self, deck: Sections, arrays: DeckArrays, field: Field) -> None:
        self._deck, self._arrays, self._active = deck, arrays, field.active
        self._depth_m = field.grid.centres_m()[..., 2][field.active]
        self._pore_volume_m3 = field.pore_volume_m3[field.active]
        self._region, tables = arrays.region("EQLNUM"), deck.tables.get("EQUIL")
        count = self._region.max() if tables else 0
        self._rows = [of_region(tables or [], n).row(13) for n in range(1, count + 1)]

    def initial_state(self) -> InitialState | None:
        """None where arrays or a restart file give the state."""
        if self._rows:
            first, *others = map(self._state, self._rows)
            return first.replace(regions=others)
        given = self._arrays.given.keys()
        if not {"PRESSURE", "SWAT"} <= given and "RESTART" not in self._deck.rows:
            self._deck.refuse_without("initial state: it needs EQUIL, or PRESSURE and SWAT")
        return None if "PRESSURE" in given else InitialState(pressure_bar=200)

    def check_phases(self) -> None:
        deck, missing = self._deck, [p for p in ("OIL", "WATER") if p not in self._deck.rows]
        if len(missing) == 2 and "GAS" not in deck.rows:
            deck.refuse_without("phases: RUNSPEC needs OIL and WATER")
        elif missing:
            present = next(deck.rows[p][0] for p in ("GAS", "OIL", "WATER") if p in deck.rows)
            cause = "free gas" if present.keyword == "GAS" else "a single phase"
            deck.findings.need_flow(present, cause)

    def find_free_gas(self) -> None:
        deck, given = self._deck, self._arrays.given
        if "GAS" in deck.rows:
            for number, row in enumerate(self._rows, 1):
                if (self._depth_m[self._region == number] < self._depth(row, 5)).any():
                    deck.findings.need_flow(row, "free gas")
            if not self._rows and "SGAS" in given and (self._of_cells("SGAS") > 0).any():
                deck.findings.need_flow(given["SGAS"], "free gas")

    def dissolved_gas(self, oil: LiveOil | None, restart_ratios: Floats | None) -> float:
        """The mean Rs of the oil, in m3/m3."""
        deck = self._deck
        if oil is None:
            return 0.0
        if "DISGAS" not in deck.rows:
            deck.findings.warn(
                deck.tables["PVTO"][0],
                "RUNSPEC has no DISGAS, so the oil has the properties that PVTO gives it without "
                "any gas, as in OPM Flow; add DISGAS if it is meant to be live",
            )
            return 0.0
        ratios, weights = np.zeros(self._region.size), self._pore_volume_m3.copy()
        if restart_ratios is not None:
            ratios = restart_ratios[self._active]
        elif not self._rows:
            ratios = self._listed_ratios(oil)
        for number, row in enumerate(self._rows, 1):
            inside = self._region == number
            ratios[inside] = self._equilibrium_ratios(oil, row, number, self._depth_m[inside])
            weights[inside & (self._depth_m > self._depth(row, 3))] *= 1e-12  # there is no oil
        mean = float(np.average(ratios, weights=weights))
        of_oil = ratios[weights > 1e-9 * weights.max()]
        if np.ptp(of_oil) > _EVEN_GAS * mean:
            deck.findings.warn(
                (deck.first_of("RSVD", "PBVD") or deck.tables["PVTO"])[0],
                f"Rs runs from {of_oil.min():.4g} to {of_oil.max():.4g} m3/m3, but all the oil is "
                f"given the mean of {mean:.4g}; its volume and viscosity are off at the extremes",
            )
        return float(f"{mean:.12g}")

    def _state(self, row: Row) -> InitialState:
        bar = self._deck.units.pressure_bar
        values = {
            "datum_m": self._depth(row, 1),
            "pressure_bar": row.number(2, "pressure", POSITIVE, bar),
            "oil_water_contact_m": np.clip(self._depth(row, 3), -1e5, 1e5),
            "contact_capillary_bar": row.optional(4, "capillary pressure", ANY, bar) or 0.0,
        }
        accuracy = row.optional(9, "accuracy", Range(-20, 20, whole=True))
        if accuracy is not None and accuracy > 0:
            self._deck.findings.warn(
                row,
                "cells count as level in the averages that item 9 of EQUIL asks for, so the oil in "
                "place may be off where a contact cuts tilted cells",
            )
        values["slices"] = max(1, 2 * abs(_USUAL_ACCURACY if accuracy is None else accuracy))
        with located(row.place, row.keyword):
            return InitialState(**values)

    def _equilibrium_ratios(self, oil: LiveOil, row: Row, number: int, depth_m: Floats) -> Floats:
        """By the depth table if item 7 asks for one; else saturated at the gas-oil contact."""
        units, datum_m = self._deck.units, self._depth(row, 1)
        datum_bar = row.number(2, "pressure", POSITIVE, units.pressure_bar)
        most = oil.saturated_ratio(datum_bar + _OIL_GRADIENT_BAR_M * (depth_m - datum_m))
        if (row.optional(7, "table of Rs") or 0) <= 0:
            return np.minimum(oil.saturated_ratio(np.array(datum_bar)), most)
        if not (tables := self._deck.first_of("RSVD", "PBVD")):
            raise row.error("asks in item 7 for RSVD or PBVD, and the deck has neither")
        depths, values = of_region(tables, number).columns(2, least_rows=1)
        values = np.interp(depth_m, depths * units.length_m, values)
        if tables[0].keyword == "PBVD":
            return np.minimum(oil.saturated_ratio(values * units.pressure_bar), most)
        return most.clip(max=values * units.gas_ratio)

    def _listed_ratios(self, oil: LiveOil) -> Floats:
        units, given = self._deck.units, self._arrays.given
        if "RS" in given:
            return self._of_cells("RS") * units.gas_ratio
        if "PBUB" in given:
            return oil.saturated_ratio(self._of_cells("PBUB") * units.pressure_bar)
        self._deck.refuse_without("RS, which live oil needs without EQUIL")
        return np.zeros(self._region.size)

    def _of_cells(self, name: str) -> Floats:
        return np.nan_to_num(self._arrays[name][self._active])

    def _depth(self, row: Row, item: int) -> float:
        return row.optional(item, "depth", ANY, self._deck.units.length_m) or 0.0
