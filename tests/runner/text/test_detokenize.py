"""Tokens to written lines. The sample sentences are model-written."""

import pytest

from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings


def trained(language, lines=()):
    return TextPipeline.train(language, lines, TextSettings())[0]


@pytest.mark.parametrize(
    ("language", "line"),
    [
        ("en", """She said, "it's the girls' 'best' one" (for $3.50, or 5% off)."""),
        ("en", "``Quoted'' in 1914-1918 - and/or later..."),
        ("en", "title | paper"),
        ("en", "a ||| b &amp; c"),
        ("en", "a <b>bold</b> word in /usr/local/bin at -4"),
        ("fr", "« L'orme » : où est-il ?"),
        ("es", "dime, ¿dónde está?"),
        ("ja", "私は「New York」で3匹の猫を見た。"),
        ("zh_TW", "他說：“我有3隻貓。”"),
        ("th", "ฉันชอบแมวมาก"),
        ("ko", "고양이가 9시에 %s을 먹었습니다."),
        ("ar", "أين القطة، والكتاب؟"),
        ("hi", "यह बिल्ली है।"),
    ],
)
def test_rules_of_thumb_restore_a_line(language, line):
    pipeline = trained(language)
    assert pipeline.detokenize(pipeline.tokenize(line)) == line


@pytest.mark.parametrize("gap", ["", " ", "\u00a0", "\u202f"])
def test_the_corpus_sets_the_space_before_a_question_mark(gap):
    pipeline = trained("fr", [f"Qui vient{gap}?", f"Tu pars{gap}?"])
    assert pipeline.detokenize(["lui", "(", "Paul", ")", "?"]) == f"Lui (Paul){gap}?"


def test_the_corpus_says_which_way_quotes_face():
    pipeline = trained("de", ["Er rief »halt« und „los“ dazu."])
    assert (
        pipeline.detokenize(["ein", "»", "a", "«", "und", "„", "b", "“", "hier"])
        == "Ein »a« und „b“ hier"
    )


def test_japanese_gets_no_spaces_even_from_a_corpus_with_them():
    assert trained("ja", ["猫 が 来た"] * 5).detokenize(["猫", "が", "来", "た"]) == "猫が来た"


@pytest.mark.parametrize(
    ("corpus", "source", "expected"),
    [
        (["Go on"], None, "Open %s"),
        (["Go on"], "ouvre %s", "Open %s"),
        (["Go on"], "OUVRE DONC %s", "OPEN %s"),
        (["Go on"], "NHKとBBC", "Open %s"),
        (["go on"], "Ouvre %s", "open %s"),
        (["Go on", "go on"], "Ouvre %s", "Open %s"),
        (["Go on", "go on"], "ouvre %s", "open %s"),
        (["Go on", "go on", "go on"], None, "open %s"),
        (["猫だ", "犬だ", "NHKだ"], "OUVRE DONC %s", "open %s"),
    ],
)
def test_case_follows_the_corpus_then_the_source(corpus, source, expected):
    assert trained("xx", corpus).detokenize(["open", "%s"], source) == expected


@pytest.mark.parametrize("token", ["iPhone", "www.example.org", "ana@example.org", "%s"])
def test_some_words_take_no_capital(token):
    assert trained("en", ["Go on."]).detokenize([token, "."]) == f"{token}."


@pytest.mark.parametrize("line", ["%dx%d", "%s%s", "%s-%s", "=1+1", "x=y", "C++ and --all"])
def test_copied_text_is_spaced_as_in_the_source(line):
    pipeline = trained("en")
    assert pipeline.detokenize(pipeline.tokenize(line), line) == line


def test_the_source_does_not_overrule_punctuation_habits():
    assert trained("fr").detokenize(["%s", "?"], "%s?") == "%s ?"


def test_an_untranslated_affix_loses_its_mark_and_spares_its_neighbour():
    assert trained("en").detokenize(["cat", "+가", "ال+", "dog"]) == "cat 가 ال dog"


def test_no_tokens():
    assert trained("en", ["Go on."]).detokenize([], "Va.") == ""


@pytest.mark.parametrize("line", ["A cat. It sleeps.", "A cat. it sleeps."])
def test_the_corpus_says_whether_a_second_sentence_takes_a_capital(line):
    assert (
        trained("en", [line]).detokenize(["a", "dog", ".", "it", "runs"])[:9]
        == f"A dog. {line[7:9]}"
    )
