"""No writer replaces an input or a file of another kind, and each names what it writes."""

import shutil
import signal
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import pytest
import xarray as xr

import workbench as wb
from tests.small import small_case
from workbench.cli import main

CASE = small_case()
UNCERTAIN = CASE.replace(
    field=CASE.field.replace(realizations=[CASE.field, CASE.field.replace(porosity=0.1)])
)
WELLS = """years = 1
wells = [
    {name = "I", kind = "injector", cell = [1, 1], bhp_bar = 300},
    {name = "P", kind = "producer", cell = [2, 2], bhp_bar = 200},
]
"""
SEARCHES = ["optimize --max-simulations 2", "compare --runs 1 --max-simulations 2"]
SAVERS = ["simulate", "verify", *SEARCHES]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("k.txt").write_text("50 60.5\n70 80\n")
    field = 'source = "k.txt"\nporosity = 0.2\ncell_size_m = [25, 25, 25]'
    Path("c.toml").write_text(f"{WELLS}[field]\n{field}\n")


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


def refused(command, capsys):
    """The one line with which the command fails, having changed nothing."""
    before = contents()
    capsys.readouterr()
    assert main(command.split()) == 2
    assert contents() == before
    printed = capsys.readouterr()
    assert not printed.out  # a command that has simulated prints its summary, saved or not
    [line] = printed.err.splitlines()
    return line


@pytest.mark.parametrize("command", SAVERS)
def test_a_result_replaces_no_input_and_no_other_file(command, capsys):
    openpyxl.Workbook().save("book.xlsm")
    xr.Dataset({"depth": 1}).to_netcdf("seismic.nc", engine="h5netcdf")
    CASE.field.to_dataset().to_netcdf("field.nc", engine="h5netcdf")
    wb.optimize("c.toml", "gps", max_simulations=1, checkpoint="trials.nc")
    Path("link.nc").symlink_to("k.txt")
    shutil.copy("c.toml", "case")
    for out in ("k.txt", "link.nc"):
        assert "reads its field from" in refused(f"{command} c.toml --out {out}", capsys)
    assert "is the input" in refused(f"{command} case --out ./case", capsys)
    for out in ("book.xlsm", "seismic.nc", "field.nc", "trials.nc"):
        assert "is not a result" in refused(f"{command} c.toml --out {out}", capsys)
    assert "there is no folder" in refused(f"{command} c.toml --out none/a.nc", capsys)


def test_a_result_that_is_read_is_not_replaced(capsys):
    wb.save_result(wb.simulate(CASE), "run.nc")
    assert "is the input" in refused("verify run.nc --out run.nc", capsys)
    Path("on-run.toml").write_text(f'{WELLS}[field]\nsource = "run.nc"\n')
    assert "reads its field from" in refused("simulate on-run.toml --out run.nc", capsys)
    for make in (wb.optimize, lambda case, **more: wb.compare(case, "gps", runs=1, **more)):
        with pytest.raises(wb.InputError, match="reads its field from"):
            wb.save_result(make("on-run.toml", max_simulations=1), "run.nc")


@pytest.mark.parametrize("ending", [".csv", ".html", ".toml", ".DATA"])
def test_an_export_replaces_only_its_own_kind(ending, capsys):
    out = Path(f"out{ending}")
    for text in ("well,kind,rate\nP1,producer,5\n", "<!doctype html>", "-- mine\nRUNSPEC\n", "a=1"):
        out.write_text(text)
        assert "the file that is there is not" in refused(f"export c.toml --out {out}", capsys)
    out.write_text("")
    result = wb.simulate(UNCERTAIN.replace(name="a long name " * 9))
    sources = [result, "c.toml", wb.compare(CASE, "gps", runs=1, max_simulations=1)]
    sources += [{"a": result}] * (ending in (".csv", ".html"))
    for source in [*sources, CASE] if ending != ".DATA" else [*sources[1:], result, result]:
        assert wb.export(source, out)[0] == out


def test_an_export_spares_the_case_file_and_the_files_that_its_deck_includes(capsys):
    assert "is the input" in refused("export c.toml --out c.toml", capsys)
    wb.export(CASE, "GRID.DATA")
    Path("MAIN.DATA").write_text("INCLUDE\n 'GRID.DATA' /\n")
    Path("d.toml").write_text(f'{WELLS}[field]\nsource = "MAIN.DATA"\n')
    assert "reads its field from" in refused("export d.toml --out GRID.DATA", capsys)


def test_the_decks_of_realisations_replace_only_those_of_the_same_export(capsys):
    [_, field] = wb.save_case(UNCERTAIN, "u.toml")
    for make in (lambda path: Path(path).write_text("RUNSPEC"), lambda p: wb.export(CASE, p)):
        make("A_R2.DATA")
        assert "A_R2.DATA: the file that is there" in refused("export u.toml --out A.DATA", capsys)
        Path("A_R2.DATA").unlink()
    for _ in range(2):
        assert main(["export", "u.toml", "--out", "A.DATA"]) == 0
        assert capsys.readouterr().out == "wrote A.DATA\nwrote A_R1.DATA\nwrote A_R2.DATA\n"
    with pytest.warns(UserWarning, match="A_R1.DATA and any after it are left"):
        wb.export(CASE, "A.DATA")
    assert main(["export", "u.toml", "--out", "v.toml"]) == 0
    assert capsys.readouterr().out == f"wrote v.toml\nwrote v{field.name[1:]}\n"


def test_a_case_is_saved_again_without_touching_its_field():
    [path, field] = wb.save_case(CASE, "small.toml")
    before = field.stat().st_ino
    wb.save_case(wb.load_case(path).replace(years=2), path)
    assert (wb.load_case(path).years, field.stat().st_ino) == (2, before)
    field.write_text("mine")
    with pytest.raises(wb.InputError, match="is not this field"):
        wb.save_case(CASE, path)
    with pytest.raises(wb.InputError, match="is not a case file"):
        wb.save_case(CASE, "k.txt")


def test_earlier_results_are_replaced_and_every_file_is_named(capsys):
    shutil.copy(Path(__file__).parents[1] / "io/storage/format_1/study.nc", "run.nc")
    for n, command in enumerate(SEARCHES):
        assert main(f"{command} c.toml --out run.nc --checkpoint {n}.log".split()) == 0
        assert capsys.readouterr().out.endswith(f"The checkpoint is {n}.log\nSaved run.nc\n")
        assert "reads its field from" in refused(f"{command} c.toml --checkpoint k.txt", capsys)


@contextmanager
def full_disk(room_bytes):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN  # as Python sets it
    resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_full_disk_is_one_line_and_leaves_nothing(capsys):
    wb.save_result(result := wb.simulate(CASE), "run.nc")
    commands = [f"export run.nc --out a{ending}" for ending in (".toml", ".csv", ".html", ".DATA")]
    commands += [f"{command} c.toml --out run.nc" for command in SAVERS]
    with full_disk(1024):
        for command in commands:
            assert "File too large" in refused(command, capsys)
        with pytest.raises(wb.InputError, match=r"cannot write run\.nc: File too large"):
            wb.save_result(result, "run.nc")
    with full_disk(0):
        assert "File too large" in refused("optimize c.toml --checkpoint trials", capsys)
