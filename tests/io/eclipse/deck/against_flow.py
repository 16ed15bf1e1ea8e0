"""Compare the small floods with OPM Flow at steps of 5 days, and record its totals for the tests.

python -m tests.io.eclipse.deck.against_flow PYTHON [NAME ...]

It runs the `flow` on the PATH. Where Flow 2022.10 fails or differs from 2026.04, it runs PyPI's
opm-simulators, which the interpreter PYTHON must have.
"""

import json
import re
import subprocess
import sys
import tempfile
from itertools import accumulate
from pathlib import Path

import numpy as np

import workbench as wb
from tests.io.eclipse.deck.floods import FLOODS
from tests.simulator.building import totals_m3
from workbench.io.eclipse.output.summary import read_summary
from workbench.io.storage.case_file import read_case
from workbench.model.units import M3_PER_BARREL

RECORD = Path(__file__).with_name("flow_totals.json")


_ONLY_RECENT = (
    "zero_rates",
    "field_limits",
    "history",
    "history_control_later",
)
_OPTIONS = ["--solver-max-time-step-in-days=5", "--threads-per-process=1"]
_STEP_THROUGH = f"""
from opm.simulators import BlackOilSimulator
flow = BlackOilSimulator("A.DATA", args={[*_OPTIONS, "--enable-async-ecl-output=false"]})
flow.step_init()
while not flow.check_simulation_finished():
    flow.step()
flow.step_cleanup()
"""


def with_gas(text):
    """PyPI's Flow wants three phases, so a deck gets gas that it never holds."""
    if "\nGAS\n" in text:
        return text
    tables = re.search(r"\nSWOF\n(.*?)\n(?=[A-Z])", text, re.DOTALL)[1].split("/")[:-1]
    firsts = list(accumulate((each.split() for each in tables), lambda last, own: own or last))
    sgof = "".join(f" 0 0 {row[2]} 0\n {0.9999 - float(row[0]):g} 1 0 0 /\n" for row in firsts)
    gas = f"PROPS\nPVDG\n 1 1 0.01\n 9000 0.002 0.03 /\nSGOF\n{sgof}"
    return text.replace("\nOIL\n", "\nOIL\nGAS\n").replace("PROPS\n", gas)


def run_flow(deck, python=None):
    """Each well's oil and water in m3, in the layout of the shared decks' references."""
    command = ["flow", deck.name, *_OPTIONS]
    if python:
        deck.write_text(with_gas(deck.read_text()))
        command = [python, "-I", "-c", _STEP_THROUGH]
    ran = subprocess.run(command, cwd=deck.parent, capture_output=True)
    if ran.returncode:
        raise RuntimeError((ran.stdout + ran.stderr).decode()[-600:])
    unit = M3_PER_BARREL if "\nFIELD\n" in deck.read_text() else 1
    last = {
        key: unit * curve[-1] for key, curve in read_summary(deck.with_suffix(".SMSPEC")).items()
    }
    return {
        name: {
            "oil_m3": round(oil, 1),
            "water_m3": round(last["WWPT", name] + last["WWIT", name], 1),
        }
        for (keyword, name), oil in last.items()
        if keyword == "WOPT"
    }


def misfits(result, wells):
    """Of the field's oil, and the worst of any well's oil or water as a share of its liquid."""
    names = result["well"].values
    expected = np.array([[wells[name][key] for name in names] for key in ("oil_m3", "water_m3")])
    ours = np.array(totals_m3(result))
    produced = expected[:, result["well_kind"].values == "producer"].sum()
    oil = (ours[0].sum() - expected[0].sum()) / max(expected[0].sum(), produced / 10)
    return oil, (abs(ours - expected) / expected.sum(axis=0).clip(min=1)).max()


def main(python, *names):
    recorded = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    for name in names or FLOODS:
        with tempfile.TemporaryDirectory() as folder:
            deck = Path(folder) / "A.DATA"
            deck.write_text(FLOODS[name])
            try:
                case, notes = read_case(deck)
                recorded[name] = run_flow(deck, python if name in _ONLY_RECENT else None)
                oil, well = misfits(wb.simulate(case), recorded[name])
            except (RuntimeError, wb.InputError) as error:
                print(f"{name}: {error}", flush=True)
            else:
                print(f"{name}: oil {oil:+.2%}, worst well {well:.2%}", *notes, flush=True)
    lines = ",\n".join(f' "{n}": {json.dumps(recorded[n])}' for n in FLOODS if n in recorded)
    RECORD.write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
