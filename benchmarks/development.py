"""Development decisions: horizontal against vertical wells, the number of wells, and speed.

`horizontal` needs OPM Flow, and a deck with the producers P1 and P2. `count` takes case files with
optional wells, or else makes its own on generated fields.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import workbench as wb
from workbench.model import path_edits
from workbench.model.perforations import completed_lengths_m

COSTS = {"well_cost_usd": 5e6, "drilling_cost_usd_m": 5000}


def with_new_producers(deck: Path) -> dict[str, wb.Case]:
    """The deck with its producers yet to be drilled, as vertical wells and as horizontal ones."""
    case = wb.load_case(deck)
    layers = (1, case.field.shape[2])
    new = [
        wb.Well(name=w.name, kind=w.kind, cell=w.cell, bhp_bar=w.bhp_bar, layers_range=layers)
        for w in case.wells
        if not w.is_injector
    ]
    kept = [well for well in case.wells if well.is_injector]
    horizontal = vertical = case.replace(wells=kept + new, economics=COSTS, min_spacing_m=100)
    for well in new:
        horizontal = path_edits.make_horizontal(horizontal, well.name, 300, level=0.25)
        horizontal = horizontal.with_well(well.name, length_range_m=(100, 600))
    return {"vertical": vertical, "horizontal": horizontal}


def report_horizontal(deck: Path, simulations: int, seeds: int) -> None:
    for name, case in with_new_producers(deck).items():
        for seed in range(seeds):
            run = wb.optimize(case, "auto", seed=seed, max_simulations=simulations)
            best, npv_usd = wb.best_case(run), float(run["npv_usd"])
            flow_usd = float(wb.simulate(best, simulator="flow")["npv_usd"])
            lengths_m = completed_lengths_m(best)[[not w.is_injector for w in best.wells]]
            print(
                f"{name}, seed {seed}: ${npv_usd / 1e6:.1f} million, in Flow ${flow_usd / 1e6:.1f} "
                f"million ({npv_usd / flow_usd - 1:+.2%}); {lengths_m.round().tolist()} m open",
                flush=True,
            )


def generated_cases() -> Iterator[wb.Case]:
    """Four optional wells of each kind on small fields, at costs that favour few wells or many."""
    for seed, (kind, cost_usd) in enumerate([("channels", 30e6), ("lognormal", 8e6)]):
        field = wb.generate_field(kind, shape=(24, 24), seed=seed)
        wells = [
            wb.Well(name=f"{role[0].upper()}{n}", kind=role, cell=(5 * n, row), bhp_bar=bhp_bar)
            for role, row, bhp_bar in (("injector", 2, 320), ("producer", 23, 280))
            for n in range(1, 5)
        ]
        yield wb.Case(
            name=kind,
            years=6,
            field=field,
            wells=[well.replace(optional=True) for well in wells],
            economics={"well_cost_usd": cost_usd},
            min_spacing_m=75,
        )


def report_count(case: wb.Case, simulations: int, seeds: int, each_count: int) -> None:
    """One run for each seed, beside a run of `each_count` simulations for each balanced count."""
    by_kind = [[w for w in case.wells if w.kind == kind] for kind in ("injector", "producer")]

    def run(case: wb.Case, seed: int, simulations: int, start: str) -> str:
        result = wb.optimize(case, "auto", seed=seed, max_simulations=simulations, start=start)
        kinds = result["well_kind"].values[result["well_drilled"].values].tolist()
        return (
            f"${float(result['npv_usd']) / 1e6:.1f} million with {kinds.count('injector')} + "
            f"{kinds.count('producer')} wells, in {result.sizes['simulation']} simulations"
        )

    for seed in range(seeds):
        print(f"{case.name}, seed {seed}: {run(case, seed, simulations, 'case')}", flush=True)
    for i, p in np.ndindex(*map(len, by_kind)) if each_count else ():
        if abs(i - p) <= 1:
            wells = [w.replace(optional=False) for w in by_kind[0][: i + 1] + by_kind[1][: p + 1]]
            print(f"  fixed: {run(case.replace(wells=wells), 0, each_count, 'random')}", flush=True)


def report_speed() -> None:
    """Processor time for a drag: the move, and the simulation of the moved case."""
    horizontal = vertical = wb.load_case("3H")
    for well in horizontal.wells:
        vertical = path_edits.make_vertical(vertical, well.name) if well.path_m else vertical
    for name, case in (("vertical", vertical), ("horizontal", horizontal)):
        (i, j), seconds = case.column_of("H1"), []
        for di, dj in np.ndindex(4, 5):
            start = time.process_time()
            wb.simulate(case.move_well("H1", (i - di, j + dj)))
            seconds.append(time.process_time() - start)
        print(f"{name}: {1000 * np.median(seconds):.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("horizontal", "count", "speed"))
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--simulations", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--each-count", type=int, default=0, metavar="SIMULATIONS")
    options = parser.parse_args()
    if options.part == "speed":
        report_speed()
    elif options.part == "count":
        for case in map(wb.load_case, options.files) if options.files else generated_cases():
            report_count(case, options.simulations, options.seeds, options.each_count)
    elif not options.files:
        parser.error("horizontal needs a deck")
    else:
        for deck in options.files:
            report_horizontal(deck, options.simulations, options.seeds)


if __name__ == "__main__":
    main()
