import pytest

from workbench.errors import InputError
from workbench.io.storage.checkpoint import open_journal, read_journal

RECORDS = [{"n": n, "text": "ø\n"} for n in range(3)]


@pytest.fixture
def path(tmp_path):
    with open_journal(tmp_path / "journal") as journal:
        for record in RECORDS:
            journal.append(record)
    return tmp_path / "journal"


def test_a_journal_cut_at_any_byte_keeps_its_whole_records_and_can_grow(path):
    data = path.read_bytes()
    for length in range(data.index(b"\n") + 1, len(data) + 1):
        path.write_bytes(data[:length])
        with open_journal(path) as journal:
            journal.append({"n": "next"})
        assert read_journal(path) == [*RECORDS[: data[:length].count(b"\n") - 1], {"n": "next"}]


def test_records_end_at_a_damaged_one(path):
    path.write_bytes(path.read_bytes().replace(b'"n":1', b'"n":7'))
    assert read_journal(path) == RECORDS[:1]


def test_converted_line_ends_do_no_harm(path):
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert read_journal(path) == RECORDS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"my notes\n", "is not a checkpoint"),
        (b"\x89HDF", "is not a checkpoint"),
        (b"well-workbench checkpoint, format version 3\n", "format version 3.*upgrade"),
    ],
)
def test_another_file_is_refused_and_left_alone(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError, match=message), open_journal(path):
        pass
    assert path.read_bytes() == content


def test_one_writer_at_a_time(path):
    with open_journal(path), pytest.raises(InputError, match="in use"), open_journal(path):
        pass
    assert read_journal(path) == RECORDS
