import numpy as np
import pytest
from sacrebleu.metrics import BLEU, CHRF

from decoding.settings import TuningSettings
from decoding.tuning.fixed import Fixed
from decoding.tuning.mert import mert
from decoding.tuning.passes import best_pass
from decoding.tuning.pool import Pool
from decoding.tuning.reranking import tune_reranker
from features import InputError
from tests.decoding.lists import nbest_of, text_of
from tests.decoding.tuning.test_line_search import bleu_at, random_pool
from tests.decoding.tuning.test_tune import NAMES, Scripted, candidates, methods, tune


def rivals(sentences):
    """Each sentence has a hypothesis that is nearly right in every word, which chrF prefers, and
    one with half of the words exact, which BLEU prefers. The feature "informative" marks the first.
    """
    references = [[f"w{i}{letter * 9}" for letter in "abcdefgh"] for i in range(sentences)]
    lists = [
        {" ".join(word + "s" for word in words): 0, " ".join(words[:4] + ["z" * 9] * 4): 0}
        for words in references
    ]
    noise = np.random.default_rng(0).normal(size=2 * sentences)
    values = [[-8, row % 2 == 0, noise[row]] for row in range(2 * sentences)]
    found = nbest_of(lists, values)
    return found.with_values(dict(zip(NAMES, found.values.T, strict=True))), [
        text_of(map(" ".join, references))
    ]


def oracle(metric, lists, references, weights):
    best, expected = (
        [" ".join(words) for words in text.tokens()]
        for text in (lists.weighted(weights).best(), references[0])
    )
    return metric.corpus_score(best, [expected]).score


@pytest.mark.parametrize("method", ["mert", "pro", "reranker"])
def test_each_metric_wins_where_it_is_tuned_on(method):
    lists, references = rivals(40)
    kept = {}
    for metric in ("bleu", "chrf"):
        if method == "reranker":
            prior = dict(zip(NAMES, [0, 0, 1], strict=True))
            passes = tune_reranker(Pool.of(lists, references, metric), prior, seed=1)
        else:
            settings = TuningSettings(method=method, metric=metric, passes=2, runs=2)
            passes = tune(Scripted(lambda _: lists, [0.1, 0, 1]), references, settings)
        kept[metric] = best_pass(passes)
    chrf, bleu = (
        {name: oracle(metric, lists, references, done.weights) for name, done in kept.items()}
        for metric in (CHRF(), BLEU(tokenize="none"))
    )
    assert chrf["chrf"] > chrf["bleu"] + 10 and bleu["bleu"] > bleu["chrf"] + 10
    assert kept["bleu"].chrf is None
    assert passes[0].chrf == pytest.approx(oracle(CHRF(), lists, references, passes[0].weights))


@methods
@pytest.mark.parametrize("weight", [0, 0.01, -0.01])
def test_a_fixed_weight_is_the_same_in_every_pass(method, weight):
    lists, references = candidates(0, 20, 10, 30)
    engine = Scripted(lambda _: lists, [0.3, 0.1, 1])
    settings = TuningSettings(method=method, runs=2, fixed={"noise": weight})
    passes = tune(engine, references, settings)
    assert [weights[2] for weights in engine.seen] == [weight] * len(passes)
    assert np.abs(engine.seen).sum(axis=1) == pytest.approx(1)
    assert best_pass(passes).bleu > passes[0].bleu + 10


@methods
def test_tuning_cannot_escape_a_bad_fixed_weight(method):
    lists, references = candidates(0, 20, 10, 30)

    def score(**fixed):
        settings = TuningSettings(method=method, runs=2, fixed=fixed)
        return best_pass(tune(Scripted(lambda _: lists, [0, 1, 1]), references, settings)).bleu

    assert score() > max(score(informative=0), score(noise=0.6)) + 5
    assert score(WordPenalty0=0.5) < score()


def test_mert_reports_the_true_score_of_weights_that_keep_their_share():
    fixed = Fixed.of("abcd", {"b": -0.3})
    for seed in range(10):
        pool = random_pool(seed, False, sentences=30)
        weights, score = mert(pool, np.ones(4), fixed, 3, np.random.default_rng(0))
        assert weights[1] == -0.3 and np.abs(weights).sum() == pytest.approx(1)
        start = bleu_at(pool, fixed.normalized(np.ones(4)))[0]
        assert start < score == pytest.approx(bleu_at(pool, weights)[0])


def test_with_every_weight_fixed_dev_is_decoded_once():
    lists, references = candidates(0, 5, 10, 5)
    weights = dict(zip(NAMES, [-1, 2, 0.5], strict=True))
    (only,) = tune(Scripted(lambda _: lists, [0, 1, 1]), references, TuningSettings(fixed=weights))
    assert only.weights == weights


def test_the_reranker_keeps_fixed_weights_and_tunes_the_others():
    pool, prior = Pool.of(*candidates(2, 80, 12, 20)), dict(zip(NAMES, [0.01, 0, 1], strict=True))
    without, with_it = (
        tune_reranker(pool, prior, 1, fixed) for fixed in ({"informative": 0}, {"noise": 0.003})
    )
    assert {done.weights["informative"] for done in without} == {0}
    assert {done.weights["noise"] for done in with_it} == {0.003}
    assert best_pass(with_it).bleu > best_pass(without).bleu + 5


def test_a_features_name_stands_for_its_values():
    fixed = Fixed.of(["T.0", "T.1", "T.2", "LM"], {"T": 0, "T.1": 0.25})
    assert fixed.normalized(np.ones(4)).tolist() == [0, 0.25, 0, 0.75]


@pytest.mark.parametrize(
    ("fixed", "complaint"),
    [({"LN": 0}, "Did you mean 'LM'"), ({"T": -0.5}, "add up to 1,"), ({"T": 0, "LM": 0}, "Every")],
)
def test_impossible_weights(fixed, complaint):
    with pytest.raises(InputError, match=complaint):
        Fixed.of(["T.0", "T.1", "LM"], fixed)
