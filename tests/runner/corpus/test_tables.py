import datetime
import json
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from features.errors import InputError
from runner.corpus.formats.headers import header_language
from tests.runner.corpus.writers import as_text, read, rows_of, workbook, write_files

ROWS = [("good day", "bon jour"), ("the sea", "la mer"), ("a cat", "un chat")]


def body(pattern):
    return as_text(pattern.format(en=en, fr=fr, n=n) for n, (en, fr) in enumerate(ROWS))


@pytest.fixture
def table(tmp_path):
    def table(text, name="table.csv", **settings):
        return read(write_files(tmp_path, {name: text}) / name, **settings)

    return table


@pytest.mark.parametrize(
    ("header", "language"),
    {
        "EN": "en",
        "pt-br": "pt-BR",
        "zh_TW": "zh_TW",
        "French": "fr",
        "Français": "fr",
        "日本語": "ja",
        "text_en": "en",
        "English sentence": "en",
        "Source (en-US)": "en-US",
        "English (UK)": "en",
        "German (de-AT)": "de-AT",
        "fr 2": "fr",
        "sentence_eng_Latn": "eng_Latn",
        "en_id": None,
        "notes_en": None,
        "English (notes)": None,
        "No.": None,
        "It is": None,
        "%1 et %2": None,
    }.items(),
)
def test_headers(header, language):
    assert header_language(header) == language


@pytest.mark.parametrize(
    "text",
    [
        "EN;FR\n" + body("{en};{fr}"),
        "en|fr\n" + body("{en}|{fr}"),
        "sep=;\nen;fr\n" + body("{en};{fr}"),
        " English , French \n" + body('{en} , "{fr}" '),
        '"en"\t"fr"\n' + body('"{en}"\t"{fr}"'),
        "Glossary, 2024\n\n,\nfr,en\n\n" + body("{fr},{en}\n,"),
        "id,no,en,fr,notes,\n" + body("key_{n},{n},{en},{fr},a remark,"),
        ",en,fr\n" + body("{n},{en},{fr}"),
        "en,fr\n" + body("{en},{fr}\nen,fr"),
        "source_lang,target_lang,source,target\n" + body("fr,en,{fr},{en}"),
    ],
)
def test_untidy_tables_equal_the_clean_one(table, text):
    corpus = table(text)
    assert corpus.languages == ["en", "fr"] and rows_of(corpus) == ROWS


def test_id_is_indonesian_where_it_holds_sentences(table):
    assert table("en,id,fr\n" + body("{en},kalimat nomor {n},{fr}")).languages == ["en", "fr", "id"]


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (body("{en}\t{fr}"), {"languages": "en,fr"}),
        (body("{n}\t{fr}\t{n}\t{en}"), {"languages": "fr,en"}),
        (body("{en}\t{fr}\tCC BY, by someone"), {"languages": "en,fr"}),
        (body("{en} ||| {fr}"), {"languages": "en,fr"}),
        ("target,source\n" + body("{fr},{en}"), {"languages": "en,fr"}),
        ("Title\nAsk,Reply\n" + body("{en},{fr}"), {"columns": {"en": "ask", "fr": 2}}),
    ],
)
def test_unnamed_languages_need_a_setting(table, text, settings):
    with pytest.raises(InputError, match=r"table\.txt.*data\.languages"):
        table(text, "table.txt")
    assert rows_of(table(text, "table.txt", **settings)) == ROWS


def test_the_file_name_can_give_the_languages(table):
    corpus = table(body("{fr}\t{en}"), "news.fr-en.tsv")
    assert rows_of(corpus) == ROWS and "column 1 as fr" in corpus.notes[0]


def test_a_doubtful_separator_is_asked_for(table):
    text = body("{en}, too;{fr}")
    with pytest.raises(InputError, match=r"',' or ';'.*data\.separator"):
        table(text, languages="en,fr")
    assert rows_of(table(text, languages="en,fr", separator=";"))[0] == (
        "good day, too",
        "bon jour",
    )


@pytest.mark.parametrize(
    "extra",
    [
        [('"Go," he said.', "x"), ('"Go."', "y")],
        [('"It opens here', "x"), ('and closes here"', "y")],
        [('"Go."', '"Va."')],
    ],
)
def test_quotation_marks_in_a_plain_tsv_are_text(table, extra):
    text = "en\tfr\n" + as_text("\t".join(row) for row in ROWS + extra)
    assert rows_of(table(text, "table.tsv")) == ROWS + extra


def test_doubtful_quotation_marks_are_asked_about(table):
    text = 'en\tfr\n"Well, go"\tVa\n' + body("{en}\t{fr}")
    with pytest.raises(InputError, match=r"line 2.*data\.quoted"):
        table(text)
    assert rows_of(table(text, quoted=True))[0][0] == "Well, go"
    assert rows_of(table(text, quoted=False))[0][0] == '"Well, go"'


def test_a_line_break_in_a_cell_is_a_space(table):
    assert rows_of(table('en,fr\n"one\r\ntwo",un\n' + body("{en},{fr}")))[0] == ("one two", "un")


@pytest.mark.parametrize(
    ("row", "message"), [("well, go,va", "line 3: 3 cells"), ('"go,va', "line 3: a quotation")]
)
def test_a_broken_row_is_located(table, row, message):
    with pytest.raises(InputError, match=message):
        table(f"en,fr\na,b\n{row}\n" + body("{en},{fr}"))


def test_a_split_column_and_several_references(table):
    corpus = table("split,en,fr,fr_2\ntrain,a,A,\nvalidation,b,B,\ntest,c,C,D\ntest,e,E,\n")
    assert corpus.lines("en", "dev") == ["b"]
    assert corpus.references("fr", "test") == [["C", "E"], ["D", ""]]


def test_sheets(tmp_path):
    sheet = [("Title",), (), (None, "en", "fr"), *((None, *row) for row in ROWS)]
    path = workbook(tmp_path / "a.xlsx", [], {"About": [("made", "today")], "Text": sheet})
    assert rows_of(read(path)) == ROWS
    workbook(path, [], {"One": sheet[:4], "Two": sheet})
    with pytest.raises(InputError, match=r"One, Two.*data\.sheet"):
        read(path)
    assert rows_of(read(path, sheet="two")) == rows_of(read(path, sheet=2)) == ROWS
    workbook(path, [], {"Train": sheet, "Dev": sheet[:4], "Test": sheet[:5]})
    assert rows_of(read(path), splits=["test"]) == ROWS[:2]


def test_a_strict_open_xml_workbook(tmp_path):
    usual = zipfile.ZipFile(workbook(tmp_path / "usual.xlsx", ROWS))
    with zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as strict:
        for name in usual.namelist():
            text = usual.read(name).decode()
            text = text.replace("<workbook ", '<workbook conformance="strict" ')
            for part in ("spreadsheetml", "officeDocument"):
                text = text.replace(
                    f"schemas.openxmlformats.org/{part}/2006", f"purl.oclc.org/ooxml/{part}"
                )
            strict.writestr(name, text)
    assert rows_of(read(tmp_path / "strict.xlsx")) == ROWS


def test_cells_that_are_not_strings(tmp_path):
    odd = [(12, 1.5), (datetime.date(2024, 5, 1), True), ("a_x000D_\nb", "#N/A")]
    rows = rows_of(read(workbook(tmp_path / "a.xlsx", ROWS + odd)))
    assert rows[3:] == [("12", "1.5"), ("2024-05-01", "TRUE"), ("a b", "")]


@pytest.mark.parametrize(
    "document",
    [
        {"version": 1, "data": [{"en": en, "fr": fr} for en, fr in ROWS]},
        {"en": [en for en, _ in ROWS], "fr": [fr for _, fr in ROWS]},
        [["en", "fr"], *ROWS],
        [{"translation": {"language": ["en", "fr"], "translation": row}} for row in ROWS],
    ],
)
def test_shapes_of_json(table, document):
    assert rows_of(table(json.dumps(document), "a.json")) == ROWS


def test_a_json_list_holds_references(table):
    corpus = table(body('{{"en": "{en}", "fr": ["{fr}", "autre"]}}'), "a.jsonl")
    assert corpus.references("fr", "test")[1] == ["autre"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"en": "a", "fr": ', "line 4: not valid JSON"),
        ('{"en": "a", "en": "b"}', "line 4: the key 'en' occurs twice"),
        ('{"en": "\\ud83d", "fr": "b"}', "sentence 4: .*broken character"),
    ],
)
def test_bad_json_is_located(table, line, message):
    with pytest.raises(InputError, match=message):
        table(body('{{"en": "{en}", "fr": "{fr}"}}') + line + "\n", "a.jsonl")


def test_parquet_maps_and_other_columns(tmp_path):
    texts = pa.array([{"en": en, "fr": fr} for en, fr in ROWS], pa.map_(pa.string(), pa.string()))
    times = pa.array([2**62] * 3, pa.timestamp("us"))
    columns = {"id": [1, 2, 3], "when": times, "sound": [b"\xff"] * 3, "translation": texts}
    pq.write_table(pa.table(columns), tmp_path / "a.parquet")
    assert rows_of(read(tmp_path / "a.parquet")) == ROWS
