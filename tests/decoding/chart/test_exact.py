"""With nothing pruned, the chart search equals brute force, and its LM values are KenLM's."""

import random

import numpy as np
import pytest

from features.lm.arpa import read_arpa
from tests.decoding.chart.grammars import (
    WIDE,
    all_translations,
    decoder_of,
    language_model,
    random_rules,
    source_of,
    table_of,
)
from tests.decoding.lists import scored
from tests.features.lm.oracles import arpa_from, arpa_of, entries_of, kenlm_scores_of

SENTENCES = ["abab", "", "a", "z", "bcaz", "baab", "acb", "bacab"]
algorithms = pytest.mark.parametrize("algorithm", ["grouped", "cube"])


def check(tmp_path, rules, arpas, labels=1, reverse=False, span=15, low=0.1, size=40, **search):
    lms = [read_arpa(arpa.splitlines(), "lm") for arpa in arpas]
    table = table_of([rule.mirrored() for rule in rules] if reverse else rules, labels)
    rng = random.Random(size)
    weights = {name: rng.uniform(low, 1) for name in decoder_of(table, lms).weights}
    decoder = decoder_of(table, lms, weights, reverse, span, **WIDE, **search)
    lists = decoder.translate(source_of(*SENTENCES), size)
    for i, arpa in enumerate(arpas):
        (tmp_path / f"LM{i}").write_text(arpa)

    def kenlm(name, texts):
        lines = [" ".join(text[::-1] if reverse else text) for text in texts]
        return np.array(kenlm_scores_of(tmp_path / name, lines))

    names = [f"LM{i}" for i in range(len(arpas))]
    for sentence, found in zip(SENTENCES, scored(lists), strict=True):
        exact = all_translations(rules, labels, sentence, weights, span)
        totals = sum(
            (weights[name] * kenlm(name, exact) for name in names), np.array([*exact.values()])
        )
        exact, scores = dict(zip(map(" ".join, exact), totals, strict=True)), list(found.values())
        # Rank by rank and then string by string, so that ties may come in either order.
        assert scores == pytest.approx(sorted(totals, reverse=True)[:size], abs=2e-4)
        assert scores == pytest.approx([exact[words] for words in found], abs=2e-4)
    assert lists.weighted(weights).scores == pytest.approx(lists.scores, abs=2e-4)
    for name, _, alone in decoder.language_model_scores(lists.hypotheses):
        expected = kenlm(name, lists.hypotheses.tokens())
        assert lists.columns()[name] == pytest.approx(expected, abs=1e-4)
        assert alone == pytest.approx(expected, abs=1e-4)


@algorithms
@pytest.mark.parametrize("reverse", [False, True], ids=["forward", "reverse"])
@pytest.mark.parametrize("labels", [1, 3])
@pytest.mark.parametrize(("order", "span"), [(2, 15), (3, 2), (5, 4)])
def test_nbest_lists(tmp_path, order, span, labels, reverse, algorithm):
    rules, arpa = random_rules(order, labels), arpa_of(language_model(order))
    check(tmp_path, rules, [arpa], labels, reverse, span, algorithm=algorithm)


@algorithms
@pytest.mark.parametrize("size", [1, 2, 3, 10**30])
def test_two_language_models_and_weights_of_either_sign(tmp_path, size, algorithm):
    arpas = [arpa_of(language_model(3)), arpa_of(language_model(4, seed=1))]
    check(tmp_path, random_rules(7), arpas, low=-1, size=size, algorithm=algorithm)


@pytest.mark.parametrize("seed", range(3))
def test_a_pruned_language_model(tmp_path, seed):
    """Some contexts have a back-off weight and nothing that follows them."""
    rng, entries = random.Random(seed), entries_of(arpa_of(language_model(4)))
    kept = {}
    for ngram in sorted(entries, key=len):
        if len(ngram) == 1 or (ngram[:-1] in kept and ngram[1:] in kept and rng.random() < 0.7):
            kept[ngram] = entries[ngram]
    check(tmp_path, random_rules(seed), [arpa_from(kept)])


def test_rules_with_four_gaps(tmp_path):
    rules = random_rules(0, sides=["a", "b", "b", "0123", "01c23", "0c"])
    check(tmp_path, rules, [arpa_of(language_model(3))])
