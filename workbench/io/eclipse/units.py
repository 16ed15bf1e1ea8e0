"""The unit systems of decks, and the units of length that grid files state."""

import re
from typing import NamedTuple

from workbench.errors import InputError
from workbench.model.units import BAR_PER_PSI, M3_PER_BARREL, M_PER_FOOT
from workbench.model.validation import show

_BAR_PER_ATMOSPHERE = 1.01325


class UnitSystem(NamedTuple):
    """The size of a deck's units in ours."""

    length_m: float
    volume_m3: float  # of pores
    transmissibility: float  # in cP m3/(day bar)


# In the order of their numbers in an INIT file, from 1.
UNIT_SYSTEMS = {
    "METRIC": UnitSystem(1.0, 1.0, 1.0),
    "FIELD": UnitSystem(M_PER_FOOT, M3_PER_BARREL, M3_PER_BARREL / BAR_PER_PSI),
    "LAB": UnitSystem(0.01, 1e-6, 24e-6 / _BAR_PER_ATMOSPHERE),
    "PVT-M": UnitSystem(1.0, 1.0, 1 / _BAR_PER_ATMOSPHERE),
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
