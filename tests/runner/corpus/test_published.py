"""Corpora in the layouts that they are published in. The files in `cases` are model-written."""

import gzip
import shutil
from pathlib import Path

import pytest

from features.errors import InputError
from runner.corpus.names import SPLITS
from runner.corpus.notes import Doubt
from runner.corpus.read import read_parts
from runner.corpus.settings import DataSettings
from tests.runner.corpus.writers import PAIRS, as_text, numbered, read, rows_of, tmx, write_files

CASES = Path(__file__).parent / "cases"
FIRST = "The cat sees the house.", "Le chat voit la maison."
ENGLISH, FRENCH = (
    (CASES / "source-only-test-set/corpus" / name).read_text() for name in ("train.en", "train.fr")
)
ROWS = list(zip(ENGLISH.splitlines(), FRENCH.splitlines(), strict=True))


def table(pattern):
    return as_text(pattern.format(en=en, fr=fr, n=n) for n, (en, fr) in enumerate(ROWS))


def noted(corpus, text):
    return any(text in note for note in corpus.notes)


@pytest.mark.parametrize(
    ("path", "languages", "sizes"),
    [
        ("code-columns/corpus", "eng fra", [12, 4, 4]),
        ("given-split-ignored/corpus", "eng_Latn quy_Latn", [12, 4, 4]),
        ("iwslt-layout/corpus", "en fr", [36, 4, 4]),
        ("mixed-language-codes/corpus", "en fr", 36),
        ("verse-range", "en fr", 14),
        ("memoq-codes/job.mqxliff", "en-GB fr-FR", 14),
        ("tmx-control-character/memory.tmx", "en fr", 13),
        ("manythings-folder", "eng fra", 12),
        ("manythings-folder/fra-eng", "eng fra", 12),
        ("manythings-folder/fra-eng/fra.txt", "eng fra", 12),
        ("ebible-file-names/corpus", "eng fra", 12),
        ("rare-language-codes/corpus", "en quy", 12),
        ("rare-language-codes/corpus/Own.en-quy.quy", "en quy", 12),
        ("rare-language-codes/pairs.csv", "en tdt", 12),
        ("fast-align-name", "en fr", 12),
        ("fast-align-name/corpus.en-fr", "en fr", 12),
        ("formats-not-read", "en fr", 12),
        ("formats-not-read/wmt.xml", "en fr", 12),
    ],
)
def test_cases(path, languages, sizes):
    corpus = read(CASES / path)
    assert corpus.languages == languages.split()
    rows = rows_of(corpus, corpus.languages)
    assert FIRST in rows and all(map(all, rows))
    if isinstance(sizes, int):
        assert len(rows) == sizes
    else:
        assert [len(rows_of(corpus, corpus.languages, [split])) for split in SPLITS] == sizes
    assert not any(isinstance(note, Doubt) for note in corpus.notes)


def test_what_changed_the_text_is_noted():
    for path, row, note in [
        ("tmx-control-character", ("One two", "Un deux"), "2 control characters"),
        ("iwslt-layout", FIRST, "skipped 6 lines of tags"),
        ("mixed-language-codes", FIRST, "Read en-US as en"),
        (
            "verse-range",
            ("The cat sleeps. The dog barks.", "Le chat dort, le chien aboie."),
            "2 verses",
        ),
    ]:
        corpus = read(CASES / path)
        assert row in rows_of(corpus) and noted(corpus, note)


def test_memoq_codes():
    english = read(CASES / "memoq-codes").unsplit("en")
    assert english[-2:] == ["Hello {0}, welcome.", "First line second line"]


@pytest.mark.parametrize("code", ["tar", "bak", "doc", "ts", "nah", "key", "hch_Latn"])
@pytest.mark.parametrize("stems", [SPLITS, ["bible"]])
def test_any_code_names_a_text_file(tmp_path, code, stems):
    files = {name: text for s in stems for name, text in numbered(s, 9, ["es", code]).items()}
    corpus = read(write_files(tmp_path, files))
    assert set(corpus.languages) == {"es", code}
    assert corpus.lines(code, "test")[0].startswith(f"{stems[-1]} {code}")


@pytest.mark.parametrize(
    "names",
    [
        ("es.txt", "quy.txt"),
        ("news_es.txt", "news_quy.txt"),
        ("es/news.txt", "quy/news.txt"),
        ("Spanish.txt", "Ayacucho Quechua.txt"),
        ("spa-spaRV1909.txt", "quy-quyNT.txt"),
    ],
)
def test_a_rare_language_anywhere_in_a_name(tmp_path, names):
    files = dict(zip(names, (ENGLISH, FRENCH), strict=True)) | {"log.txt": "1\n", "vref.txt": "2\n"}
    assert rows_of(read(write_files(tmp_path, files)), ["es", "quy"]) == ROWS


def test_words_that_are_also_codes_stay_out(tmp_path):
    files = {"news_en.txt": ENGLISH, "news_fr.txt": FRENCH, "news_all.txt": ENGLISH + FRENCH}
    files |= {"paper.aux": "a\n", "paper.toc": "b\nc\n", "test.pl": "print;\n", "news.log": ENGLISH}
    corpus = read(write_files(tmp_path, files))
    assert corpus.languages == ["en", "fr"] and rows_of(corpus) == ROWS


def test_two_bibles_in_one_language_are_not_chosen_between(tmp_path):
    files = {"eng-engA.txt": ENGLISH, "eng-engB.txt": ENGLISH.upper(), "fra-fra.txt": FRENCH}
    with pytest.raises(InputError, match=r"engA\.txt and .*engB\.txt are both in eng"):
        read(write_files(tmp_path, files))
    write_files(tmp_path, {"quy-quy.txt": ENGLISH})
    assert rows_of(read(tmp_path, languages="quy,fr"), ["quy", "fr"]) == ROWS


def test_the_tatoeba_challenge_has_ids_beside_its_text(tmp_path):
    files = {"train.src": ENGLISH, "train.trg": FRENCH, "train.id": table("eng\tfra")}
    assert read(write_files(tmp_path, files)).languages == ["src", "trg"]


def test_ranges_on_both_sides(tmp_path):
    files = {"a.en": "a\n<range>\nc\nd\ne\nf\n", "a.fr": "A\nB\n<range>\nD\nE\nF\n"}
    write_files(tmp_path, files | {"a.de": "1\n2\n3\n4\n5\n6\n"})
    assert rows_of(read(tmp_path), ["de", "en", "fr"])[:2] == [
        ("1 2 3", "a c", "A B"),
        ("4", "d", "D"),
    ]


def test_every_file_is_accounted_for(tmp_path):
    files = numbered("train") | numbered("valid", 2) | numbered("test", 2) | numbered("test2", 2)
    shuffled = {
        f"train_nontok.{c}": as_text(files[f"train.{c}"].upper().splitlines()[::-1])
        for c in ("en", "fr")
    }
    others = "README.md dict.en dict.fr mono.en scores.csv train.ids more/a/b.en run/run.json"
    corpus = read(write_files(tmp_path, files | shuffled | dict.fromkeys(others.split(), "x\n")))
    assert len(corpus.lines("en", "train")) == 6
    for name in ["valid.en", "test2.fr", "train_nontok.en", "more/", "run/", *others.split()[:-2]]:
        assert noted(corpus, name), name
    assert noted(corpus, "data.tests")


def test_a_named_test_set_is_no_part_of_the_corpus(tmp_path):
    write_files(tmp_path, numbered("train", 30) | numbered("test", 2) | numbered("test2", 3))
    assert len(read(tmp_path, tests={"second": tmp_path / "test2"}).lines("en", "test")) == 2
    write_files(tmp_path / "plain", numbered("news", 30) | numbered("talks", 3))
    assert len(rows_of(read(tmp_path / "plain", tests={"a": tmp_path / "plain/talks.en"}))) == 30


@pytest.mark.parametrize("name", ["test.docx", "flores/devtest/"])
def test_a_test_set_that_is_passed_over_is_a_doubt(tmp_path, name):
    corpus = read(write_files(tmp_path, numbered("train", 30) | {f"{name}x": "x", "eval.py": "x"}))
    (doubt,) = [note for note in corpus.notes if isinstance(note, Doubt)]
    assert name in doubt and "eval.py" not in doubt


@pytest.mark.parametrize("name", ["test.en", "test2021.en", "test.src.en", "test/en.txt"])
def test_a_test_set_without_translations(tmp_path, name):
    write_files(tmp_path, numbered("train") | {name: ENGLISH})
    (part,) = read_parts(tmp_path, DataSettings())[0]["test"]
    assert part.languages == ["en"] and len(part) == 12


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("test.csv", "en\n" + table('"{en}"')),
        ("test.csv", "id,English\n" + table("{n},{en}")),
        ("test.tsv", "en\tfr\n" + table("{en}\t")),
        ("test.jsonl", table('{{"translation": {{"en": "{en}"}}}}')),
    ],
)
def test_a_table_of_test_sentences_without_translations(tmp_path, name, text):
    corpus = read(write_files(tmp_path, {name: text, "train.csv": "en,fr\n" + table("{en},{fr}")}))
    assert corpus.lines("en", "test") == ENGLISH.splitlines() and not corpus.has("fr", "test")


def test_a_row_with_a_broken_code_is_located(tmp_path):
    write_files(tmp_path, {"a.tsv": table("eng\tfra\t{en}\t{fr}") + "?\tfra\ta\tb\n"})
    with pytest.raises(InputError, match=r"row 13: '\?' cannot be the source language"):
        read(tmp_path)


def test_one_language_named_by_itself(tmp_path):
    write_files(tmp_path, {"blind.eng": ENGLISH})
    (part,) = read_parts(tmp_path / "blind.eng", DataSettings(languages="en,fr"))[0]["train"]
    assert part.columns("en") == [ENGLISH.splitlines()]


def test_flores_codes_beside_shorter_ones(tmp_path):
    codes = ["eng_Latn", "kor_Hang", "pes_Arab", "prs_Arab", "zho_Hans", "zho_Hant"]
    files = {f"devtest/{code}.devtest": f"{code}\n" for code in codes}
    corpus = read(write_files(tmp_path, files | numbered("train", 9, ["en", "fa", "ko", "zh"])))
    test = rows_of(corpus, corpus.languages, ["test"])
    assert test == [("eng_Latn", "pes_Arab", "kor_Hang", "zho_Hans")]


def test_varieties_in_one_row_stay_apart(tmp_path):
    files = {"a.csv": "en-US,fr-FR,fr-CA\n" + table("{en},{fr},{fr}!")}
    corpus = read(write_files(tmp_path, files | {"b.csv": "eng,fr_FR\n" + table("{n} a,{n} b")}))
    assert corpus.languages == ["eng", "fr-CA", "fr-FR"] and noted(corpus, "separate languages")
    assert all(corpus.unsplit("fr-FR"))


def test_varieties_that_translate_the_same_text_stay_apart(tmp_path):
    def memory(name, code, pairs):
        tmx(tmp_path / name, pairs)
        (tmp_path / name).write_text((tmp_path / name).read_text().replace('"fr"', f'"{code}"'))

    memory("a.tmx", "fr-FR", ROWS)
    memory("b.tmx", "fr-CA", PAIRS)
    assert read(tmp_path).languages == ["en", "fr"]
    assert read(tmp_path, languages="en,fr-CA,fr-FR").languages == ["en", "fr-CA", "fr-FR"]
    memory("b.tmx", "fr-CA", [(en, fr.upper()) for en, fr in ROWS])
    assert read(tmp_path).languages == ["en", "fr-CA", "fr-FR"]
    write_files(
        tmp_path / "two", numbered("a", 9, ["en", "zh-CN"]) | numbered("b", 9, ["en", "zh-TW"])
    )
    assert read(tmp_path / "two").languages == ["en", "zh-CN", "zh-TW"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.tsv", table("{n}\teng\t{en}\t{n}\tfra\t{fr}")),
        ("a.csv", "from,to,first,second\n" + table("en,fr,{en},{fr}")),
        ("a.csv", "src,tgt,source,target\n" + table("English,French,{en},{fr}")),
        ("a.csv", "key,tag,en,fr\n" + table("k{n},a label,{en},{fr}")),
        ("a.en-fr.tsv", table("daily news\t{en}\t{fr}")),
        ("a.fr-en.tsv", table("{en}\t{fr}")),
        ("a.eng_Latn-fra_Latn", table("{en}|||{fr}")),
        ("EN-FR.tsv", table("{en}\t{fr}")),
        ("a.tsv", "Exported today\n\n" + table("eng\tfra\t{en}\t{fr}")),
        ("a.en-fr.tsv", "```tsv\nA title\n" + table("{en}\t{fr}") + "```\n"),
        ("fra.txt", table("{en}\t{fr}\tCC-BY 2.0 (France) Attribution: #{n}")),
        ("en-fr/a.tsv", table("{en}\t{fr}")),
        ("new_en_fr.tsv", table("{en}\t{fr}")),
        ("a.tsv", table("eng\tfra\tdaily news\t{en}\t{fr}")),
        (
            "a.en-fr.tsv",
            "".join(f"http://a.org/{'a' * len(e)}{e[4:7]}\t{e}\t{f}\n" for e, f in ROWS),
        ),
        ("a.en-fr.tsv", table("law\tted\t{en}\t{fr}")),
        ("a.en-fr.csv", "domain,origin,source,target\n" + table("law,ted,{en},{fr}")),
        ("my-app/a.csv", "Project,Site\nen,fr\n" + table("{en},{fr}")),
    ],
)
def test_the_columns_of_text_are_found(tmp_path, name, text):
    corpus = read(write_files(tmp_path, {name: text}) / name)
    assert len(corpus.languages) == 2 and rows_of(corpus) == ROWS


@pytest.mark.parametrize("header", ["hch,bzd", "Huichol,Bribri", "Wixarika (hch),text_bzd"])
def test_rare_languages_in_a_header(tmp_path, header):
    write_files(tmp_path, {"a.csv": f"{header}\n" + table("{en},{fr}")})
    assert rows_of(read(tmp_path), ["hch", "bzd"]) == ROWS


def test_a_text_file_that_is_no_table_does_not_stop_the_reading(tmp_path):
    shutil.copytree(CASES / "manythings-folder/fra-eng", tmp_path / "fra-eng")
    archive = shutil.make_archive(tmp_path / "fra-eng", "zip", tmp_path / "fra-eng")
    assert FIRST in rows_of(read(archive))
    corpus = read(write_files(tmp_path / "fra-eng", {"notes.txt": "See the site.\n"}))
    assert FIRST in rows_of(corpus) and noted(corpus, "notes.txt")


def test_wmt_sgml_beside_training_text(tmp_path):
    def document(system, name, *segments):
        lines = (f"<seg id={n}>{text}</seg>" for n, text in enumerate(segments, 1))
        return as_text([f'<DOC sysid="{system}" docid="{name}">', "<p>", *lines, "</p></DOC>"])

    source = "<srcset>" + document("", "a", "R&D", "b &amp; c") + document("", "b", "d")
    target = "<refset>" + document("1", "b", "D") + document("1", "a", "A", "B")
    files = {
        "newstest2014-fren-src.en.sgm.gz": gzip.compress(source.encode()),
        "newstest2014-fren-ref.fr.sgm": (target + document("2", "b", "E")).encode("utf-16"),
    }
    corpus = read(write_files(tmp_path, files | numbered("train", 9)))
    assert corpus.lines("en", "test") == ["R&D", "b & c", "d"]
    assert corpus.references("fr", "test") == [["A", "B", "D"], ["", "", "E"]]


def test_wmt_xml_beside_training_text(tmp_path):
    shutil.copy(CASES / "formats-not-read/wmt.xml", tmp_path / "wmttest2022.en-fr.xml")
    assert rows_of(read(write_files(tmp_path, numbered("train", 9))), splits=["test"]) == ROWS


@pytest.mark.parametrize("words", [("No", "Non"), ("Sea", "Mer")])
def test_a_short_translation_is_no_header(tmp_path, words):
    rows = [*ROWS[:3], words, *ROWS[3:]]
    text = as_text(map("\t".join, rows))
    assert rows_of(read(write_files(tmp_path, {"a.en-fr.tsv": text}))) == rows
    with pytest.raises(InputError, match="cannot tell which column has which language"):
        read(write_files(tmp_path / "my_new_project", {"a.tsv": text}))


@pytest.mark.parametrize("words", [("and", "et"), ("so", "si"), ("- and,", "- et,")])
def test_a_header_that_may_be_a_short_translation_gets_a_warning(tmp_path, words):
    write_files(tmp_path, {"a.tsv": as_text(map("\t".join, [*ROWS[:2], words, *ROWS]))})
    (doubt,) = (note for note in read(tmp_path).notes if "line 3 was read as the header" in note)
    assert isinstance(doubt, Doubt)


@pytest.mark.parametrize("codes", [["en", "hch"], ["en", "id"]])
def test_one_major_code_makes_a_header_below_remarks(tmp_path, codes):
    remarks = [(name, "Not given") for name in ("Project", "Client", "Date", "Status", "Owner")]
    write_files(tmp_path, {"a.tsv": as_text(map("\t".join, [*remarks, codes, *ROWS]))})
    assert read(tmp_path).languages == codes
    assert not noted(read(tmp_path, languages=codes), "was read as the header")


@pytest.mark.parametrize("header", [("src", "tgt"), ("en", "fr")])
def test_a_header_that_fits_the_files_name_gets_no_warning(tmp_path, header):
    rows = [("Date", "May 5"), header, *ROWS]
    corpus = read(write_files(tmp_path, {"a.en-fr.tsv": as_text(map("\t".join, rows))}))
    assert rows_of(corpus) == ROWS and not noted(corpus, "was read as the header")


def test_a_languages_name_makes_a_header_below_many_remarks(tmp_path):
    remarks = [(name, "Not given") for name in ("Project", "Client", "Date", "Status", "Owner")]
    rows = [*remarks, ("English", "Indonesian"), *ROWS]
    write_files(tmp_path, {"a.tsv": as_text(map("\t".join, rows))})
    assert read(tmp_path).languages == ["en", "id"]
    assert not noted(read(tmp_path), "was read as the header")


def test_a_tab_at_the_end_of_each_line_is_no_separator(tmp_path):
    write_files(tmp_path, {"a.csv": "en;fr\t\n" + table("{en};{fr}\t")})
    assert rows_of(read(tmp_path), ["en", "fr"]) == ROWS


def test_the_words_between_a_sentences_commas_are_no_header(tmp_path):
    clauses = [f"this {n}, that {n}, the other {n}" for n in range(3)]
    rows = [ROWS[0], ("one, and, two", "un, et, deux"), *zip(clauses, clauses, strict=True)]
    write_files(tmp_path, {"a.tsv": as_text(map("\t".join, [*rows, *ROWS[1:]]))})
    with pytest.raises(InputError, match="cannot tell which column has which language"):
        read(tmp_path / "a.tsv")


@pytest.mark.parametrize("separator", ";|")
def test_the_words_between_commas_do_not_replace_the_header(tmp_path, separator):
    rows = [ROWS[0], ("one, and, two", "un, et, deux"), *ROWS[1:]]
    write_files(tmp_path, {"a.csv": as_text(map(separator.join, [("en", "fr"), *rows]))})
    assert rows_of(read(tmp_path), ["en", "fr"]) == rows


def test_a_word_that_is_taken_for_a_language_is_named(tmp_path):
    write_files(tmp_path, {"a.csv": "en,fr,doc\n" + table("{en},{fr},Page {n}")})
    assert noted(read(tmp_path), "doc (Northern Dong)")
    assert read(tmp_path, languages="en,fr").languages == ["en", "fr"]


@pytest.mark.parametrize("stem", ["news", "train"])
def test_links_and_scores_beside_the_text_are_no_language(tmp_path, stem):
    others = {f"{stem}.ali": table("0-0 1-{n}"), f"{stem}.sim": table("0.{n}")}
    corpus = read(write_files(tmp_path, numbered(stem, 12, ["en", "fr", "quy"]) | others))
    assert corpus.languages == ["en", "fr", "quy"] and noted(corpus, f"{stem}.ali, {stem}.sim")


def test_another_translation_of_the_same_text_is_no_copy(tmp_path):
    files = {"news.en": ENGLISH, "news.fr": FRENCH, "news_b.en": ENGLISH}
    assert (
        len(read(write_files(tmp_path, files | {"news_b.fr": table("b {n}")})).unsplit("fr")) == 24
    )


def test_another_years_blind_test_set_is_no_reference(tmp_path):
    files = numbered("train", 9) | numbered("test", 4) | numbered("test2021", 4, ["en"])
    corpus = read(write_files(tmp_path, files))
    assert len(corpus.references("en", "test")) == 1 and noted(corpus, "test2021.en")


def test_files_that_are_paired_by_their_length_are_named(tmp_path):
    files = numbered("train", 9) | {"test.en": ENGLISH, "test_output.fr": FRENCH}
    assert noted(read(write_files(tmp_path, files)), "Read as test: test.en, test_output.fr")


def test_languages_without_training_text_are_named(tmp_path):
    files = numbered("train") | numbered("dev", 2, ["en", "fr", "de"])
    notes = read(write_files(tmp_path, files | numbered("test", 2, ["es", "it"]))).reading_notes
    assert [(type(note), note.rpartition(": ")[2]) for note in notes] == [
        (str, "dev in de."),
        (Doubt, "test in es, it."),
    ]


@pytest.mark.parametrize(
    ("other", "own", "given"), [("fr-CA", "fr", "fr"), ("zh-TW", "zh-CN", "zh")]
)
def test_a_listed_language_takes_one_of_the_varieties_in_a_row(tmp_path, other, own, given):
    write_files(tmp_path, {"a.csv": f"en,{other},{own}\n" + table("{en},other {n},{fr}")})
    corpus = read(tmp_path, languages=f"en,{given}")
    assert rows_of(corpus, ["en", given]) == ROWS and noted(corpus, f"not read: {other}")
    assert len(corpus.references(given, "test")) == 1


def test_a_folders_name_does_not_overrule_a_catalogues(tmp_path):
    write_files(tmp_path, {"my-app/fr.po": table('msgid "{en}"\nmsgstr "{fr}"\n')})
    assert read(tmp_path / "my-app").languages == ["en", "fr"]


def test_sgml_files_with_other_documents_are_refused(tmp_path):
    def sgml(names):
        return as_text(f'<doc docid="{name}"><seg id="1">Text {name}</seg></doc>' for name in names)

    files = numbered("train", 9) | {"test.en.sgm": sgml("ab"), "test.fr.sgm": sgml("bc")}
    with pytest.raises(InputError, match=r"fr\.sgm lacks the document 'a' of .*en\.sgm"):
        rows_of(read(write_files(tmp_path, files)))
