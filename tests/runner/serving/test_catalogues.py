"""The catalogues here are model-written."""

import os
import random
import re
import shutil
import subprocess
from difflib import ndiff

import polib
import pytest
from lxml import etree

from runner.serving.catalogues.filling import doubts_about
from runner.serving.catalogues.format_strings import fits
from runner.serving.catalogues.inline import Inline
from runner.serving.catalogues.plurals import Plurals, rule_of
from runner.serving.explaining.explanation import Explanation
from tests.runner.commands import boustro, refusal

needs_msgfmt = pytest.mark.skipif(not shutil.which("msgfmt"), reason="needs gettext's msgfmt")
RUSSIAN = rule_of("ru")
HEADER = f"""# A title
msgid ""
msgstr ""
"Project-Id-Version: toy 1\\n"
"PO-Revision-Date: 2020-01-01 00:00+0000\\n"
"Last-Translator: none\\n"
"Language-Team: none\\n"
"Language: xx\\n"
"MIME-Version: 1.0\\n"
"Content-Type: text/plain; charset=UTF-8\\n"
"Content-Transfer-Encoding: 8bit\\n"
"Plural-Forms: {RUSSIAN}\\n"
"""
MESSAGES = r"""
# A translator's comment
#. For the translator
#: b.c:2 a.c:1
#, c-format
msgid "the cat sees %s ."
msgstr ""

#, fuzzy
#~ msgid "gone"
#~ msgstr "enoga"

msgctxt "menu"
msgid "the dog"
msgstr ""

msgid "the "
  "king"
msgstr "Mine é, "
  "kept"

#, c-format
msgid "the cat"
msgid_plural "%d dog"
msgstr[0] ""
msgstr[1] ""

#, fuzzy
#| msgid "the yak"
msgid "the gnu"
msgstr ""

msgid "translator-credits"
msgstr ""
# The end
"""
XLIFF_1 = """<?xml version="1.0"?>
<!-- A comment -->
<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">
  <file original="a" datatype="plaintext" source-language="en-US"><body>
    <trans-unit id="1">
      <source>the <g id="7">cat</g> sees <x id="8" equiv-text="%s"/> .</source>
      <note>Mine</note>
    </trans-unit>
    <trans-unit id="2"><source>the dog</source><target>Kept</target></trans-unit>
    <trans-unit id="3" translate="no"><source>the dog</source></trans-unit>
    <trans-unit id="4"><source>the gnu</source><target state="new">the gnu</target></trans-unit>
    <trans-unit id="5"><source>the cat the dog</source>
      <seg-source><mrk mtype="seg" mid="1">the cat</mrk> <mrk mtype="seg" mid="2">the dog</mrk></seg-source>
      <target><mrk mtype="seg" mid="1">Kept</mrk> <mrk mtype="seg" mid="2"/></target>
    </trans-unit>
  </body></file>
</xliff>
"""  # noqa: E501
XLIFF_2 = """<xliff version="2.0" xmlns="urn:oasis:names:tc:xliff:document:2.0" srcLang="en">
  <file id="f"><unit id="1">
    <originalData><data id="d">&lt;br/&gt;</data></originalData>
    <segment><source>the <pc id="1">gnu</pc> sees <ph id="2" dataRef="d"/></source></segment>
    <segment state="final"><source>the dog</source><target>Kept</target></segment>
  </unit></file>
</xliff>
"""


def filled(trained, tmp_path, name, content, *flags):
    source, out = tmp_path / name, tmp_path / f"out-{name}"
    source.write_bytes(content.encode() if isinstance(content, str) else content)
    return out, boustro("translate", trained / "run", source, "--out", out, *flags).err


def msgfmt_errors(path):
    command = ["msgfmt", "-c", "--use-fuzzy", "-o", os.devnull, path]
    done = subprocess.run(command, capture_output=True, text=True)
    return done.stderr if done.returncode else ""


def test_only_empty_entries_change(trained, tmp_path):
    (memory := tmp_path / "memory.tsv").write_text('en\txx\nthe dog\tA "dog"\n')
    out, said = filled(trained, tmp_path, "xx.po", HEADER + MESSAGES, "--memory", memory)
    assert "1 from memory, 3 from the model" in said and "2 kept" in said
    changes = ndiff((HEADER + MESSAGES).splitlines(), out.read_text().splitlines())
    removed = {line[2:] for line in changes if line.startswith("- ")}
    assert removed == {'msgstr ""', 'msgstr[0] ""', 'msgstr[1] ""', "#, c-format"}
    cat, _, dog, king, plural, gnu, credits = polib.pofile(str(out))
    assert cat.flags == ["fuzzy", "c-format"] and "taca" in cat.msgstr and "%s" in cat.msgstr
    assert (dog.msgstr, dog.flags, king.flags, gnu.flags) == ('A "dog"', ["fuzzy"], [], ["fuzzy"])
    assert ["%d" in form for form in plural.msgstr_plural.values()] == [True] * 3
    assert "unknown: gnu" in gnu.comment and gnu.previous_msgid == "the yak"
    assert not credits.msgstr
    before = out.read_bytes()
    assert "6 kept" in boustro("translate", trained / "run", out, "--out", out).err
    assert out.read_bytes() == before


@needs_msgfmt
@pytest.mark.parametrize(
    "header",
    [
        "",
        'msgid ""\nmsgstr "Content-Type: text/plain; charset=ISO-8859-1\\n"\n',
        '#, fuzzy\nmsgid ""\nmsgstr ""\n"Language: \\n"\n"Content-Type: text/plain; charset=CHARSET'
        '\\n"\n"Plural-Forms: nplurals=INTEGER; plural=EXPRESSION;\\n"\n',
    ],
)
def test_a_template_gets_a_header_that_msgfmt_takes(trained, tmp_path, header):
    content = (
        (header + MESSAGES).replace("\n", "\r\n").encode("latin-1" if "ISO" in header else "utf-8")
    )
    out, said = filled(trained, tmp_path, "new.pot", content, "--workers", 1 + (not header))
    assert not msgfmt_errors(out) and "those of English" in said
    assert out.read_bytes().count(b"\n") == out.read_bytes().count(b"\r\n")
    catalogue = polib.pofile(str(out))
    assert catalogue.metadata["Language"] == "xx" and catalogue[3].msgstr == "Mine é, kept"
    assert catalogue[4].msgstr_plural[0] in ("taca", "taca ga")


def test_a_translation_that_would_crash_the_program_is_not_written(trained, tmp_path):
    (memory := tmp_path / "memory.tsv").write_text("en\txx\nthe cat sees %s .\t%d taca\n")
    out, said = filled(trained, tmp_path, "xx.po", HEADER + MESSAGES, "--memory", memory)
    first = polib.pofile(str(out))[0]
    assert "1 left empty" in said and not first.msgstr and "left empty" in first.comment


def test_a_guessed_word_is_a_doubt_however_high_the_confidence():
    assert not doubts_about([Explanation("gnu", "taca", "model", confidence=0.9)])
    guess = Explanation("gnu", "taca", "model", guessed=("gnu",), confidence=0.9)
    assert doubts_about([guess]) == "confidence 0.90; guessed: gnu"


@needs_msgfmt
def test_what_fits_passes_msgfmt(tmp_path):
    printf = ["%s", "%d", "%%", "%5.2f", "%lu"]
    pieces = {
        "c": [*printf, "%*d", "%m"],
        "python": printf[:4],
        "python-brace": ["{a}", "{0}", "{{", "{b:>3}"],
        "java": ["{0}", "{1}", "''"],
        "sh": ["$a", "${b}"],
        "qt": ["%1", "%L2"],
        "lisp": ["~a", "~d", "~%"],
    }
    wrong = ["%", "% d", "%1$s", "%2$d", "%(a)s", "{", "}", "'", "$", "$c", "%3", "~", "\n"]
    rng, catalogue, refused = random.Random(0), polib.pofile(HEADER), 0
    for number in range(3000):
        format, own = rng.choice(list(pieces.items()))
        message = ["word", *rng.choices(own, k=rng.randint(0, 3))]
        changed = rng.sample(message, len(message) - (rng.random() < 0.2))
        changed += rng.choices(own + wrong, k=rng.random() < 0.5)
        source, target = " ".join(message), " ".join(changed)
        if fits(source, [format], target):
            flags = [f"{format}-format"]
            catalogue.append(
                polib.POEntry(msgctxt=str(number), msgid=source, msgstr=target, flags=flags)
            )
        else:
            refused += 1
    catalogue.save(str(tmp_path / "all.po"))
    assert not msgfmt_errors(tmp_path / "all.po") and min(refused, len(catalogue)) > 800
    assert fits("%s: %d", ["c"], "%2$d: %1$s") and not fits("%s: %d", ["c"], "%d: %s")


@pytest.mark.parametrize(
    ("language", "format", "singular", "expected"),
    [
        ("de", "c", "a file", "SP"),
        ("de", "python", "a file", "PP"),
        ("de", "c", "the file %s", "PP"),
        ("ru", "c", "a file", "PPP"),
        ("ru", "c", "%d file", "SPP"),
        ("ar", "c", "a file", "PSPPPP"),
        ("ja", "c", "%d file", "P"),
    ],
)
def test_which_forms_translate_the_singular(language, format, singular, expected):
    sources = Plurals.parse(rule_of(language)).sources(singular, "%d files", [format])
    assert "".join("S" if source == singular else "P" for source in sources) == expected


def test_xliff_1(trained, tmp_path):
    out, said = filled(trained, tmp_path, "a.xlf", XLIFF_1)
    assert (
        "3 from the model" in said and "2 kept" in said and "<!-- A comment -->" in out.read_text()
    )
    file = etree.parse(out).getroot()[0]
    cat, dog, locked, gnu, cut = (unit.find("{*}target") for unit in file[0])
    assert (
        file.get("target-language") == "xx"
        and locked is None
        and (dog.text, dog.attrib) == ("Kept", {})
    )
    assert {each.get("state") for each in (cat, gnu, cut)} == {"needs-review-translation"}
    assert cat.find("{*}g").attrib == {"id": "7"} and cat.find("{*}x").get("id") == "8"
    assert cat.getprevious().tag.endswith("source") and "taca" in "".join(cat.itertext())
    assert [mark.text.split()[0] for mark in cut] == ["Kept", "goda"]
    assert "unknown: gnu" in gnu.getnext().text


def test_xliff_2(trained, tmp_path):
    out, _ = filled(trained, tmp_path, "a.xml", XLIFF_2.encode("utf-16"))
    root = etree.parse(out).getroot()
    notes, _, new, kept = root[0][0]
    assert root.get("trgLang") == "xx" and "unknown: gnu" in notes[0].text
    assert new.get("subState") == "boustro:needs-review" and kept.attrib == {"state": "final"}
    assert sorted(each.get("id") for each in new[1].iterdescendants()) == ["1", "2"]


@pytest.mark.parametrize(
    ("name", "content", "draft", "accepted"),
    [
        ("a.po", HEADER + MESSAGES, "#, fuzzy, c-format", "#, c-format"),
        ("a.xlf", XLIFF_1, "needs-review-translation", "final"),
        ("a.xlf", XLIFF_2, 'state="initial"', 'state="final"'),
    ],
    ids=["PO", "XLIFF 1.2", "XLIFF 2"],
)
def test_a_repeated_command_replaces_drafts_but_no_review(
    trained, tmp_path, name, content, draft, accepted
):
    for _ in range(2):
        out, _ = filled(trained, tmp_path, name, content.replace("\n", "\r\n"))
    assert out.read_bytes().count(b"\n") == out.read_bytes().count(b"\r\n")
    out.write_text(reviewed := out.read_text().replace(draft, accepted))
    command = "translate", trained / "run", tmp_path / name, "--out", out
    assert "drafts would replace" in refusal(*command) and out.read_text() == reviewed
    out.write_text(re.sub(r'(Language: |-language="|trgLang=")xx', r"\1fr", reviewed))
    assert "into fr" in refusal(*command)


def test_lines_beside_an_empty_string_stay(trained, tmp_path):
    rest = 'msgid "the cat"\nmsgstr "" # Mine\ndomain "other"\nmsgid "the dog"\nmsgstr ""\n'
    lines = filled(trained, tmp_path, "a.po", HEADER + rest)[0].read_text().splitlines()
    assert {"# Mine", 'domain "other"'} <= set(lines) and lines.count("#, fuzzy") == 2


def test_inline_codes_come_back_only_whole_and_nested():
    source = etree.fromstring(
        '<source>&lt;g1&gt; <bpt id="1">B</bpt>a <g id="2">b<!--c--></g><ept id="1">E</ept> '
        '<ph id="3">%s</ph><mrk mtype="protected">P</mrk></source>'
    )
    inline = Inline(source, {})
    assert inline.text == "<g1> <g2>a <g3>b</g3></g2> %s<x4/>"
    for broken in (
        "</g2><g3></g3><g2>%s<x4/>",
        "<g2><g3></g2></g3>%s<x4/>",
        "<g2><g3></g3></g2>%s",
    ):
        assert not inline.fits(broken)
    moved = "<x4/>%s & <g2><g3>B</g3> A</g2> <g1>"
    assert inline.fits(moved)
    inline.write(moved, target := etree.Element("target"))
    assert etree.tostring(target, encoding="unicode") == (
        '<target><mrk mtype="protected">P</mrk><ph id="3">%s</ph> &amp; <bpt id="1">B</bpt>'
        '<g id="2">B</g> A<ept id="1">E</ept> &lt;g1&gt;</target>'
    )


@pytest.mark.parametrize(
    ("name", "content", "flags", "message"),
    [
        ("a.json", "{}", "", "a.json is JSON"),
        ("a.docx", "PK", "", "an office document"),
        ("a.ts", '<?xml version="1.0"?>\n<!DOCTYPE TS>\n<TS version="2.1"/>', "", "Qt's TS"),
        ("a.po", HEADER.replace("xx", "de"), "", "into de, but the model translates into xx"),
        ("a.xlf", XLIFF_1.replace("en-US", "fr"), "", "line 4 asks for a translation from fr"),
        ("a.xlf", XLIFF_1[:300], "", "not valid XML"),
        ("a.po", HEADER + '\nmsgid "a\n', "", "line 14"),
        ("a.po", HEADER.replace("nplurals=3", "nplurals=2") + MESSAGES, "", "Plural-Forms"),
        ("a.xlf", XLIFF_1.replace("Kept", "&#27;"), "", "line 9: not valid XML"),
        ("a.po", HEADER, "--encoding none", "--encoding"),
        ("a.po", "", "", "no message"),
        ("a.po", HEADER, "--json", "--json is for lines"),
        ("a.po", HEADER, "--out a.xlf", "names XLIFF, but the output is PO"),
        ("a.txt", "the cat", "--out no/a.txt", "no folder"),
    ],
)
def test_refusals(trained, tmp_path, monkeypatch, name, content, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(content)
    assert message in refusal("translate", trained / "run", name, *flags.split())
    assert os.listdir() == [name]


def test_a_catalogue_is_known_by_its_content(trained, tmp_path):
    assert "fuzzy, c-format" in filled(trained, tmp_path, "messages", MESSAGES)[0].read_text()
    assert "by its name" in refusal("translate", trained / "run", text=HEADER)


def test_text_that_starts_like_a_catalogue_is_text(trained, tmp_path):
    out, _ = filled(trained, tmp_path, "a.txt", "# the cat\r\n" * 60)
    assert len(out.read_text().splitlines()) == 60


def test_out_is_written_whole_or_not_at_all(trained, tmp_path):
    (out := tmp_path / "out.txt").write_text("earlier")
    out.chmod(0o600)
    refusal("translate", trained / "run", "--out", out, text=b"the cat\n\0\x81\n")
    assert out.read_text() == "earlier" and os.listdir(tmp_path) == ["out.txt"]
    assert not boustro("translate", trained / "run", "--out", out, text="the cat\n").out
    assert out.read_text().startswith("taca") and out.stat().st_mode & 0o777 == 0o600
