"""The optional arrays of a field: regions, end points, and states to start from."""

from typing import NamedTuple

from workbench.model.validation import Range


class CellProperty(NamedTuple):
    allowed: Range
    units: str
    long_name: str
    keyword: str  # in an Eclipse deck
    may_be_absent: bool = False  # NaN in a cell then stands for the value of the cell's table


def _end_point(long_name: str, keyword: str) -> CellProperty:
    return CellProperty(_FRACTION, "1", long_name, keyword, may_be_absent=True)


_FRACTION, _REGION = Range(0, 1), Range(1, 1e4, whole=True)
_PRESSURE = Range(0, 5000, above=True)

END_POINTS = {
    "connate_water": _end_point("lowest water saturation", "SWL"),
    "critical_water": _end_point("saturation above which water flows", "SWCR"),
    "maximum_water": _end_point("highest water saturation", "SWU"),
    "residual_oil": _end_point("saturation above which oil flows", "SOWCR"),
    "water_endpoint": _end_point("highest relative permeability of water", "KRW"),
    "oil_endpoint": _end_point("highest relative permeability of oil", "KRO"),
    "water_at_residual_oil": _end_point("relative permeability of water at residual oil", "KRWR"),
    "oil_at_critical_water": _end_point("relative permeability of oil at critical water", "KRORW"),
    "maximum_capillary_bar": CellProperty(
        Range(-1e4, 1e4), "bar", "capillary pressure at connate water", "PCW", may_be_absent=True
    ),
}

CELL_DATA = {
    "saturation_region": CellProperty(_REGION, "1", "saturation region", "SATNUM"),
    "equilibrium_region": CellProperty(_REGION, "1", "equilibrium region", "EQLNUM"),
    **END_POINTS,
    "matched_water": CellProperty(
        _FRACTION, "1", "initial water saturation that capillarity is scaled to hold", "SWATINIT"
    ),
    "initial_water": CellProperty(_FRACTION, "1", "initial water saturation", "SWAT"),
    "initial_pressure_bar": CellProperty(_PRESSURE, "bar", "initial oil pressure", "PRESSURE"),
    "restart_water": CellProperty(_FRACTION, "1", "water saturation at the restart", "SWAT"),
    "restart_pressure_bar": CellProperty(
        _PRESSURE, "bar", "oil pressure at the restart", "PRESSURE"
    ),
}
