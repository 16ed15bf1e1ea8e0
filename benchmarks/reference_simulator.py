"""The reference simulator against the reference results, and the fast simulator against it."""

import json
import time
from pathlib import Path

import numpy as np

import workbench as wb
from benchmarks.workloads import OWN_REFERENCES, SHARED_REFERENCES
from tests.backends import general_cases
from tests.simulator.building import totals_m3
from tests.simulator.random_cases import differences, random_case
from workbench.backends.fast import FastBackend
from workbench.backends.reference.simulation import ReferenceBackend

GENERAL_SEEDS = range(40)
DECKS = SHARED_REFERENCES.parent / "decks"
SEEDS = range(2000, 2060)


def report() -> None:
    for name in ("pair", "shut-in", "channels", "norne-ile-gravity"):
        paths = [folder / f"{name}.toml" for folder in (OWN_REFERENCES, SHARED_REFERENCES)]
        if path := next(filter(Path.exists, paths), None):
            _against_reference(path, "upstream" if "norne" in name else "harmonic")
        else:
            print(f"{name} is left out: there is no {paths[1]}; set WORKBENCH_SHARED")
    report_random_cases()
    report_decks()
    report_general_cases()


def report_decks() -> None:
    """Against what OPM Flow gave. Reek is too large for a direct solver."""
    for path in sorted(DECKS.rglob("*.DATA")):
        if path.with_suffix(".json").exists() and path.stem != "REEK":
            case, start = wb.load_case(path), time.process_time()
            result, seconds = ReferenceBackend().simulate(case), time.process_time() - start
            oil, well = general_cases.differences_from_flow(case, result, path.with_suffix(".json"))
            print(f"{path.stem}: oil {oil:+.2%}, a well's totals {well:.2%}, {seconds:.1f} s")


def report_general_cases() -> None:
    print("The general model. Median and worst difference in: field oil, a well's totals")
    errors = {}
    for seed in GENERAL_SEEDS:
        case = general_cases.general_case(seed)
        try:
            found = FastBackend().simulate(case, "fine")
        except wb.SimulationError as error:
            print(f"The fast simulator fails on seed {seed}: {error}")
            continue
        errors[seed] = general_cases.differences(case, found, ReferenceBackend().simulate(case))
    for each in np.transpose(list(errors.values())):
        print(f"{np.median(each):.2%}, {each.max():.2%} at seed {list(errors)[each.argmax()]}")


def report_random_cases() -> None:
    print("Median and worst difference in: NPV, field oil, a well's totals, a peak rate")
    cases = [random_case(seed, gravity=seed % 2 == 1, rates=seed % 4 >= 2) for seed in SEEDS]
    errors = np.array(
        [
            differences(c, wb.simulate(c, "fine"), wb.simulate(c, simulator="reference"))
            for c in cases
        ]
    )
    columns = [f"{np.median(each):.2%}, {each.max():.2%}" for each in errors.T]
    print(f"{len(cases)} random cases, seeds {errors.argmax(axis=0) + SEEDS[0]} the worst:")
    print(*columns, sep=" | ")


def _against_reference(path: Path, face_mobility: str) -> None:
    case, start = wb.load_case(path).replace(face_mobility=face_mobility), time.process_time()
    result = wb.simulate(case, simulator="reference")
    seconds, expected = (
        time.process_time() - start,
        json.loads(path.with_suffix(".json").read_text()),
    )
    wells = [expected["wells"][well.name] for well in case.wells]
    totals = np.array(
        [[sum(w[f"{phase}_m3_by_year"]) for w in wells] for phase in ("oil", "water")]
    )
    npv_error = float(result["npv_usd"]) / expected["npv_usd"] - 1
    worst_well = np.max(abs(totals_m3(result) - totals) / totals.sum(axis=0))
    print(f"{path.stem}: NPV {npv_error:+.2%}, a well's totals {worst_well:.2%}, {seconds:.1f} s")
