"""python -m benchmarks [PART...]"""

import argparse
import os
import platform

import workbench as wb
from benchmarks import accuracy, batches, peers, reference_simulator, scaling, startup

PARTS = {
    "peers": peers.report,
    "accuracy": accuracy.report,
    "reference": reference_simulator.report,
    "batches": batches.report,
    "scaling": scaling.report,
    "startup": startup.report,
    "spe10": scaling.report_spe10,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Time well-workbench.")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default: all")
parts = parser.parse_args().parts or list(PARTS)
if unknown := set(parts) - set(PARTS):
    parser.error(f"no such part: {', '.join(sorted(unknown))}")
print(
    f"well-workbench {wb.__version__}, Python {platform.python_version()}, "
    f"{platform.machine()}, {os.cpu_count()} cores"
)
for part in parts:
    print(f"\n== {part}", flush=True)
    try:
        PARTS[part]()
    except wb.MissingDataError as error:
        print(f"Left out: {error}")
