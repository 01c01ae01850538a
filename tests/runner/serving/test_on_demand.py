"""Systems whose phrases come from an index of the corpus."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import runner
from decoding.plugins.declared import Feature
from decoding.plugins.feature import with_feature
from features.alignment.links import Links
from features.bitext import Alignment
from features.core.vocabulary import Text
from features.errors import InputError
from features.phrases.index import PhraseIndex
from features.phrases.table import PhraseTable
from runner.cluster import machine
from runner.pipeline import phrases
from runner.pipeline.training import bitext_of
from runner.serving.load import open_stored, translator_of
from runner.steps.ref import Ready
from runner.store.record import decode, encode
from tests.runner.commands import boustro, hypotheses, refusal, rows, run
from tests.tiny import write_corpus

FEATURE = """
import boustro

@boustro.feature
def letters(pair):
    return len(pair.source) - len(pair.target)
"""


def phrases_of(folder, **choices):
    system = runner.load(folder, **choices).system
    return getattr(system, "parts", [system])[0].engine.model.table


def lists(folder, source):
    return boustro("translate", folder, source, "--nbest", 5).out


def use_indexes(monkeypatch):
    """Also where another test has left a table in the run's cache."""
    monkeypatch.setattr(phrases, "_FEWEST_INDEXED_PAIRS", 0)
    monkeypatch.setattr("runner.serving.stored._TABLE_VERSION", "index")


def test_an_index_translates_explains_and_exports_as_the_table_does(trained, copy, monkeypatch):
    source = trained / "data/test.en"
    commands = [
        ["translate", copy, source, "--nbest", 5],
        ["translate", copy, source, "--json"],
        ["phrases", copy, "the cat", "--json"],
    ]
    expected = [boustro(*command).out for command in commands]
    assert isinstance(phrases_of(copy), PhraseTable)
    use_indexes(monkeypatch)
    assert [boustro(*command).out for command in commands] == expected
    boustro("export", copy, "--out", copy / "model")
    assert isinstance(phrases_of(copy / "model"), PhraseIndex)
    assert lists(copy / "model", source) == expected[0]
    found = boustro("phrases", copy / "model", "the cat", "--json").lines
    assert found == expected[2].splitlines() and json.loads(found[0])["example"]


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sampled")
    (folder / "mine.py").write_text(FEATURE)
    write_corpus(folder / "data", 200, 20, 30)
    settings = {"data.shard_size": 1500, "phrases.sample_size": 10}
    run(folder / "data", folder / "run", "reverse,forward,coupled", settings=settings)
    return folder


@pytest.mark.parametrize("system", ["reverse", "coupled"])
def test_a_sampled_model_gives_the_runs_own_output(sampled, system):
    model = sampled / system
    boustro("export", sampled / "run", "--system", system, "--out", model)
    index = phrases_of(model)
    assert len(index.partitions) > 1 and index.settings.sample_size == 10
    found = boustro("translate", model, sampled / "data/test.en").lines
    assert found == hypotheses(sampled / "run", system=system)


def test_a_sampled_model_gives_moses_its_own_table_if_that_fits(sampled, monkeypatch):
    flags = ["--system", "forward", "--format", "moses", "--out", sampled / "moses"]
    with monkeypatch.context() as patch:
        patch.setattr(machine, "available_memory", lambda: 1000)
        assert "whole phrase table" in refusal("export", sampled / "run", *flags)
    boustro("export", sampled / "run", *flags)
    ours, theirs = runner.load(sampled / "run", system="forward"), runner.load(sampled / "moses")
    for line in (sampled / "data/test.en").read_text().splitlines()[:9]:
        tokens = " ".join(ours.source.tokenize(line))
        expected, found = ours.nbest([line], 1)[0][0], theirs.nbest([tokens], 1)[0][0]
        assert found.score == pytest.approx(expected.score, abs=1e-3)


def test_a_refitted_index_holds_dev_and_test_too(sampled):
    boustro("export", sampled / "run", "--system", "forward", "--refit", "--out", sampled / "refit")
    before, after = phrases_of(sampled / "run", system="forward"), phrases_of(sampled / "refit")
    assert len(after.bitext.source) == len(before.bitext.source) + 50


def test_more_words_than_a_position_can_count_are_refused():
    text = Ready(Text.of([["a"] * 1000]))
    repeats = 2_200_000
    links = Links(np.int16([]), np.int16([]), np.zeros(repeats + 1, np.int64))
    with pytest.raises(InputError, match="2,200,000,000 words"):
        bitext_of(text, text, Ready(Alignment(np.zeros(repeats, np.int64), links)), reverse=False)


def test_the_workers_index_is_that_of_one_process(sampled):
    index = phrases_of(sampled / "run", system="reverse")
    alone = PhraseIndex.build(index.bitext, index.settings, None, index.verbatim)
    assert len(alone.partitions) == 1
    text = index.bitext.source
    assert encode(index.table_for(text)).tobytes() == encode(alone.table_for(text)).tobytes()


def test_a_users_feature_sees_each_batchs_own_pairs(sampled, tmp_path):
    settings = {"phrases.sample_size": 10, "features.extra": "letters"}
    run(sampled / "data", tmp_path, settings=settings | {"plugins": sampled / "mine.py"})
    translator = runner.load(tmp_path, settings={"plugins": [sampled / "mine.py"]})
    lines = (sampled / "data/test.en").read_text().splitlines()
    found = [translator.nbest([line], 1)[0][0].features["letters"] for line in lines]
    listed = rows(tmp_path, "nbest", split="test", rank=0)
    assert found == [dict(row["features"])["letters"] for row in listed] and len(set(found)) > 2


def test_a_users_feature_is_not_given_another_threads_pairs(sampled):
    model = runner.load(sampled / "run", system="forward").system.engine.model
    model = with_feature(model, Feature("words", lambda pair: len(pair.target.split()), 0), False)

    def pairs_of(word):
        ids = model.table.source_vocabulary.ids([word])
        return model.table.holding(ids, np.array([0]), np.array([1])).pairs

    pairs = pairs_of("the")
    with ThreadPoolExecutor() as other:
        assert len(other.submit(pairs_of, "cat").result())
    assert model.phrase_values(pairs)[:, -1].tolist() == pairs.targets.lengths.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_what_no_check_can_find_is_harmless(trained, copy, monkeypatch, seed):
    """Wrong links and suffixes that are all in range."""
    use_indexes(monkeypatch)
    stored, rng = open_stored(copy, None, None, None, None), np.random.default_rng(seed)
    assert any(isinstance(leaf, PhraseIndex) for leaf in stored.leaves)
    leaves = []
    for leaf in decode(encode(stored.leaves)):
        if isinstance(leaf, PhraseIndex):
            sides = (
                side._replace(lowest=rng.permutation(side.lowest), shape=~side.shape)
                for side in leaf.linked
            )
            parts = [
                part._replace(suffixes=rng.choice(part.suffixes, len(part.suffixes)))
                for part in leaf.partitions
            ]
            leaf = replace(leaf, linked=leaf.linked._make(sides), partitions=parts)
        leaves.append(leaf)
    lines = random.Random(seed).sample((trained / "data/test.en").read_text().splitlines(), 9)
    assert all(translator_of(replace(stored, leaves=leaves)).translate(lines))
