"""Markup and glossaries from raw line to finished text, with lxml as the judge of the tags."""

import random
import re

import pytest
from lxml import etree

from decoding.derivation import COPY
from runner import load
from tests.runner.commands import HAS_NEURAL, boustro, hypotheses, refusal, run
from tests.runner.text.test_markup import WHOLE
from tests.tiny import NOUNS, VERBS, write_corpus

SYSTEMS = ["bidirectional", "hiero"]
WITH_NEURAL = ["hybrid", "neural"] if HAS_NEURAL else []
SPANS = [span for span in WHOLE if "<" not in span and "%" not in span]
ARGUMENTS = ["%s", "%d", "%lu", "%.2f"]


def marked_up(rng):
    """A line, the spans in it, and by each tag's id the nouns that it holds."""
    spans, held, nouns = rng.sample(SPANS, 2), {}, rng.sample(NOUNS, 2)

    def tagged(text):
        if rng.random() < 0.4:
            return text
        held[key := str(len(held))] = {noun for noun in nouns if noun in text.split()}
        name = rng.choice(["a", "g"])
        return f'<{name} id="{key}" title="the cat">{text}</{name}>'

    first, second = (
        tagged(f"the {noun} {rng.choice(ARGUMENTS)} {span}")
        for noun, span in zip(nouns, spans, strict=True)
    )
    line = f"{first} {tagged(f'{rng.choice(VERBS)} {second}')}"
    return line + rng.choice(["", ".", ":", "…"]), spans, held


CASES = [marked_up(random.Random(seed)) for seed in range(25)]
LINES = [line for line, _, _ in CASES]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarantees")
    data = write_corpus(folder / "data", 150, 10, len(LINES))
    (data / "test.en").write_text("\n".join(LINES), encoding="utf-8")
    run(data, folder / "run", ",".join(SYSTEMS + WITH_NEURAL), settings={"tuning.method": "none"})
    return folder


@pytest.fixture(scope="module", params=SYSTEMS)
def translator(folder, request):
    return load(folder / "run", system=request.param)


@pytest.mark.parametrize("system", SYSTEMS + WITH_NEURAL[:1])
def test_spans_come_out_once_and_tags_around_their_words(folder, system):
    translator = load(folder / "run", system=system)
    for (line, spans, held), found in zip(CASES, translator.nbest(LINES, 5), strict=True):
        for text in (hypothesis.text for hypothesis in found):
            assert [text.count(span) for span in spans] == [line.count(span) for span in spans]
            assert re.findall(r"%[.\w]*[sduf]", text) == re.findall(r"%[.\w]*[sduf]", line)
            assert sorted(re.findall("<.*?>", text)) == sorted(re.findall("<.*?>", line))
            assert line[-1] not in ":…" or text[-1] == line[-1]
            for tag in etree.fromstring(f"<r>{text}</r>").iterdescendants():
                inside = "".join(tag.itertext()).lower()
                assert {noun for noun in NOUNS if noun[::-1] in inside} == held[tag.get("id")]


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_run_translates_as_its_model_does(folder, system):
    translations = load(folder / "run", system=system).translate(LINES)
    assert hypotheses(folder / "run", system=system) == translations


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("{n, plural, one {cat} other {dog}}", "{n, plural, one {taca} other {goda}}"),
        (" cat\n\tdog \n", " taca\n\tgoda "),
        ("B_ird:", "dr_iba:"),
        ("<b>Cat</b>\nRivers", "<b>taca</b>\nrevira"),
    ],
)
def test_plurals_line_breaks_accelerators_and_stand_ins(translator, line, expected):
    (text,) = translator.translate([line])
    assert re.sub(r" (ga|o)\b", "", re.sub(r"u\b", "a", text)) == expected  # -u is a synonym.


def test_only_a_word_with_no_stand_in_is_unknown(translator):
    line = "zebra <b>{{ x }}</b> booktree"
    _, (found,) = translator.located([line], 1)
    copies = [line[slice(*each.source)] for each in found.segments if each.rule.provider == COPY]
    links = {(line[slice(*s)], found.text[slice(*t)]) for s, t in found.links}
    assert copies == ["zebra"]
    assert {("book", "kooba"), ("tree", "eerta"), ("{{ x }}", "{{ x }}")} <= links


def test_a_glossary_wins_over_the_corpus(translator, tmp_path):
    terms = "cat\tgoda\nbig dog\tGroß-Hund (XL)\nbird\t\nriver\tzzz\nriver\trevira\n"
    (tmp_path / "terms.tsv").write_text(terms, encoding="utf-8")
    lines = ["The CAT sees the Big Dog.", "the <b>bird</b> likes the river."]
    _, found = translator.with_glossary(tmp_path / "terms.tsv").located(lines, 1)
    assert "goda" in found[0].text and "Groß-Hund (XL)" in found[0].text
    assert "taca" not in found[0].text
    assert "<b>bird</b>" in found[1].text and "revira" in found[1].text
    links = {(lines[0][slice(*s)], found[0].text[slice(*t)]) for s, t in found[0].links}
    assert ("CAT", "goda") in links


def test_terms_break_no_other_guarantee(translator, tmp_path, caplog):
    terms = "file_name\tDateiname\nThunar\t\ncat %s\t%s-Katze\n"
    (tmp_path / "terms.tsv").write_text(terms, encoding="utf-8")
    found = translator.with_glossary(tmp_path / "terms.tsv").translate(
        ["file_name", "Th_unar", "%d cat %s"]
    )
    assert [text.lower() for text in found[:2]] == ["dateiname", "th_unar"]
    assert "Katze" not in found[2] and "such as 'cat %s'" in caplog.text


@pytest.mark.skipif(not HAS_NEURAL, reason="needs the neural extra")
def test_neural_keeps_protected_text_and_only_hybrid_takes_a_glossary(folder, tmp_path):
    for line, text in zip(LINES, hypotheses(folder / "run", system="neural"), strict=True):
        assert sorted(re.findall("<.*?>|%[.\\d]*l?[sduf]", text)) == sorted(
            re.findall("<.*?>|%[.\\d]*l?[sduf]", line)
        )
    (tmp_path / "terms.csv").write_text("cat,goda\n", encoding="utf-8")
    flags = ["translate", folder / "run", "--glossary", tmp_path / "terms.csv", "--system"]
    assert "cannot obey a glossary" in refusal(*flags, "neural", text="the cat")
    assert "goda" in boustro(*flags, "hybrid", text="the cat sees the king.").out


def test_the_shared_cases(translator, shared):
    cases = {
        "paths-and-bare-addresses": r"\S*[/\\]\S*",
        "spaced-placeholders": r"\{.*?\}+|%\w+%",
        "symbols-pulled-apart": r"[$€][\d.]+\d|1\.2\S+|C#|\.NET",
        "tags-with-attributes": r"<.*>(?=[ .])",
    }
    for case, pattern in cases.items():
        lines = (shared / "cases" / case / "input.en").read_text("utf-8").splitlines()
        for line, text in zip(lines, translator.translate(lines), strict=True):
            spans = re.findall(pattern.replace(".*>", ".*?</.*?>"), line)
            assert spans and all(span in text for span in spans), text
