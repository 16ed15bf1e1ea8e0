"""Small floods, each of which depends strongly on a few keywords or defaults."""

import numpy as np

SHAPE = 9, 7, 4

SWOF = """SWOF
 0.2 0 0.9 1.2
 0.3 0.02 0.6 0.5
 0.45 0.09 0.25 1*
 0.6 0.22 0.06 0.1
 0.78 0.45 0 0.02
 1 1 0 0 /
"""
PVT = """DENSITY
 840 1030 0.9 /
PVCDO
 250 1.25 1.4e-4 2.2 1e-3 /
PVTW
 180 1.02 4.5e-5 0.45 2e-4 /
ROCK
 1 5e-5 /
"""
LIVE_PVT = """DENSITY
 840 1030 0.9 /
PVTO
 10 15 1.06 2.9 /
 45 60 1.16 2.1 120 1.148 2.3 400 1.11 3.1 /
 90 120 1.29 1.5 /
 150 200 1.46 1.1 300 1.435 1.25 450 1.405 1.5 /
/
PVDG
 10 0.11 0.012
 100 0.01 0.016
 450 0.003 0.035 /
SGOF
 0 0 0.9 0
 0.4 0.3 0.1 0
 0.8 0.9 0 0 /
PVTW
 180 1.02 4.5e-5 0.45 0 /
ROCK
 200 5e-5 /
"""
WELLS = """WELSPECS
 I1 WEST 1 1 1* WATER 2* SHUT NO /
 I2 EAST 9 1 1* WATER 2* SHUT NO /
 P1 WEST 3 7 1* OIL 2* SHUT NO /
 P2 EAST 8 6 1* OIL 2* SHUT NO /
 P3 EAST 5 4 1* OIL 2* SHUT NO /
/
"""
COMPLETIONS = """COMPDAT
 'I*' 2* 1 4 OPEN 2* 0.2 /
 'P*' 2* 1 3 OPEN 2* 0.2 /
/
"""
CONTROLS = """WCONINJE
 'I*' WATER OPEN RATE 160 1* 320 /
/
WCONPROD
 'P*' OPEN BHP 5* 185 /
/
"""
PRESSURES = """WCONINJE
 'I*' WATER OPEN BHP 2* 230 /
/
WCONPROD
 'P*' OPEN BHP 5* 185 /
/
"""
DEPLETION = "WCONPROD\n 'P*' OPEN LRAT 3* 90 1* 140 /\n/\n"
YEAR = "TSTEP\n 4*91.25 /\n"


def flood(
    *,
    runspec="",
    grid="",
    curves=SWOF,
    pvt=PVT,
    props="",
    regions="",
    solution="EQUIL\n 2010 200 2040 0 0 0 1 0 0 /\n",
    wells=WELLS + COMPLETIONS,
    years=(CONTROLS, "", ""),
    tables="1 1",
):
    """A dipping block with five wells. `years` are the keywords before each year."""
    ni, nj, nk = SHAPE
    k, j, i = np.indices((nk, nj, ni))
    permeability = 150 * np.exp(0.8 * np.sin(1.3 * i + 2.1 * k) + 0.5 * np.cos(0.9 * j - k))
    corner_j, corner_i = np.indices((nj + 1, ni + 1))
    pillars = [
        f"{50 * x} {50 * y} 0 {50 * x} {50 * y} 9000"
        for x, y in np.c_[corner_i.ravel(), corner_j.ravel()]
    ]
    top = 2000 + 3.0 * (nj - corner_j) + 0.5 * corner_i
    corners = top.repeat(2, axis=0).repeat(2, axis=1)[1:-1, 1:-1]
    zcorn = [corners + 6 * (layer + side) for layer in range(nk) for side in (0, 1)]
    pillars = "\n".join(pillars)
    return f"""RUNSPEC
DIMENS
 {ni} {nj} {nk} /
OIL
WATER
START
 1 JAN 2030 /
TABDIMS
 {tables} 40 40 /
WELLDIMS
 9 30 9 9 7* 3 3 /
UNIFOUT
UNIFIN
{runspec}GRID
COORD
{pillars} /
ZCORN
{numbers(zcorn)}PERMX
{numbers(permeability)}PORO
 {i.size}*0.22 /
COPY
 PERMX PERMY /
 PERMX PERMZ /
/
MULTIPLY
 PERMZ 0.1 /
/
{grid}PROPS
{curves}{pvt}{props}REGIONS
{regions}SOLUTION
{solution}SUMMARY
FOIP
WOPT
/
WWPT
/
WWIT
/
SCHEDULE
{wells}{"".join(each + YEAR for each in years)}END
"""


def numbers(values):
    flat = np.ravel(values)
    lines = (" ".join(f"{each:.7g}" for each in flat[n : n + 9]) for n in range(0, flat.size, 9))
    return "\n".join(lines) + " /\n"


def by_layer(keyword, *values):
    return f"{keyword}\n {' '.join(f'{SHAPE[0] * SHAPE[1]}*{each}' for each in values)} /\n"


def records(keyword, *lines):
    return f"{keyword}\n" + "".join(f" {line} /\n" for line in lines) + "/\n"


def live(solution, **parts):
    return flood(runspec="GAS\nDISGAS\nEQLDIMS\n/\n", pvt=LIVE_PVT, solution=solution, **parts)


def aquifer(keywords, runspec=""):
    return flood(
        runspec="AQUDIMS\n 2* 3 36 3 200 /\n" + runspec,
        props="AQUTAB\n 0.01 0.112\n 0.1 0.315\n 1 0.802\n 10 2.2\n 100 14\n 1e4 1300 /\n"
        " 0 0\n 1 1 /\n",
        solution="EQUIL\n 2010 200 2040 0 4* 0 /\n" + keywords,
        years=(DEPLETION, "", ""),
    )


END_POINTS = records(
    "EQUALS", "SWL 0.1", "SWCR 0.25 4* 1 2", "SOWCR 0.35 1 4 1 7 1 4", "KRW 0.8 1 9 1 7 2 3"
)
HISTORY = records("WCONINJH", "'I*' WATER OPEN 150")

FLOODS = {
    "plain": flood(),
    "default_equil": flood(solution="EQUIL\n 2010 200 2028 /\n"),
    "default_equil_sharp": flood(
        curves="SWOF\n 0.2 0 0.9 0\n 0.5 0.1 0.2 0\n 0.8 0.5 0 0 /\n",
        solution="EQUIL\n 2010 200 2028 /\n",
    ),
    "sliced_equil": flood(solution="EQUIL\n 2050 205 2028 0.1 4* -3 /\n"),
    "equilibrium_regions": flood(
        runspec="EQLDIMS\n 2 /\n",
        grid=by_layer("MULTZ", 1, 0, 1, 1),
        regions=by_layer("EQLNUM", 1, 1, 2, 2),
        solution="EQUIL\n 2010 200 2022 0 4* 0 /\n 2010 215 2045 0 4* 0 /\n",
    ),
    "listed_state": flood(
        solution=by_layer("PRESSURE", 200, 201, 202, 203) + by_layer("SWAT", 0.2, 0.3, 0.5, 0.9)
    ),
    "swfn": flood(
        curves="SWFN\n 0.15 0 0.8\n 0.4 0.05 0.2\n 0.7 0.3 0.05\n 1 1 0 /\n"
        "SOF2\n 0 0\n 0.25 0\n 0.5 0.15\n 0.85 1 /\n"
    ),
    "saturation_regions": flood(
        tables="3 1",
        curves=SWOF + "/\n 0.3 0 0.7 2\n 0.5 0.03 0.1 0.5\n 0.65 0.2 0 0.1\n 1 1 0 0 /\n",
        regions=records("EQUALS", "SATNUM 1", "SATNUM 2 4* 2 2", "SATNUM 3 4 9 1 7 1 3"),
    ),
    "two_point_scaling": flood(runspec="ENDSCALE\n/\n", props=END_POINTS),
    "three_point_scaling": flood(
        runspec="ENDSCALE\n/\n",
        props="SCALECRS\n YES /\n"
        + END_POINTS
        + records("EQUALS", "KRWR 0.2", "KRO 0.8", "KRORW 0.5")
        + by_layer("PCW", 2.5, 2.5, 1, 0.5),
    ),
    "end_points_from_tables": flood(
        runspec="ENDSCALE\n/\n",
        props=records("MULTIPLY", "SOWCR 1.6 1 5", "PCW 2") + records("ADD", "SWCR 0.1"),
    ),
    "normalised_curves": flood(
        runspec="ENDSCALE\n/\n",
        curves="SWOF\n 0 0 1 0\n 0.3 0.1 0.4 0\n 0.7 0.5 0.08 0\n 1 1 0 0 /\n",
        props="SCALECRS\n YES /\n"
        + records("EQUALS", "SWL 0.15", "SWCR 0.2", "SOWCR 0.25", "KRWR 0.3", "KRORW 0.7"),
        solution="EQUIL\n 2010 200 2030 0 4* 0 /\n",
    ),
    "tiny_mobility": flood(
        runspec="ENDSCALE\n/\n",
        curves="SWOF\n 0.1 0 1 0\n 0.35 5e-7 0.5 0\n 0.6 0.2 0.1 0\n 0.8 0.6 0 0 /\n",
        props="SCALECRS\n YES /\n" + records("EQUALS", "SWCR 0.15"),
    ),
    "swatinit": flood(props=by_layer("SWATINIT", 0.25, 0.1, 0.5, 0.6)),
    "swatinit_sliced": flood(
        runspec="ENDSCALE\n/\n",
        props=by_layer("SWATINIT", 0.25, 0.3, 0.5, 0.6),
        solution="EQUIL\n 2010 200 2030 0 4* -4 /\n",
    ),
    "gravity_and_pvdo": flood(
        pvt="GRAVITY\n 25 1.08 /\nPVDO\n 50 1.2 3\n 190 1.17 3.4\n 400 1.15 4.5 /\n"
        "PVTW\n 200 /\nROCK\n 200 4e-5 /\n"
    ),
    "rsvd": live("EQUIL\n 2010 200 2040 0 1900 0 1 0 0 /\nRSVD\n 1900 70\n 2100 70 /\n"),
    "pbvd": live(
        "EQUIL\n 2010 200 2040 0 1900 0 1 0 0 /\nPBVD\n 1900 130\n 2100 130 /\n",
        years=(CONTROLS, records("WCONPROD", "P3 OPEN GRAT 2* 3000 2* 170"), ""),
    ),
    "live_history": live(
        "EQUIL\n 2010 200 2040 0 1900 0 1 0 0 /\nRSVD\n 1900 30\n 2100 30 /\n",
        years=(HISTORY + records("WCONHIST", "'P*' OPEN RESV 70 10 3500"), "", ""),
    ),
    "carter_tracy": aquifer(
        records("AQUCT", "1 2040 1* 30 0.2 9e-5 400 20 120 1 1")
        + records("AQUANCON", "1 1 9 1 1 1 4 J-")
    ),
    "carter_tracy_table": aquifer(
        records("AQUCT", "1 2040 210 60 0.2 9e-5 900 30 180 1 2")
        + records("AQUANCON", "1 1 9 1 3 4 4 K+ 1* 2", "1 1 9 1 1 1 3 J- 500")
    ),
    "fetkovich": aquifer(
        records("AQUFETP", "1 2040 1* 3e7 1e-4 8", "2 2000 205 1e7 1e-4 3")
        + records("AQUANCON", "1 1 9 1 1 1 4 J-", "2 9 9 2 7 1 4 I+")
    ),
    "connection_items": flood(
        wells=WELLS
        + records(
            "COMPDAT",
            "I1 2* 1 4",
            "I2 2* 2 4 OPEN 1* 1* 0.3 300 2",
            "P1 2* 1 2 OPEN 1* 3.5",
            "P1 4 7 2 2 OPEN 2* 0.2 1* 1 1* X",
            "P2 2* 1 3 OPEN 2* 0.2 1* 0 1* Z 3",
            "P3 0 0 3 3 OPEN 2* 0.2",
            "P3 0 0 1 1 OPEN 2* 0.2 1* 8",
        ),
        grid=by_layer("NTG", 0.6, 1, 0.8, 1),
        years=(PRESSURES, "", ""),
    ),
    "datum": flood(
        wells=WELLS.replace("5 4 1*", "5 4 2060")
        + records("COMPORD", "P1 INPUT", "P2 DEPTH")
        + records("COMPDAT", "'I*' 2* 1 4", "'P*' 2* 4 4", "'P*' 2* 1 1"),
        years=(PRESSURES.replace("185", "197").replace("230", "206"), "", ""),
    ),
    "recompletion": flood(
        wells=WELLS + records("COMPDAT", "'I*' 2* 1 4", "'P*' 2* 3 3", "P2 2* 1 1 SHUT"),
        years=(
            PRESSURES,
            records("COMPDAT", "P1 2* 1 2", "P3 2* 3 3 OPEN 2* 0.2 1* 20")
            + records("WELOPEN", "P2 OPEN 0 0 1", "P1 SHUT 3* 1 1", "I1 SHUT 2* 4"),
            records("WELOPEN", "P3 SHUT 0 0 0", "I1 OPEN 0 0 0"),
            records("WELOPEN", "P3 OPEN 0 0 0"),
        ),
    ),
    "wpimult": flood(
        years=(
            PRESSURES + records("WPIMULT", "P1 0.5", "P1 0.2", "P2 0.1 2* 1", "P2 0.5 2* 1"),
            records("WPIMULT", "P1 0.5", "P3 0.1 3* 2 3"),
            records("COMPDAT", "P1 2* 1 1 OPEN 2* 0.2"),
        )
    ),
    "efficiency": flood(
        years=(
            CONTROLS + records("WEFAC", "I1 0.5", "P3 0.3"),
            records("GEFAC", "EAST 0.6"),
            records("WEFAC", "'*' 1"),
        )
    ),
    "targets": flood(
        years=(
            CONTROLS
            + records("WCONPROD", "P1 OPEN ORAT 60 10 1* 90 1* 150", "P2 OPEN RESV 4* 100 150"),
            records("WELTARG", "P1 WRAT 40", "P2 BHP 195", "P3 LRAT 50", "I2 BHP 215"),
            records("WCONINJE", "I1 WATER OPEN RESV 1* 90 300") + records("WTMULT", "P3 LRAT 2"),
        )
    ),
    "shut_and_convert": flood(
        years=(
            CONTROLS + records("WELOPEN", "P2 SHUT"),
            records("WCONINJE", "P3 WATER OPEN RATE 100 1* 300") + records("WELOPEN", "I1 STOP"),
            records("WCONPROD", "I2 OPEN LRAT 3* 60 1* 150", "P2 OPEN BHP 5* 190"),
        )
    ),
    "zero_rates": flood(
        years=(
            CONTROLS
            + records("WCONINJE", "I1 WATER OPEN RATE 0 1* 300")
            + records("WCONPROD", "P1 OPEN ORAT 0 4* 150", "P2 OPEN LRAT 0 0 0 80 1* 150"),
            records("WELTARG", "I1 WRAT 150", "P1 ORAT 80"),
            "",
        )
    ),
    "history": flood(
        years=(
            HISTORY
            + records("WCONHIST", "P1 OPEN ORAT 70 5", "P2 OPEN RESV 60 30", "P3 OPEN LRAT 70 20"),
            "WHISTCTL\n LRAT /\n"
            + HISTORY
            + records("WCONHIST", "'P*' OPEN ORAT 60 50")
            + records("WELTARG", "P3 BHP 190"),
            "WHISTCTL\n NONE /\n"
            + HISTORY
            + records(
                "WCONHIST", "P1 OPEN BHP 60 50 0 3* 170", "P2 OPEN LRAT 0 0", "P3 OPEN LRAT 90 90"
            ),
            PRESSURES,
        )
    ),
    "history_control_later": flood(
        years=(
            HISTORY + records("WCONHIST", "'P*' OPEN ORAT 40 45"),
            "WHISTCTL\n LRAT /\n" + HISTORY,
            records("WELTARG", "P1 ORAT 10", "P2 LRAT 30", "I1 WRAT 60"),
        )
    ),
    "water_cut_in_history": flood(
        years=(
            HISTORY
            + records("WCONHIST", "'P*' OPEN LRAT 40 45")
            + records("WECON", "P3 2* 0.65 2* WELL"),
            "",
        )
    ),
    "saturated_at_datum": live("EQUIL\n 1900 180 2040 0 1900 0 0 0 0 /\n", years=(CONTROLS, "")),
    "economic_limits": flood(
        years=(
            CONTROLS + records("WECON", "P3 1* 1* 0.4 2* WELL", "P1 45", "P2 2* 0.1"),
            "",
            "",
            "",
        )
    ),
    "economic_reopening": flood(
        years=(
            CONTROLS + records("WECON", "P3 1* 1* 0.3 2* WELL"),
            "",
            records("WECON", "P3 1* 1* 0.99 2* WELL") + records("WELOPEN", "P3 OPEN"),
            "",
        )
    ),
    "connection_workover": flood(
        years=(CONTROLS + records("WECON", "'P*' 1* 1* 0.5 2* CON"), "", "", "")
    ),
    "lists": flood(
        years=(
            CONTROLS + records("WLIST", "'*OLD' NEW P1 P2", "'*WET' NEW 'I*'"),
            records("WELTARG", "'*OLD' BHP 200") + records("WLIST", "'*WET' DEL I2"),
            records("WELOPEN", "'*WET' SHUT"),
        )
    ),
    "field_limits": flood(
        years=(
            PRESSURES + records("GCONPROD", "FIELD ORAT 150 40 2* RATE"),
            records("GCONINJE", "FIELD WATER VREP 3* 0.9"),
            records("GCONPROD", "FIELD LRAT 60 2* 300")
            + records("GCONINJE", "FIELD WATER RESV 1* 280"),
        )
    ),
    "platform_limit": flood(
        wells=records("GRUPTREE", "WEST RIG", "EAST RIG") + WELLS + COMPLETIONS,
        years=(
            PRESSURES
            + records("WCONPROD", "'P*' OPEN GRUP 5* 170")
            + records("GCONPROD", "RIG LRAT 3* 260")
            + records("GCONINJE", "RIG WATER RATE 330"),
            "",
            "",
        ),
    ),
    "group_limits": flood(
        years=(
            PRESSURES + records("GCONPROD", "EAST LRAT 3* 200", "WEST ORAT 50"),
            "",
            "",
        ),
    ),
    "multipliers": flood(
        runspec="FAULTDIM\n 9 /\n",
        grid=records("FAULTS", "F1 1 9 2 2 1 4 Y", "F2 7 7 1 7 1 4 X-")
        + records("MULTFLT", "F1 0.2"),
        years=(
            PRESSURES,
            records("MULTFLT", "F1 0.3", "F2 0.01"),
            records("MULTFLT", "F1 0.3") + "BOX\n 1 9 5 5 1 2 /\nMULTY\n 9*0.1 9*0 /\nENDBOX\n",
        ),
    ),
    "field_units": flood(
        runspec="FIELD\nAQUDIMS\n 4* 2 200 /\n",
        pvt="DENSITY\n 52 64 0.06 /\nPVCDO\n 3000 1.2 1e-5 3 1e-5 /\nPVTW\n 2000 1.01 3e-6 0.5 /\n"
        "ROCK\n 14.7 4e-6 /\n",
        solution="EQUIL\n 2010 3000 2040 0 4* 0 /\n"
        + records("AQUFETP", "1 2040 1* 2e7 7e-6 0.3")
        + records("AQUCT", "2 2040 3050 5 0.2 7e-6 400 20 90 1 1")
        + records("AQUANCON", "1 1 9 1 1 1 4 J-", "2 9 9 2 7 1 4 I+"),
        wells=WELLS
        + COMPLETIONS
        + records("COMPDAT", "P1 2* 1 1 OPEN 1* 0.3", "P2 2* 1 2 3* 0.5 200"),
        years=(
            records("WCONINJE", "'I*' WATER OPEN RATE 20 1* 4000")
            + records("WCONPROD", "'P*' OPEN RESV 4* 30 2300"),
            records("GCONPROD", "FIELD LRAT 3* 50"),
            "",
        ),
    ),
}
