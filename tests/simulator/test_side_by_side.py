"""Parts, and the processes that compile them, tried on small kernels in scripts without a guard."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import workbench as wb
from workbench.backends import fast
from workbench.simulator.jit.linking import CAN_LINK

KERNELS = """
import os, time
from numba.core import event
from workbench.simulator.jit.compiling import entry_point, optional_part, part

class Log(event.Listener):
    def on_start(self, event):
        function = event.data["dispatcher"].py_func
        if function.__module__ == __name__:
            with open("compiled.txt", "a") as log:
                print(function.__name__, os.getpid(), file=log)
            if os.path.exists(f"hold {function.__name__}"):
                os.rename(f"hold {function.__name__}", f"held by {os.getpid()}")
                while os.path.exists(f"held by {os.getpid()}"):
                    time.sleep(0.02)

    def on_end(self, event):
        pass

event.register("numba:compile", Log())

@part
def inner(number: float) -> tuple[float, bool]:
    if number == 13.0:
        raise ValueError("unlucky")
    return number + 1.0, number > 0.0

@part
def outer(number: float) -> float:
    return 2.0 * inner(number)[0]

@optional_part
def rare(number: float) -> float:
    return -number

@optional_part
def broken(number: float) -> None:
    number.missing

@entry_point
def run(number):
    if number == 99.0:
        broken(number)
    return outer(number) if number >= 0.0 else rare(number)
"""
START = """
import sys, time, numba
from pathlib import Path
from kernels import Log, run
from workbench.simulator.jit.compile_cache import compiling_elsewhere
"""
ELSEWHERE = "with compiling_elsewhere(): print(run(1.0), flush=True)"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc and sends signals")


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("kernels.py").write_text(KERNELS)
    started = []

    def start(code, cores=2):
        (script := Path(f"script_{len(started)}.py")).write_text(START + code)
        settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_NUM_THREADS": str(cores)}
        command, options = [sys.executable, script], {"stdout": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, env=os.environ | settings, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def output(process):
    return process.communicate(timeout=120)[0].split()


def compiled(by=None):
    lines = [line.split() for line in Path("compiled.txt").read_text().splitlines()]
    return sorted(name for name, pid in lines if by is None or int(pid) == by.pid)


def soon(find):
    for _ in range(6000):
        if found := find():
            return found
        time.sleep(0.02)
    raise TimeoutError


def holder():
    """The process that has stopped in the middle of compiling."""
    return int(soon(lambda: next(Path().glob("held by *"), None)).name.split()[-1])


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] == "Z"
    except OSError:
        return True


def test_this_numba_can_link_parts():
    assert CAN_LINK


def test_each_part_is_compiled_once_and_only_if_it_is_reached(start):
    processes = [start("print(run(1.0))", cores) for cores in (1, 2)]
    assert [output(each) for each in processes] == [["4.0"]] * 2
    assert compiled() == ["inner", "outer", "run"]
    errors = """
print(run(-3.0))
for number in 13.0, 99.0, 99.0:
    try: run(number)
    except Exception as error: print(type(error).__name__)
"""
    assert output(start(errors)) == ["3.0", "ValueError", "TypingError", "TypingError"]
    assert compiled() == ["broken", "broken", "inner", "outer", "rare", "run"]


def test_a_part_is_compiled_beside_its_caller(start):
    wait = """
class Wait(Log):
    def on_start(self, event): pass
    def on_end(self, event):
        while event.data["dispatcher"] is run and "inner" not in open("compiled.txt").read():
            time.sleep(0.02)
numba.core.event.register("numba:compile", Wait())
print(run(1.0))
"""
    assert output(process := start(wait)) == ["4.0"]
    assert (compiled(by=process), compiled()) == (["run"], ["inner", "outer", "run"])


def test_in_the_background_no_thread_compiles_even_on_one_core(start):
    code = """
from concurrent.futures import ThreadPoolExecutor
with compiling_elsewhere(): print(*ThreadPoolExecutor(3).map(run, (1.0, -3.0, 1.0)))
"""
    assert output(process := start(code, cores=1)) == ["4.0", "3.0", "4.0"]
    assert (compiled(by=process), compiled()) == ([], ["inner", "outer", "rare", "run"])


@pytest.mark.parametrize(
    "trouble",
    [
        "sys.executable = 'no such program'",
        "import tempfile; tempfile.TemporaryFile = lambda **_: open('.', 'w')",
    ],
    ids=["no process", "nowhere to write"],
)
def test_the_caller_compiles_what_no_other_process_can(start, trouble):
    assert output(process := start(f"{trouble}\n{ELSEWHERE}")) == ["4.0"]
    assert compiled(by=process) == compiled() == ["inner", "outer", "run"]


@on_linux
def test_a_killed_compiler_costs_only_time(start):
    Path("hold run").touch()
    process = start(ELSEWHERE)
    os.kill(holder(), signal.SIGKILL)
    assert output(process) == ["4.0"]


@on_linux
def test_the_caller_can_be_interrupted_and_its_compiler_ends_with_it(start):
    Path("hold outer").touch()
    code = """
import signal
from workbench.stop import interruptibly
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with compiling_elsewhere(): interruptibly(lambda _: run(1.0))
except KeyboardInterrupt:
    Path("interrupted").touch()
    time.sleep(120)
"""
    process = start(code)
    compiler = holder()
    process.send_signal(signal.SIGINT)
    soon(Path("interrupted").exists)
    assert not has_ended(compiler)
    process.kill()
    soon(lambda: has_ended(compiler))


@pytest.mark.parametrize("name", ["1B", "data/decks/MATURE.DATA"])
def test_a_case_is_made_ready_in_the_background(name, monkeypatch):
    monkeypatch.setattr(fast, "_READY", set())
    case = wb.load_case(name)
    assert fast.compile_in_background(case).result(600) is None
    assert fast.compile_in_background(case).done()
