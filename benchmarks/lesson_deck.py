"""Make the deck of the lesson on infill wells: python -m benchmarks.lesson_deck

The field is invented, and its "observed" rates are synthetic. They come from a run in OPM Flow of
a rock that differs a little from the deck's, with 2% of noise added. So the deck matches its
history about as well as a real one does: closely, but not exactly.
"""

import datetime
import tempfile
import textwrap
from pathlib import Path

import numpy as np

import workbench as wb
from workbench.backends.flow import FlowBackend
from workbench.model.arrays import Floats
from workbench.model.units import DAYS_PER_YEAR
from workbench.resources import DATA

DECK = DATA / "decks" / "MATURE.DATA"
SHAPE, CELL_M = (20, 16, 3), (60, 60, 6)
START, HISTORY_YEARS, FORECAST_YEARS = 2020, 6, 8
# Each well's column, its first month, and its liquid rate in m3/day.
INJECTORS = {"I1": (2, 3, 0, 330), "I2": (2, 14, 0, 270)}
PRODUCERS = {"P1": (11, 3, 0, 180), "P2": (11, 13, 0, 180), "P3": (18, 3, 18, 150)}
OIL_VOLUME_FACTOR, LOWEST_BAR, HIGHEST_BAR = 1.15, 120, 260
DATES = [datetime.date(START + m // 12, m % 12 + 1, 1) for m in range(12 * HISTORY_YEARS + 1)]

RESERVOIR = """\
-- An invented waterflood, with six years of history and eight of forecast.
-- The "observed" rates are SYNTHETIC: they come from a run of a slightly different rock,
-- with noise added. Made by benchmarks/lesson_deck.py in well-workbench.
RUNSPEC
DIMENS
 {ni} {nj} {nk} /
OIL
WATER
METRIC
TABDIMS
/
EQLDIMS
/
FAULTDIM
 2 /
WELLDIMS
 10 20 2 10 /
START
 1 JAN {start} /
UNIFOUT

GRID
INIT
DX
 {cells}*{dx} /
DY
 {cells}*{dy} /
DZ
 {cells}*{dz} /
TOPS
 {columns}*2000 /
PORO
 {cells}*0.22 /
PERMX
{permeability} /
COPY
 PERMX PERMY /
 PERMX PERMZ /
/
MULTIPLY
 PERMZ 0.1 /
/
-- A fault that leaks a little, between P2 and the north-east.
FAULTS
 EAST 13 13 9 {nj} 1 {nk} X /
/
MULTFLT
 EAST 0.02 /
/

PROPS
DENSITY
 850 1020 1 /
PVCDO
 200 {oil_volume_factor} 1e-4 3 0 /
PVTW
 200 1 4e-5 0.5 0 /
ROCK
 200 4e-5 /
SWOF
{curves} /

SOLUTION
EQUIL
 2000 200 2100 0 4* 0 /

SUMMARY
WOPR
/
WWPR
/
WWIR
/

SCHEDULE
"""


def log_normal(ln_std: float, mean_md: float, seed: int) -> Floats:
    grid = {"shape": SHAPE, "cell_size_m": CELL_M}
    return wb.generate_field(**grid, ln_std=ln_std, mean_md=mean_md, seed=seed).permx_md


def keyword(name: str, records: list[str]) -> str:
    return "".join([f"{name}\n", *(f" {record} /\n" for record in records), "/\n"])


def until(date: datetime.date) -> str:
    return keyword("DATES", [f"1 {date.strftime('%b').upper()} {date.year}"])


def before_the_controls(permeability_md: Floats) -> str:
    (ni, nj, nk), (dx, dy, dz), mobile = SHAPE, CELL_M, np.linspace(0, 1, 13)
    curves = [f" {0.2 + 0.6 * s:.2f} {0.4 * s**2.5:.5f} {0.9 * (1 - s) ** 2:.5f} 0" for s in mobile]
    values = " ".join(f"{each:.0f}" for each in permeability_md.ravel())
    sizes = {"ni": ni, "nj": nj, "nk": nk, "dx": dx, "dy": dy, "dz": dz}
    return RESERVOIR.format(
        **sizes,
        cells=ni * nj * nk,
        columns=ni * nj,
        start=START,
        oil_volume_factor=OIL_VOLUME_FACTOR,
        permeability=textwrap.fill(values, 80, initial_indent=" ", subsequent_indent=" "),
        curves="\n".join([*curves, " 1.00 1.00000 0.00000 0"]),
    )


def drilled_in(month: int) -> str:
    wells = [(n, i, j) for n, (i, j, first, _) in (INJECTORS | PRODUCERS).items() if first == month]
    heads = [
        f"{n} G {i} {j} 2000 {'WATER' if n in INJECTORS else 'OIL'} 3* NO" for n, i, j in wells
    ]
    completions = [f"{name} 2* 1 {SHAPE[2]} OPEN 2* 0.2" for name, *_ in wells]
    return keyword("WELSPECS", heads) + keyword("COMPDAT", completions) if wells else ""


def true_controls(month: int) -> str:
    """The producers hold their liquid rates, and the injectors keep the pressure up."""
    producing = {name: rate for name, (*_, first, rate) in PRODUCERS.items() if first <= month}
    share = sum(producing.values()) / sum(rate for *_, rate in PRODUCERS.values())
    produce = [f"{n} OPEN LRAT 3* {rate} 1* {LOWEST_BAR}" for n, rate in producing.items()]
    inject = [
        f"{n} WATER OPEN RATE {share * r:.0f} 1* {HIGHEST_BAR}" for n, (*_, r) in INJECTORS.items()
    ]
    return keyword("WCONPROD", produce) + keyword("WCONINJE", inject)


def observed_controls(month: int, oil: dict[str, float], water: dict[str, float]) -> str:
    producing = [name for name, (*_, first, _) in PRODUCERS.items() if first <= month]
    produced = [f"{name} OPEN LRAT {oil[name]:.1f} {water[name]:.1f} 0" for name in producing]
    injected = [f"{name} WATER OPEN {water[name]:.1f}" for name in INJECTORS]
    return keyword("WCONHIST", produced) + keyword("WCONINJH", injected)


def history(controls: list[str]) -> str:
    return "".join(drilled_in(m) + each + until(DATES[m + 1]) for m, each in enumerate(controls))


def forecast() -> str:
    produce = [f"{name} OPEN LRAT 3* {r} 1* {LOWEST_BAR}" for name, (*_, r) in PRODUCERS.items()]
    inject = [f"{name} WATER OPEN RATE {r} 1* {HIGHEST_BAR}" for name, (*_, r) in INJECTORS.items()]
    years = [DATES[-1].replace(year=DATES[-1].year + n + 1) for n in range(FORECAST_YEARS)]
    controls = keyword("WCONPROD", produce) + keyword("WCONINJE", inject)
    return "\n-- The forecast.\n" + controls + "".join(map(until, years))


def main() -> None:
    mapped_md, months = log_normal(0.7, 200, seed=3), range(len(DATES) - 1)
    true_md = mapped_md * log_normal(0.5, 1, seed=4)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "TRUTH.DATA")
        path.write_text(before_the_controls(true_md) + history(list(map(true_controls, months))))
        truth = wb.load_case(path)
    ends = np.array([(date - DATES[0]).days for date in DATES[1:]]) / DAYS_PER_YEAR
    rates = np.array(FlowBackend().run(truth, steps_per_year=48).mean_rates(ends))
    rates *= np.random.RandomState(0).normal(1, 0.02, rates.shape)
    names = [well.name for well in truth.wells]
    controls = [
        observed_controls(m, *(dict(zip(names, each[m], strict=True)) for each in rates))
        for m in months
    ]
    DECK.parent.mkdir(exist_ok=True)
    DECK.write_text(before_the_controls(mapped_md) + history(controls) + forecast() + "END\n")
    print(f"wrote {DECK}")


if __name__ == "__main__":
    main()
