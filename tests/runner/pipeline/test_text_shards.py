"""Tokenizing a text in shards."""

from collections import Counter

import pytest

from features.errors import InputError
from runner.execution.in_memory import computed
from runner.experiment.load import load_experiment
from runner.planning.datasets import Datasets
from runner.steps.graph import walk
from runner.steps.ref import LocalData
from tests.runner.corpus.writers import numbered, write_files

# Model-written.
LINES = [f"The cat of Mr. Ox saw {'a' * n}h, the dog. Then it ran, then sat." for n in range(1, 31)]


@pytest.fixture
def language(tmp_path):
    files = numbered("train", len(LINES)) | numbered("dev", 1) | numbered("test", 1)
    corpus = write_files(tmp_path / "data", files | {"train.en": "\n".join(LINES)})
    write_files(tmp_path, {"more": "\n".join(LINES[::-1]).replace("cat", "eel")})

    def language(settings):
        settings |= {"corpus": corpus, "data.monolingual.en": tmp_path / "more"}
        return Datasets(load_experiment(None, settings)).language("en")

    return language


@pytest.mark.parametrize("tokenize", ["auto", "none"])
def test_shards_give_what_the_whole_text_gives(language, tokenize):
    whole = language({"text.tokenize": tokenize})
    cut = language({"text.tokenize": tokenize, "data.shard_size": 500})
    assert (whole.shards, cut.shards, cut.all_shards) == (1, 5, 9)
    assert computed(cut.pipeline) == computed(whole.pipeline)
    found, expected = computed(cut.all_text), computed(whole.all_text)
    assert found.vocabulary == expected.vocabulary and found.tokens() == expected.tokens()


def test_no_step_reads_more_than_a_shard_or_the_sample_yet_all_words_count(language, monkeypatch):
    monkeypatch.setattr("runner.corpus.sample._TEXT_RULES_BYTES", 500)
    cut = language({"data.shard_size": 500})
    inputs = [node for node in walk([cut.pipeline, cut.all_text]) if isinstance(node, LocalData)]
    assert max(len(node.read()[0]) for node in inputs) < 10

    pipeline, tokens = computed(cut.pipeline), computed(cut.tokens("train")).tokens()
    assert tokens == list(map(pipeline.tokenize, LINES)) and tokens[0][0] == "the"
    counts = Counter(word for sentence in tokens for word in sentence if word.isalpha())
    assert pipeline.word_counts == counts


def test_a_shard_size_in_megabytes_is_refused(language):
    with pytest.raises(InputError, match=r"data\.shard_size.*in bytes"):
        language({"data.shard_size": 64})
