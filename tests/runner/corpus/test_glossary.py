import openpyxl
import pytest

from features.errors import InputError
from runner.corpus.glossary import read_glossary

ENTRIES = [("file", "Datei"), ("file", "Akte"), ("save as", "sichern, als"), ("Git", "")]
TBX = """<?xml version="1.0" encoding="UTF-16"?>
<martif type="TBX"><text><body>
<termEntry>
 <langSet xml:lang="en-US"><tig><term>file</term></tig></langSet>
 <langSet xml:lang="fr"><tig><term>fichier</term></tig></langSet>
 <langSet xml:lang="de-DE"><ntig><termGrp><term>Datei</term></termGrp></ntig>
  <tig><term>File</term>
   <termNote type="administrativeStatus">deprecatedTerm-admn-sts</termNote></tig>
  <tig><term>Akte</term></tig></langSet>
</termEntry>
<termEntry><langSet xml:lang="en"><tig><term>alone</term></tig></langSet></termEntry>
</body></text></martif>"""


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("a.tsv", "file\tDatei\nfile\tAkte\nsave as\tsichern, als\nGit\t\n", "utf-8"),
        ("a.txt", "file\tDatei\nfile\tAkte\nsave as\tsichern, als\nGit\n", "utf-16"),
        ("a.csv", 'file,Datei\r\nfile,Akte\r\nsave as,"sichern, als"\r\nGit,\r\n', "utf-8-sig"),
        ("a.csv", "de;en\nDatei;file\nAkte;file\nsichern, als;save as\n;Git\n", "utf-8"),
        (
            "a.tsv",
            "Term\tTranslation\nfile\tDatei\nfile\tAkte\nsave as\tsichern, als\nGit\n",
            "utf-8",
        ),
    ],
)
def test_tables(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    entries, notes = read_glossary(tmp_path / name, "en", "de")
    assert entries == ENTRIES
    assert "1 term(s) have no translation" in notes[-1]


@pytest.mark.parametrize("header", [(), ("en", "de"), ("Term", "Translation")])
def test_a_workbook_is_read_as_any_table(tmp_path, header):
    book = openpyxl.Workbook()
    for row in [header, *ENTRIES]:
        book.active.append([None, *row])
    book.save(tmp_path / "a.xlsx")
    entries, notes = read_glossary(tmp_path / "a.xlsx", "en", "de")
    assert entries == ENTRIES and "The first is 'Git'" in notes[-1]


def test_a_stray_tab_is_no_separator(tmp_path):
    (tmp_path / "a.csv").write_text("a,b\nc,d\te\nf,g\n")
    assert read_glossary(tmp_path / "a.csv", "en", "de")[0] == [
        ("a", "b"),
        ("c", "d\te"),
        ("f", "g"),
    ]


@pytest.mark.parametrize("year", [2008, 2019])
def test_tbx(tmp_path, year):
    text = TBX
    if year == 2019:
        for old, new in {
            "termEntry": "conceptEntry",
            "langSet": "langSec",
            "ntig": "termSec",
        }.items():
            text = text.replace(old, new)
        text = text.replace("tig", "termSec").replace("martif", "tbx")
        text = text.replace('type="TBX"', 'xmlns="urn:iso:std:iso:30042:ed-2"')
    (tmp_path / "a.tbx").write_text(text, "utf-16")
    entries, (note,) = read_glossary(tmp_path / "a.tbx", "en", "de")
    assert entries == ENTRIES[:2]
    assert "1 concept(s) lack" in note


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.tsv", None, "There is no glossary file"),
        ("a.tsv", "en\tfr\nfile\tfichier\n", "line 1: the header names en and fr"),
        ("a.tsv", "file\tDatei\n\tAkte\n", "line 2"),
        ("a.csv", "file,Datei\nsave,sichern, als\n", "line 2: there are more than two cells"),
        ("a.csv", "en,de\n", "has no term in both en and de"),
        ("a.csv", "file,Da\0tei\n", "takes no such setting, so change the file"),
        ("a.jsonl", '{"en": "b\0", "de": "e f"}', "takes no such setting"),
        ("a.tbx", "<martif><text>", "line 1: not valid XML"),
    ],
)
def test_bad_files(tmp_path, name, text, message):
    if text:
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_glossary(tmp_path / name, "en", "de")
