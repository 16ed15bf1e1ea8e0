"""Analytic aquifers, from AQUCT, AQUTAB, AQUFETP and AQUANCON."""

from typing import Any

from workbench.errors import InputError
from workbench.io.eclipse.deck.records import COUNT, NOT_NEGATIVE, POSITIVE, Row, located
from workbench.io.eclipse.deck.sections import Sections
from workbench.model.field import Field
from workbench.model.reservoir.aquifer import Aquifer, AquiferFaces, aquifer_contact
from workbench.model.validation import Range

_SIDES = {
    f"{letter}{sign}": f"{axis}{sign or '+'}"
    for letter, axis in zip("IJKXYZ", "ijkijk", strict=True)
    for sign in ("+", "-", "")
}


def read_aquifers(deck: Sections, field: Field) -> list[Aquifer]:
    faces: dict[float, list[AquiferFaces]] = {}
    for row in deck.rows.get("AQUANCON", ()):
        faces.setdefault(row.number(1, "aquifer", COUNT), []).append(_faces(deck, row, field))
    described = (*deck.rows.get("AQUCT", ()), *deck.rows.get("AQUFETP", ()))
    aquifers = []
    for number, row in {row.number(1, "aquifer", COUNT): row for row in described}.items():
        values = (_carter_tracy if row.keyword == "AQUCT" else _fetkovich)(deck, row)
        values["datum_m"] = row.number(2, "depth", unit=deck.units.length_m)
        pressure_bar = row.optional(3, "pressure", unit=deck.units.pressure_bar) or 0
        values["pressure_bar"] = pressure_bar if pressure_bar > 0 else None
        with located(row.place, row.keyword):
            aquifer = Aquifer(**values, faces=faces[number]) if number in faces else None
        if aquifer and _touches(aquifer, field):
            aquifers.append(aquifer)
        else:
            text = f"aquifer {number:g} is left out, since no AQUANCON joins it to an outer face"
            deck.findings.warn(row, text)
    return aquifers


def _touches(aquifer: Aquifer, field: Field) -> bool:
    try:
        aquifer_contact(aquifer, field)
    except InputError:
        return False
    return True


def _faces(deck: Sections, row: Row, field: Field) -> AquiferFaces:
    values: dict[str, Any] = {"side": _SIDES[row.choice(8, "face", list(_SIDES))]}
    for item, axis, size in zip((2, 4, 6), "ijk", field.shape, strict=True):
        first = row.number(item, f"{axis}1", Range(1, size, whole=True))
        values[axis] = first, row.number(item + 1, f"{axis}2", Range(first, size, whole=True))
    area_m2 = row.optional(9, "influx coefficient", NOT_NEGATIVE, deck.units.length_m**2)
    multiplier = row.optional(10, "multiplier", NOT_NEGATIVE)
    values["multiplier"] = (1 if multiplier is None else multiplier) * (area_m2 != 0)
    values["inner"] = row.choice(11, "answer", ("NO", "YES"), "NO") == "YES"
    with located(row.place, row.keyword):
        return AquiferFaces(**values, area_m2=area_m2 or None)


def _carter_tracy(deck: Sections, row: Row) -> dict[str, Any]:
    units, table = deck.units, None
    if (number := row.whole(11, "influence table")) > 1:  # the first is the built-in one
        tables = [each for each in deck.tables.get("AQUTAB", ()) if each.values.size]
        if number - 1 > len(tables):
            raise row.error(f"uses influence table {number}, which AQUTAB does not give")
        table = tables[number - 2].columns(2).T.tolist()
    return {
        "model": "carter-tracy",
        "permeability_md": row.number(4, "permeability", POSITIVE),
        "porosity": row.optional(5, "porosity", POSITIVE) or 1.0,
        "compressibility_per_bar": row.number(6, "compressibility", POSITIVE) / units.pressure_bar,
        "radius_m": row.number(7, "radius", POSITIVE, units.length_m),
        "thickness_m": row.number(8, "thickness", POSITIVE, units.length_m),
        "angle_degrees": row.optional(9, "angle", POSITIVE) or 360.0,
        "influence_table": table,
    }


def _fetkovich(deck: Sections, row: Row) -> dict[str, Any]:
    units = deck.units
    productivity = row.number(6, "productivity index", POSITIVE, units.rate_m3_day)
    return {
        "model": "fetkovich",
        "volume_m3": row.number(4, "volume", POSITIVE, units.volume_m3),
        "compressibility_per_bar": row.number(5, "compressibility", POSITIVE) / units.pressure_bar,
        "productivity_m3_day_bar": productivity / units.pressure_bar,
    }
