from dataclasses import dataclass

import numpy as np
import pytest

from decoding.bleu import corpus_bleu, statistics
from decoding.combination.system import Combination
from decoding.rescoring.rerank import Reranked, prior_weights, with_columns
from decoding.settings import CombinationSettings
from decoding.tuning.passes import best_pass
from decoding.tuning.pool import Pool
from decoding.tuning.reranking import tune_reranker
from features.errors import InputError
from tests.decoding.replay import assert_tiles
from tests.decoding.worlds import sentences, source_of, world


@dataclass(frozen=True)
class Counting:
    word: str
    scale: float = 1.0

    def columns(self, source, candidates):
        counts = [words.count(self.word) for words in candidates.hypotheses.tokens()]
        return {f"count-{self.word}": np.array(counts) + np.log(self.scale)}


def decoder(reverse=False):
    return world(1).decoder(world(1).weights(0), reverse, beam=10)


def merge():
    settings = CombinationSettings(systems=("f", "r"))
    return Combination((decoder(), decoder(True)), (10, 10), settings)


@pytest.mark.parametrize("make", [decoder, merge])
def test_the_prior_keeps_the_ranking_and_the_derivations_of_any_system(make):
    system, source = make(), source_of(sentences(0, [5, 0, 3, 7]))
    lists = system.translate(source, 10)
    prior = prior_weights(with_columns(source, lists, [Counting("U")]).names)
    again = Reranked(system, 10, (Counting("U"),), prior).translate(source, 10, derivations=True)
    assert again.hypotheses.tokens() == lists.hypotheses.tokens()
    assert again.scores == pytest.approx(lists.scores, abs=1e-4)
    assert again.origins() == lists.origins()
    rows = zip(again.owners(), again.hypotheses.tokens(), again.derivations, strict=True)
    for owner, words, derivation in rows:
        assert_tiles(derivation, source.text.tokens()[owner], words)


def test_tuning_finds_the_rescorer_that_chose_the_references():
    source, rescorers = source_of(sentences(0, [5] * 120)), (Counting("W"),)
    lists = with_columns(source, decoder().translate(source, 20), rescorers)
    prior = prior_weights(lists.names)
    references = [lists.weighted(prior | {"count-W": 3.0}).best()]
    tuned = best_pass(tune_reranker(Pool.of(lists, references), prior, seed=1)).weights
    before, after = (
        corpus_bleu(statistics(system.translate(source), references))
        for system in (decoder(), Reranked(decoder(), 20, rescorers, tuned))
    )
    assert tuned["count-W"] > 0
    assert after > before + 10


@pytest.mark.parametrize(
    ("rescorers", "message"),
    [([Counting("U"), Counting("U")], "Two scores"), ([Counting("U", np.inf)], "finite")],
)
def test_a_repeated_name_or_a_bad_value_is_refused(rescorers, message):
    source = source_of(sentences(0, [3]))
    with pytest.raises(InputError, match=message):
        with_columns(source, decoder().translate(source, 3), rescorers)
