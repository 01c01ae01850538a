import random

import numpy as np
import pytest
from sacrebleu.metrics import CHRF

from decoding import chrf
from tests.decoding.lists import nbest_of, random_line, random_lists, text_of

WORDS = ["a", "ab", "bab", "é", "猫が", "😀a", "abba"]


@pytest.mark.parametrize("sets", [1, 3])
def test_sentence_and_corpus_scores_are_sacrebleus(sets):
    rng = random.Random(sets)
    lists = random_lists(rng, 40, words=WORDS)
    # Only the first set is whole. The others lack some references.
    references = [[random_line(rng, n == 0, 4, WORDS) for _ in lists] for n in range(sets)]
    found = nbest_of(lists)
    rows = chrf.statistics(found, list(map(text_of, references)))
    expected = [
        CHRF().sentence_score(line, list(filter(None, own))).score
        for lines, *own in zip(lists, *references, strict=True)
        for line in lines
    ]
    assert 100 * chrf.sentence_chrf(rows) == pytest.approx(expected)
    theirs = [[line or None for line in lines] for lines in references]
    whole = CHRF().corpus_score([next(iter(lines)) for lines in lists], theirs)
    assert chrf.corpus_chrf(rows[found.first[:-1]]) == pytest.approx(whole.score)


def test_the_gradient_is_that_of_the_score():
    totals = np.concatenate(np.random.default_rng(0).uniform([10, 60, 60], 100, (6, 3)).T)
    nudged = [chrf.corpus_chrf((totals + 1e-5 * axis)[None]) for axis in np.eye(len(totals))]
    slopes = np.log(np.array(nudged) / chrf.corpus_chrf(totals[None])) / 1e-5
    assert chrf.log_gradient(totals) == pytest.approx(slopes, rel=1e-3)
