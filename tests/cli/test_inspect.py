from tests.io.field_files import write
from workbench.cli import main


def test_a_file_is_described_and_then_asks_for_its_shape(tmp_path, capsys):
    path = write(tmp_path, "100\n200\n300\n400\n500\n900\n")
    assert main(["inspect", str(path)]) == 2
    out, err = capsys.readouterr()
    assert out.splitlines()[-1].split() == ["values", "6", "0", "100", "900", "400"]
    assert "3x2x1" in out
    assert "give shape" in err
    assert err.count("\n") == 1
    assert main(["inspect", str(path), "--shape", "3", "2", "1", "--porosity", "0.1"]) == 0
    assert "Pore volume:  9375 m3" in capsys.readouterr().out


def test_facies_on_the_command_line(tmp_path, capsys):
    path = write(tmp_path, "1 0 0 1\n0 0 1 1\n1 1 0 0\n")
    assert main(["inspect", str(path), "--facies", "0=5", "1=500"]) == 0
    assert "5 to 500 mD" in capsys.readouterr().out
    assert main(["inspect", str(path), "--facies", "sand"]) == 2
    assert "must be CODE=MD" in capsys.readouterr().err
