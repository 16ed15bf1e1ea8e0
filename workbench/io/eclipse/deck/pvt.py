"""The densities, volume factors, viscosities and compressibilities of a deck's one fluid."""

from typing import Any

import numpy as np

from workbench.io.eclipse.deck.cell_arrays import DeckArrays
from workbench.io.eclipse.deck.live_oil import LiveOil
from workbench.io.eclipse.deck.records import (
    NOT_NEGATIVE,
    POSITIVE,
    Row,
    Table,
    located,
    of_region,
)
from workbench.io.eclipse.deck.sections import Sections
from workbench.io.eclipse.units import BAR_PER_ATMOSPHERE
from workbench.model.arrays import Floats, Ints
from workbench.model.fluid import Fluid

_WATER_KG_M3, _AIR_KG_M3 = 1000.0, 1.22  # what GRAVITY is relative to
_LEAST_BAR = 1e-6  # a reference pressure of 0 stands for this


class PvtTables:
    """Of the region that holds the most pore volume."""

    def __init__(self, deck: Sections, arrays: DeckArrays, pore_volume_m3: Floats) -> None:
        self._deck, self._units = deck, deck.units
        options = deck.row("ROCKOPTS") or Row("ROCKOPTS", deck.name, [])
        by = options.choice(3, "region", ("PVTNUM", "SATNUM", "ROCKNUM"), "PVTNUM")
        self._stores_pressure = options.text(2).upper() == "STORE"
        self._region = self._largest(arrays.region("PVTNUM"), pore_volume_m3, "PVTNUM")
        self._rock_region = self._largest(arrays.region(by), pore_volume_m3, by, "ROCK")
        self.live_oil = None
        if "PVTO" in deck.tables:
            self.live_oil = LiveOil(deck.tables["PVTO"], self._region, deck.units)

    def fluid(self, fluid: Fluid, gas_ratio: float) -> Fluid:
        """The fluid with these properties, and so much gas in any live oil."""
        deck = self._deck
        for names, read in (
            (("PVTO", "PVDO", "PVCDO"), lambda table, _: self._oil(table, gas_ratio)),
            (("PVTW",), self._water),
            (("RSCONST", "RSCONSTT"), self._constant_gas),
            (("DENSITY", "GRAVITY"), self._densities),
            (("ROCK",), self._rock),
            (("PVDG",), self._free_gas),
        ):
            if tables := deck.first_of(*names):
                region = self._rock_region if "ROCK" in names else self._region
                table = of_region(tables, min(region, len(tables)))
                values = read(table, fluid)
                with located(table.place, table.keyword):
                    fluid = fluid.replace(**values)
            elif {"PVTO", "PVTW", "DENSITY"} & {*names}:
                deck.refuse_without(" or ".join(names))
        return fluid

    def _largest(self, region: Ints, pore_volume_m3: Floats, name: str, *keywords: str) -> int:
        volumes = np.bincount(region, pore_volume_m3)
        largest = int(volumes.argmax())
        for keyword in keywords or ("PVTO", "PVDO", "PVCDO", "PVTW", "DENSITY", "GRAVITY"):
            tables = self._deck.tables.get(keyword)
            if tables and _differ(tables, np.flatnonzero(volumes)):
                self._deck.findings.warn(
                    tables[0],
                    f"a case has one {'rock compressibility' if keywords else 'fluid'}, so that of "
                    f"{name} {largest} holds everywhere; volumes and rates may be off in the other "
                    f"{1 - volumes[largest] / volumes.sum():.0%} of the pores",
                )
        return largest

    def _oil(self, table: Table, gas_ratio: float) -> dict[str, Any]:
        if self.live_oil is not None:
            bubble_point_bar = self.live_oil.bubble_point_bar(gas_ratio)
            return {
                "oil_pvt_table": self.live_oil.undersaturated(gas_ratio).tolist(),
                "solution_gas_m3_m3": gas_ratio,
                "bubble_point_bar": bubble_point_bar
                if gas_ratio and bubble_point_bar > 0
                else None,
            }
        if table.keyword == "PVDO":
            return {
                "oil_pvt_table": (table.columns(3).T * [self._units.pressure_bar, 1, 1]).tolist()
            }
        row = table.row(5)
        return {
            "reference_pressure_bar": self._reference_bar(row),
            "oil_volume_factor": row.optional(2, "volume factor", POSITIVE) or 1.0,
            "oil_compressibility_per_bar": self._per_bar(row, 3, "compressibility", 0),
            "oil_viscosity_cp": row.number(4, "viscosity", POSITIVE),
            "oil_viscosibility_per_bar": self._per_bar(row, 5, "viscosibility", 0),
        }

    def _water(self, table: Table, fluid: Fluid) -> dict[str, Any]:
        """At the oil's reference pressure, if that has one."""
        row = table.row(5)
        own_bar = self._reference_bar(row)
        reference_bar = fluid.reference_pressure_bar or own_bar
        compressibility = self._per_bar(row, 3, "compressibility", 4e-5)
        viscosibility = self._per_bar(row, 5, "viscosibility", 0)
        factor, viscosity = (
            row.optional(2, "volume factor", POSITIVE) or 1.0,
            row.optional(4, "viscosity", POSITIVE) or 0.5,
        )
        x, y = np.array([compressibility, compressibility - viscosibility]) * (
            reference_bar - own_bar
        )
        shrinkage, fluidity = 1 + x + x**2 / 2, 1 + y + y**2 / 2
        return {
            "reference_pressure_bar": reference_bar,
            "water_volume_factor": factor / shrinkage,
            "water_compressibility_per_bar": compressibility,
            "water_viscosity_cp": viscosity * shrinkage / fluidity,
            "water_viscosibility_per_bar": viscosibility,
        }

    def _constant_gas(self, table: Table, fluid: Fluid) -> dict[str, Any]:
        row = table.row(2)
        if self.live_oil is not None:
            return {}
        self._deck.findings.warn(
            table,
            f"the gas of {table.keyword} adds to the oil's density. OPM Flow 2022.10 ignores the "
            "keyword, so its transition zone and its oil may differ",
        )
        return {
            "solution_gas_m3_m3": row.number(1, "Rs", NOT_NEGATIVE, self._units.gas_ratio),
            "bubble_point_bar": row.number(2, "pressure", NOT_NEGATIVE, self._units.pressure_bar)
            or None,
        }

    def _densities(self, table: Table, fluid: Fluid) -> dict[str, Any]:
        row = table.row(3)
        if table.keyword == "GRAVITY":
            api = row.optional(1, "API gravity", NOT_NEGATIVE)
            oil = _WATER_KG_M3 * 141.5 / (131.5 + (45.5 if api is None else api))
            water = _WATER_KG_M3 * (row.optional(2, "water gravity", POSITIVE) or 1.0)
            gas = _AIR_KG_M3 * (row.optional(3, "gas gravity", NOT_NEGATIVE) or 0.7773)
        else:
            oil, water, gas = (
                row.optional(item, "density", NOT_NEGATIVE, self._units.density_kg_m3) or usual
                for item, usual in enumerate((600.0, 999.014, 1.0), 1)
            )
        oil += fluid.solution_gas_m3_m3 * gas
        return {"oil_density_kg_m3": oil, "water_density_kg_m3": water}

    def _rock(self, table: Table, fluid: Fluid) -> dict[str, Any]:
        row = table.row(6)
        reference_bar = self._reference_bar(row) if row.text(1) else BAR_PER_ATMOSPHERE
        if self._stores_pressure and (states := self._deck.tables.get("EQUIL")):
            reference_bar = states[0].row(13).number(2, "pressure", unit=self._units.pressure_bar)
        return {
            "rock_reference_pressure_bar": reference_bar,
            "rock_compressibility_per_bar": self._per_bar(row, 2, "compressibility", 0),
        }

    def _free_gas(self, table: Table, fluid: Fluid) -> dict[str, Any]:
        if "GAS" not in self._deck.rows:
            return {}
        rows = table.columns(3)[:2].T * [self._units.pressure_bar, 1 / self._units.gas_ratio]
        return {"gas_volume_factor_table": rows.tolist()}

    def _reference_bar(self, row: Row) -> float:
        stated = row.number(1, "reference pressure", NOT_NEGATIVE, self._units.pressure_bar)
        return max(stated, _LEAST_BAR)

    def _per_bar(self, row: Row, item: int, name: str, default: float) -> float:
        value = row.optional(item, name, unit=1 / self._units.pressure_bar)
        return default if value is None else value


def _differ(tables: list[Table], regions: Ints) -> bool:
    """Whether the tables of these regions are not all the same."""
    if tables[0].keyword == "PVTO":  # it has many records for a region, and an empty one after them
        text = "".join(str(each.values.tolist()) for each in tables)
        own = [each for each in text.split("[]") if each]
        return len({own[min(region, len(own)) - 1] for region in regions if own}) > 1
    return len({of_region(tables, min(n, len(tables))).values.tobytes() for n in regions}) > 1
