"""The gathering of reference files, from a server on this machine."""

import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import unquote

import pytest

from reference_data import gather

GROUP = 'title = "{}"\nlicence = "MIT"\ncredit = "Us"\n'


class Repository:
    """The files of one public repository, the server that has them, and a folder to gather them into."""

    def __init__(self, scratch, capsys):
        self.folder, self.manifest, self._capsys = scratch / "folder", scratch / "manifest.toml", capsys
        self.manifest.write_text(f'[[public]]\n{GROUP.format("files")}repository = "us/data"\ncommit = "abc1234"\n')
        self.files, self.asked, self.cut_short = {}, [], False
        repository = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                repository.asked.append(path := unquote(self.path).removeprefix("/us/data/abc1234/"))
                data = repository.files.get(path)
                self.send_response(404 if data is None else 200)
                self.send_header("Content-Length", len(data or b"") + repository.cut_short)
                self.end_headers()
                self.wfile.write(data or b"")

            def log_message(self, *_):
                pass

        self.server = HTTPServer(("127.0.0.1", 0), Handler)

    def add(self, text):
        self.manifest.write_text(self.manifest.read_text() + text + "\n")

    def lists(self, name, result, fields):
        self.add(f'[public.files."{name}"]\nsha256 = "{hashlib.sha256(result).hexdigest()}"\n{fields}')

    def has(self, name, data):
        self.files[f"our files/{name}"] = data
        self.lists(f"weather/{name}", data, f'path = "our files/{name}"')

    def gather(self, *options):
        server = f"http://127.0.0.1:{self.server.server_port}"
        status = gather.main([str(self.folder), "--server", server, "--manifest", str(self.manifest), *options])
        return status, self._capsys.readouterr().out

    def gathered(self):
        paths = filter(Path.is_file, self.folder.rglob("*"))
        return {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def repository(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    repository = Repository(tmp_path, capsys)
    with repository.server as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield repository
        server.shutdown()
        thread.join()


def test_a_second_run_downloads_only_what_is_missing_or_wrong(repository):
    for name in "abc":
        repository.has(name, name.encode() + b"\xe4\r\n")
    assert repository.gather()[0] == 0
    whole = repository.gathered()
    assert whole == {f"weather/{name}": name.encode() + b"\xe4\r\n" for name in "abc"}
    (repository.folder / "weather/a").unlink()
    (repository.folder / "weather/c").write_text("damaged")
    repository.asked.clear()
    status, said = repository.gather()
    assert (status, repository.asked, repository.gathered()) == (0, ["our files/a", "our files/c"], whole)
    assert "3 of 3 public files" in said


@pytest.mark.parametrize(("served", "words"), [(b"other", "the download has the checksum"), (None, "404")])
def test_a_bad_download_leaves_no_file_and_stops_no_other(repository, served, words):
    repository.has("a", b"first")
    repository.has("b", b"second")
    repository.files["our files/a"] = served
    status, said = repository.gather()
    assert (status, repository.gathered()) == (1, {"weather/b": b"second"})
    assert said.splitlines()[-1].startswith("Failed: weather/a: ") and words in said


def test_a_connection_that_breaks_leaves_no_file(repository):
    repository.has("a", b"first")
    repository.cut_short = True
    status, said = repository.gather()
    assert (status, repository.gathered(), "IncompleteRead" in said) == (1, {}, True)


def test_an_interruption_while_writing_leaves_no_file(repository, monkeypatch):
    def interrupted(path, data):
        path.write_text("fi")
        raise KeyboardInterrupt

    repository.has("a", b"first")
    monkeypatch.setattr(Path, "write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        repository.gather()
    assert repository.gathered() == {}


def test_a_check_downloads_and_changes_nothing(repository):
    repository.has("a", b"first")
    repository.has("b", b"second")
    repository.gather()
    assert repository.gather("--check")[0] == 0
    (repository.folder / "weather/a").unlink()
    (repository.folder / "weather/b").write_text("damaged")
    repository.asked.clear()
    status, said = repository.gather("--check")
    assert (status, repository.asked, repository.gathered()) == (1, [], {"weather/b": b"damaged"})
    assert said.splitlines()[-2:] == ["Failed: weather/a: it is missing", "Failed: weather/b: its checksum is wrong"]


def test_a_check_refuses_what_is_no_folder(repository, capsys):
    repository.has("a", b"first")
    with pytest.raises(SystemExit, match="2"):
        repository.gather("--check")
    assert "is not a folder" in capsys.readouterr().err


def test_it_ends_with_what_it_cannot_provide(repository):
    repository.has("a", b"first")
    repository.add(f'[[computed]]\n{GROUP.format("bills")}program = "SAM 1"\ncommand = "bill"\nfiles = {{ b = "0" }}')
    repository.add(f'[[by_hand]]\n{GROUP.format("cases")}files = {{ c = "0", d = "0" }}')
    repository.folder.mkdir()
    (repository.folder / "d").write_text("retyped")
    status, said = repository.gather()
    assert status == 0
    assert said.splitlines()[-3:] == [
        "Not provided: bills (1 of 1 files); bill computes them, with SAM 1.",
        "Not provided: cases (1 of 2 files); they were made by hand, and cannot be gathered.",
        "Present, but not byte for byte as listed: cases (1 of 2 files).",
    ]


RATE = {"label": "x1", "rate": [0.5]}


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("nested.json", json.dumps({"note": "{not JSON", "items": [{"label": "x0"}, {"tariff": RATE}]}, indent=4)),
        ("quoted.json", json.dumps(json.dumps({"items": [RATE]}))),
        ("code.py", f"raise SystemExit\npost = {{'site': unknown, 'tariff': {RATE}}}"),
    ],
)
def test_a_rate_is_lifted_out_of_a_larger_file(repository, path, text):
    repository.files[path] = text.encode()
    expected = {"spaced": b'{"label": "x1", "rate": [0.5]}', "compact": b'{"label":"x1","rate":[0.5]}'}
    repository.lists("spaced", expected["spaced"], f'path = "{path}"\nrate_label = "x1"')
    repository.lists("compact", expected["compact"], f'path = "{path}"\nrate_label = "x1"\ncompact = true')
    repository.lists("absent", b"", f'path = "{path}"\nrate_label = "x2"')
    assert "has no rate with the label x2" in repository.gather()[1]
    assert repository.gathered() == expected


def test_columns_of_one_year_are_set_side_by_side(repository):
    repository.files["a.csv"] = b"time,kWh\r\n2016-12-31,9\r\n2017-01-01,1.50\r\n2017-01-02,2\r\n"
    repository.files["b.csv"] = b"time,Hall,Pool\n2017-01-01,7,3.0\n2017-01-02,8,\n"
    expected = b"day,a,b\n2017-01-01,1.50,3.0\n2017-01-02,2,\n"
    sources = [("day", 0, "a.csv"), ("a", 1, "a.csv"), ("b", '"Pool"', "b.csv")]
    columns = ", ".join('{{ title = "{}", column = {}, path = "{}" }}'.format(*source) for source in sources)
    repository.lists("meters.csv", expected, f"year = 2017\ncolumns = [{columns}]")
    assert (repository.gather()[0], repository.gathered()) == (0, {"meters.csv": expected})
