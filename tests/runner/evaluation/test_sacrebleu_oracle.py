"""BLEU, chrF and TER equal sacreBLEU's, sentence by sentence and in total."""

import random

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import settings as trials
from hypothesis import strategies as st
from sacrebleu.metrics import BLEU, CHRF, TER
from sacrebleu.metrics.lib_ter import translation_edit_rate

from runner.evaluation.metrics import bleu
from runner.evaluation.scoring import score_system
from runner.evaluation.settings import EvaluationSettings
from runner.evaluation.tokenizers import load_tokenizer

SETTINGS = EvaluationSettings(metrics="chrf,ter")
# Where each of our columns is in sacreBLEU's rows.
COLUMNS = {
    "bleu": [*range(2, 10), 0, 1],
    "chrf": [*range(1, 18, 3), *range(0, 18, 3), *range(2, 18, 3)],
    "ter": [0, 1],
}


def assert_equal(scores, hypotheses, references, **oracles):
    references = [[line or None for line in text] for text in references]
    for name, oracle in oracles.items():
        rows = oracle._extract_corpus_statistics(hypotheses, references)
        assert scores.statistics[name].tolist() == np.array(rows)[:, COLUMNS[name]].tolist()
        expected = oracle._aggregate_and_compute(rows).score
        assert scores.values[name] == pytest.approx(expected, abs=1e-11)
        assert scores.signatures[name] == oracle.get_signature().format()


def test_moses_output(moses_output):
    scores = score_system(*moses_output, "ja", True, SETTINGS)
    assert_equal(scores, *moses_output, bleu=BLEU(tokenize="none"), chrf=CHRF(), ter=TER())
    theirs = BLEU(tokenize="none").corpus_score(*moses_output)
    assert [scores.values[f"precision-{n}"] for n in range(1, 5)] == theirs.precisions
    assert scores.values["length-ratio"] == theirs.ratio


@pytest.mark.parametrize("lowercase", [False, True])
def test_random_output(random_output, lowercase):
    settings = SETTINGS.model_copy(update={"lowercase": lowercase})
    scores = score_system(*random_output, "en", False, settings)
    oracles = {"bleu": BLEU(lowercase), "chrf": CHRF(lowercase=lowercase), "ter": TER()}
    assert_equal(scores, *random_output, **oracles)


@pytest.mark.parametrize(
    ("path", "tokenize"),
    [
        ("3am/test.en", "13a"),
        ("massive/test.ar", "13a"),
        ("massive/test.zh", "zh"),
        ("massive/test.ko", "ko-mecab"),
        ("massive/test.th", "char"),
        ("massive/test.ja", "ja-mecab"),
    ],
)
def test_raw_text(shared, garble, path, tokenize):
    lines = (shared / "data" / path).read_text(encoding="utf-8").splitlines()[:150]
    rng = random.Random(0)
    hypotheses = ["".join(garble(line, line, rng, rate=0.1)) for line in lines]
    scores = score_system(hypotheses, [lines], path[-2:], False, SETTINGS)
    assert_equal(scores, hypotheses, [lines], bleu=BLEU(tokenize=tokenize), chrf=CHRF())
    split = str.split if tokenize == "13a" else load_tokenizer(tokenize.replace("char", "icu"))[0]
    spaced = [[" ".join(split(line)) for line in text] for text in (hypotheses, lines)]
    assert scores.values["ter"] == TER().corpus_score(spaced[0], spaced[1:]).score


def test_bleu_formula_where_counts_are_zero(random_output):
    rows = score_system(*random_output, "en", True, SETTINGS).statistics["bleu"]
    expected = [BLEU.compute_bleu(r[:4], r[4:8], *r[8:], "exp").score for r in rows.tolist()]
    assert bleu.Bleu().score(rows) == pytest.approx(expected)


def assert_same_edits(pairs):
    hypotheses, references = (
        [" ".join(words) for words in side] for side in zip(*pairs, strict=True)
    )
    edits = score_system(hypotheses, [references], "en", True, SETTINGS).statistics["ter"][:, 0]
    assert edits.tolist() == [translation_edit_rate(*pair)[0] for pair in pairs]


def numbered(start, stop):
    return [f"w{number}" for number in range(start, stop)]


def test_ter_limits_on_a_shifts_length_and_distance():
    words = numbered(0, 70)
    far = [([words[n], *words[:n], *words[n + 1 :]], words) for n in (50, 51)]
    far += [(reference, hypothesis) for hypothesis, reference in far]
    long = [(words[n:30] + words[:n], words[:30]) for n in (10, 11)]
    assert_same_edits(far + long)


def test_ter_beam_on_paths_far_from_the_diagonal():
    pairs = [
        (numbered(100, 100 + n) + numbered(0, 30), numbered(0, 30) + numbered(200, 200 + n))
        for n in (24, 25, 26)
    ]
    pairs += [
        (numbered(start, start + short), numbered(0, long))
        for short, long in [(1, 50), (1, 51), (2, 100), (2, 101), (3, 400), (7, 60)]
        for start in (0, 24, long - short)
    ]
    assert_same_edits(pairs + [(reference, hypothesis) for hypothesis, reference in pairs])


def test_ter_limit_on_candidates():
    rng = random.Random(0)
    assert_same_edits([[rng.choices("abc", k=n) for _ in range(2)] for n in range(24, 34, 2)])


def test_ter_on_long_sentences(garble):
    rng = random.Random(0)
    words = numbered(0, 150)
    references = [rng.choices(words, k=length) for length in (40, 60, 90, 130)]
    assert_same_edits([(garble(line, words, rng, rate=0.12), line) for line in references])


PIECES = [
    *"aB7.,-'&<>/( \t\u00a0\u3000é猫。“😀",
    "&amp;",
    "&lt;",
    "&quot;",
    "<skipped>",
    "1.5",
    "\n",
]


@pytest.mark.parametrize("name", ["13a", "zh"])
@trials(max_examples=500)
@given(st.lists(st.sampled_from(PIECES)).map("".join))
@example(".5 a..b 3-4, 猫5.")
def test_tokenizer_shortcuts(name, line):
    assert load_tokenizer(name).split(line) == BLEU(tokenize=name)._preprocess_segment(line).split()


@pytest.mark.parametrize(
    ("name", "sentence"), [("ja-mecab", "猫がコーヒーを飲む。"), ("ko-mecab", "고양이가 잔다. ")]
)
def test_mecab_splits_a_long_line_but_not_a_very_long_word(name, sentence):
    split, theirs = load_tokenizer(name).split, BLEU(tokenize=name).tokenizer
    for line in (sentence * 1000, "ab" * 999):
        assert split(line) == theirs(line).split()
    for word in ("x" + "\u0301\u0316" * 50_000, "ab" * 1000, "あー" * 1000):
        assert split(f"{sentence} {word} {sentence}") == [*split(sentence), word, *split(sentence)]
