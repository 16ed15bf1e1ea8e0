"""The reference simulator against the reference results, and the fast simulator against it."""

import json
import time
from pathlib import Path

import numpy as np

import workbench as wb
from benchmarks.workloads import OWN_REFERENCES, SHARED_REFERENCES
from tests.simulator.building import totals_m3
from tests.simulator.random_cases import differences, random_case

SEEDS = range(2000, 2060)


def report() -> None:
    for name in ("pair", "shut-in", "channels", "norne-ile-gravity"):
        paths = [folder / f"{name}.toml" for folder in (OWN_REFERENCES, SHARED_REFERENCES)]
        if path := next(filter(Path.exists, paths), None):
            _against_reference(path, "upstream" if "norne" in name else "harmonic")
        else:
            print(f"{name} is left out: there is no {paths[1]}; set WORKBENCH_SHARED")
    report_random_cases()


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
