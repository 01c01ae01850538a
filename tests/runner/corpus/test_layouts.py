import gzip
import shutil
import unicodedata

import pytest

from features.errors import InputError
from runner.corpus.demo import write_demo_corpus
from runner.corpus.names import SPLITS
from tests.runner.corpus.writers import PAIRS, as_text, numbered, read, rows_of, write_files

ENGLISH, FRENCH = (as_text(side) for side in zip(*PAIRS, strict=True))
STRAY_NAMES = """README README.fr NOTICE.md LICENSE.txt gold.en gold.fr gold.align prepare.sh
    clean.pl notes.txt info.json scores.csv train.ids train.en.conllu train.en~ ._train.en
    run/results/metrics/part.parquet"""
STRAY = dict.fromkeys(STRAY_NAMES.split(), "stray\n")


def splits(languages=("en", "fr")):
    return {name: text for s in SPLITS for name, text in numbered(s, 3, languages).items()}


@pytest.mark.parametrize(
    ("english", "french"),
    [
        ("news.en", "news.fr"),
        ("NEWS.EN", "NEWS.FR"),
        ("en.txt", "fr.txt"),
        ("English.txt", "French.txt"),
        ("news.en.txt", "news.fr.txt"),
        ("news_en.txt", "news_fr.txt"),
        ("en-news.txt", "fr-news.txt"),
        ("news.eng", "news.fra"),
        ("news.en-US", "news.fr-FR"),
        ("Tatoeba.en-fr.en", "Tatoeba.en-fr.fr"),
        ("europarl-v7.fr-en.en", "europarl-v7.fr-en.fr"),
        ("news.tok.en", "news.tok.fr"),
        ("en/news.txt", "fr/news.txt"),
        ("en.train", "fr.train"),
        ("news-src.eng.txt", "news-ref.fra.txt"),
        ("deep/er/train.en", "deep/er/train.fr"),
    ],
)
def test_parallel_files_under_any_stem(tmp_path, english, french):
    write_files(tmp_path, {**STRAY, english: ENGLISH, french: FRENCH})
    if "deep" in english:
        for name in ("gold.en", "scores.csv"):
            (tmp_path / name).unlink()
        shutil.rmtree(tmp_path / "run")
    assert rows_of(read(tmp_path)) == PAIRS


def test_one_file_or_the_stem_stands_for_the_pair(tmp_path):
    write_files(tmp_path, {"news.en": ENGLISH, "news.fr": FRENCH, **numbered("other")})
    assert rows_of(read(tmp_path / "news.en")) == rows_of(read(tmp_path / "news")) == PAIRS


@pytest.mark.parametrize(
    "stems",
    [
        SPLITS,
        ("train", "valid", "tst2013"),
        ("x.train", "x.val", "x.test"),
        ("news", "dev", "test"),
    ],
)
def test_a_given_split_is_kept(tmp_path, stems):
    files = {name: text for stem in stems for name, text in numbered(stem, 2).items()}
    corpus = read(write_files(tmp_path, STRAY | files))
    for split, stem in zip(SPLITS, stems, strict=True):
        assert corpus.lines("fr", split) == [f"{stem} fr 0", f"{stem} fr 1"]
        assert corpus.origin("fr", split) == str(tmp_path / f"{stem}.fr")
        assert corpus.rows(split) is None


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_an_archive_is_a_folder(tmp_path, kind):
    files = {f"corpus/{name}.gz": gzip.compress(text.encode()) for name, text in splits().items()}
    folder = write_files(tmp_path / "ü ñ", files | {"__MACOSX/corpus/train.en": "x"})
    archive = shutil.make_archive(tmp_path / "packed", kind, folder)
    assert rows_of(read(archive)) == rows_of(read(folder))
    assert len(rows_of(read(archive))) == 9


@pytest.mark.parametrize("codes", [("no", "pt-BR", "zh_TW"), ("src", "tgt"), ("en", "qaa")])
def test_language_codes_stay_as_written(tmp_path, codes):
    corpus = read(write_files(tmp_path, splits(codes)))
    assert corpus.languages == list(codes)
    assert corpus.lines(codes[1], "dev")[0] == f"dev {codes[1]} 0"


def test_a_bare_code_finds_its_only_variety(tmp_path):
    corpus = read(write_files(tmp_path, splits(["en-US", "pt-BR", "pt-PT"])))
    assert (corpus.resolve("en"), corpus.resolve("pt_br")) == ("en-US", "pt-BR")
    with pytest.raises(InputError, match=r"Unknown language 'pt'\. Did you mean 'pt-"):
        corpus.lines("pt", "train")


def test_codes_of_ones_own_come_from_the_setting(tmp_path):
    write_files(tmp_path, numbered("data", 6, ["hard", "easy"]))
    with pytest.raises(InputError, match=r"data\.languages"):
        read(tmp_path)
    assert read(tmp_path, languages="hard,easy").languages == ["easy", "hard"]


def test_the_setting_names_a_source_and_a_target(tmp_path):
    write_files(tmp_path, {"source.txt": FRENCH, "target.txt": ENGLISH})
    assert rows_of(read(tmp_path, languages="fr,en")) == PAIRS


@pytest.mark.parametrize("order", [("en", "fr"), ("fr", "en")])
def test_unequal_line_counts_name_both_files_and_counts(tmp_path, order):
    write_files(tmp_path, splits() | {"train.en": "a\nb\nc\n", "train.fr": "A\nB\nC\nD\n"})
    with pytest.raises(InputError) as caught:
        rows_of(read(tmp_path), order)
    assert "train.en has 3" in str(caught.value) and "train.fr has 4" in str(caught.value)


@pytest.mark.parametrize("order", [("en", "fr"), ("fr", "en")])
@pytest.mark.parametrize(
    ("english", "french", "expected"),
    [
        ("a\nb", "A\nB\n\n \n", ["a", "b"]),
        ("a\n\nb\n", "A\nX\nB\n", ["a", "", "b"]),
        ("a\nb\n\n\n", "A\nB\nC\n", ["a", "b", ""]),
    ],
)
def test_blank_lines_keep_the_sides_in_step(tmp_path, order, english, french, expected):
    corpus = read(write_files(tmp_path, splits() | {"test.en": english, "test.fr": french}))
    assert len(rows_of(corpus, order, ["test"])) == len(expected)
    assert corpus.lines("en", "test") == expected


def test_text_is_put_in_nfc(tmp_path):
    write_files(tmp_path, {"a.en": ENGLISH, "a.fr": unicodedata.normalize("NFD", FRENCH)})
    assert rows_of(read(tmp_path)) == PAIRS


def test_a_language_is_read_only_when_asked_for(tmp_path):
    corpus = read(write_files(tmp_path, splits(["de", "en", "fr"]) | {"train.de": b"\xff\n"}))
    assert len(rows_of(corpus)) == 9 and not corpus.notes
    with pytest.raises(InputError, match=r"train\.de, line 1"):
        corpus.lines("de", "train")


@pytest.mark.parametrize(
    ("remove", "add", "message"),
    [
        (["dev.fr"], {}, r"dev\.en but no dev text in fr\. Add dev\.fr"),
        (["train.fr"], {}, r"train\.fr"),
        (["train.en", "train.fr"], {}, "none for training"),
        ([], {"dev.en.gz": gzip.compress(b"x\n")}, r"dev\.en and .*dev\.en\.gz differ"),
        ([], {"dev.en": "", "dev.fr": ""}, r"dev\.en has no sentence"),
    ],
)
def test_a_missing_or_doubtful_file_is_named(tmp_path, remove, add, message):
    files = {name: text for name, text in splits().items() if name not in remove}
    with pytest.raises(InputError, match=message):
        rows_of(read(write_files(tmp_path, files | add)))


def test_a_path_that_is_no_corpus(tmp_path):
    with pytest.raises(InputError, match="absent does not exist"):
        read(tmp_path / "absent")
    with pytest.raises(InputError, match="has no parallel text"):
        read(tmp_path)
    with pytest.raises(InputError, match="several corpora: one, two"):
        read(write_files(tmp_path, numbered("one/a") | numbered("two/a")))


@pytest.mark.parametrize(
    "name", ["test.fr.1", "test.fr1", "test.ref1.fr", "test.fr.ref2", "test.2.fr"]
)
def test_further_references(tmp_path, name):
    corpus = read(write_files(tmp_path, splits() | {name: "autre\n\n\n"}))
    assert corpus.references("fr", "test") == [corpus.lines("fr", "test"), ["autre", "", ""]]
    assert corpus.lines("fr", "test")[0] == "test fr 0"


def test_several_stems_are_joined_and_other_versions_left(tmp_path):
    files = numbered("books") | numbered("news", 6, ["de", "en"]) | numbered("books.tok")
    corpus = read(write_files(tmp_path, files))
    rows = rows_of(corpus, ["de", "en", "fr"])
    assert rows[5:7] == [("", "books en 5", "books fr 5"), ("news de 0", "news en 0", "")]
    assert corpus.notes[1].endswith("file that is read): books.tok.en, books.tok.fr.")
    assert corpus.notes[0].startswith("Joined as one corpus: books.en")


def test_overlap_is_reported(tmp_path):
    corpus = read(write_files(tmp_path, splits() | {"test.en": "train en 0\nb\nc\n"}))
    rows_of(corpus)
    assert corpus.notes == ["Sentences of test that also occur in train: en 1 (33.3%)."]


def test_parses_and_their_rows(tmp_path):
    corpus = read(write_files(tmp_path, numbered("all", 30) | {"all.en.conllu.gz": ""}))
    assert corpus.parses("en", "dev") == tmp_path / "all.en.conllu.gz"
    assert corpus.parses("fr", "dev") is None
    assert corpus.lines("en", "dev") == [f"all en {row}" for row in corpus.rows("dev")]
    assert corpus.unsplit("en") == [f"all en {row}" for row in range(30)]


def test_monolingual_text_and_an_encoding_for_one_language(tmp_path):
    write_files(tmp_path, splits() | {"more.txt": "ÿ\n\n b\n".encode("cp850")})
    corpus = read(tmp_path, monolingual={"fr": tmp_path / "more.txt"}, encoding={"fr": "cp850"})
    assert (corpus.monolingual("fr"), corpus.monolingual("en")) == (["ÿ", "b"], [])


def test_the_demo_corpus(tmp_path):
    corpus = read(write_demo_corpus(tmp_path / "demo"))
    train, dev, test = (rows_of(corpus, splits=[split]) for split in SPLITS)
    assert len(train) > 2000 and 250 < len(dev) <= 300 and 250 < len(test) <= 300
    assert corpus.languages == ["en", "fr"] and not corpus.notes


@pytest.mark.parametrize(
    ("name", "languages", "rows"), [("massive", 17, 15_488), ("tatoeba-ar-en", 2, 10_305)]
)
def test_public_corpora(shared, name, languages, rows):
    corpus = read(shared / "data" / name)
    assert len(corpus.languages) == languages
    assert len(rows_of(corpus, corpus.languages)) == rows
