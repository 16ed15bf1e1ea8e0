"""Small decks with what a case does not hold, and a way to run a deck in OPM Flow by hand."""

import subprocess
import warnings

import workbench as wb
from tests.io.eclipse.examples import require_flow
from workbench.io.eclipse.output.summary import read_summary

GRID = """DX
 36*600 /
DY
 36*600 /
DZ
 36*20 /
TOPS
 12*5000 /
PORO
 36*0.25 /
PERMX
 36*200 /
PERMY
 36*200 /
PERMZ
 36*0.1 /
"""
# In field units, with a gas cap.
MODEL = """RUNSPEC
TITLE
SCHEDULE of a test
DIMENS
 4 3 3 /
OIL
WATER
GAS
DISGAS
FIELD
START
 1 JAN 2030 /
EQLDIMS
/
WELLDIMS
 3 3 1 3 /
UNIFOUT
GRID
INCLUDE
 'include/grid.inc' /
PROPS
SWOF
 0.2 0 1 0
 0.5 0.25 0.25 0
 0.8 1 0 0
 1.0 1 0 0 /
SGOF
 0 0 1 0
 0.1 0 0.7 0
 0.4 0.3 0.2 0
 0.8 1 0 0 /
PVTW
 3000 1.02 3e-6 0.5 0 /
PVDG
 500 6 0.013
 3000 1 0.02
 6000 0.55 0.03 /
PVTO
 0.1 500 1.1 1.5
     6000 1.05 1.8 /
 0.6 3000 1.35 0.9
     6000 1.3 1.1 /
 1.2 6000 1.6 0.6
     9000 1.55 0.7 /
/
DENSITY
 53 64 0.05 /
ROCK
 3000 4e-6 /
SOLUTION
EQUIL
 5020 3000 5200 0 5020 0 1 0 0 /
RSVD
 4000 0.3
 6000 0.3 /
SUMMARY
FOPT
FGPT
FWIT
FGIT
SCHEDULE
"""
WELLS = """WELSPECS
 I1 G 1 1 1* WATER /
 G1 G 1 3 1* GAS /
 P1 G 4 3 1* OIL /
/
COMPDAT
 I1 2* 2 3 OPEN 2* 0.5 /
 G1 2* 1 1 OPEN 2* 0.5 /
 P1 2* 3 3 OPEN 2* 0.5 /
/
"""
SCHEDULE = f"""{WELLS}WCONINJH
 I1 WATER OPEN 200 /
/
WCONHIST
 P1 OPEN ORAT 300 0 90 /
/
DATES
 1 JUL 2030 /
 1 JAN 2031 /
/
WCONINJE
 I1 WATER OPEN RATE 400 1* 5000 /
 G1 GAS OPEN RATE 100 1* 5000 /
/
WCONPROD
 'P*' OPEN ORAT 500 1* 250 2* 1000 /
/
NUPCOL
 4 /
TSTEP
 181 184 /
WCONPROD
 'P*' OPEN ORAT 450 1* 250 2* 1000 /
/
DATES
 1 JAN 2033 /
/
"""


def write_gas_deck(folder, schedule=SCHEDULE):
    (folder / "include").mkdir(exist_ok=True)
    (folder / "include/grid.inc").write_text(GRID)
    (folder / "GAS.DATA").write_text(f"{MODEL}{schedule}END\n")
    return folder / "GAS.DATA"


def load(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wb.FieldWarning)
        return wb.load_case(path)


def totals_by_hand(deck):
    """The last value of each of the field's curves, with steps of a month at most."""
    options = ["--threads-per-process=1", "--solver-max-time-step-in-days=31.1"]
    subprocess.run(
        [require_flow(), deck.name, *options],
        cwd=deck.parent,
        check=True,
        stdout=subprocess.DEVNULL,
    )
    curves = read_summary(deck.with_suffix(".SMSPEC"))
    return {key: curve[-1] for (key, well), curve in curves.items() if not well}
