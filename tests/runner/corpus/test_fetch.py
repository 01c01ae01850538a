"""Fetching, from a loopback server that has the publishers' paths and layouts."""

import errno
import gzip
import io
import json
import tarfile
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from features.errors import InputError
from runner.cli import app
from runner.corpus.fetch import download
from tests.runner.corpus.writers import as_text, numbered, read, rows_of

TATOEBA = "/OPUS-Tatoeba/v2023-04-12/moses/en-fr.txt.zip"


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        content = self.server.files.get(self.path)
        if content is None or isinstance(fault, int):
            return self.send_error(fault or 404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:10] if fault == "cut" else content)

    def log_message(self, *_):
        pass


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(download, "PAUSES", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), Publisher) as server:
        files = numbered("Tatoeba.en-fr", 6, ["en", "fr", "xml"]) | {"LICENSE": "x", "../up": "x"}
        server.files, server.faults, server.requests = {TATOEBA: zipped(files)}, [], []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def fetch(server, out):
    def fetch(*arguments):
        mirror = f"http://127.0.0.1:{server.server_port}"
        command = ["corpus", "fetch", *arguments, "--out", str(out), "--mirror", mirror]
        return CliRunner().invoke(app, command, catch_exceptions=False).stdout

    return fetch


def test_opus(fetch, out):
    assert "Licence: CC BY 2.0 FR" in fetch("tatoeba", "--languages", "fr,en")
    names = sorted(path.name for path in out.parent.rglob("*"))
    assert names == ["LICENSE", "NOTICE.md", "Tatoeba.en", "Tatoeba.fr", "out"]
    assert rows_of(read(out))[5] == ("Tatoeba.en-fr en 5", "Tatoeba.en-fr fr 5")


@pytest.mark.parametrize(
    ("corpus", "given", "own"),
    [
        ("TED2020/v1", "zh-CN", "zh_cn"),
        ("TED2020/v1", "zho_Hant", "zh_tw"),
        ("TED2020/v1", "zh", "zh"),
        ("TED2020/v1", "pt-BR", "pt_br"),
        ("TED2020/v1", "pt", "pt"),
        ("TED2020/v1", "fra_Latn", "fr"),
        ("Tatoeba/v2023-04-12", "zh", "cmn"),
        ("Tatoeba/v2023-04-12", "fa", "pes"),
        ("Tatoeba/v2023-04-12", "ms", "zsm"),
        ("Tatoeba/v2023-04-12", "no", "nb"),
        ("Tatoeba/v2023-04-12", "kmr", "kmr"),
        ("Europarl/v8", "de-DE", "de"),
    ],
)
def test_opus_has_codes_of_its_own(server, fetch, out, caplog, corpus, given, own):
    name, pair = corpus.split("/")[0], "-".join(sorted(["en", own]))
    files = numbered(f"{name}.{pair}", 6, ["en", own])
    server.files[f"/OPUS-{corpus}/moses/{pair}.txt.zip"] = zipped(files)
    fetch(name, "--languages", f"en,{given}")
    assert read(out).unsplit(given)[0] == f"{name}.{pair} {own} 0"
    assert ("twenty-fifth" in caplog.text) == (name == "TED2020" and given == "zh")


def test_massive_is_matched_by_id(server, fetch, out):
    content = io.BytesIO()
    parts = list(enumerate(["train", "test", "dev", "train"]))
    with tarfile.open(fileobj=content, mode="w:gz") as tar:
        for locale, order in (("en-US", parts), ("zh-CN", parts[::-1]), ("zh-TW", [])):
            records = ({"id": str(n), "partition": p, "utt": f"{locale} {n}"} for n, p in order)
            data = as_text(map(json.dumps, records)).encode()
            member = tarfile.TarInfo(f"1.1/data/{locale}.jsonl")
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    server.files["/amazon-massive-dataset-1.1.tar.gz"] = content.getvalue()
    assert "CC BY 4.0" in fetch("massive", "--languages", "en,zh")
    train = rows_of(read(out), ["en", "zh"], ["train"])
    assert train == [("en-US 0", "zh-CN 0"), ("en-US 3", "zh-CN 3")]


def test_multi30k(server, fetch, out):
    for stem in ("train", "val", "test_2016_flickr"):
        for name, text in numbered(stem, 2, ["cs", "de", "en", "fr"]).items():
            path = f"/multi30k/dataset/master/data/task1/raw/{name}.gz"
            server.files[path] = gzip.compress(text.encode())
    fetch("multi30k")
    assert read(out).lines("cs", "dev") == ["val cs 0", "val cs 1"]


def test_passing_faults_are_retried(server, fetch, out):
    server.faults = [503, "cut", 429]
    fetch("tatoeba")
    assert server.requests == [TATOEBA] * 4 and len(rows_of(read(out))) == 6


@pytest.mark.parametrize(("faults", "tries"), [([500] * 9, 4), ([403], 1)])
def test_a_lasting_fault_leaves_nothing(server, fetch, out, faults, tries):
    server.faults = faults
    with pytest.raises(ConnectionError, match="Could not download"):
        fetch("tatoeba")
    assert len(server.requests) == tries and not any(out.iterdir())


def test_a_full_disk_is_not_blamed_on_the_network(server):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    target = SimpleNamespace(name="a.zip", open=lambda mode: Full())
    with pytest.raises(OSError) as caught:
        download.download(f"http://127.0.0.1:{server.server_port}{TATOEBA}", target)
    assert caught.value.errno == errno.ENOSPC and server.requests == [TATOEBA]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<html>Sign in</html>", "cannot be unpacked"),
        (zipped({"Tatoeba.en-fr.en": "a\n"}), "has no file Tatoeba.en-fr.fr"),
        (zipped({"Tatoeba.en-fr.en": "a\n", "Tatoeba.en-fr.fr": "a\nb\n"}), "not parallel"),
    ],
    ids=["page", "one side", "unequal"],
)
def test_a_wrong_download_leaves_nothing(server, fetch, out, content, message):
    server.files[TATOEBA] = content
    with pytest.raises(InputError, match=message):
        fetch("tatoeba")
    assert not any(out.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tatoba"], "Did you mean 'tatoeba'"),
        (["tatoeba", "--languages", "en,zu"], "may not have en with zu"),
        (["tatoeba", "--languages", "en,../x"], "two or more different codes"),
    ],
)
def test_bad_usage(fetch, arguments, message):
    with pytest.raises(InputError, match=message):
        fetch(*arguments)


def test_a_folder_in_use_is_left_alone(server, fetch):
    fetch("tatoeba")
    with pytest.raises(InputError, match="is already in use"):
        fetch("tatoeba")
    assert len(server.requests) == 1
