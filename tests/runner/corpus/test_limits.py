"""Input past each limit, read by a process with a cap on its memory and time."""

import gzip
import json
import os
import subprocess
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from runner.corpus.files import list_folder
from runner.corpus.lines import read_lines
from tests.runner.corpus.writers import numbered, read, rows_of, workbook, write_files

CAPS = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
"""
READ_UNDER_CAPS = f"""{CAPS}
from features.errors import InputError
from runner.corpus.read import read_corpus
messages = []
for path in sys.argv[1:]:
    try:
        messages.append(str(len(read_corpus(path).lines("en", "train"))))
    except InputError as error:
        messages.append(str(error))
print(json.dumps(messages))
"""
TOKENIZE_UNDER_CAPS = f"""{CAPS}
from runner.corpus.read import read_corpus
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings
ordered = ["x" + chr(0x316) * 450_000 + chr(0x301) * 450_000]
for name in ("a.en", "b.csv"):
    assert read_corpus(f"{{sys.argv[1]}}/{{name}}").unsplit("en") == ordered
word = open(f"{{sys.argv[1]}}/a.en", encoding="utf-8").read()
assert TextPipeline("en", TextSettings()).tokenize(word) == ordered
"""
LONG = "word " * 250_000
EXPECTED = {
    "long": "a.en, line 2: the text is longer than the limit",
    "endless": "a.en, line 1: the text is longer than the limit",
    "huge": "more than the limit of 4 GiB",
    "long.csv": "line 2: the text is longer than the limit",
    "long.po": "the text is longer than the limit",
    "long.tmx": "the text is longer than the limit",
    "expands": "over the limit of 200 times its size",
    "expands.zip": "over the limit of 200 times its size",
    "expands.xlsx": "over the limit of 200 times its size",
    "expands.parquet": "over the limit of 200 times its size",
    "lines": "over the limit of 10 lines for each packed byte",
    "lines.zip": "over the limit of 10 lines for each packed byte",
    "lines.csv.gz": "over the limit of 10 lines for each packed byte",
    "lines.parquet": "over the limit of 10 lines for each packed byte",
    "many_lines": "many_lines unpacks to more than",
    "many_lines.zip": "many_lines.zip unpacks to more than",
    "layers.csv.gz": "compressed more than the limit of 3 times",
    "entities.tmx": "external entities are not supported",
    "deep.tmx": "nested deeper than the limit",
    "deep.jsonl": "nested deeper than the limit",
    "deeper.jsonl": "nested deeper than the limit",
    "wide.csv": "more than the limit of 1,000 columns",
    "wide.jsonl": "more than the limit of 1,000 columns",
}


def memory(segment, prologue=""):
    return f'{prologue}<tmx><tu><tuv lang="en"><seg>{segment}</seg></tuv></tu></tmx>'


def write_oversized(folder):
    entities = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
    layered = b"en,fr\n"
    for _ in range(4):
        layered = gzip.compress(layered)
    files = {
        "long/a.en": f"a\n{LONG}\n",
        "long/a.fr": "a\nb\n",
        "long.csv": f"en,fr\n{LONG},b\n",
        "long.po": 'msgid ""\n' + '"some more words "\n' * 70_000,
        "long.tmx": memory(LONG),
        "expands/a.en.gz": gzip.compress(gzip.compress((b"a" * 999 + b"\n") * 1000) * 4000),  # 4 GB
        "expands/a.fr": "a\n",
        "lines/a.en.gz": gzip.compress(b"a\n" * 15_000_000),  # 30 kB
        "lines/a.fr.gz": gzip.compress(b"b\n" * 15_000_000),
        "lines.csv.gz": gzip.compress(b"en,fr\r" + b"a,b\r" * 7_000_000),
        "layers.csv.gz": layered,
        "entities.tmx": memory("&e9;", f'<!DOCTYPE tmx [<!ENTITY e0 "word">{entities}]>'),
        "deep.tmx": memory("<hi>" * 10_000 + "</hi>" * 10_000),
        "deep.jsonl": '{"en":' * 200 + "1" + "}" * 200,
        "deeper.jsonl": "[" * 100_000 + "]" * 100_000,
        "wide.csv": "en,fr\na" + ",b" * 5000,
        "wide.jsonl": "".join(f'{{"key{n}": "a"}}\n' for n in range(50_000)),
    }
    write_files(folder, files)
    for name, size in (("endless", 3 * 2**30), ("huge", 5 * 2**30)):
        write_files(folder / name, numbered("a", 0))
        os.truncate(folder / name / "a.en", size)  # sparse, so it takes no disk
    workbook(folder / "expands.xlsx", [])
    for name in ("expands.zip", "expands.xlsx"):
        with zipfile.ZipFile(folder / name, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("a.en", b"a" * 40 * 2**20)
    with zipfile.ZipFile(folder / "lines.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("a.en", "a.fr"):
            archive.writestr(name, b"a\n" * 7_000_000)
    few = b"a\n" * 200_000  # within the limit for one file
    names = [f"train.part{n}.{code}" for n in range(30) for code in ("en", "fr")]
    write_files(folder / "many_lines", {f"{name}.gz": gzip.compress(few) for name in names})
    with zipfile.ZipFile(folder / "many_lines.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, few)
    letters = pa.repeat("a", 1_000_000)
    pq.write_table(pa.table({"en": letters, "fr": letters}), folder / "lines.parquet")
    column = pa.DictionaryArray.from_arrays([0] * 100_000, ["word " * 20_000])  # 10 GB
    pq.write_table(pa.table({"en": column, "fr": column}), folder / "expands.parquet")


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    write_oversized(folder)
    command = [sys.executable, "-c", READ_UNDER_CAPS, *(str(folder / name) for name in EXPECTED)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return dict(zip(EXPECTED, json.loads(done.stdout), strict=True))


@pytest.mark.parametrize("name", EXPECTED)
def test_past_a_limit_is_refused(messages, name):
    assert name in messages[name] and EXPECTED[name] in messages[name]


def test_up_to_the_line_limit_is_read(tmp_path):
    write_files(tmp_path, {"a.csv": "en,fr\na,b\nc,d\n" + "x" * 999_990 + ",e\n"})
    assert len(rows_of(read(tmp_path))[2][0]) == 999_990


def test_a_million_short_lines_that_differ_are_read(tmp_path):
    numbers = "".join(f"{n}\n" for n in range(1_000_000))
    write_files(tmp_path, {"a.en.gz": gzip.compress(numbers.encode(), 1)})
    assert len(read_lines(tmp_path / "a.en.gz")) == 1_000_000


def test_a_file_that_is_read_twice_counts_its_lines_once(tmp_path):
    write_files(tmp_path, {"a.en.gz": gzip.compress(b"a\n" * 200_000)})
    (file,) = list_folder(tmp_path)
    assert file.read() == file.read() == b"a\n" * 200_000


def test_a_word_with_very_many_combining_marks_is_read_and_tokenized(tmp_path):
    """Ordering these marks in quadratic time takes a quarter of an hour."""
    word = "x" + "\u0301\u0316" * 450_000
    write_files(tmp_path, {"a.en": word, "a.fr": "b", "b.csv": f"en,fr\n{word},b"})
    command = [sys.executable, "-c", TOKENIZE_UNDER_CAPS, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr


def test_an_archive_writes_nothing(tmp_path):
    path = tmp_path / "inner" / "a.zip"
    path.parent.mkdir()
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in numbered("../a").items():
            archive.writestr(name, text)
    assert len(rows_of(read(path))) == 6
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]
