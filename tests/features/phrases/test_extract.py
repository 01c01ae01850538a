import random
from collections import Counter, defaultdict
from itertools import combinations, product

import numpy as np
import pytest
from nltk.translate.phrase_based import phrase_extraction

from features.phrases.extract import extract
from features.phrases.score import build_phrase_table
from features.phrases.table import mask_links, mask_type
from features.settings import PhraseSettings
from tests.features.phrases.tables import MOSES, bitext_of, random_corpus, rows_of


def brute_force(source, target, links, longest):
    """Each consistent pair of spans, with its two orientations and its inner links."""
    cornered = {*links, (-1, -1), (len(source), len(target))}

    def orientation(straight, crossed):
        return {(True, False): 0, (False, True): 1}.get(
            (straight in cornered, crossed in cornered), 2
        )

    spans = (combinations(range(len(side) + 1), 2) for side in (source, target))
    for (a, b), (c, d) in product(*spans):
        touching = [(i, j) for i, j in links if a <= i < b or c <= j < d]
        inside = [(i - a, j - c) for i, j in touching if a <= i < b and c <= j < d]
        if inside and len(inside) == len(touching) and max(b - a, d - c) <= longest:
            turns = orientation((a - 1, c - 1), (b, c - 1)), orientation((b, d), (a - 1, d))
            yield (" ".join(source[a:b]), " ".join(target[c:d])), turns, tuple(inside)


@pytest.mark.parametrize("longest", [1, 3, 7, 8, 9, 10, 16])
@pytest.mark.parametrize("discount", [0, 0.5])
def test_counts_probabilities_orientations_and_alignments(longest, discount):
    corpus = random_corpus(longest, 40, longest=max(11, longest + 2))
    turns, shapes = defaultdict(lambda: np.zeros((2, 3))), defaultdict(Counter)
    by_source, by_target = Counter(), Counter()
    for sentence in corpus:
        for pair, turn, inside in brute_force(*sentence, longest):
            turns[pair][[0, 1], turn] += 1
            masks = [sum(1 << i for i, j in inside if j == k) for k in range(len(pair[1].split()))]
            shapes[pair][tuple(masks)] += 1
            by_source[pair[0]] += 1
            by_target[pair[1]] += 1
    settings = PhraseSettings(max_length=longest, discount=discount, reordering_prior=0)
    rows = rows_of(build_phrase_table(bitext_of(corpus), settings))
    assert rows.keys() == turns.keys()
    for pair, row in rows.items():
        count = shapes[pair].total()
        assert row.count == count
        assert shapes[pair][tuple(row.alignment)] == max(shapes[pair].values())
        expected = [
            (count - discount) / total for total in (by_target[pair[1]], by_source[pair[0]])
        ]
        expected += list((turns[pair].ravel() + 0.5) / (count + 1.5))
        assert row.scores[::2] + row.reordering == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("length", [3, 8, 10, 16])
def test_of_equally_frequent_alignments_the_last_in_dictionary_order_is_kept(length):
    """Moses' rule. The alignments differ in one word only, wherever that stands."""
    rng = random.Random(length)
    for word in range(length):
        variants = [sorted(rng.sample(range(length), rng.randint(0, 3))) for _ in range(4)]
        shared = [(j, j) for j in range(length) if j != word]
        corpus = [
            ("a" * length, "X" * length, shared + [(i, word) for i in variant])
            for variant in set(map(tuple, variants))
        ]
        rows = rows_of(build_phrase_table(bitext_of(corpus), PhraseSettings(max_length=length)))
        masks = rows[" ".join("a" * length), " ".join("X" * length)].alignment
        words, positions = mask_links(np.array(masks, mask_type(length)))
        assert positions[words == word].tolist() == max(variants)


def test_the_spans_are_those_of_nltk():
    for source, target, links in random_corpus(0, 60, longest=6):
        found = rows_of(
            build_phrase_table(bitext_of([(source, target, links)]), PhraseSettings(max_length=8))
        )
        # NLTK's own limit on length cuts phrases short, so it gets one that is never reached.
        theirs = phrase_extraction(" ".join(source), " ".join(target), links, 99)
        assert {pair: row.count for pair, row in found.items()} == Counter(p[2:] for p in theirs)


def test_unlinked_words_at_the_edges_and_a_pair_with_no_links():
    linked, unlinked = ("ab", "XABY", [(0, 1), (1, 2)]), ("cd", "CD", [])
    expected = {("a", "A"), ("a", "X A"), ("b", "B"), ("b", "B Y")}
    expected |= {("a b", target) for target in ("A B", "X A B", "A B Y", "X A B Y")}
    assert rows_of(build_phrase_table(bitext_of([unlinked, linked]), MOSES)).keys() == expected
    assert rows_of(build_phrase_table(bitext_of([unlinked]), MOSES)) == {}


def test_more_instances_than_a_batch_holds():
    """A link on every eighth word leaves nearly the most instances that a sentence can have."""
    sentence = ("a" * 40, "A" * 40, [(i, i) for i in range(7, 33, 8)])
    each = len(list(brute_force(*sentence, 8)))
    bitext = bitext_of([sentence] * 220)
    batches = extract(bitext, 8)
    counts = [np.bincount(batch["source_start"] // 40, minlength=220) for batch in batches]
    assert len(counts) > 1
    assert sum(counts).tolist() == [each] * 220
