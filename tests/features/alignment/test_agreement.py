import random

import numpy as np
import pytest

from features.alignment.cooccurrence import cooccurrence
from features.alignment.error_rate import score_links
from features.alignment.links import Links
from features.alignment.notation import Gold
from features.bitext import Alignment, align_texts, usable_rows
from features.core.vocabulary import Text
from features.errors import InputError
from features.settings import AlignmentSettings


def cipher(count):
    """Word for word with the first two swapped."""
    rng = random.Random(0)
    source = [
        [f"{n}s" for n in rng.choices(range(10, 50), k=rng.randint(2, 14))] for _ in range(count)
    ]
    orders = [[1, 0, *range(2, len(words))] for words in source]
    target = [[s[i].upper() for i in order] for s, order in zip(source, orders, strict=True)]
    gold = {(row, i, j) for row, order in enumerate(orders) for j, i in enumerate(order)}
    return source, target, gold


def error_rate(alignment, gold):
    links = alignment.by_row(max(gold)[0] + 1)
    right = [[(i, j) for row, i, j in gold if row == number] for number in range(len(links))]
    return score_links(links, Gold(right, right))["aer"]


def test_the_hmm_tells_repeated_words_apart_where_model_1_cannot():
    source, target, gold = cipher(300)
    model1, hmm = (
        error_rate(align_texts(Text.of(source), Text.of(target), settings), gold)
        for settings in (AlignmentSettings(hmm_iterations=0), AlignmentSettings())
    )
    assert hmm < 1 < model1 < 15


def test_prefixes_stand_in_for_stems():
    source, target, gold = cipher(300)
    unique = [[f"{w}-{row}" for w in words] for row, words in enumerate(target)]
    settings = AlignmentSettings(prefix=2)
    assert error_rate(align_texts(Text.of(source), Text.of(unique), settings), gold) < 1


@pytest.mark.parametrize("threshold", [0.001, 0.3, 0.99])
@pytest.mark.parametrize("lengths", [[(1, 1)], [(100, 100)], [(1, 9), (96, 11), (8, 8)]])
def test_links_stay_inside_their_sentences(lengths, threshold):
    source, target = (Text.of([["a"] * n for n in side]) for side in zip(*lengths, strict=True))
    links = align_texts(source, target, AlignmentSettings(threshold=threshold)).links.lists()
    assert any(links) or threshold > 0.001
    for found, (rows, columns) in zip(links, lengths, strict=True):
        assert all(0 <= i < rows and 0 <= j < columns for i, j in found)


def test_empty_overlong_and_lopsided_pairs_are_skipped():
    lengths = [(3, 3), (0, 2), (2, 0), (1100, 1100), (1, 40), (40, 1), (1, 9), (100, 100)]
    source, target = (Text.of([["a"] * n for n in side]) for side in zip(*lengths, strict=True))
    assert usable_rows(source, target, 100, 9).tolist() == [0, 6, 7]
    with pytest.raises(InputError, match=r"None of the 5 training pairs.*alignment\.max_length"):
        align_texts(
            source.select(np.arange(1, 6)), target.select(np.arange(1, 6)), AlignmentSettings()
        )


def test_each_cell_names_its_word_pair():
    source, target = (Text.of(side).sentences for side in cipher(30)[:2])
    found = cooccurrence(source, target)
    pairs = list(zip(found.source_word.tolist(), found.target_word.tolist(), strict=True))
    sides = zip(source.lists(), target.lists(), strict=True)
    assert [pairs[c] for c in found.cells] == [(a, b) for s, t in sides for a in s for b in t]
    assert len(set(pairs)) == len(pairs)


def test_mirrored_and_transposed_links():
    source, target = Text.of(["", "abc", "a", "ab"]), Text.of(["X", "XY", "X", "XYZW"])
    alignment = Alignment(np.array([1, 2, 3]), Links.of([[(0, 1), (1, 1)], [], [(1, 0)]]))
    assert alignment.mirrored(source, target).links.lists() == [[(2, 0), (1, 0)], [], [(0, 3)]]
    assert alignment.transposed().links.lists() == [[(1, 0), (1, 1)], [], [(0, 1)]]


def test_alignment_error_rate():
    gold = Gold([[(0, 0)], [(3, 3)]], [[(0, 0), (1, 1)], [(3, 3)]])
    scores = score_links([[(0, 0), (1, 1)], [(0, 0)]], gold)
    assert scores == pytest.approx({"aer": 40, "precision": 200 / 3, "recall": 50})


def test_a_tiny_threshold_needs_no_more_room_than_all_possible_links():
    source, target, _ = cipher(30)
    alignment = align_texts(Text.of(source), Text.of(target), AlignmentSettings(threshold=1e-15))
    assert 0 < len(alignment.links.source) <= sum(len(words) ** 2 for words in source)
