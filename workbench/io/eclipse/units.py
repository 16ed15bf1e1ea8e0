"""The unit systems of decks, and the units of length that grid files state."""

import re
from typing import NamedTuple

from workbench.errors import InputError
from workbench.model.units import BAR_PER_PSI, M3_PER_BARREL, M_PER_FOOT
from workbench.model.validation import show

BAR_PER_ATMOSPHERE = 1.01325
_KG_PER_POUND = 0.45359237


class UnitSystem(NamedTuple):
    """The size of a deck's units in ours."""

    length_m: float
    volume_m3: float  # of pores
    transmissibility: float  # in cP m3/(day bar)
    pressure_bar: float = 1.0
    density_kg_m3: float = 1.0
    gas_m3: float = 1.0  # at the surface; liquids there have the unit of pores
    time_days: float = 1.0

    @property
    def rate_m3_day(self) -> float:
        return self.volume_m3 / self.time_days

    @property
    def gas_rate_m3_day(self) -> float:
        return self.gas_m3 / self.time_days

    @property
    def gas_ratio(self) -> float:
        """Of gas to liquid."""
        return self.gas_m3 / self.volume_m3


# In the order of their numbers in an INIT file, from 1.
UNIT_SYSTEMS = {
    "METRIC": UnitSystem(1.0, 1.0, 1.0),
    "FIELD": UnitSystem(
        M_PER_FOOT,
        M3_PER_BARREL,
        M3_PER_BARREL / BAR_PER_PSI,
        BAR_PER_PSI,
        _KG_PER_POUND / M_PER_FOOT**3,
        1000 * M_PER_FOOT**3,
    ),
    "LAB": UnitSystem(
        0.01, 1e-6, 24e-6 / BAR_PER_ATMOSPHERE, BAR_PER_ATMOSPHERE, 1000, 1e-6, 1 / 24
    ),
    "PVT-M": UnitSystem(1.0, 1.0, 1 / BAR_PER_ATMOSPHERE, BAR_PER_ATMOSPHERE),
}

# A binary file cuts a name to eight letters, as in US_SURVE.
_METRES_IN = {
    "M|MET(RE|ER)S?|METRIC|": 1.0,
    "F|FT|FEET|FOOT|FIELD": M_PER_FOOT,
    "(US)?SURVE.*|US(FT|FEET|FOOT)|(FT|FEET|FOOT)US": 1200 / 3937,
    "C|CM|CENTIM.*|LAB": 0.01,
    "KM|KILOM.*": 1000.0,
}


def metres_in(keyword: str, unit: str) -> float:
    """The length of the unit that GRIDUNIT or MAPUNITS names; a blank one is the metre."""
    letters = re.sub(r"[\s_.\0-]", "", unit.upper())
    for pattern, metres in _METRES_IN.items():
        if re.fullmatch(pattern, letters):
            return metres
    raise InputError(f"{keyword} = {show(unit)}: must be METRES, FEET, US_SURVEY_FEET, CM or KM")
