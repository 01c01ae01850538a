import random
from collections import Counter

import numpy as np
import pytest

from features.alignment import shards
from features.alignment.agreement import align
from features.alignment.counts import summed
from features.alignment.links import Links
from features.bitext import Alignment, rows_by_shard
from features.core.vocabulary import Text
from features.settings import AlignmentSettings
from tests.features.alignment.test_agreement import cipher, error_rate

PRIORS = {"null_probability": 0.2, "jump_prior": 3.0}


def cut(source, target, number):
    return [
        shards.Shard(*(shards.ShardSide.of(t.sentences.select(rows)) for t in (source, target)))
        for rows in rows_by_shard(source, target, np.arange(len(source)), number)
    ]


def trained(parts, settings):
    counts = None
    for use_hmm in settings.passes:
        counts = summed([shards.count(p, counts, len(parts), use_hmm, **PRIORS) for p in parts])
    links = [shards.links(part, counts, **PRIORS, threshold=settings.threshold) for part in parts]
    return counts, Links.concatenate(links)


def by_pair(counts):
    sources = np.repeat(counts.source.words, np.diff(counts.pairs.offsets)).tolist()
    pairs = list(zip(sources, counts.pairs.target_word.tolist(), strict=True))
    assert len(set(pairs)) == len(pairs)
    return Counter(dict(zip(pairs, counts.pairs.expected.tolist(), strict=True)))


@pytest.fixture(scope="module")
def noisy():
    """With rare words and words without a partner, so that each parameter changes some link."""
    rng = random.Random(1)
    source, target, _ = cipher(120)
    for words in (*source, *target):
        words.insert(rng.randint(0, len(words)), str(rng.randrange(150)))
        words[-2:] = rng.sample(words[-2:], 2)
    return Text.of(source), Text.of(target)


@pytest.fixture
def large_corpus(monkeypatch):
    monkeypatch.setattr(shards, "KEPT_IN_ALL", 0)


@pytest.fixture
def nothing_dropped(monkeypatch):
    monkeypatch.setattr(shards, "_threshold", lambda *_: 0.0)


@pytest.mark.usefixtures("nothing_dropped")
@pytest.mark.parametrize("hmm_iterations", [0, 3])
@pytest.mark.parametrize("number", [1, 7])
def test_with_nothing_dropped_shards_give_the_links_of_one_aligner(noisy, number, hmm_iterations):
    settings = AlignmentSettings(hmm_iterations=hmm_iterations)
    _, links = trained(cut(*noisy, number), settings)
    assert links.lists() == align(*(text.sentences for text in noisy), settings).lists()


@pytest.mark.usefixtures("nothing_dropped")
def test_the_first_pass_counts_each_cell_alike(noisy):
    """Under a uniform lexicon, null takes half of each word."""
    expected = Counter()
    for left, right in zip(*(text.sentences.lists() for text in noisy), strict=True):
        for pair in ((a, b) for a in left for b in right):
            expected[pair] += 1 / (4 * len(left) * len(right))
    parts = [shards.count(part, None, 5, False, **PRIORS) for part in cut(*noisy, 5)]
    for counts in (summed(parts), summed([summed(parts[:2]), summed(parts[2:])])):
        assert by_pair(counts) == pytest.approx(expected, rel=1e-4)


@pytest.mark.usefixtures("large_corpus")
def test_dropped_pairs_still_count_in_their_words_totals(noisy):
    counts, _ = trained(cut(*noisy, 3), AlignmentSettings(hmm_iterations=2))
    kept = by_pair(counts)
    assert 0 < len(kept) < counts.source.dropped_pairs.sum() == counts.target.dropped_pairs.sum()
    for side, words in enumerate(counts[:2]):
        sums = np.bincount([pair[side] for pair in kept], list(kept.values()), words.words[-1] + 1)
        assert sums[words.words] + words.dropped == pytest.approx(words.linked, rel=1e-4)


@pytest.mark.usefixtures("large_corpus")
def test_a_shard_of_many_keeps_about_two_pairs_for_each_token(noisy):
    counts = shards.count(*cut(*noisy, 1), None, 1, False, **PRIORS)
    assert 1.9 < len(counts.pairs.expected) / len(noisy[0].sentences.words) < 2.3
    assert counts.source.dropped_pairs.sum() > 1000


@pytest.mark.usefixtures("large_corpus")
def test_dropping_pairs_keeps_the_links_right():
    source, target, gold = cipher(300)
    _, links = trained(cut(Text.of(source), Text.of(target), 10), AlignmentSettings())
    assert error_rate(Alignment(np.arange(300), links), gold) < 1


def test_there_may_be_more_shards_than_pairs():
    text = Text.of(["ab", "b"])
    parts = cut(text, text, 5)
    assert [part.source.sentences.size for part in parts].count(0) >= 3
    _, links = trained(parts, AlignmentSettings())
    assert links.lists() == [[(0, 0), (1, 1)], [(0, 0)]]
