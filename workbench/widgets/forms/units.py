"""The unit in which a form shows a key. Most follow from the unit that ends the key's name."""

from workbench.model.units import M3_PER_BARREL, M_PER_FOOT
from workbench.plots.units import Unit, unit_system
from workbench.widgets.components.quantities import COUNT, MILLION_USD, PLAIN

_M3_PER_MSCF = 1000 * M_PER_FOOT**3
_LB_FT3_PER_KG_M3 = 0.06242796
_COUNTS = ("cell", "i", "j", "k", "layers", "layers_range", "slices", "held_back")
_PERCENTAGES = ("max_water_cut", "efficiency")


def unit_of(key: str, units: str) -> Unit:
    if key in _COUNTS or key.endswith("_region"):
        return COUNT
    if key in _PERCENTAGES:
        return Unit(100.0, "%", "")
    by_ending = _by_ending(units)
    return next((unit for end, unit in by_ending.items() if f"_{key}".endswith(f"_{end}")), PLAIN)


def _by_ending(units: str) -> dict[str, Unit]:
    """An ending stands before any shorter one with which it ends."""
    length, pressure, rate, volume = unit_system(units)
    gas, gas_factor, density = (
        (Unit(1 / _M3_PER_MSCF, "Mscf", ""), "bbl/Mscf", Unit(_LB_FT3_PER_KG_M3, "lb/ft³", ""))
        if units == "field"
        else (volume, "m³/m³", Unit(1.0, "kg/m³", ""))
    )
    per_pressure = rate.factor / pressure.factor
    named = {
        "usd_bbl": (1.0, "$/bbl"),
        "gas_price_usd_m3": (1 / gas.factor, f"$/{gas.label}"),
        "usd_m3": (1 / M3_PER_BARREL, "$/m³"),  # of a price that is kept for a barrel
        "usd_year": (1e-6, "$ million/year"),
        "usd_m": (1 / length.factor, f"$/{length.label}"),
        "discount_rate": (100.0, "%/year"),
        "per_bar": (1 / pressure.factor, f"1/{pressure.label}"),
        "m3_day_bar": (per_pressure, f"{rate.label}/{pressure.label}"),
        "gas_m3_day": (gas.factor, f"{gas.label}/day"),
        "gas_m3_m3": (gas.factor / volume.factor, f"{gas.label}/{volume.label}"),
        "gas_volume_factor": (volume.factor / gas.factor, gas_factor),
        "volume_factor": (1.0, ""),
        "factor": (per_pressure, f"cP {rate.label}/{pressure.label}"),
        "md_m": (length.factor, f"mD {length.label}"),
        "m2": (length.factor**2, f"{length.label}²"),
        "md": (1.0, "mD"),
        "cp": (1.0, "cP"),
        "days": (1.0, "days"),
        "degrees": (1.0, "°"),
    }
    return {end: Unit(factor, label, "") for end, (factor, label) in named.items()} | {
        "usd": MILLION_USD,
        "kg_m3": density,
        "bar": pressure,
        "m3_day": rate,
        "m3": volume,
        "m": length,
    }
