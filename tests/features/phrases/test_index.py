import random
from dataclasses import replace

import numpy as np
import pytest

from features.core.vocabulary import Text
from features.phrases import index as index_module
from features.phrases import occurrences, recent
from features.phrases.extract import extract
from features.phrases.index import PhraseIndex
from features.phrases.score import build_phrase_table
from features.phrases.suffix_array import find_spans, sorted_suffixes
from features.phrases.table import all_spans
from features.settings import PhraseSettings
from runner.store.record import encode
from tests.features.phrases.tables import bitext_of, random_corpus, rows_of


def lines(seed, count):
    rng = random.Random(seed)
    return Text.of([rng.choices("abcz", [4, 4, 4, 1], k=rng.randint(0, 12)) for _ in range(count)])


@pytest.fixture
def in_small_pieces(monkeypatch):
    monkeypatch.setattr(index_module, "_WORDS_AT_ONCE", 150)
    monkeypatch.setattr(index_module, "_OCCURRENCES_AT_ONCE", 60)
    monkeypatch.setattr(recent, "_MOST_ITEMS", 900)


@pytest.mark.parametrize("seed", range(5))
def test_the_suffix_array_finds_what_a_scan_finds(seed):
    rng = np.random.default_rng(seed)
    text = rng.integers(3, 6, 200, np.int32)
    words = rng.integers(3, 7, 60, np.int32)
    starts = np.arange(56)
    ends = starts + rng.integers(1, 5, 56)
    suffixes = sorted_suffixes(text, np.arange(200), 4)
    padded = text.tolist() + [text[-1]] * 4
    assert suffixes.tolist() == sorted(range(200), key=lambda i: padded[i : i + 4])
    found = find_spans(text, suffixes, words, starts, ends)
    for start, end, (low, high) in zip(starts, ends, found, strict=True):
        phrase = words[start:end].tolist()
        places = [i for i in range(200) if padded[i : i + len(phrase)] == phrase]
        assert sorted(suffixes[low:high].tolist()) == places


def test_spans_with_several_batches_of_instances_lose_none():
    bitext = bitext_of(random_corpus(0, 90, longest=14))
    (expected,) = extract(bitext, 4)
    starts, ends = all_spans(bitext.source.sentences, 4)
    times = occurrences._BATCH // len(expected) + 2
    found = occurrences.extract_at(bitext, 4, starts.repeat(times), (ends - starts).repeat(times))
    for name in expected.dtype.names:
        assert np.array_equal(np.sort(found[name]), np.sort(expected[name]).repeat(times))


@pytest.mark.parametrize("max_length,prior", [(1, 0), (3, 0), (7, 0), (4, 1.5), (10, 0.5)])
@pytest.mark.parametrize("seed", range(3))
def test_without_sampling_every_byte_is_the_whole_tables(seed, max_length, prior, in_small_pieces):
    bitext = bitext_of(random_corpus(seed, 90, longest=14))
    settings = PhraseSettings(max_length=max_length, reordering_prior=prior)
    tags = np.random.default_rng(seed).integers(1, 3, len(bitext.target.sentences.words), np.int32)
    index, needed = PhraseIndex.build(bitext, settings, tags, ["c"] * (seed == 2)), lines(seed, 9)
    assert len(index.partitions) > 2
    expected = build_phrase_table(bitext, settings, needed, tags).copying(set(index.verbatim))
    assert len(expected.pairs) > 3
    assert encode(index.table_for(needed)).tobytes() == encode(expected).tobytes()
    whole = build_phrase_table(bitext, settings, None, tags).copying(set(index.verbatim))
    assert encode(replace(index).whole()).tobytes() == encode(whole).tobytes()
    assert list(rows_of(index.whole()).items()) == list(rows_of(whole).items())  # After a look-up.


@pytest.mark.parametrize("sample_size", [0, 7])
def test_a_phrases_pairs_do_not_depend_on_what_was_asked_before(sample_size, in_small_pieces):
    bitext, settings = bitext_of(random_corpus(1, 90)), PhraseSettings(sample_size=sample_size)
    used = PhraseIndex.build(bitext, settings, None, [])
    for seed in range(40):
        text = lines(seed % 25, 1 + seed % 3)
        new = PhraseIndex(bitext, used.linked, None, used.partitions, settings, [])
        expected, found = rows_of(new.table_for(text)), rows_of(used.table_for(text))
        sources = {source for source, _ in expected}
        assert [item for item in found.items() if item[0][0] in sources] == list(expected.items())


def test_a_sample_estimates_the_probabilities_and_knows_that_a_rare_target_is_rare():
    corpus = [("ab", "XW", [(0, 0), (1, 1)])] * 600 + [("ac", "YV", [(0, 0), (1, 1)])] * 390
    corpus += [("ad", "ZU", [(0, 0), (1, 1)])] * 10 + [("e", "X", [(0, 0)])] * 600
    bitext = bitext_of(random.Random(1).sample(corpus, len(corpus)))
    index = PhraseIndex.build(bitext, PhraseSettings(sample_size=100, discount=0), None, [])
    rows = rows_of(index.table_for(Text.of(["a"])))
    assert [rows["a", word].count for word in "XYZ"] == [60, 39, 1]
    assert [rows["a", word].scores[2] for word in "XYZ"] == pytest.approx([0.6, 0.39, 0.01])
    assert [rows["a", word].scores[0] for word in "XYZ"] == pytest.approx([0.5, 1, 1])
    assert rows.items() < rows_of(index.whole()).items()


def test_a_sampled_pair_is_never_more_frequent_than_its_target():
    corpus = [("a", [f"w{number}"], [(0, 0)]) for number in range(50)]
    settings = PhraseSettings(sample_size=5)
    index = PhraseIndex.build(bitext_of(corpus), settings, None, [])
    sampled, whole = index.table_for(Text.of(["a"])), build_phrase_table(index.bitext, settings)
    assert len(sampled.pairs) == 5 and rows_of(sampled).items() <= rows_of(whole).items()
