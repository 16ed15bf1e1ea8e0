"""One well of a deck, as the keywords that control it change it, by the rules of OPM Flow."""

from typing import Any

from workbench.io.eclipse.deck.findings import Findings
from workbench.io.eclipse.deck.records import ANY, NOT_NEGATIVE, Row, located
from workbench.io.eclipse.deck.schedule.completions import Completions
from workbench.io.eclipse.units import UnitSystem
from workbench.model.schedule.events import BHP, RATE, Kind, WellEvent
from workbench.model.schedule.timeline import LOOSEST_BHP_BAR
from workbench.model.validation import Range

STATUSES = ("OPEN", "SHUT", "STOP", "AUTO")
HISTORY_MODES = ("ORAT", "WRAT", "GRAT", "LRAT", "RESV", "BHP")
RATE_KEYS = {
    "ORAT": "oil_rate_m3_day",
    "WRAT": "water_rate_m3_day",
    "LRAT": "liquid_rate_m3_day",
    "RESV": "reservoir_rate_m3_day",
}
_OBSERVED_KEYS = {
    "ORAT": "observed_oil_m3_day",
    "WRAT": "observed_water_m3_day",
    "GRAT": "observed_gas_m3_day",
    "BHP": "observed_bhp_bar",
}
_TARGETS = (*HISTORY_MODES, "CRAT", "THP", "VFP", "LIFT", "GUID")


class DeckWell:
    """Limits and observations go by the deck's names for them, such as ORAT, in our units."""

    def __init__(
        self, row: Row, completions: Completions, units: UnitSystem, findings: Findings
    ) -> None:
        self.name, self.row, self.completions = row.text(1), row, completions
        self._units, self._findings = units, findings
        self.kind: Kind = "injector" if row.text(6).upper().startswith("WAT") else "producer"
        self.group = ""
        self.datum_m: float | None = None
        self.allows_cross_flow = True
        self.status = "SHUT"
        self.efficiency = 1.0
        self.control: Row | None = None  # the record that last said how it is run
        self.history_mode = ""  # what it follows of the observations; empty in a forecast
        self.mode = ""  # the limit that the deck names as its control in a forecast
        self.modes: set[str] = set()  # all those with which it has flowed
        self.injected = "WATER"
        self.limits: dict[str, float] = {}
        self.observed: dict[str, float] = {}
        self.economic_limits: dict[str, float | None] = {}
        self.events: list[WellEvent] = []

    @property
    def flows(self) -> bool:
        return self.status == "OPEN" and self.control is not None and self.completions.any_open

    def specify(self, row: Row, shape: tuple[int, int, int]) -> None:
        """WELSPECS."""
        head = self.completions.head
        if row is self.row:
            for item, size in zip((3, 4), shape, strict=False):
                row.number(item, "ij"[item - 3], Range(1, size, whole=True))
        self.completions.head = (
            row.whole(3, "i", shape[0]) or head[0],
            row.whole(4, "j", shape[1]) or head[1],
        )
        self.group = row.text(2) or self.group or "FIELD"
        datum_m = row.optional(5, "reference depth", ANY, self._units.length_m)
        if datum_m is not None and datum_m >= 0:
            if self.events and self.datum_m not in (None, datum_m):
                text = f"well {self.name} keeps its first reference depth, so its BHP limits shift"
                self._findings.warn(row, text)
            else:
                self.datum_m = datum_m
        self.allows_cross_flow = row.choice(10, "cross-flow", ("YES", "NO"), "YES") == "YES"

    def settle_datum(self) -> None:
        """By default it is the depth of the first connection that the well is given."""
        if self.datum_m is None and self.completions.present:
            self.datum_m = self.completions.depth_m(self.completions.along_bore()[0])

    def produce(self, row: Row) -> None:
        """WCONPROD."""
        self._begin(row, "producer", status_item=2)
        mode = row.choice(3, "control", (*HISTORY_MODES, "THP", "GRUP", "CRAT", "NONE"), "NONE")
        items = {"ORAT": 4, "WRAT": 5, "GRAT": 6, "LRAT": 7, "RESV": 8, "BHP": 9}
        self.limits = self._values(row, items)
        self._check_control(row, mode, thp_item=10)

    def inject(self, row: Row) -> None:
        """WCONINJE."""
        self._begin(row, "injector", status_item=3)
        mode = row.choice(4, "control", ("RATE", "RESV", "BHP", "THP", "GRUP", "NONE"), "NONE")
        self.limits = self._values(row, {"WRAT": 5, "RESV": 6, "BHP": 7})
        self._check_control(row, "WRAT" if mode == "RATE" else mode, thp_item=8)

    def follow_production(self, row: Row, overriding_mode: str) -> None:
        """WCONHIST."""
        self._begin_history(row, "producer", status_item=2)
        mode = overriding_mode or row.choice(3, "control", HISTORY_MODES, "ORAT")
        self.observed = dict.fromkeys(("ORAT", "WRAT", "GRAT"), 0.0)
        self.observed |= self._values(row, {"ORAT": 4, "WRAT": 5, "GRAT": 6, "BHP": 10})
        self._follow(mode)

    def follow_injection(self, row: Row) -> None:
        """WCONINJH."""
        self._begin_history(row, "injector", status_item=3)
        self.observed = {"WRAT": 0.0} | self._values(row, {"WRAT": 4, "BHP": 5})
        self._follow("BHP" if row.text(12).upper() == "BHP" else "WRAT")

    def retarget(self, row: Row) -> None:
        """WELTARG, or WTMULT."""
        target = row.choice(2, "target", _TARGETS)
        if target not in HISTORY_MODES:
            self._findings.warn(row, f"{row.keyword} of {target} is left out, so rates may be off")
            return
        if self.kind == "injector" and target in ("ORAT", "GRAT", "LRAT"):
            target = "WRAT"
        is_observed = self.history_mode and target != "BHP" and target in self.observed
        values = self.observed if is_observed else self.limits
        if row.keyword != "WTMULT":
            if not row.text(3):
                raise row.error("has no value (item 3)")
            values |= self._values(row, {target: 3})
        elif target in values:
            values[target] *= row.number(3, "multiplier", NOT_NEGATIVE)

    def limit_economically(self, row: Row) -> None:
        """WECON."""
        least = self._values(row, {"ORAT": 2}).get("ORAT")
        most = row.optional(4, "water cut", NOT_NEGATIVE)
        workover = row.choice(7, "workover", ("NONE", "CON", "+CON", "WELL", "PLUG"), "NONE")
        is_cut = bool(most and most < 1) and workover != "NONE"
        before = self.economic_limits
        self.economic_limits = now = {
            "min_oil_rate_m3_day": least or None,
            "max_water_cut": most if is_cut else None,
        }
        is_looser = (now["max_water_cut"] or 1) > (before.get("max_water_cut") or 1)
        is_looser |= (least or 0) < (before.get("min_oil_rate_m3_day") or 0)
        if is_looser and self.events:
            self._findings.warn(
                row,
                "a well that an economic limit has shut stays shut when the limit is relaxed, so "
                "any oil from opening it again is missing",
            )
        if is_cut and workover != "WELL" and len(self.completions.present) != 1:
            self._findings.warn(
                row,
                f"WECON shuts the whole well at its water cut, where {workover} would close only "
                "its wettest connections, so the later oil is too low",
            )
        others = any(row.optional(item, "limit") for item in (3, 5, 6, 11, 13, 14))
        if others or row.text(8).upper() == "YES" or row.text(9) or row.text(10).upper() == "POTN":
            self._findings.warn(
                row,
                "all of WECON but the oil rate and the water cut is left out, so wells may open or "
                "shut at other times",
            )

    def event(
        self, year: float, gas_ratio: float, shares: dict[str, float], uptime: float
    ) -> WellEvent:
        """What it does from now on. `shares` are of its groups' limits, and `uptime` is theirs."""
        if not self.flows or self.control is None:
            return WellEvent(year=year, shut=True)
        limits, targets = dict(self.limits), list(shares.items())
        if self.history_mode == "LRAT":
            targets.append(("LRAT", self.observed["ORAT"] + self.observed["WRAT"]))
        elif self.history_mode in ("ORAT", "WRAT", "GRAT"):
            targets.append((self.history_mode, self.observed[self.history_mode]))
        for name, value in targets:
            limits[name] = min(value, limits.get(name, value))
        if "GRAT" in limits and gas_ratio:
            limits["ORAT"] = min(limits["GRAT"] / gas_ratio, limits.get("ORAT", RATE.high))
        values: dict[str, Any] = {
            key: limits[name]
            for name, key in RATE_KEYS.items()
            if limits.get(name, 1e30) < RATE.high
        }
        values["bhp_bar"] = min(limits.get("BHP") or LOOSEST_BHP_BAR[self.kind], BHP.high)
        values["efficiency"] = self.efficiency * uptime
        if self.history_mode == "RESV":
            values["reservoir_rate_m3_day"] = "observed"
        if self.history_mode:
            values |= {key: self.observed.get(name) for name, key in _OBSERVED_KEYS.items()}
            values["observed_bhp_bar"] = values["observed_bhp_bar"] or None
        if self.kind == "producer":
            values |= self.economic_limits
        if self.kind == "injector" and self.injected != "WATER":
            self._findings.need_flow(self.control, f"{self.injected.lower()} injection")
            return WellEvent(year=year, shut=True)
        if not values["efficiency"]:
            return WellEvent(year=year, shut=True)
        self.modes.add(self.history_mode or self.mode)
        with located(self.control.place, f"well {self.name}"):
            return WellEvent(year=year, kind=self.kind, **values)

    def usual_control(self) -> dict[str, Any]:
        """The keys of a `Well` that is held as this one mostly is, at any level."""
        first = next(iter(self.events), WellEvent(year=0))
        kind, (mode, *others) = first.kind or self.kind, self.modes or {""}
        if mode in RATE_KEYS and not others:
            target = RATE_KEYS[mode].partition("_")[0]
            return {"kind": kind, "rate_m3_day": 0, "rate_target": target, "bhp_limit_bar": 1}
        is_held = self.modes == {"BHP"} and first.bhp_bar is not None
        return {"kind": kind, "bhp_bar": first.bhp_bar if is_held else LOOSEST_BHP_BAR[kind]}

    def _begin(self, row: Row, kind: Kind, status_item: int) -> None:
        self.status = row.choice(status_item, "status", STATUSES, "OPEN")
        self.control, self.kind, self.history_mode, self.observed = row, kind, "", {}
        if kind == "injector":
            phase = row.choice(2, "phase", ("WATER", "WAT", "GAS", "OIL", "MULTI"))
            self.injected = "WATER" if phase == "WAT" else phase

    def _begin_history(self, row: Row, kind: Kind, status_item: int) -> None:
        """A BHP limit that WELTARG gave lasts for as long as the same kind of history does."""
        goes_on = self.kind == kind and self.history_mode not in ("", "BHP")
        self.limits = {"BHP": self.limits["BHP"]} if goes_on and "BHP" in self.limits else {}
        self._begin(row, kind, status_item)

    def _follow(self, mode: str) -> None:
        self.history_mode = mode
        if mode == "BHP":
            self.limits = {"BHP": self.observed.get("BHP", 0.0)}

    def _check_control(self, row: Row, mode: str, thp_item: int) -> None:
        self.mode = mode
        if mode == "THP":
            self._findings.need_flow(row, "wells held at a tubing-head pressure")
        elif row.optional(thp_item, "THP") and row.whole(thp_item + 1, "VFP table"):
            text = "limits on the tubing-head pressure are left out, so wells may flow too much"
            self._findings.warn(row, text)
        if mode == "CRAT":
            self._findings.warn(row, "CRAT is left out, so the well may flow too much")
        lacks_rate = mode in RATE_KEYS and mode not in self.limits and self.status == "OPEN"
        if lacks_rate and not self._findings.needs_flow:
            raise row.error(f"holds well {self.name} at a rate that it does not give")

    def _values(self, row: Row, items: dict[str, int]) -> dict[str, float]:
        """Those that are not left to their defaults."""
        units, values = self._units, {}
        for name, item in items.items():
            unit = {"BHP": units.pressure_bar, "GRAT": units.gas_rate_m3_day}.get(name)
            if row.text(item)[1:2].upper() == "U" and row.text(item)[0].upper() in "WGF":
                self._findings.need_flow(row, "limits that UDQ defines")
            elif row.text(item):
                what = "BHP" if name == "BHP" else "rate"
                values[name] = row.number(item, what, NOT_NEGATIVE, unit or units.rate_m3_day)
        return values
