"""A published optimisation, repeated with few runs of OPM Flow: python -m benchmarks.five_spot

The problem is the example 5SpotLineSearch of the Python Ensemble Toolbox, whose stored optimum took
about 1,400 runs of Flow. Each plan is measured as it was there: in Flow at the deck's own monthly
steps, with each step's cash discounted from its end.
"""

import argparse
import time

import numpy as np

import workbench as wb
from benchmarks.workloads import SHARED_REFERENCES
from workbench.backends.flow import FlowBackend
from workbench.io.eclipse.writer.original.source import original_of
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.valuation import production_of, well_cash_usd

FOLDER = SHARED_REFERENCES.parent / "decks/public/five-spot"


def published_measure_usd(case: wb.Case) -> float:
    assert case.deck is not None
    ends = np.array(list(original_of(case.deck).schedule)[1:]) / DAYS_PER_YEAR
    monthly = (
        FlowBackend().run(case, steps_per_year=1).result(ends)
    )  # no bound but the deck's steps
    undiscounted = case.economics.replace(discount_rate=0)
    cash_usd = well_cash_usd(undiscounted, production_of(case, monthly)).sum(axis=1)
    return float(cash_usd @ (1 + case.economics.discount_rate) ** -ends)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.five_spot")
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--max-simulations", type=int, default=300)
    parser.add_argument("--flow-runs", type=int, default=10)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if not FOLDER.is_dir():
        parser.error(f"there is no {FOLDER}; set WORKBENCH_SHARED")
    case = published = wb.load_case(FOLDER / "five-spot.toml")
    injectors = [well.name for well in case.wells if well.control_range]
    rates = np.loadtxt(FOLDER / "published-rates.csv", delimiter=",")
    for name, schedule in zip(injectors, rates, strict=True):
        published = published.with_schedule(name, schedule)

    def row(name: str, plan: wb.Case) -> None:
        print(f"{name:<20}${published_measure_usd(plan) / 1e6:.2f} million", flush=True)

    row("The start", case)
    row("The published plan", published)
    began = time.perf_counter()
    run = wb.optimize(case, **vars(options))
    seconds = time.perf_counter() - began
    row("Our plan", wb.best_case(run))
    flow_runs = int((run["trial_flow_status"] != "").sum())
    print(
        f"It took {run.sizes['simulation']} simulations, {flow_runs} runs of Flow, {seconds:.0f} s."
    )
    print(
        f"With continuous discounting its NPV is ${float(run['npv_usd']) / 1e6:.2f} million here, "
        f"and ${float(run['flow_npv_usd']) / 1e6:.2f} million in Flow."
    )


if __name__ == "__main__":
    main()
