import numpy as np
import pytest

from decoding.combination.rescore import prior_weights, rescore
from decoding.combination.system import Combination
from decoding.settings import CombinationSettings
from tests.decoding.brute_force import ranked
from tests.decoding.worlds import sentences, source_of, world


def test_each_direction_gives_a_real_score_to_the_candidates_of_the_other():
    tiny, inputs = world(1), sentences(1, [4, 0, 1, 3, 4, 2, 4])
    source, weights = source_of(inputs), tiny.weights(0)
    parts = tiny.decoder(weights), tiny.decoder(weights, reverse=True)
    settings = CombinationSettings(systems=("f", "r"), method="tuned", forced=True)
    pooled = rescore(source, parts, [part.translate(source, 6) for part in parts], settings)
    assert np.isfinite(pooled.values).all()
    column = dict(zip(pooled.names, pooled.values.T, strict=True))
    for name, reverse in (("f", False), ("r", True)):
        exact = [ranked(tiny, sentence, weights, reverse=reverse) for sentence in inputs]
        for row, owner in enumerate(pooled.owners()):
            words, best = tuple(pooled.hypotheses.tokens()[row]), next(iter(exact[owner].values()))
            assert column[f"{name}/unreachable"][row] == (words not in exact[owner])
            if words in exact[owner]:
                behind = exact[owner][words][0] - best[0]
                assert column[f"{name}/score"][row] == pytest.approx(behind, abs=1e-3)
        assert (column[f"{name}/unlisted"] > column[f"{name}/unreachable"]).any()
    prior = prior_weights(pooled.names)
    best = Combination(parts, (6, 6), settings, prior).translate(source).hypotheses
    assert best.tokens() == pooled.weighted(prior).best().tokens()
