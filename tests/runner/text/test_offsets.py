"""The sample sentences are model-written."""

import itertools
import unicodedata
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runner.text.affixes import strip_mark
from runner.text.characters import is_punctuation
from runner.text.masks import unmasked
from runner.text.normalize import blank_invisible
from runner.text.offsets import token_offsets
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings

OPTIONS = [{}, {"lowercase": True, "drop_punctuation": True}]
OPTIONS += [option | {"tokenize": "none"} for option in OPTIONS]
PIECES = [*"aAiIİıßẞΣςéÉǆﬁ'’\"-.,%_+&<…・。東京のกำ่็가을ال5½😀", *"  \t\u00a0\u200b\ufeff\x00"]
PIECES += [*"\u0301\u0323\u0307\u0345\u200d\u212b\u0958", "\u1100\u1161", "The ", "the", "n't"]
PIECES += ["%s", "%%", "{}", "-5", "<b>", "/a/b", "www.A.org", "학교에", "والكتاب", "ภาษา"]
lines = st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=12)


@cache
def trained(language, option=0):
    corpus = ["The cat doesn't see the dog.", "It is the street.", "Is it?"]
    return TextPipeline.train(language, corpus, TextSettings(**OPTIONS[option]))[0]


def letters(text):
    """What neither a change of case or of form nor dropped punctuation can alter."""
    text = unicodedata.normalize(
        "NFD", "".join(blank_invisible(text).split()).replace("\u0345", "")
    )
    kept = "".join(c for c in text if not unicodedata.combining(c) and not is_punctuation(c))
    return unicodedata.normalize("NFD", kept.upper().casefold())


def pieces(pipeline, tokens, line):
    """The text of each token, and the text between them."""
    spans = token_offsets(pipeline, tokens, line)
    bounds = [0, *(place for span in spans for place in span), len(line)]
    assert len(spans) == len(tokens) and bounds == sorted(bounds)
    parts = [line[start:end] for start, end in itertools.pairwise(bounds)]
    return parts[1::2], "".join(parts[::2])


def check(pipeline, tokens, line, dropped=False):
    found, between = pieces(pipeline, tokens, line)
    plain = pipeline.settings.tokenize == "none"
    spelled = tokens if plain else [unmasked(strip_mark(token)[0]) for token in tokens]
    assert list(map(letters, found)) == list(map(letters, spelled))
    assert all(found)
    assert all(len(f.split()) == 1 or t[0] == "⟦" for f, t in zip(found, tokens, strict=True))
    between = "".join(blank_invisible(between).split())
    assert is_punctuation(between) if dropped else not between


@settings(max_examples=400)
@given(lines, st.sampled_from(["en", "tr", "ko", "ar", "fr"]), st.integers(0, len(OPTIONS) - 1))
def test_source_spans_hold_their_tokens_and_leave_out_nothing(line, language, option):
    pipeline = trained(language, option)
    check(pipeline, pipeline.tokenize(line), line, pipeline.settings.drop_punctuation)


@settings(max_examples=200)
@given(
    lines, st.sampled_from(["en", "tr", "ko", "ar"]), st.sampled_from(["A b", "AB CD"]), st.data()
)
def test_target_spans_do_so_in_any_order_and_case(line, language, source, data):
    pipeline = trained(language)
    # The capital of an iota below a letter is a letter of its own.
    line = unicodedata.normalize("NFD", line).replace("\u0345", "")
    tokens = data.draw(st.permutations(pipeline.tokenize(line)))
    check(pipeline, tokens, pipeline.detokenize(tokens, source))


@pytest.mark.parametrize(
    ("language", "option", "line", "expected"),
    [
        ("en", 0, "\ufeffThe cafe\u0301  isn’t", ["The", "cafe\u0301", "is", "n’t"]),
        ("en", 1, "- -5, % %% (The)", ["-5", "%%", "The"]),
        ("tr", 1, "IŞIK İKİ", ["IŞIK", "İKİ"]),
        ("ko", 0, unicodedata.normalize("NFD", "학교에"), ["학교", "에"]),
        ("ar", 0, "والكتاب", ["و", "ال", "كتاب"]),
        ("ja", 1, "「東・京」の東京。", ["東・京", "の", "東京"]),
        ("ko", 2, "a +을", ["a", "+을"]),
    ],
)
def test_examples(language, option, line, expected):
    pipeline = trained(language, option)
    found, _ = pieces(pipeline, pipeline.tokenize(line), line)
    assert [unicodedata.normalize("NFC", text) for text in found] == [
        unicodedata.normalize("NFC", text) for text in expected
    ]


@pytest.mark.parametrize("language", ["ar", "de", "fr", "ja", "ko", "ru", "th", "vi", "zh"])
def test_real_lines(shared, language):
    text = (shared / "data" / "massive" / f"dev.{language}").read_text("utf-8").split("\n")[:300]
    for option in OPTIONS[:2]:
        pipeline, sentences = TextPipeline.train(language, text, TextSettings(**option))
        for line, tokens in zip(text, sentences, strict=True):
            check(pipeline, tokens, line, dropped=bool(option))
            check(pipeline, tokens, pipeline.detokenize(tokens, line))
