"""Make the files of format version 2 in this folder: python -m tests.io.storage.format_2.make

Once the format is released, they must open for ever and are not made again.
"""

from pathlib import Path

import workbench as wb
from tests.small import small_case, uncertain_case, uneven_case

FOLDER = Path(__file__).parent


def main():
    for path in FOLDER.glob("*.checkpoint"):
        path.unlink()
    options = {"seed": 3, "max_simulations": 30, "polish": True}
    run = wb.optimize(small_case(), "hybrid", checkpoint=FOLDER / "run.checkpoint", **options)
    wb.save_result(run, FOLDER / "run.nc")
    options = {"max_simulations": 6, "checkpoint": FOLDER / "auto.checkpoint"}
    wb.save_result(wb.optimize(uncertain_case(), "auto", **options), FOLDER / "auto.nc")
    study = wb.compare([small_case(), uneven_case()], ["pso", "gps"], runs=2, max_simulations=5)
    wb.save_result(study, FOLDER / "study.nc")
    make_workspace()


def make_workspace():
    session = wb.Session(small_case())
    session.search.configure(algorithm="random", max_simulations=3)
    session.search.start()
    session.wait()
    session.keep("best")
    session.edit(small_case().move_well("P1", (4, 5)))
    session.workspace.save(FOLDER / "small.workbench")
    session.close()


if __name__ == "__main__":
    main()
