import errno
import os
import subprocess
import sys
import time

import pytest

from workbench.errors import InputError
from workbench.io.storage.atomic import check_writable, replacing


def test_the_old_file_stays_until_the_new_one_is_whole(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("old")
    with replacing(path) as temporary:
        temporary.write_text("new")
        assert path.read_text() == "old"
    assert path.read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "full"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_only_the_old_file(tmp_path, failure, raised):
    path = tmp_path / "a.txt"
    path.write_text("old")
    with pytest.raises(raised), replacing(path) as temporary:
        temporary.write_text("half")
        raise failure
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("missing/a.txt", "there is no folder"), (".", "it is a folder"), ("a" * 300, "cannot write")],
)
def test_an_unwritable_place_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / name)


def test_checking_a_place_leaves_nothing_there(tmp_path):
    check_writable(tmp_path / "a.txt")
    assert not list(tmp_path.iterdir())


def save(path):
    with replacing(path) as temporary:
        temporary.write_text("new")


def test_a_killed_save_is_cleared_away_but_not_a_live_one(tmp_path):
    code = (
        "import sys; from workbench.io.storage.atomic import replacing\n"
        "with replacing(sys.argv[1]) as file: print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path / "a.nc"], **pipes) as other:
        other.stdout.readline()
        theirs = set(tmp_path.iterdir())
        with replacing(tmp_path / "b") as mine:
            save(tmp_path / "c")
            assert mine.exists()
        assert theirs and theirs <= set(tmp_path.iterdir())
        other.kill()
    save(tmp_path / "c")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["b", "c"]


def test_a_partial_file_that_no_lock_vouches_for_goes_once_it_is_old(tmp_path):
    elsewhere = ".workbench-00000000-0123456789ab"
    ours = [".0123456789ab.partial.nc", f"{elsewhere}.lock", f"{elsewhere}.partial.nc"]
    kept = ["notes.partial", ".mine.partial.nc", ".0123456789ab.lock"]
    for name in ours + kept:
        (tmp_path / name).touch()
    check_writable(tmp_path / "a")
    assert len(list(tmp_path.iterdir())) == 6
    for each in tmp_path.iterdir():
        os.utime(each, (0, time.time() - 4000))
    check_writable(tmp_path / "a")
    assert {each.name for each in tmp_path.iterdir()} == set(kept)


@pytest.mark.parametrize("refusals", [3, 100])
def test_a_replace_that_is_refused_is_tried_again(monkeypatch, tmp_path, refusals):
    replace, left = os.replace, iter(range(refusals, -1, -1))

    def held_open(*paths):
        if next(left):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(*paths)

    path = tmp_path / "a.txt"
    path.write_text("old")
    monkeypatch.setattr(os, "replace", held_open)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    if refusals == 3:
        save(path)
    else:
        with pytest.raises(InputError, match="open in another program"):
            save(path)
    assert path.read_text() == ("new" if refusals == 3 else "old")
    assert list(tmp_path.iterdir()) == [path]
