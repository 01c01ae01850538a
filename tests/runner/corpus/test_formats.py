import bz2
import gzip
import lzma
import unicodedata
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from features.errors import InputError
from runner.corpus.names import SPLITS
from tests.runner.corpus.writers import PAIRS, WRITERS, read, rows_of

FILES = [name for name in WRITERS if name != "folder"]


def saved(folder, name, pairs=PAIRS):
    WRITERS[name](folder / name, pairs)
    return folder / name


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_text_and_split(tmp_path, name):
    corpus, plain = read(saved(tmp_path, name)), read(saved(tmp_path, "folder"))
    order = sorted if name.endswith(".mo") else list  # MO files sort their messages
    assert corpus.languages == ["en", "fr"]
    assert order(rows_of(corpus)) == order(PAIRS)
    for split in SPLITS:
        assert order(rows_of(corpus, splits=[split])) == order(rows_of(plain, splits=[split]))


@pytest.mark.parametrize("name", FILES)
def test_every_format_compressed_and_in_a_folder(tmp_path, name):
    data = saved(tmp_path, name).read_bytes()
    assert sorted(rows_of(read(tmp_path))) == sorted(PAIRS)
    for suffix, module in (("gz", gzip), ("bz2", bz2), ("xz", lzma)):
        (tmp_path / f"{name}.{suffix}").write_bytes(module.compress(data))
    with zipfile.ZipFile(tmp_path / f"{name}.zip", "w") as archive:
        archive.writestr(name, data)
    for suffix in ("gz", "bz2", "xz", "zip"):
        assert sorted(rows_of(read(tmp_path / f"{name}.{suffix}"))) == sorted(PAIRS)


@pytest.mark.parametrize(
    "name", ["corpus.csv", "corpus.tmx", "two.xliff", "corpus.po", "flat.jsonl"]
)
@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_formats_as_windows_saves_them(tmp_path, name, codec):
    path = saved(tmp_path, name)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(codec))
    assert rows_of(read(path)) == PAIRS


def test_a_file_for_each_split(tmp_path):
    for name, pairs in zip(SPLITS, (PAIRS[:10], PAIRS[10:12], PAIRS[12:]), strict=True):
        WRITERS["nested.parquet"](tmp_path / f"{name}-00000-of-00001.parquet", pairs)
    assert rows_of(read(tmp_path), splits=["dev"]) == PAIRS[10:12]


letters = st.characters(codec="utf-8", exclude_categories=["Cc", "Cn", "Cf"])
text = st.text(letters | st.sampled_from("\"',;|\t\\<&%= \u2028"), max_size=12)


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=12)
@given(st.lists(st.tuples(text, text), min_size=3, max_size=6))
def test_any_text_survives_any_format(tmp_path_factory, name, pairs):
    pairs = [('say "x"', "dis"), *((f"e{n} {a}", f"f{n} {b}") for n, (a, b) in enumerate(pairs))]
    corpus = read(saved(tmp_path_factory.mktemp("any"), name, pairs))
    expected = [tuple(unicodedata.normalize("NFC", t.strip()) for t in pair) for pair in pairs]
    assert sorted(rows_of(corpus)) == sorted(expected)


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=20)
@given(st.floats(0, 1), st.binary(max_size=3), st.booleans())
def test_a_damaged_file_gives_text_or_a_message(tmp_path_factory, name, place, patch, cut):
    path = saved(tmp_path_factory.mktemp("damaged"), name)
    data = path.read_bytes()
    at = int(place * len(data))
    path.write_bytes(data[:at] + patch + (b"" if cut else data[at + len(patch) :]))
    try:
        corpus = read(path)
        assert rows_of(corpus, corpus.languages)
    except InputError as error:
        assert name in str(error)
