"""Masks, accelerators, layout and stand-ins, with no search. The lines are model-written."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from runner.text.checks import failed_checks
from runner.text.masks import masked, unmasked
from runner.text.offsets import token_offsets
from runner.text.pipeline import TextPipeline
from runner.text.roles import role_of
from runner.text.settings import TextSettings
from runner.text.source import Sentence

LINES = ["Open the file now.", "Show hi_dden files, and open it.", "Save the filename as a name."]
LINES += ["Keep the current session hidden and save it.", "Copy the work and the copy."]


def trained(language="en", lines=LINES * 3, **settings):
    return TextPipeline.train(language, lines, TextSettings(**settings))[0]


ENGLISH = trained()
WHOLE = [
    *("{{ x }}", "{ $x }", "%x%", "%file%", "$x", "${ y }", "{0, number}", "{% if x %}", "$(CC)"),
    *("%'d", "%<PRIu64>", "%ju", "%2$-*3$s", "%H:%M", "%10", "--force", "-v", "--out=FILE"),
    *("1.2.3-rc1", "1.2.3-beta.4", "v2.0", ".NET", "C#", "@name", "#tag", "file_name", "LC_ALL"),
    *("example.org/help/open-file", "https://example.org/wiki/文件/open", "ana.b@example.org"),
    *(r"C:\Users\name\file.txt", r"C:\Program Files\a.exe", r"\\server\share", "~/x", "/etc"),
    *("$HOME/bin", "src/a.py", "notes.txt", "*.txt", '<x id="2"/>', "<!-- a b -->"),
]
ORDINARY = ["and/or", "R&D", "1.000.000", "1.2.2020", "so--but", "<file name>", "f.eks", "#1", "$5"]


@pytest.mark.parametrize("span", WHOLE)
def test_a_span_is_one_token_that_must_be_copied(span):
    for line in (f"Open {span} now.", f"Open ({span}), now.", f"Open the {span}."):
        tokens = ENGLISH.tokenize(line)
        assert [unmasked(token) for token in tokens if ENGLISH.patterns.must_copy(token)] == [span]
        assert ENGLISH.detokenize(tokens, line) == line
        offsets = token_offsets(ENGLISH, tokens, line)
        assert span in [line[start:end] for start, end in offsets]


def test_placeholders_beside_digits_and_each_other():
    tokens = ENGLISH.tokenize("0%o %s%'d %s%-5d %d%% 5%off")
    kept = [unmasked(token) for token in tokens if ENGLISH.patterns.must_copy(token)]
    assert kept == ["%o", "%s", "%'d", "%s", "%-5d", "%d", "%%"]


@pytest.mark.parametrize("text", ORDINARY)
def test_ordinary_text_is_not_protected(text):
    assert not any(map(ENGLISH.patterns.must_copy, ENGLISH.tokenize(f"Open {text} now.")))


@given(st.text(st.sampled_from("a ␣␤␛⟦⟧;1\t\n\u00a0e\u0301é"), min_size=1))
def test_a_mask_gives_its_text_back(text):
    (token,) = masked(text).split()
    assert ENGLISH.patterns.must_copy(token)
    assert unmasked(token) == text


@pytest.mark.parametrize(
    ("kind", "tokens"),
    [
        ("ordered", "%s %-5d %.2f %lld {} {:>3} %s.txt <x2/>"),
        ("kept", "%1$s %(name)s %1 %L1 {0} {name} %% %file% /usr/bin"),
        ("wall", "<br> <br/> {{#if}}"),
    ],
)
def test_roles(kind, tokens):
    assert {role_of(token).kind for token in tokens.split()} == {kind}


def test_only_the_syntax_of_a_plural_is_masked():
    line = "{g, select, a {file {n, plural, offset:1 =0 {open} other {# {x} '{' files}}} b {#}}"
    tokens = ENGLISH.tokenize(line)
    assert [t for t in tokens if not ENGLISH.patterns.must_copy(t)] == [
        "file",
        "open",
        "files",
        "#",
    ]
    assert ENGLISH.detokenize(tokens, line) == line
    assert "plural" in ENGLISH.tokenize("{n, plural, one {open} other {files")


def test_a_users_own_patterns():
    pipeline = trained(protect=[r"(?i)acme \w+", r"T-\d{1,3}"])
    tokens = pipeline.tokenize('Open ACME Cloud or <a id="T-1">T-22</a>')
    assert list(map(unmasked, tokens)) == [
        "open",
        "ACME Cloud",
        "or",
        '<a id="T-1">',
        "T-22",
        "</a>",
    ]


@pytest.mark.parametrize(
    ("source", "tokens", "translation", "written"),
    [
        ("Co_mment:", "Comment :", "Kommentar :", "Ko_mmentar:"),
        ("Save &As…", "save As …", "speichern als …", "Speichern &als…"),
        ("Show hi_dden files", "Show hidden files", "zeige alles", "_Zeige alles"),
        ("_Open %s", "open %s", "%s öffnen", "%s _öffnen"),
        ("_Open…", "open …", "開く …", "開く(_O)…"),
        ("開く(&O)", "開く", "open", "&Open"),
        ("Open file_name", "open ⟦file_name⟧", "⟦file_name⟧ auf", "file_name auf"),
        ("Open &amp; R&D", "open &amp; R & D", "auf", "Auf"),
    ],
)
def test_an_accelerator_is_taken_out_and_put_back(source, tokens, translation, written):
    assert ENGLISH.tokenize(source) == tokens.split()
    assert ENGLISH.detokenize(translation.split(), source) == written


def test_training_takes_accelerators_out_as_tokenizing_does():
    pipeline, sentences = TextPipeline.train("en", LINES, TextSettings())
    assert sentences == list(map(pipeline.tokenize, LINES))
    assert "hidden" in sentences[1]


@pytest.mark.parametrize(
    "line",
    [
        "  Open it \n\tOpen the file\r\n\nand open it \n",
        "<p>Open it</p><p>Open the <b>file</b></p>",
        "<b>Open</b> the file<br/>Open it <br> now",
        "{n, plural, one {Open it} other {# files}} now",
    ],
)
def test_lines_keep_their_layout_and_their_capitals(line):
    tokens = ENGLISH.tokenize(line)
    assert "Open" not in tokens
    assert ENGLISH.detokenize(tokens, line) == line


@pytest.mark.parametrize(
    ("source", "translation", "written"),
    [
        ("Press <Enter> to go", "drücke <Enter> zum Start", "Drücke <Enter> zum Start"),
        ("Press <Enter> to go", "drücke <Enter> , dann", "Drücke <Enter>, dann"),
        ("Usage: <file> <dir>", "Aufruf : <file> <dir>", "Aufruf: <file> <dir>"),
        ("<b>Name: </b>%s <b>a</b>", "<b> Nom : </b> %s <b> x </b>", "<b>Nom: </b>%s <b>x</b>"),
        ("Open<i> it</i> now", "öffne <i> es </i> jetzt", "Öffne<i> es</i> jetzt"),
    ],
)
def test_a_space_on_the_inner_side_of_a_tag_is_kept(source, translation, written):
    assert ENGLISH.detokenize(translation.split(), source) == written


def test_a_released_pipeline_masks_only_line_breaks():
    released = TextPipeline("en", TextSettings())
    assert released.tokenize("_Open --force") == ["_Open", "--", "force"]
    assert released.detokenize(released.tokenize(" a "), " a ") == "a"
    assert released.detokenize(released.tokenize("a\n b\n"), "a\n b\n") == "a\n b\n"
    assert Sentence.of(["Session"], released).words == ["Session"]


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        (["case"], "current session sessions workfile Zed"),
        (["stem"], "current session session workfile Zed"),
        (["compound"], "Current Session sessions work file Zed"),
        ([], "Current Session sessions workfile Zed"),
    ],
)
def test_known_words_stand_in_for_unknown_ones(methods, words):
    line = "Current Session sessions workfile Zed"
    sentence = Sentence.of(line.split(), trained(fallback=methods))
    assert sentence.words == words.split()
    assert "".join(sentence.written) == line.replace(" ", "")


@pytest.mark.parametrize(
    ("language", "line", "words"),
    [
        ("en", "Sessions of George Work , Session .", "session of George Work , Session ."),
        ("en", "open Work Sessions", "open work session"),
        ("en", "open Daniels Danielwork", "open Daniels Danielwork"),
        ("de", "open Daniels Danielwork .", "open Daniel Daniel work ."),
    ],
)
def test_a_name_keeps_its_spelling_where_its_capital_shows_it(language, line, words):
    pipeline = trained(language, [*LINES, "Ask Daniel."] * 3)
    assert Sentence.of(line.split(), pipeline).words == words.split()


@pytest.mark.parametrize(
    ("translation", "failed"),
    [
        ("%s <b>%d</b> _auf\n", []),
        ("%s <b></b> _auf\n", ["placeholders"]),
        ("<b>%d</b> %s _auf\n", ["order"]),
        ("%s </b>%d<b> auf", ["tags", "accelerator", "layout"]),
    ],
)
def test_the_checks_of_a_finished_translation(translation, failed):
    assert failed_checks(ENGLISH, "_Open %s <b>%d</b>\n", translation) == failed
