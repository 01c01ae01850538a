"""NIST and METEOR against NLTK, RIBES against its definition, WER and PER by example."""

import math
import random
from itertools import combinations
from types import SimpleNamespace

import pytest
import Stemmer
from nltk.translate.meteor_score import meteor_score
from nltk.translate.nist_score import corpus_nist
from nltk.translate.ribes_score import corpus_ribes

from runner.evaluation.scoring import score_system
from runner.evaluation.settings import EvaluationSettings

NO_SYNONYMS = SimpleNamespace(synsets=lambda word: [])


def score(hypotheses, references, language="en"):
    return score_system(hypotheses, references, language, True, EvaluationSettings())


def positions(ngram, words):
    return [i for i in range(len(words)) if words[i : i + len(ngram)] == ngram]


def slow_ribes(hypothesis, reference):
    order = []
    for i in range(len(hypothesis)):
        spans = [s for n in range(len(hypothesis)) for s in [(i, i + n + 1), (i - n, i + 1)]]
        for start, end in spans:
            if start >= 0 and end <= len(hypothesis):
                found = positions(hypothesis[start:end], reference)
                if len(found) == len(positions(hypothesis[start:end], hypothesis)) == 1:
                    order.append(found[0] + i - start)
                    break
    if len(order) < min(2, len(reference)):
        return 0
    pairs = [first < second for first, second in combinations(order, 2)]
    tau = sum(pairs) / len(pairs) if pairs else 1
    brevity = min(1, math.exp(1 - len(reference) / len(hypothesis)))
    return tau * (len(order) / len(hypothesis)) ** 0.25 * brevity**0.1


def assert_oracles_agree(scores, references, hypotheses, stem):
    assert scores.values["nist"] == pytest.approx(corpus_nist(references, hypotheses), abs=1e-9)
    sentences = list(zip(references, hypotheses, strict=True))
    stemmer = SimpleNamespace(stem=stem)
    expected = {
        "meteor": [meteor_score(*s, stemmer=stemmer, wordnet=NO_SYNONYMS) for s in sentences],
        "ribes": [max(slow_ribes(words, r) for r in row) for row, words in sentences],
    }
    for metric, values in expected.items():
        assert scores.statistics[metric][:, 0] == pytest.approx(values, abs=1e-12)
        assert scores.values[metric] == pytest.approx(100 * sum(values) / len(values))


def test_moses_output(moses_output, as_words):
    scores = score(*moses_output, "ja")
    assert_oracles_agree(scores, *as_words(*moses_output), stem=str)
    assert scores.values["ribes"] == pytest.approx(100 * corpus_ribes(*as_words(*moses_output)))


def test_random_output(random_output, as_words):
    stem = Stemmer.Stemmer("english").stemWord
    assert_oracles_agree(score(*random_output), *as_words(*random_output), stem)


def test_german_with_wrong_endings(shared, garble, as_words):
    lines = (shared / "data/multi30k/test.de").read_text(encoding="utf-8").splitlines()[:200]
    rng = random.Random(0)
    spoilt = [" ".join(garble(line.split(), ["der"], rng)).replace("en ", "e ") for line in lines]
    scores = score(spoilt, [lines], "de")
    assert_oracles_agree(scores, *as_words(spoilt, [lines]), Stemmer.Stemmer("german").stemWord)
    assert scores.values["meteor"] > score(spoilt, [lines], "xx").values["meteor"] + 5


@pytest.mark.parametrize(
    ("language", "stems"),
    [("en", "snowball-en"), ("pt-BR", "snowball-pt"), ("nb", "snowball-no"), ("vi", "none")],
)
def test_meteor_signature_names_its_matches(language, stems):
    signature = score(["a"], [["a"]], language).signatures["meteor"]
    assert f"match:{'exact' if stems == 'none' else 'exact+stem'}|stem:{stems}" in signature


@pytest.mark.parametrize(
    ("hypothesis", "references", "wer", "per"),
    [
        ("a b c d", ["a b c d"], 0, 0),
        ("a x c", ["a b c d"], 50, 50),  # a substitution and a missing word
        ("d c b a", ["a b c d"], 100, 0),
        ("b c d a", ["a b c d"], 50, 0),
        ("a a a b", ["a b b c"], 75, 50),  # a repeated word matches only once
        ("a b x y z", ["a b"], 150, 150),
        ("a b c", ["x y", "a b c d e f", "a b d c"], 25, 25),  # one error, mean length 4
        ("A b", ["a b"], 50, 50),
    ],
)
def test_worked_error_rates(hypothesis, references, wer, per):
    values = score([hypothesis], [[reference] for reference in references]).values
    assert (values["wer"], values["per"]) == (wer, per)


def test_error_rates_pool_errors_rather_than_rates():
    values = score(["x", "a b c"], [["y", "a b c"]]).values
    assert values["wer"] == values["per"] == values["ter"] == 25


def test_ribes_counts_pairs_in_order():
    # Of the six pairs, only the two within each half keep their order.
    assert score(["c d a b"], [["a b c d"]]).values["ribes"] == pytest.approx(100 * 2 / 6)
    assert score(["yes"], [["yes"]]).values["ribes"] == 100
