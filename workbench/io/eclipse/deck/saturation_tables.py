"""Relative permeability and capillary pressure, from SWOF, from SWFN with SOF2 or SOF3, or LET."""

from typing import Any

import numpy as np

from workbench.io.eclipse.deck.records import Table, located, of_region
from workbench.io.eclipse.deck.sections import Sections
from workbench.model.arrays import Floats
from workbench.model.fluid import SaturationRegion
from workbench.model.validation import Range

_DIGITS = 12  # so that 1 - 0.8 is 0.2
_USUAL_TOLCRIT = 1e-6  # a relative permeability up to this counts as none, as in OPM Flow


def saturation_values(deck: Sections, count: int) -> dict[str, Any]:
    """The keys of `Fluid` for so many saturation regions."""
    if (options := deck.row("SATOPTS")) and "HYSTER" in map(str.upper, map(str, options.items)):
        deck.findings.warn(
            options,
            "hysteresis is left out, so the drainage curves also hold where water displaces oil, "
            "and the oil that is recovered may be off",
        )
    has_pair = "SWFN" in deck.tables and deck.first_of("SOF2", "SOF3")
    if "SWOF" not in deck.tables and not has_pair:
        if tables := deck.tables.get("SWOFLET"):
            deck.findings.need_flow(tables[0], "LET curves")
        deck.refuse_without("relative permeabilities: it needs SWOF, or SWFN with SOF2 or SOF3")
        return {}
    first, *others = (_region(deck, number) for number in range(1, count + 1))
    scaling = deck.row("SCALECRS")
    answer = scaling and scaling.choice(1, "answer", ("YES", "NO", "Y", "N"), "NO")
    return {**dict(first), "regions": others, "three_point_scaling": answer in ("YES", "Y")}


def _region(deck: Sections, number: int) -> SaturationRegion:
    water = of_region(deck.first_of("SWOF", "SWFN"), number)
    if water.keyword == "SWOF":
        sw, krw, kro, pc = water.columns(4)
    else:
        sw, krw, kro, pc = _joined(water, of_region(deck.first_of("SOF2", "SOF3"), number))
    stated = (row := deck.row("TOLCRIT")) and row.optional(1, "tolerance", Range(0, 1))
    least = stated if isinstance(stated, float) else _USUAL_TOLCRIT
    is_mobile = np.maximum(krw, kro) > least
    krw, kro = (np.where(is_mobile & (abs(kr) <= least), 0, kr) for kr in (krw, kro))
    capillary = np.column_stack((sw, pc * deck.units.pressure_bar)).tolist()
    with located(water.place, water.keyword):
        return SaturationRegion(
            relperm_table=np.column_stack((sw, krw, kro)).tolist(),
            capillary_table=capillary if pc.any() else None,
        )


def _joined(water: Table, oil: Table) -> tuple[Floats, Floats, Floats, Floats]:
    """Both tables at the water saturations of either."""
    own, krw, pc = water.columns(3)
    so, kro, *_ = oil.columns(2 if oil.keyword == "SOF2" else 3)
    own, of_oil = own.round(_DIGITS), (1 - so[::-1]).round(_DIGITS)
    sw = np.union1d(own, of_oil.clip(own[0], own[-1]))
    return sw, np.interp(sw, own, krw), np.interp(sw, of_oil, kro[::-1]), np.interp(sw, own, pc)
