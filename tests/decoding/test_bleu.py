import random

import numpy as np
import pytest
from sacrebleu import BLEU

from decoding.bleu import REFERENCE_LENGTH, corpus_bleu, sentence_bleu, statistics
from tests.decoding.lists import nbest_of, random_line, random_lists, text_of

SACREBLEU = BLEU(tokenize="none")


@pytest.mark.parametrize("sets", [1, 2, 4])
def test_statistics_are_those_of_sacrebleu(sets):
    rng = random.Random(sets)
    lists = random_lists(rng, 150, words="abc")
    references = [[random_line(rng, int(i == 0), 12) for _ in lists] for i in range(sets)]
    rows = statistics(nbest_of(lists), [text_of(lines) for lines in references])
    expected = [
        SACREBLEU.corpus_score([line], [[lines[i]] for lines in references if lines[i]])
        for i, scored in enumerate(lists)
        for line in scored
    ]
    assert rows.tolist() == [[*score.counts, *score.totals, score.ref_len] for score in expected]
    present = [[line or None for line in lines] for lines in references]
    total = SACREBLEU.corpus_score([next(iter(scored)) for scored in lists], present)
    assert min(total.counts) > 0
    assert corpus_bleu(rows[nbest_of(lists).first[:-1]]) == pytest.approx(total.score)


def test_clipping_and_the_shorter_reference_on_a_tie():
    lists = nbest_of([{"the the the the": 0}])
    assert (
        statistics(lists, [text_of(["the cat sat down"]), text_of(["the dog sat down"])])[0, 0] == 1
    )
    assert statistics(lists, [text_of(["a b c d e"]), text_of(["a b c"])])[0, REFERENCE_LENGTH] == 3


def test_empty_output_or_references_score_zero():
    for line, reference in (("", "a b"), ("a b", ""), ("", "")):
        rows = statistics(nbest_of([{line: 0}]), [text_of([reference])])
        assert corpus_bleu(rows) == 0
        assert 0 <= sentence_bleu(rows)[0] < 0.01


def test_sentence_bleu_adds_one_to_the_higher_orders():
    rows = statistics(nbest_of([{"a b c x": 0}]), [text_of(["a b c d e"])])
    expected = (3 / 4 * 3 / 4 * 2 / 3 * 1 / 2) ** 0.25 * np.exp(1 - 5 / 4)
    assert sentence_bleu(rows)[0] == pytest.approx(expected)


@pytest.mark.parametrize("sizes", [[1], [4], [4, 2], []])
def test_references_of_another_length_are_an_error(sizes):
    with pytest.raises(ValueError, match="3 sentences"):
        statistics(nbest_of([{"a": 0}] * 3), [text_of(["a"] * size) for size in sizes])
