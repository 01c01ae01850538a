"""With nothing pruned, the search equals brute force."""

import numpy as np
import pytest

from tests.decoding.brute_force import ranked
from tests.decoding.lists import scored
from tests.decoding.worlds import PLAIN, RICH, sentences, source_of, world

LENGTHS = {"none": [4, 0, 1, 3, 4, 2, 4], 0: [7, 1], 1: [6], 2: [5, 0, 5], 3: [4, 5]}
algorithms = pytest.mark.parametrize("algorithm", ["grouped", "full", "cube"])
directions = pytest.mark.parametrize("reverse", [False, True], ids=["forward", "reverse"])


def check(tiny, inputs, weights, size, reverse=False, limit="none", **search):
    decoder = tiny.decoder(weights, reverse, distortion_limit=limit, **search)
    lists = decoder.translate(source_of(inputs), size)
    assert len(lists) == len(inputs)
    for sentence, found in zip(inputs, scored(lists), strict=True):
        exact = ranked(tiny, sentence, weights, limit, reverse)
        # Rank by rank and then string by string, so that ties may come in either order.
        scores = list(found.values())
        assert scores == pytest.approx([s for s, _ in exact.values()][:size], abs=2e-4)
        assert scores == pytest.approx([exact[tuple(h.split())][0] for h in found], abs=2e-4)
    assert lists.values @ weights - 100 * lists.copied == pytest.approx(lists.scores, abs=2e-4)


@algorithms
@directions
@pytest.mark.parametrize("limit", LENGTHS)
@pytest.mark.parametrize(("seed", "more"), [(1, PLAIN), (2, RICH)], ids=["plain", "rich"])
def test_nbest_lists(seed, more, limit, reverse, algorithm):
    tiny, inputs = world(seed, more), sentences(seed, LENGTHS[limit])
    for signs in ("positive", "mixed"):
        weights = tiny.weights([seed, len(inputs)], signs)
        check(tiny, inputs, weights, 30, reverse, limit, algorithm=algorithm)


@algorithms
@pytest.mark.parametrize("signs", ["positive", "mixed", "negative"])
@pytest.mark.parametrize(("seed", "more"), [(0, PLAIN), (3, PLAIN), (2, RICH)])
def test_best_translation(seed, more, signs, algorithm):
    """Under a negative weight, the end of the sentence is a gain."""
    tiny, inputs = world(seed, more), sentences(7, [3] * 12 + [4] * 2)
    for draw in range(2):
        weights = tiny.weights(draw, signs)
        check(tiny, inputs, weights, 1, algorithm=algorithm, beam=500, pop_limit=500)


@algorithms
@pytest.mark.parametrize("unused", [slice(6, 9), slice(9, 12), slice(6, 12)], ids=str)
def test_reordering_model_of_one_side_or_none(unused, algorithm):
    tiny = world(0)
    weights = tiny.weights(1)
    weights[6:12] *= 4
    weights[unused] = 0
    check(tiny, sentences(5, [4] * 8), weights, 30, algorithm=algorithm)


def test_a_list_longer_than_there_are_translations():
    check(world(1), sentences(3, [1, 2, 3]), world(1).weights(0), 500)


def test_a_limit_beyond_any_sentence_is_no_limit():
    check(world(1), sentences(3, [3]), world(1).weights(0), 5, limit=10**30)


@directions
@pytest.mark.parametrize(
    "more", [RICH, ("pos:none", "pos>pos>pos+sibl:lex", "lex:pos", "pos+sibl>pos:pos")], ids=str
)
def test_each_value_is_that_of_the_definition(more, reverse):
    """So each BiLM's value is KenLM's score of the hypothesis' bilingual tokens."""
    tiny, inputs = world(2, more), sentences(11, [0, 1, 2, 3, 3, 3, 4])
    weights = tiny.weights(4)
    lists = tiny.decoder(weights, reverse).translate(source_of(inputs), 20)
    exact = [ranked(tiny, sentence, weights, reverse=reverse) for sentence in inputs]
    rows = zip(lists.owners(), lists.hypotheses.tokens(), strict=True)
    expected = np.array([exact[owner][tuple(words)][1] for owner, words in rows])
    assert len(expected) > 60
    assert lists.values == pytest.approx(expected, abs=2e-4)
    assert lists.names[-1] == f"BiLM({more[-1]})"
