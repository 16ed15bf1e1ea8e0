"""`workbench simulate`: one simulation, and each well's totals."""

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "simulate",
        help="simulate a case and print its NPV",
        description="Simulate a case as it stands, and print its NPV and each well's totals.",
    )
    parser.add_argument(
        "case", metavar="CASE", help="a built-in name, such as 1B, a case file or a deck"
    )
    parser.add_argument(
        "--accuracy",
        choices=("default", "fine"),
        default="default",
        help="fine takes about four times as many steps",
    )
    parser.add_argument(
        "--simulator",
        choices=("fast", "reference", "flow"),
        default="fast",
        help="reference is plain NumPy and SciPy, and flow is OPM Flow (default: fast)",
    )
    parser.add_argument("--out", metavar="FILE.nc", help="save the result as NetCDF")
    parser.set_defaults(handler=_simulate)


def _simulate(options: argparse.Namespace) -> None:
    from workbench.cli.output import load_cases
    from workbench.cli.summary import objective_lines
    from workbench.evaluation.simulation import simulate
    from workbench.io.storage.results import save_result

    [case] = load_cases([options.case], options.out)
    result = simulate(case, options.accuracy, simulator=options.simulator)
    by = "" if options.simulator == "fast" else f" (simulator: {options.simulator})"
    print(f"{case.name}: NPV ${float(result['npv_usd']):,.0f} over {case.years:g} years{by}")
    print(*objective_lines(result), _well_table(result), sep="\n")
    for violation in result["violations"].item().splitlines():
        print(f"Infeasible: {violation}")
    if options.out is not None:
        save_result(result, options.out)
        print(f"Saved {options.out}")


def _well_table(result: "xr.Dataset") -> str:
    from workbench.model.datasets.results import step_volumes_m3

    oil_m3, water_m3 = step_volumes_m3(result)
    columns = {
        "kind": result["well_kind"].where(result["well_drilled"], "not drilled"),
        "i": result["well_i"],
        "j": result["well_j"],
        "oil m3": ("well", oil_m3.sum(axis=0)),
        "water m3": ("well", water_m3.sum(axis=0)),
        "peak m3/day": result["peak_rate"],
    }
    table = result[[]].assign(columns).to_pandas().rename_axis(None)
    return str(table.to_string(float_format="{:,.0f}".format))
