import numpy as np
import pytest

from tests.decoding.brute_force import ranked
from tests.decoding.lists import nbest_of
from tests.decoding.worlds import PLAIN, RICH, sentences, source_of, world


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("limit", ["none", 0, 2])
@pytest.mark.parametrize(("seed", "more", "signs"), [(1, PLAIN, "positive"), (2, RICH, "mixed")])
def test_the_best_derivation_or_nan(seed, more, signs, limit, reverse):
    tiny, inputs = world(seed, more), sentences(seed, [4, 1, 3, 4, 2, 4])
    weights = tiny.weights(0, signs)
    asked, expected = [], []
    for sentence in inputs:
        reachable = list(ranked(tiny, sentence, weights, "none", reverse))[:300:3]
        changed = [w for words in reachable[:9] for w in (words[1:], (*words, "U"), words[::-1])]
        exact = ranked(tiny, sentence, weights, limit, reverse)
        candidates = list(dict.fromkeys([*list(exact)[:20], *reachable, *changed, (), ("never",)]))
        asked.append({" ".join(words): 0 for words in candidates})
        expected += [exact[words][0] if words in exact else np.nan for words in candidates]
    decoder = tiny.decoder(weights, reverse, distortion_limit=limit)
    found = decoder.forced_scores(source_of(inputs), nbest_of(asked))
    assert 5 < np.isnan(expected).sum() < len(expected) - 5
    assert found == pytest.approx(np.array(expected), abs=2e-4, nan_ok=True)


@pytest.mark.parametrize("reverse", [False, True])
def test_long_sentences_in_batches_reach_the_scores_of_the_free_search(reverse, monkeypatch):
    monkeypatch.setattr("decoding.decoder._BATCH_WORDS", 100)
    tiny, source = world(2, RICH), source_of(sentences(3, [65, 5, 230, 130, 64, 9]))
    decoder = tiny.decoder(tiny.weights(0), reverse, beam=5, distortion_limit=2)
    lists = decoder.translate(source, 3)
    lists = lists.subset(np.flatnonzero(lists.owners() != 1))
    found = decoder.forced_scores(source, lists)
    overlong = lists.owners() == 2
    assert np.isnan(found[overlong]).all()
    assert (found[~overlong] >= lists.scores[~overlong] - 1e-3).all()
