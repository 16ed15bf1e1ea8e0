import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import workbench as wb
from workbench.cli import main
from workbench.io.fields import download

FILES = {"norne/a.inc": b"hello\n", "norne/deep/b.inc": b"1 2 3\n" * 100_000}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix("/")
        self.server.requests.append(name)
        content, fault = FILES[name], self.server.fault if "deep" in name else None
        self.send_response(404 if fault == "absent" else 200)
        if fault != "cut without a length":
            self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        if fault == "corrupt":
            self.wfile.write(content[::-1])
        elif fault != "absent":
            self.wfile.write(content[:1000] if fault else content)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    blob_ids = {name: download.git_blob_id(content) for name, content in FILES.items()}
    monkeypatch.setitem(download.DATA_SETS, "norne", download.DataSet("The credit", blob_ids))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.fault = [], None
        monkeypatch.setenv("WORKBENCH_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("WORKBENCH_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def stored(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_blob_ids_are_those_of_git():
    assert download.git_blob_id(b"hello\n") == "ce013625030ba8dba906f756967f9e9ca394464a"


def test_files_are_downloaded_once_with_progress(server, tmp_path):
    fractions = []
    assert wb.fetch("norne", progress=lambda done, text: fractions.append(done)) == tmp_path
    wb.fetch("norne")
    assert stored(tmp_path) == FILES
    assert server.requests == list(FILES)
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert any(0.5 < fraction < 1 for fraction in fractions)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("cut", "cut short"),
        ("cut without a length", "checksum"),
        ("corrupt", "checksum"),
        ("absent", "answered 404"),
    ],
)
def test_a_bad_reply_is_not_kept_and_the_next_try_goes_on(server, tmp_path, fault, message):
    server.fault = fault
    with pytest.raises(wb.InputError, match=message):
        wb.fetch("norne")
    assert list(stored(tmp_path)) == ["norne/a.inc"]
    server.fault = None
    wb.fetch("norne")
    assert stored(tmp_path) == FILES
    assert server.requests.count("norne/a.inc") == 1


def test_a_damaged_cache_is_mended(server, tmp_path):
    wb.fetch("norne")
    (tmp_path / "norne/a.inc").write_text("edited")
    wb.fetch("norne")
    assert stored(tmp_path) == FILES


def test_a_local_folder_saves_the_download(server, tmp_path, monkeypatch):
    monkeypatch.setenv("WORKBENCH_DATA", str(wb.fetch("norne")))
    monkeypatch.setenv("WORKBENCH_CACHE", str(tmp_path / "empty"))
    assert wb.fetch("norne") == tmp_path
    assert server.requests == list(FILES)


def test_the_command_credits_the_data_or_fails_in_one_line(server, capsys):
    server.fault = "corrupt"
    assert main(["fetch", "norne"]) == 2
    assert capsys.readouterr().err.count("\n") == 1
    server.fault = None
    assert main(["fetch", "norne"]) == 0
    assert "The credit" in capsys.readouterr().out
