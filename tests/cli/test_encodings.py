"""Output that goes to a file or a pipe on Windows is in a code page, which lacks most letters."""

import io
import os
import subprocess
import sys

import numpy as np
import pytest

import workbench as wb
from workbench.cli import main


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "utf-8"])
@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("inspect поле.csv", 0),
        ("simulate план.toml", 0),
        ("optimize план.toml --algorithm gps --max-simulations 3 --out 結果.nc", 0),
        ("compare план.toml --algorithms gps --runs 1 --max-simulations 3", 0),
        ("export план.toml --out отчёт.csv", 0),
        ("simulate нет.toml", 2),
    ],
)
def test_names_in_any_script_are_printed_or_escaped(
    command, status, encoding, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "поле.csv").write_text("100,200,300\n400,500,600\n700,800,900\n")
    wells = [
        wb.Well(name="Нагнетательная", kind="injector", cell=(1, 1), bhp_bar=300),
        wb.Well(name="井", kind="producer", cell=(3, 3), bhp_bar=200),
    ]
    field = wb.load_field("поле.csv", cell_size_m=(25, 25, 10), porosity=0.2)
    wb.save_case(wb.Case(name="план", years=1, field=field, wells=wells), "план.toml")
    output = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", output)
    monkeypatch.setattr(sys, "stderr", output)
    assert main(command.split()) == status
    text = output.buffer.getvalue().decode(encoding)
    assert ("\\u" in text) == (encoding != "utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="file names are Unicode elsewhere")
def test_a_system_without_unicode_gets_file_names_back_and_no_traceback(tmp_path):
    def run(name):
        command = [sys.executable, "-m", "workbench", "export", "case.toml", "--out", name]
        return subprocess.run(command, cwd=tmp_path, env=os.environ | plain, capture_output=True)

    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    field = wb.load_field(np.full((4, 4), 100.0), cell_size_m=(25, 25, 10), porosity=0.2)
    wb.save_case(wb.load_case("1B").with_field(field), tmp_path / "case.toml")
    deck = run("план.DATA")
    assert deck.returncode == 0 and "план.DATA" in deck.stdout.decode()
    case = run("план.toml")  # it has to hold the name of its field's file
    assert (case.returncode, case.stderr.count(b"\n")) in [(0, 0), (2, 1)]
