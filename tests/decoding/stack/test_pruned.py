"""What still holds when the beam is narrow."""

import numpy as np
import pytest

from features.errors import InputError
from tests.decoding.brute_force import ranked
from tests.decoding.lists import scored
from tests.decoding.worlds import RICH, sentences, source_of, world

algorithms = pytest.mark.parametrize("algorithm", ["grouped", "full", "cube"])
LENGTHS = [9, 0, 14, 1, 6, 25, 3, 11, 0, 7, 8, 12]


@algorithms
@pytest.mark.parametrize("beam", [1, 2, 7])
@pytest.mark.parametrize("limit", ["none", 0, 1, 3])
def test_every_sentence_is_translated_and_scored_by_its_values(limit, beam, algorithm):
    tiny = world(2, RICH)
    for signs, size in (("positive", 1), ("mixed", 200), ("negative", 3)):
        weights = tiny.weights(beam, signs)
        search = {"beam": beam, "pop_limit": beam, "distortion_limit": limit}
        decoder = tiny.decoder(weights, algorithm=algorithm, **search)
        lists = decoder.translate(source_of(sentences(beam, LENGTHS)), size)
        assert lists.values @ weights - 100 * lists.copied == pytest.approx(lists.scores, abs=1e-3)
        assert [bool(words) for words in lists.best().tokens()] == [n > 0 for n in LENGTHS]
        for found in scored(lists):
            assert 1 <= len(found) <= size
            assert (np.diff(list(found.values())) <= 1e-9).all()


@algorithms
def test_a_narrow_beam_finds_only_real_derivations(algorithm):
    tiny, inputs = world(1), sentences(1, [4, 0, 1, 3, 4, 2, 4])
    weights = tiny.weights(0)
    decoder = tiny.decoder(weights, algorithm=algorithm, beam=2, pop_limit=2)
    for sentence, found in zip(
        inputs, scored(decoder.translate(source_of(inputs), 9)), strict=True
    ):
        exact = ranked(tiny, sentence, weights)
        assert all(score <= exact[tuple(line.split())][0] + 1e-4 for line, score in found.items())


@algorithms
@pytest.mark.parametrize("reverse", [False, True])
def test_results_do_not_depend_on_batch_or_shard(reverse, algorithm, monkeypatch):
    tiny, inputs = world(2, RICH), sentences(4, [*LENGTHS, 70])
    decoder = tiny.decoder(tiny.weights(3), reverse, algorithm=algorithm, beam=8, pop_limit=20)
    whole = decoder.translate(source_of(inputs), 20)
    alone = [decoder.translate(source_of([sentence]), 20) for sentence in inputs]
    monkeypatch.setattr("decoding.decoder._BATCH_WORDS", 20)
    for other in (whole.concatenate(alone), decoder.translate(source_of(inputs), 20)):
        assert other.hypotheses.tokens() == whole.hypotheses.tokens()
        assert np.array_equal(other.scores, whole.scores)
        assert np.array_equal(other.values, whole.values)


@algorithms
@pytest.mark.parametrize("signs", ["positive", "mixed", "negative"])
def test_the_best_does_not_depend_on_the_size_of_the_list(signs, algorithm):
    tiny, source = world(2, RICH), source_of(sentences(9, LENGTHS * 3))
    decoder = tiny.decoder(tiny.weights(5, signs), algorithm=algorithm, beam=100, pop_limit=400)
    one, *more = (decoder.translate(source, size).top(1) for size in (1, 10, 100))
    for lists in more:
        assert lists.hypotheses.tokens() == one.hypotheses.tokens()
        assert np.array_equal(lists.scores, one.scores)


def test_a_search_too_large_for_memory_names_the_settings():
    decoder = world(2, RICH).decoder(world(2, RICH).weights(0), beam=100_000)
    with pytest.raises(InputError, match=r"search\.beam"):
        decoder.translate(source_of(sentences(0, [200])))


@algorithms
def test_the_last_phrase_is_not_judged_by_a_step_that_never_follows_it(algorithm):
    """A span's estimate counts the orientation towards the next phrase, here with a high weight."""
    tiny, source = world(1), source_of(sentences(9, [5] * 40))
    weights = tiny.weights(0)
    weights[9:12], weights[-1] = 2, 0.05
    decoder = tiny.decoder(weights, algorithm=algorithm, beam=60, pop_limit=400)
    one, many = (decoder.translate(source, size).top(1) for size in (1, 100))
    assert np.array_equal(one.scores, many.scores)
