"""`workbench verify`: OPM Flow's volumes and NPV beside ours."""

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

_COLUMNS = {
    "oil_rate": "oil, m3",
    "flow_oil_rate": "in Flow",
    "water_rate": "water, m3",
    "flow_water_rate": "in Flow",
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "verify",
        help="check a case or a result against OPM Flow",
        description="Run a case, or a result's best plan, both here and in OPM Flow. The status "
        "is 1 if Flow fails or shuts a well by itself, and 2 if it is not installed.",
    )
    parser.add_argument(
        "case",
        metavar="CASE_OR_RESULT",
        help="a built-in name, a case file, a deck or a saved result",
    )
    parser.add_argument(
        "--steps-per-year", type=float, metavar="N", help="Flow's fewest steps (default: 12)"
    )
    parser.add_argument("--flow", metavar="PROGRAM", help="Flow's path, if it is not on the PATH")
    parser.add_argument("--out", metavar="FILE.nc", help="save both sets of rates")
    parser.set_defaults(handler=_verify)


def _verify(options: argparse.Namespace) -> int:
    from workbench.analysis.verification import verify
    from workbench.cli.output import load_cases
    from workbench.io.storage.results import check_result_path, is_result_file, save_result

    source = options.case
    if not is_result_file(source):
        [source] = load_cases([source], options.out)
    elif options.out is not None:
        check_result_path(options.out, sources=[source])
    steps = {} if options.steps_per_year is None else {"steps_per_year": options.steps_per_year}
    result = verify(source, flow=options.flow, **steps)
    print(_summary(result))
    if options.out is not None:
        save_result(result, options.out)
        print(f"Saved {options.out}")
    return int(result["shut_by_flow"].values.any())


def _summary(result: "xr.Dataset") -> str:
    import numpy as np

    from workbench.analysis.verification import verdict
    from workbench.model.datasets.case import case_from_dataset
    from workbench.model.units import DAYS_PER_YEAR

    days = np.diff(result["time"].values, prepend=0) * DAYS_PER_YEAR
    totals = np.array([days @ result[name].values for name in _COLUMNS]).T
    names = [str(name) for name in result["well"].values]
    width = max(map(len, [*names, "well"]))
    lines = ["well".ljust(width) + "".join(f"{title:>14}" for title in _COLUMNS.values())]
    for name, row, is_shut in zip(names, totals, result["shut_by_flow"].values, strict=True):
        volumes = "".join(f"{volume:>14,.0f}" for volume in row)
        lines.append(name.ljust(width) + volumes + ("  shut by Flow" if is_shut else ""))
    lines.append(verdict(result))
    if case_from_dataset(result).face_mobility == "harmonic":
        lines.append(
            "The case's face_mobility is harmonic and Flow's is upstream, which adds to the gap."
        )
    return "\n".join(lines)
