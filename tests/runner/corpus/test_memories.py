"""TMX, XLIFF and gettext."""

import shutil
import subprocess

import pytest

from features.errors import InputError
from runner.corpus.files import disk_file
from runner.corpus.formats.documents import read_documents
from runner.corpus.read import read_pairs
from runner.corpus.settings import DataSettings
from tests.runner.corpus.writers import PAIRS, catalogue, read, rows_of


@pytest.fixture
def texts(tmp_path):
    """The columns of one document, by language."""

    def texts(name, content, **settings):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        (part,) = read_documents(
            [disk_file(tmp_path / name)], DataSettings(**settings), []
        ).values()
        return {language: part.columns(language)[0] for language in part.languages}

    return texts


def tmx(segment, prologue="", code="EN-us"):
    return (
        f'{prologue}<tmx><body><tu><note>no</note><tuv xml:lang="{code}"><prop>no</prop>'
        f'<seg>{segment}</seg></tuv><tuv lang="fr"><seg>oui</seg></tuv></tu></body></tmx>'
    )


@pytest.mark.parametrize(
    ("segment", "text"),
    [
        ("a <bpt>&lt;b></bpt>bold<ept>&lt;/b></ept> <hi>word</hi>", "a bold word"),
        ("open <ph>%s</ph> or <ph>{name}</ph>", "open %s or {name}"),
        ("one<ph>&lt;br/></ph>two <ph>{\\pict}</ph> three", "one two three"),
        ("two<ph>&amp;nbsp;</ph>words<ph>\\line</ph>R<ph>&amp;amp;</ph>D", "two words R&D"),
        ('10<x equiv-text="-"/>20 <x equiv-text="&lt;b>"/>a', "10-20 a"),
        ('a<ph>&lt;mq:rxt val="&amp;lt;br/&amp;gt;"/></ph>b<ph>&lt;mq:ch val="-"/></ph>c', "a b-c"),
        ("a\x0cb&#31;c&#9;d", "a b c\td"),
        ("\n  wrapped<!-- no -->\n  <![CDATA[<text>]]>\n", "wrapped <text>"),
    ],
)
def test_inline_codes_go_and_placeholders_stay(texts, segment, text):
    assert texts("a.tmx", tmx(segment)) == {"en-US": [text], "fr": ["oui"]}


def test_the_setting_chooses_and_renames_languages(texts):
    assert list(texts("a.xml", tmx("yes"), languages="en,fr")) == ["en", "fr"]
    with pytest.raises(InputError, match="It names en-US, fr"):
        texts("a.xml", tmx("yes"), languages="en,de")


def test_a_declared_encoding(texts):
    data = tmx("ж", '<?xml version="1.0" encoding="koi8-r"?>').encode("koi8-r")
    assert texts("a.tmx", data)["en-US"] == ["ж"]


def test_a_language_cannot_be_a_path(texts):
    with pytest.raises(InputError, match="not a language code"):
        texts("a.tmx", tmx("yes", code="../up"))


def test_entities_are_never_fetched(texts, tmp_path):
    (tmp_path / "other.txt").write_text("other")
    (tmp_path / "tmx.dtd").write_text('<!ENTITY e "other">')
    assert texts("a.tmx", tmx("&e;", '<!DOCTYPE tmx [<!ENTITY e "own">]>'))["en-US"] == ["own"]
    outer = f'<!DOCTYPE tmx SYSTEM "{tmp_path}/tmx.dtd">'
    assert texts("a.tmx", tmx("yes", outer))["en-US"] == ["yes"]
    for prologue in (outer, f'<!DOCTYPE tmx [<!ENTITY e SYSTEM "{tmp_path}/other.txt">]>'):
        with pytest.raises(InputError, match="external entities are not supported"):
            texts("a.tmx", tmx("&e;", prologue))


def test_xliff_1_units(texts):
    content = """<xliff><file source-language="en"><body><group>
        <trans-unit><source>A <g>b</g> <x equiv-text="{{n}}"/></source><target>C</target>
          <alt-trans><source>no</source><target>non</target></alt-trans></trans-unit>
        <trans-unit translate="no"><source>no</source><target>non</target></trans-unit>
        <trans-unit><source>New</source><target state="new">New</target></trans-unit>
        <trans-unit><source>D. E.</source>
          <seg-source><mrk mtype="seg" mid="1">D.</mrk> <mrk mtype="seg" mid="2">E.</mrk>
          </seg-source>
          <target><mrk mtype="seg" mid="2">G.</mrk> <mrk mtype="seg" mid="1">F.</mrk></target>
        </trans-unit></group></body></file></xliff>"""
    with pytest.raises(InputError, match=r"target: none.*data\.languages"):
        texts("a.xlf", content)
    assert texts("a.xlf", content, languages="en,fr") == {
        "en": ["A b {{n}}", "New", "D.", "E."],
        "fr": ["C", "", "F.", "G."],
    }


def test_xliff_2_units(texts):
    content = """<xliff xmlns:m="m" srcLang="en" trgLang="fr"><file><unit>
        <m:matches><m:match><source>no</source><target>non</target></m:match></m:matches>
        <originalData><data id="d">%1</data></originalData>
        <segment><source><pc>A</pc> <ph dataRef="d"/></source><target>B</target></segment>
        <ignorable><source>-</source></ignorable>
        <segment><source>C</source></segment></unit></file></xliff>"""
    assert texts("a.xlf", content) == {"en": ["A %1", "C"], "fr": ["B", ""]}


@pytest.mark.parametrize(
    ("unit", "target", "kept"),
    [
        ("", 'state="needs-translation"', False),
        ('approved="no"', 'state-qualifier="fuzzy-match"', False),
        ('approved="no"', 'state="needs-review-translation"', False),
        ('approved="no"', "", True),
        ('approved="yes"', 'state-qualifier="fuzzy-match"', True),
        ("", 'state="translated" state-qualifier="fuzzy-match"', True),
    ],
)
def test_fuzzy_xliff_targets_are_untranslated(texts, unit, target, kept):
    content = f"""<xliff><file source-language="en" target-language="fr">
        <trans-unit><source>a</source><target>A</target></trans-unit>
        <trans-unit {unit}><source>b</source><target {target}>B</target></trans-unit>
        </file></xliff>"""
    assert texts("a.xlf", content)["fr"] == ["A", "B" * kept]


def test_an_xliff_2_target_that_is_a_copy_counts_only_if_translated(texts):
    segment = "<segment {}><source>OK</source><target>OK</target></segment>".format
    segments = segment("") + segment('state="translated"')
    content = f'<xliff srcLang="en" trgLang="fr"><file><unit>{segments}</unit></file></xliff>'
    assert texts("a.xlf", content)["fr"] == ["", "OK"]


def test_qt_messages(texts):
    content = """<?xml version="1.0"?><!DOCTYPE TS><TS version="2.1"><context><name>Main</name>
        <message><source>&amp;Open</source><translation>&amp;Ouvrir</translation></message>
        <message><source>Doubt</source><translation type="unfinished">no</translation></message>
        <message><source>Gone</source><translation type="vanished">no</translation></message>
        <message numerus="yes"><source>%n file(s)</source><translation>
          <numerusform>%n fichier</numerusform><numerusform>%n fichiers</numerusform>
        </translation></message></context></TS>"""
    expected = {"en": ["&Open", "Doubt", "%n file(s)"], "fr": ["&Ouvrir", "", "%n fichier"]}
    assert texts("app_fr.ts", content) == expected
    assert texts("app.ts", content.replace('version="2.1"', 'language="fr"')) == expected


UNUSUAL_PO = r"""domain "messages"
msgid ""
msgstr "Language: fr\nContent-Type: text/plain; charset=UTF-8\n"

msgid "a " "b"
msgstr
"\x41 " "B" # a remark

msgctxt "c" msgid "d" msgstr "D"

msgid "translator-credits"
msgstr "A Name"

#, c-format
msgid "%<PRIu64> of %d"
msgstr "%<PRIu64> sur %Id"
"""
UNUSUAL = {"en": ["a b", "d", "%<PRIu64> of %d"], "fr": ["A B", "D", "%<PRIu64> sur %Id"]}


def test_the_whole_syntax_of_po(texts):
    assert texts("a.po", UNUSUAL_PO) == UNUSUAL


@pytest.mark.skipif(not shutil.which("msgfmt"), reason="needs GNU gettext's msgfmt")
@pytest.mark.parametrize("order", ["big", "little"])
def test_mo_messages_that_depend_on_the_system(texts, order):
    command = ["msgfmt", f"--endianness={order}", "-o", "-", "-"]
    done = subprocess.run(command, input=UNUSUAL_PO.encode(), capture_output=True, check=True)
    assert texts("a.mo", done.stdout) == UNUSUAL


def test_po_messages(texts):
    content = r"""msgid ""
msgstr "Language: ar\n"
"Plural-Forms: nplurals=4; plural=n==0 ? 0 : n==1 ? 1 : n==2 ? 2 : 3;\n"

#A comment without a space
msgid "one\n"
"two"
msgstr "\303\251 \\303"

#,fuzzy
msgid "doubt"
msgstr "no"

#, fuzzy
#~ msgid "gone"
#~ msgstr "no"

msgctxt "count"
msgid "file"
msgid_plural "files"
msgstr[0] "0"
msgstr[1] "1"
msgstr[2] "2"
msgstr[3] "3"
# the end
"""
    assert texts("a.po", content) == {
        "en": ["one two", "doubt", "file", "files"],
        "ar": ["é \\303", "", "1", "3"],
    }


def test_po_languages_and_errors(texts):
    content = 'msgid "ja"\nmsgstr "oui"\n'
    assert set(texts("fr.po", content)) == {"en", "fr"}
    assert texts("app.po", content, languages="de,fr") == {"de": ["ja"], "fr": ["oui"]}
    with pytest.raises(InputError, match=r"does not name its language.*data\.languages"):
        texts("app.po", content)
    with pytest.raises(InputError, match="line 2: expected one string"):
        texts("fr.po", 'msgid "a"\nmsgstr "oui\n')


def test_a_utf8_mo_file_ignores_the_encoding_setting(tmp_path):
    catalogue(tmp_path / "app.mo", PAIRS)
    assert sorted(rows_of(read(tmp_path, encoding="cp1251"))) == sorted(PAIRS)


def test_a_tree_of_catalogues_is_one_multilingual_corpus(tmp_path):
    for name in ("app.po", "app.mo"):
        catalogue(tmp_path / "fr/LC_MESSAGES" / name, PAIRS, language="")
    catalogue(tmp_path / "de/LC_MESSAGES/app.mo", [(PAIRS[0][0], "Der Kessel")], language="")
    rows = rows_of(read(tmp_path), ["en", "fr", "de"])
    assert rows == [(*PAIRS[0], "Der Kessel"), *((*pair, "") for pair in PAIRS[1:])]


def test_a_memory_that_nobody_has_reviewed_is_refused_for_that_reason(tmp_path):
    header = 'msgid ""\nmsgstr "Language: de\\n"\n\n'
    (tmp_path / "de.po").write_text(header + '#, fuzzy\nmsgid "Open"\nmsgstr "Auf"\n')
    with pytest.raises(InputError, match="fuzzy messages count as untranslated") as error:
        read_pairs(tmp_path / "de.po", "en", "de")
    assert "data.languages" not in str(error.value)
