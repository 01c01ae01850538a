import math
import random
from collections import Counter
from itertools import product

import numpy as np
import pytest

from decoding.bleu import corpus_bleu, statistics
from decoding.combination.merge import interpolate, minimum_bayes_risk
from decoding.combination.oracle import oracle
from tests.decoding.lists import nbest_of, random_line, random_lists, scored, text_of


def mean_probability(lists, scale):
    mean = Counter()
    for found in lists:
        total = sum(math.exp(scale * score) for score in found.values())
        for line, score in found.items():
            mean[line] += math.exp(scale * score) / total / len(lists)
    return mean


def ngrams(line, n):
    words = line.split()
    return Counter(tuple(words[i : i + n]) for i in range(len(words) - n + 1))


def expected_bleu(line, mean):
    """BLEU+1 against expected counts and the expected length."""
    precision, length = 1, len(line.split())
    for n in range(1, 5):
        expected = Counter()
        for other, probability in mean.items():
            expected.update({k: probability * count for k, count in ngrams(other, n).items()})
        matches, total = (ngrams(line, n) & expected).total(), ngrams(line, n).total()
        precision *= (matches + 1) / (total + 1) if n > 1 else matches / max(total, 1)
    wanted = sum(probability * len(other.split()) for other, probability in mean.items())
    return precision**0.25 * math.exp(min(1 - wanted / length, 0))


@pytest.mark.parametrize("systems", [1, 2, 3])
@pytest.mark.parametrize(
    ("merge", "direct"),
    [(interpolate, lambda line, mean: math.log(mean[line])), (minimum_bayes_risk, expected_bleu)],
    ids=["interpolation", "mbr"],
)
def test_merges_equal_a_direct_computation(merge, direct, systems):
    rng = random.Random(systems)
    parts = [random_lists(rng, 20, shortest=1, longest=6, words="ab") for _ in range(systems)]
    merged = merge([nbest_of(part) for part in parts], "xyz"[:systems], 5)
    for found, *lists in zip(scored(merged), *parts, strict=True):
        mean = mean_probability(lists, 5)
        assert found == pytest.approx({line: direct(line, mean) for line in mean}, abs=1e-5)
        assert list(found.values()) == sorted(found.values(), reverse=True)


def test_a_missing_side_gives_probability_zero_whatever_the_score_levels():
    forward = nbest_of([{"only forward": -900, "both": -900.02}])
    reverse = nbest_of([{"only reverse": -1, "both": -1.01, "hopeless": -500}])
    merged = interpolate([forward, reverse], ["forward", "reverse"], 10)
    assert list(scored(merged)[0]) == ["both", "only forward", "only reverse", "hopeless"]
    assert merged.values[1, merged.names.index("reverse/probability")] == 0
    assert np.isfinite(merged.scores).all()


@pytest.mark.parametrize("merge", [interpolate, minimum_bayes_risk])
def test_empty_translations_and_no_sentences(merge):
    lists = nbest_of([{"": -1}, {"a": -1}, {"": -2}])
    assert merge([lists, lists], "xy", 5).hypotheses.tokens() == [[], ["a"], []]
    assert len(merge([lists.part(0, 0)] * 2, "xy", 5)) == 0


@pytest.mark.parametrize("merge", [interpolate, minimum_bayes_risk])
def test_lists_of_different_sentences_are_an_error(merge):
    with pytest.raises(ValueError, match="3, 2"):
        merge([nbest_of([{"a": 0}] * 3), nbest_of([{"a": 0}] * 2)], "xy", 5)


def test_the_oracle_is_close_to_the_best_of_all_choices():
    rng = random.Random(0)
    for _ in range(10):
        lists = nbest_of(random_lists(rng, 5, most=4, shortest=4, words="ab"))
        references = [text_of([random_line(rng, 5, words="ab") for _ in range(5)])]
        rows = statistics(lists, references)
        choices = product(*map(range, lists.first[:-1], lists.first[1:]))
        best = max(corpus_bleu(rows[list(choice)]) for choice in choices)
        chosen = nbest_of([{" ".join(words): 0} for words in oracle(lists, references).tokens()])
        assert 0.95 * best <= corpus_bleu(statistics(chosen, references)) <= best
