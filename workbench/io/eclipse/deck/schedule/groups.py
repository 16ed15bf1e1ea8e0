"""The tree of groups and their limits, as the field's capacities or as limits on single wells."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from workbench.io.eclipse.deck.findings import Findings
from workbench.io.eclipse.deck.records import NOT_NEGATIVE, Row
from workbench.io.eclipse.deck.schedule.wells import DeckWell
from workbench.io.eclipse.units import UnitSystem
from workbench.model.fluid import Fluid
from workbench.model.schedule.events import RATE, Kind
from workbench.model.validation import Range, show, suggestion

_CAPACITIES = {
    ("producer", "ORAT"): "oil_capacity_m3_day",
    ("producer", "WRAT"): "water_capacity_m3_day",
    ("producer", "LRAT"): "liquid_capacity_m3_day",
    ("producer", "RESV"): "reservoir_capacity_m3_day",
    ("injector", "WRAT"): "injection_capacity_m3_day",
    ("injector", "VREP"): "voidage_replacement",
}
_PRODUCTION_ITEMS = {"ORAT": 3, "WRAT": 4, "GRAT": 5, "LRAT": 6, "RESV": 14}
_ACTIONS = ("NONE", "RATE", "WELL", "CON", "+CON", "PLUG")


class _Limits(NamedTuple):
    row: Row
    values: dict[str, float]  # by the deck's names, in our units


class Groups:
    def __init__(self, units: UnitSystem, fluid: Fluid, findings: Findings) -> None:
        self._units, self._fluid, self._findings = units, fluid, findings
        self._parents: dict[str, str] = {"FIELD": ""}
        self._efficiencies: dict[str, float] = {}
        self._limits: dict[tuple[str, Kind], _Limits] = {}

    def add(self, name: str) -> None:
        self._parents.setdefault(name, "FIELD")

    def attach(self, row: Row) -> None:
        """GRUPTREE."""
        child, parent = row.text(1), row.text(2) or "FIELD"
        self.add(parent)
        if child in self._lineage(parent):
            raise row.error(f"puts group {show(child)} below itself")
        self._parents[child] = parent

    def set_efficiency(self, row: Row) -> None:
        """GEFAC."""
        efficiency = row.optional(2, "efficiency", Range(0, 1))
        self._efficiencies |= dict.fromkeys(
            self._named(row), 1 if efficiency is None else efficiency
        )

    def limit_production(self, row: Row) -> None:
        """GCONPROD. Beside its target, a group's limits count only if item 7 gives an action."""
        mode = row.choice(2, "control", ("NONE", "FLD", "CRAT", "PRBL", *_PRODUCTION_ITEMS), "NONE")
        action, values = row.choice(7, "action", _ACTIONS, "NONE"), {}
        for name, item in _PRODUCTION_ITEMS.items():
            unit = self._units.gas_rate_m3_day if name == "GRAT" else self._units.rate_m3_day
            value = self._number(row, item, unit)
            if value is not None and (name == mode or action != "NONE"):
                values[name] = value
        if (gas := values.pop("GRAT", None)) is not None and self._fluid.solution_gas_m3_m3:
            values["ORAT"] = min(
                gas / self._fluid.solution_gas_m3_m3, values.get("ORAT", RATE.high)
            )
        if mode in ("CRAT", "PRBL"):
            self._findings.warn(row, f"{mode} is left out, so the group may produce too much")
        if action not in ("NONE", "RATE") and values.keys() - {mode}:
            self._findings.warn(
                row,
                f"wells are throttled at a group's limit, where {action} would shut the worst; the "
                "totals hold, but the wells' shares may be off",
            )
        self._limits |= {(name, "producer"): _Limits(row, values) for name in self._named(row)}

    def limit_injection(self, row: Row) -> None:
        """GCONINJE. Gas is passed over, since its injectors need OPM Flow in any case."""
        if row.choice(2, "phase", ("WATER", "WAT", "GAS", "OIL")) in ("GAS", "OIL"):
            return
        mode = row.choice(3, "control", ("NONE", "FLD", "RATE", "RESV", "REIN", "VREP"), "NONE")
        rate, reservoir = (self._number(row, item, self._units.rate_m3_day) for item in (4, 5))
        if reservoir is not None:  # water shrinks too little for the pressure to matter
            rate = min(
                reservoir / self._fluid.water_volume_factor, RATE.high if rate is None else rate
            )
        if mode == "REIN":
            self._findings.need_flow(row, "reinjection of the produced water")
        given = {"WRAT": rate, "VREP": self._number(row, 7, 1)}
        values = {name: value for name, value in given.items() if value is not None}
        self._limits |= {(name, "injector"): _Limits(row, values) for name in self._named(row)}

    def uptime(self, well: DeckWell) -> float:
        product = 1.0
        for name in self._lineage(well.group):
            product *= self._efficiencies.get(name, 1.0)
        return product

    def divide(
        self, wells: Sequence[DeckWell]
    ) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
        """The field's capacities, and by well its share of the limits of lesser groups.

        A group that has all the flowing wells of a kind stands for the field.
        """
        capacities: dict[str, float] = {}
        shares: dict[str, dict[str, float]] = {well.name: {} for well in wells}
        for (group, kind), (row, values) in self._limits.items():
            flowing = [well for well in wells if well.flows and well.kind == kind]
            inside = [well for well in flowing if group in self._lineage(well.group)]
            for name, value in values.items():
                if value >= RATE.high:  # as a deck may write for no limit
                    continue
                if any(well.history_mode for well in inside):
                    self._findings.warn(
                        row,
                        f"the limit of group {group} also throttles {kind}s that follow a history, "
                        "by their potentials; where it binds, their rates may be far from OPM "
                        "Flow's, which in some versions does not hold them to it",
                    )
                if group == "FIELD" or (inside and inside == flowing):
                    key = _CAPACITIES[kind, name]
                    capacities[key] = min(value, capacities.get(key, value))
                elif name == "VREP":
                    self._findings.need_flow(row, "voidage replacement in a part of the field")
                else:
                    for well in inside:
                        uptime = well.efficiency * self.uptime(well) or 1
                        share = value / len(inside) / uptime
                        shares[well.name][name] = min(share, shares[well.name].get(name, share))
                    if len(inside) > 1:
                        self._findings.warn(
                            row,
                            f"the limit of group {group} is split equally among its wells, not by "
                            "their potentials; their shares may be off, and the total too low",
                        )
        return capacities, shares

    def _lineage(self, name: str) -> Iterator[str]:
        while name:
            yield name
            name = self._parents[name]

    def _named(self, row: Row) -> list[str]:
        pattern = row.text(1)
        names = [name for name in self._parents if fnmatchcase(name, pattern)]
        if not names and "*" not in pattern:
            raise row.error(f"names no group {show(pattern)}; {suggestion(pattern, self._parents)}")
        return names

    def _number(self, row: Row, item: int, unit: float) -> float | None:
        if row.text(item)[:2].upper() in ("GU", "FU"):
            self._findings.need_flow(row, "limits that UDQ defines")
            return None
        return row.optional(item, "limit", NOT_NEGATIVE, unit)
