"""What holds for any text."""

import dataclasses
import json
import pickle
import unicodedata

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from features.normal_forms import nfc, nfkd
from runner.text.characters import base_language
from runner.text.normalize import blank_invisible
from runner.text.pipeline import TextPipeline
from runner.text.roles import is_mark
from runner.text.settings import TextSettings

PIECES = [
    *" \t\u00a0\u200b\x00.,?!-+='’\"`()«»%{}<>|/:。「」\u0301",
    *["  ", "the", "The", "THE", "n't", "'s", "l'", "%s", "{x}", "3.5", "7", "www.a.org", "&lt;"],
    *["猫が", "แมว", "고양이가", "والكتاب", "Я", "😀", "𠮷"],
]
texts = st.lists(st.sampled_from(PIECES), max_size=14).map("".join)
lines = texts | st.text(st.characters(), max_size=20)
languages = st.sampled_from(["en", "fr", "it", "nl", "ja", "th", "ko", "ar", "tr", "pt-BR", "?"])
all_settings = st.builds(
    TextSettings,
    tokenize=st.sampled_from(["auto", "none"]),
    lowercase=st.booleans(),
    drop_punctuation=st.booleans(),
    split_affixes=st.booleans(),
)
thorough = settings(max_examples=200)


@thorough
@given(languages, st.lists(lines, max_size=5), all_settings)
def test_training_returns_the_tokens_of_each_line(language, corpus, text_settings):
    pipeline, sentences = TextPipeline.train(language, corpus, text_settings)
    assert sentences == [pipeline.tokenize(line) for line in corpus]
    assert all(token.split() == [token] for tokens in sentences for token in tokens)


@thorough
@given(st.sampled_from(["en", "fr", "ja", "ko", "ar"]), st.lists(texts, max_size=4), texts, lines)
def test_only_case_spaces_and_apostrophes_can_change(language, corpus, line, source):
    def essence(text):
        text = unicodedata.normalize("NFD", blank_invisible(text))
        return "".join(text.split()).casefold().replace("’", "'")

    pipeline, _ = TextPipeline.train(language, corpus, TextSettings())
    assume(not pipeline.markup.marked_words(source))  # Its accelerator would be added.
    restored = pipeline.detokenize(pipeline.tokenize(line), source)
    assert essence(restored) == essence(line)
    assert restored == restored.strip() or source != source.strip()


@thorough
@given(languages, st.lists(lines, max_size=4), st.lists(lines, max_size=4), st.randoms())
def test_any_order_of_tokens_gives_one_line(language, corpus, others, random):
    pipeline, sentences = TextPipeline.train(language, corpus, TextSettings())
    tokens = [token for tokens in sentences for token in tokens] + " ".join(others).split()
    random.shuffle(tokens)
    tokens = [token for token in tokens if not is_mark(token)]  # such as a line break
    written = pipeline.detokenize(tokens, " ".join(others).strip())
    assert len(written.splitlines()) == min(len(tokens), 1)


@given(languages, st.lists(texts, max_size=5), all_settings, texts)
def test_a_pipeline_survives_json_and_the_trip_to_a_worker(language, corpus, text_settings, line):
    pipeline, _ = TextPipeline.train(language, corpus, text_settings)
    expected = pipeline.detokenize(pipeline.tokenize(line))
    stored = json.dumps(dataclasses.asdict(pipeline) | {"settings": None})
    loaded = TextPipeline(**json.loads(stored) | {"settings": text_settings})
    for copy in (loaded, pickle.loads(pickle.dumps(pipeline))):
        assert copy == pipeline
        assert copy.detokenize(copy.tokenize(line)) == expected


@thorough
@given(st.text("ae \u0301\u0316\u0327\u0344\u0f73\u0f72\u1ec7\u1100\u1161\u11a8\u212b", min_size=1))
def test_normal_forms_of_a_long_text_are_pythons(text):
    text *= 600 // len(text) + 1
    assert nfc(text) == unicodedata.normalize("NFC", text)
    assert nfkd(text + "\uff9e") == unicodedata.normalize("NFKD", text + "\uff9e")


def test_codes_of_one_language_get_the_same_rules():
    codes = {"fr": "fra fre FR-ca fr_FR.UTF-8", "zh": "zho chi cmn yue zh_TW", "ar": "ara arb_Arab"}
    for language, others in codes.items():
        assert set(map(base_language, others.split())) == {language}
