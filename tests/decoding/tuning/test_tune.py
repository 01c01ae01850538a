import random
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from decoding.decoder import Decoder
from decoding.engine import Engine, Found
from decoding.settings import SearchSettings, TuningSettings
from decoding.source import Source
from decoding.stack.engine import StackEngine
from decoding.tuning.passes import best_pass
from decoding.tuning.pool import Pool
from decoding.tuning.pro import logistic_regression
from decoding.tuning.reranking import tune_reranker
from runner.execution.in_memory import computed, given
from runner.pipeline import tuning
from tests.decoding.lists import nbest_of, text_of
from tests.decoding.worlds import sentences, source_of, world

NAMES = ("WordPenalty0", "informative", "noise")
methods = pytest.mark.parametrize("method", ["mert", "pro"])


def candidates(seed, sentences, length, size):
    """Copies of each reference with words spoiled, cut or padded; one feature sees the spoiling."""
    rng, references, lists, values = random.Random(seed), [], [], []
    for _ in range(sentences):
        reference, found = [f"w{rng.randrange(500)}" for _ in range(length)], {}
        for _ in range(size):
            spoiled, stretch = rng.uniform(0, 0.6), rng.choice([0.6, 0.8, 0.9, 1, 1.1, 1.3, 2, 5])
            words = [w if rng.random() > spoiled else "x" for w in reference * 5]
            words = words[: round(stretch * length)]
            found[" ".join(words)] = [
                -len(words),
                rng.gauss(-spoiled, 0.1) * length,
                rng.gauss(0, 5),
            ]
        references.append(" ".join(reference))
        lists.append(dict.fromkeys(found, 0))
        values += found.values()
    return replace(nbest_of(lists, values), names=NAMES), [text_of(references)]


@dataclass(frozen=True)
class Scripted(Engine):
    """Finds the lists that `script` gives it for each pass."""

    script: object
    start: list
    seen: list = field(default_factory=list)

    @property
    def initial_weights(self):
        return dict(zip(NAMES, self.start, strict=True))

    def search(self, batch, request):
        self.seen.append(list(request.weights.values()))
        lists = self.script(len(self.seen))
        return Found(lists.hypotheses, lists.first, lists.columns())


@dataclass(frozen=True)
class StartingAt(StackEngine):
    start: dict = None

    @property
    def initial_weights(self):
        return self.start


def tune(engine, references, settings, source=None, seed=1, **search):
    source = source or Source(references[0])
    decoder = Decoder(engine, engine.initial_weights, SearchSettings(**{"nbest": 10} | search))
    inputs = given("dev", source), given("references", references), given("untuned", decoder)
    return computed(tuning.tune(*inputs, settings=settings, seed=seed))


@methods
def test_the_best_weights_seen_in_decoding_are_kept(method):
    lists, references = candidates(0, 20, 10, 30)

    def script(number):
        junk = nbest_of([{"junk": 0}] * 20, np.full((20, 3), number))
        return lists if number <= 2 else replace(junk, names=NAMES)

    engine = Scripted(script, [0.1, 0.1, 1])
    passes = tune(engine, references, TuningSettings(method=method, passes=4, runs=2))
    assert passes[1].bleu > passes[0].bleu > passes[-1].bleu == 0
    assert best_pass(passes).vector.tolist() == engine.seen[1]


@methods
def test_lists_of_empty_strings_leave_the_weights_alone(method):
    def script(number):
        return replace(nbest_of([{"": 0}] * 5, np.full((5, 3), number)), names=NAMES)

    engine = Scripted(script, [-1.0, 2, 1])
    settings = TuningSettings(method=method, passes=3, runs=2)
    passes = tune(engine, [text_of(["a b c"] * 5)], settings)
    assert best_pass(passes).vector.tolist() == [-0.25, 0.5, 0.25]
    assert [(done.bleu, done.length_ratio) for done in passes] == [(0, 0)] * len(passes)
    assert np.abs(engine.seen).sum(axis=1) == pytest.approx(1)


def test_pro_does_not_drift_in_length_on_long_sentences():
    lists, references = candidates(1, 20, 60, 60)
    engine = Scripted(lambda _: lists, [-0.01, 0.1, 1])
    passes = tune(engine, references, TuningSettings(method="pro", passes=8, runs=3))
    assert passes[0].length_ratio > 1.5
    assert 0.85 < passes[-1].length_ratio < 1.15
    assert passes[-1].bleu > passes[0].bleu + 10


@methods
def test_tuning_a_real_decoder_approaches_the_weights_that_made_the_references(method):
    tiny, source = world(1), source_of(sentences(0, [5] * 40))
    search = {"beam": 10, "nbest": 30}
    references = [tiny.decoder(tiny.weights(0), **search).translate(source).best()]
    engine = StartingAt(tiny.model, start=tiny.named(tiny.weights(1, "mixed")))
    settings = TuningSettings(method=method, passes=6, runs=2, restarts=1)
    passes, again = (tune(engine, references, settings, source, 3, **search) for _ in range(2))
    assert passes == again
    assert best_pass(passes).bleu > max(passes[0].bleu + 20, 70)


def test_logistic_regression_ends_where_the_gradient_vanishes():
    differences = np.random.default_rng(0).normal([1, -0.5, 0], [1, 3, 20], (500, 3))
    weights = logistic_regression(differences, 2.0)
    gradient = 1 / (1 + np.exp(differences @ weights)) @ differences - 2 * weights
    assert gradient == pytest.approx(np.zeros(3), abs=1e-2)


def test_the_reranker_improves_on_its_prior_where_a_feature_is_informative():
    prior = dict(zip(NAMES, [0.01, 0, 1], strict=True))
    passes = tune_reranker(Pool.of(*candidates(2, 80, 12, 20)), prior, seed=1)
    assert best_pass(passes).bleu > passes[0].bleu + 10
    assert best_pass(passes).weights["informative"] > abs(best_pass(passes).weights["noise"])


def test_the_reranker_keeps_its_prior_on_too_few_sentences():
    prior = dict(zip(NAMES, [0, 2, 1], strict=True))
    (only,) = tune_reranker(Pool.of(*candidates(2, 5, 12, 20)), prior, seed=1)
    assert only.vector / only.vector[2] == pytest.approx([0, 2, 1])
