"""Whole decks beside OPM Flow: python -m benchmarks.decks {accuracy,speed} [DECK...] [--write]

`accuracy` compares every deck that has a reference result with it. `speed` times the decks of
floods/ and Reek in turns with the `flow` on the PATH, and needs Linux. Each prints a Markdown
table, and with --write puts that in the place of the one in docs/evidence/decks.md.
"""

import argparse
import json
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import workbench as wb
from benchmarks.workloads import ROOT, SHARED_REFERENCES
from tests.io.eclipse.deck.test_results import TOLERANCES
from workbench.backends.flow.program import cause_in, find_flow, run_program
from workbench.evaluation.simulation import simulate_case
from workbench.io.storage.case_file import read_case

DECKS = SHARED_REFERENCES.parent / "decks"
EGG = SHARED_REFERENCES.parent / "data/egg/Egg_Model_ECL.DATA"
PAGE = ROOT / "docs/evidence/decks.md"

_USUAL_TOLERANCES, _EGG_TOLERANCES = (0.02, 0.05), (0.02, 0.04)
_LEAST_TURN_S = 0.5  # a short simulation is repeated for so long
# VmHWM, because a child's ru_maxrss begins at its parent's.
_MEASURE_MEMORY = """
import pathlib, sys, workbench
workbench.simulate(sys.argv[1])
print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""

Row = dict[str, str]


def name_of(deck: Path) -> str:
    return "Egg" if deck == EGG else deck.relative_to(DECKS).with_suffix("").as_posix()


def accuracy_rows(decks: list[Path]) -> Iterator[Row]:
    for deck in decks:
        case = read_case(deck)[0]
        result = simulate_case(case)
        end = result.isel(time=-1)
        oil = end["cumulative_oil_m3"].to_series()
        water = (
            end["cumulative_water_produced_m3"] + end["cumulative_water_injected_m3"]
        ).to_series()
        if deck == EGG:  # its published run gives each well's oil alone
            expected = json.loads((SHARED_REFERENCES / "egg.json").read_text())
            source, tolerances, in_place = "AD-GPRS", _EGG_TOLERANCES, ""
            field = oil.sum() / expected["oil_m3"] - 1
            wells = {n: abs(oil[n] / m3 - 1) for n, m3 in expected["oil_m3_by_well"].items()}
        else:
            expected = json.loads(deck.with_suffix(".json").read_text())
            source = expected["simulator"].removeprefix("OPM ")
            tolerances = TOLERANCES.get(name_of(deck), _USUAL_TOLERANCES)
            in_place = _signed(float(result["oil_in_place_m3"]) / expected["oil_in_place_m3"] - 1)
            scale_m3 = max(expected["oil_m3"], (expected["oil_m3"] + expected["water_m3"]) / 10)
            field = (oil.sum() - expected["oil_m3"]) / scale_m3
            wells = {
                n: max(abs(oil.get(n, 0) - m3["oil_m3"]), abs(water.get(n, 0) - m3["water_m3"]))
                / max(m3["oil_m3"] + m3["water_m3"], 1.0)
                for n, m3 in expected["wells"].items()
            }
        worst = max(wells, key=wells.__getitem__)
        holds = abs(field) < tolerances[0] and wells[worst] < tolerances[1]
        yield {
            "Deck": f"`{name_of(deck)}`",
            "Reference": source,
            "Field oil": _signed(field),
            "Worst well": f"{wells[worst]:.2%} (`{worst}`)",
            "Oil in place": in_place,
            "Tolerances": ", ".join(f"{each:.0%}" for each in tolerances),
            "Within them": "yes" if holds else "**no**",
        }


def speed_rows(decks: list[Path], turns: int) -> Iterator[Row]:
    flow, version = find_flow()
    cases = {deck: read_case(deck)[0] for deck in decks}
    cells = {deck: int(case.field.active.sum()) for deck, case in cases.items()}
    for deck, case in cases.items():

        def simulate(case: wb.Case = case) -> None:
            if np.isnan(wb.evaluate([case], workers=1)).any():
                raise SystemExit(f"the simulation of {case.name} failed")

        simulate()  # compiles, and prepares the field
        times = [(_cpu_seconds(simulate), _flow_seconds(flow, deck)) for _ in range(turns)]
        ours, theirs = np.transpose(times)
        ratios, is_largest = theirs / ours, cells[deck] == max(cells.values())
        yield {
            "Deck": f"`{name_of(deck)}`",
            "Active cells": f"{cells[deck]:,}",
            "Ours": f"{np.median(ours):.3g} s",
            f"OPM Flow {version}": f"{np.median(theirs):.3g} s",
            "Ratio (range)": f"{np.median(ratios):.1f} ({ratios.min():.1f} to {ratios.max():.1f})",
            "Reading the deck": f"{_cpu_seconds(lambda deck=deck: read_case(deck)):.2g} s",
            "Our peak memory": f"{_peak_megabytes(deck):,.0f} MB" if is_largest else "",
        }


def _cpu_seconds(work: Callable[[], object]) -> float:
    start, count = time.process_time(), 0
    while (seconds := time.process_time() - start) < _LEAST_TURN_S:
        work()
        count += 1
    return seconds / count


def _flow_seconds(flow: str, deck: Path) -> float:
    """The processor time of its whole process, with no option that bears on its steps."""
    with tempfile.TemporaryDirectory(prefix="workbench-flow-") as folder:
        command = [flow, str(deck.resolve()), "--threads-per-process=1", f"--output-dir={folder}"]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        status, output = run_program(command, Path(folder))
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if status:
        raise SystemExit(f"OPM Flow failed on {deck.name}: {cause_in(output)}")
    if "cannot get converged" in output:
        print(f"OPM Flow shut a well of {deck.name} that it could not converge", file=sys.stderr)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _peak_megabytes(deck: Path) -> float:
    command = [sys.executable, "-c", _MEASURE_MEMORY, str(deck.resolve())]
    process = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    return int(process.stdout) * 1024 / 1e6


def _signed(share: float) -> str:
    return f"{round(share, 4) + 0.0:+.2%}".replace("-", "\N{MINUS SIGN}")


def printed_table(rows: Iterator[Row]) -> list[str]:
    """The table's lines, each printed as soon as it is known."""
    lines: list[str] = []
    for row in rows:
        heading = [] if lines else [f"| {' | '.join(row)} |", "|---" * len(row) + "|"]
        lines += (new := [*heading, f"| {' | '.join(row.values())} |"])
        print(*new, sep="\n", flush=True)
    return lines


def write_into_page(lines: list[str]) -> None:
    """In the place of the table whose first two headings are the same."""
    start = re.escape("|".join(lines[0].split("|")[:3]))
    table, page = "\n".join(lines) + "\n", PAGE.read_text(encoding="utf-8")
    page, count = re.subn(rf"^{start}.*\n(?:\|.*\n)*", lambda _: table, page, flags=re.MULTILINE)
    if count != 1:
        raise SystemExit(f"{PAGE.name} has {count} tables with these headings, and is unchanged")
    PAGE.write_text(page, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.decks")
    parser.add_argument("part", choices=("accuracy", "speed"))
    parser.add_argument("names", nargs="*", metavar="DECK", help="such as HISTORY; default: all")
    parser.add_argument("--turns", type=int, default=3, help="of each simulator (default: 3)")
    parser.add_argument("--write", action="store_true", help=f"put the table into {PAGE.name}")
    options = parser.parse_args()
    if not DECKS.is_dir():
        parser.error(f"there is no {DECKS}; set WORKBENCH_SHARED")
    decks = [each for each in sorted(DECKS.rglob("*.DATA")) if each.with_suffix(".json").exists()]
    if options.part == "speed":
        decks = [each for each in decks if each.parent.name in ("floods", "reek")]
    else:
        decks.append(EGG)
    known = {name_of(deck).rpartition("/")[2]: deck for deck in decks}
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"no such deck: {', '.join(unknown)}; choose from {', '.join(known)}")
    decks = [known[name] for name in options.names] or decks
    is_speed = options.part == "speed"
    lines = printed_table(speed_rows(decks, options.turns) if is_speed else accuracy_rows(decks))
    if options.write:
        write_into_page(lines)


if __name__ == "__main__":
    main()
