"""The cache on disk, tried on small kernels. Each import stands for a new process."""

import errno
import importlib
import os
import pkgutil
import shutil
import struct
import subprocess
import sys
import time
from pathlib import Path

import numba
import pytest
from numba.extending import is_jitted

import workbench
from workbench.simulator import time_stepping as stepping
from workbench.simulator.implicit import time_stepping as implicit_stepping
from workbench.simulator.jit import code_digest as digests
from workbench.simulator.jit.compile_cache import CheckedCache

SOURCES = {
    "constants.py": "FACTOR = 1234.5\nOFFSET = 0.0\n",
    "deep/callee.py": """
from workbench.elsewhere import constants
from workbench.elsewhere.constants import FACTOR
from workbench.simulator.jit.compiling import kernel

@kernel
def scaled(number):
    return FACTOR * number + constants.OFFSET
""",
    "entry.py": """
from workbench.elsewhere.deep.callee import scaled
from workbench.simulator.jit.compiling import entry_point

@entry_point
def run(number):
    return scaled(number)
""",
}


def forget():
    vars(workbench).pop("elsewhere", None)
    for name in [name for name in sys.modules if name.startswith("workbench.elsewhere")]:
        del sys.modules[name]


def start():
    forget()
    return importlib.import_module("workbench.elsewhere.entry").run


def result_and_compilations():
    run = start()
    return run(2.0), run.stats.cache_misses.total()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Kernels in a part of the package outside the simulator, compiled once."""
    folder = tmp_path / "elsewhere"
    (folder / "deep").mkdir(parents=True)
    for name, text in SOURCES.items():
        (folder / name).write_text(text)
    monkeypatch.setattr(workbench, "__path__", [*workbench.__path__, str(tmp_path)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    assert result_and_compilations() == (2469.0, 1)
    yield folder
    forget()


def cached(folder):
    return sorted((folder / "__pycache__").iterdir())


@pytest.mark.parametrize("suffix", [".nbi", ".nbc", ".sha256"])
@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[: len(old) // 2], lambda old: b"rubbish" * 50, None],
    ids=["empty", "cut", "rubbish", "lost"],
)
def test_a_damaged_file_is_replaced(folder, suffix, damage):
    [path] = [path for path in cached(folder) if path.suffix == suffix]
    path.unlink() if damage is None else path.write_bytes(damage(path.read_bytes()))
    assert result_and_compilations() == (2469.0, 1)
    assert result_and_compilations() == (2469.0, 0)


def test_damaged_machine_code_that_would_load_is_never_run(folder):
    [path] = [path for path in cached(folder) if path.suffix == ".nbc"]
    right, wrong = struct.pack("d", 1234.5), struct.pack("d", 1.0)
    code = path.read_bytes()
    path.write_bytes(code.replace(right, wrong).replace(b"\x7fELF", b"\0\0\0\0"))
    assert path.read_bytes() != code
    assert result_and_compilations() == (2469.0, 1)


def test_damage_that_cannot_be_removed_is_passed_by(folder, monkeypatch):
    for path in cached(folder):
        path.write_bytes(b"rubbish")
    unlink = Path.unlink

    def refuse(path, **options):
        if path.exists():
            raise PermissionError
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", refuse)
    assert result_and_compilations() == (2469.0, 1)
    assert result_and_compilations() == (2469.0, 0)


def test_a_full_disk_only_costs_the_cache(folder, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    shutil.rmtree(folder / "__pycache__")
    monkeypatch.setattr(os, "replace", refuse)
    assert result_and_compilations() == (2469.0, 1)


def test_each_type_of_argument_is_kept(folder):
    assert start()(2) == 2469.0
    run = start()
    assert (run(2), run.compile((numba.float64,))(2.0)) == (2469.0, 2469.0)
    assert not run.stats.cache_misses


@pytest.mark.parametrize(
    ("name", "old", "new", "result"),
    [
        ("deep/callee.py", "* number", "/ number", 617.25),
        ("constants.py", "1234.5", "4.0", 8.0),
        ("constants.py", "0.0", "1.0", 2470.0),
    ],
)
def test_an_edit_anywhere_compiles_again_and_removes_the_old_files(folder, name, old, new, result):
    before, running = cached(folder), start()
    running(2.0)
    (folder / name).write_text(SOURCES[name].replace(old, new))
    assert result_and_compilations() == (result, 1)
    assert len(cached(folder)) == len(before) and not set(before) & set(cached(folder))
    assert running(2.0) == running.compile((numba.int64,))(2) == 2469.0
    assert result_and_compilations() == (result, 0)


def test_only_what_is_ours_and_out_of_use_is_removed(folder):
    current, days = cached(folder), 24 * 3600
    stem = next(path for path in current if path.suffix == ".nbi").name.split("-")[0]
    ages_s_and_fates = {
        "entry.run_0123456789ab-5.py311.nbi": (0, False),  # as the first release named them
        "entry.run_0123456789ab-5.py311.1.nbc": (0, False),
        "gone.kernel_0123456789ab_012345-5.py311.nbi": (40 * days, False),
        "other.kernel_0123456789ab_012345-5.py311.nbi": (days, True),
        f"{stem[:-6]}012345-5.py399.nbi": (days, True),  # of another Python or numba
        f"{stem}-5.py311.nbi.tmp.0a": (days, False),
        "entry.run_0123456789ab-5.py311.nbi.tmp.0b": (0, True),  # being written
        "users.function-5.py311.nbi": (40 * days, True),
    }
    for name, (age_s, _) in ages_s_and_fates.items():
        (path := folder / "__pycache__" / name).touch()
        os.utime(path, (time.time() - age_s,) * 2)
    for path in current:
        os.utime(path, (time.time() - 40 * days,) * 2)
    assert result_and_compilations() == (2469.0, 0)
    kept = {name for name, (_, stays) in ages_s_and_fates.items() if stays}
    assert {path.name for path in cached(folder)} == kept | {path.name for path in current}


IMPLICIT_KERNELS = {"cells", "controls", "equations", "jacobian", "linear_solver", "newton"}
IMPLICIT_KERNELS |= {"step_control", "time_stepping", "wells"}


def test_the_digest_holds_every_source_of_the_simulator_and_is_alike_in_each_process(monkeypatch):
    code = (
        "from workbench.simulator import time_stepping;"
        "from workbench.simulator.jit import code_digest;"
        "print(code_digest.code_digest(time_stepping.integrate.py_func))"
    )
    digest = digests.code_digest(stepping.integrate.py_func)
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == digest
    of_implicit = digests.code_digest(implicit_stepping.integrate.py_func)
    for path in Path(stepping.__file__).parent.rglob("*.py"):
        with monkeypatch.context() as patch:
            patch.setitem(digests._SOURCES, path, "edited")
            is_implicit = path.parent.name == "implicit"
            assert (digests.code_digest(stepping.integrate.py_func) == digest) == is_implicit
            if is_implicit and path.stem in IMPLICIT_KERNELS:
                assert digests.code_digest(implicit_stepping.integrate.py_func) != of_implicit


def test_no_kernel_of_the_package_uses_numbas_cache_unchecked():
    names = [each.name for each in pkgutil.walk_packages(workbench.__path__, "workbench.")]
    modules = [importlib.import_module(name) for name in names if "__main__" not in name]
    kernels = [each for module in modules for each in vars(module).values() if is_jitted(each)]
    assert stepping.integrate in kernels
    for each in kernels:
        assert each.stats.cache_path is None or isinstance(each.compile.__self__, CheckedCache)
