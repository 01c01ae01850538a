import math
import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from features.core.vocabulary import BEGIN, UNKNOWN, Text, Vocabulary
from features.word_classes import ClassModel, induce_classes
from tests.features.lm.oracles import text_of, zipf_lines

KINDS = ["abcd", "klm", "vwxyz"]


def sample(count):
    rng = random.Random(0)
    return Text.of([[rng.choice(kind) for kind in KINDS] for _ in range(count)])


def test_words_that_follow_the_same_words_share_a_class():
    text = sample(200)
    classes = induce_classes(text, 3)
    found = [set(classes[text.vocabulary.ids(kind)].tolist()) for kind in KINDS]
    assert sorted(map(list, found)) == [[0], [1], [2]]


def test_no_single_move_raises_the_likelihood():
    rng = random.Random(1)
    text = Text.of([rng.choices("abcdefghijkl", k=6) for _ in range(30)])
    bigrams = [pair for words in text.sentences.lists() for pair in pairwise([BEGIN, *words])]

    def likelihood(classes):
        joint = Counter((before, classes[word]) for before, word in bigrams).values()
        alone = Counter(classes[word] for _, word in bigrams).values()
        return sum(n * math.log(n) for n in joint) - sum(n * math.log(n) for n in alone)

    classes = dict(enumerate(induce_classes(text, 4).tolist()))
    moves = (likelihood(classes | {word: c}) for word in classes for c in range(4))
    assert max(moves) == pytest.approx(likelihood(classes))


@pytest.mark.parametrize("text", [sample(5), Text.of([["a"]]), Text.of([[]])])
def test_more_classes_than_words_and_a_word_that_has_none(text):
    model = ClassModel.train(text, induce_classes(text, 50))
    ids = model.ids(Vocabulary.of(["never seen", *text.vocabulary.words]))
    assert ids[3] == UNKNOWN
    assert np.all((ids[4:] >= 3) & (ids[4:] < len(model.model.vocabulary)))


def test_classes_do_not_depend_on_the_partitions(monkeypatch):
    text = text_of(zipf_lines(0, 200, words=60))
    whole = induce_classes(text.reversed(), 5)
    monkeypatch.setattr("features.lm.counting._PARTITION_WORDS", 200)
    assert induce_classes(text, 5, reverse=True).tolist() == whole.tolist()
