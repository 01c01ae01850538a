import random
from itertools import combinations

import numpy as np
import pytest

from features.core.vocabulary import Text
from features.rules.constituents import (
    LABELS,
    constituents,
    projective,
    selected_labels,
    span_labels,
)
from features.syntax.tree import ROOT, Tree, Word


def parsed(text):
    """Each word is form/tag/head/relation, with heads from 1. The sentences are model-written."""
    fields = (word.split("/") for word in text.split())
    return Tree.of([Word(f, upos=tag, head=int(h) - 1, relation=r) for f, tag, h, r in fields])


def phrases(tree, binary):
    spans = constituents(tree, binary, 99)
    return {" ".join(tree.words[a:b]): label for a, b, label in spans if b - a > 1}


def random_tree(rng, longest=12):
    order = list(range(rng.randint(0, longest)))
    rng.shuffle(order)
    heads = {word: rng.choice([ROOT, *order[:i] * 9]) for i, word in enumerate(order)}
    tags, relations = ["NOUN", "VERB", "DET", "_"], ["det", "case", "nsubj", "punct", "obj"]
    return Tree.of(
        [
            Word("w", upos=rng.choice(tags), head=heads[word], relation=rng.choice(relations))
            for word in sorted(heads)
        ]
    )


def ancestors(heads, word):
    return [] if word == ROOT else [word, *ancestors(heads, heads[word])]


SENTENCE = parsed(
    "she/PRON/3/nsubj has/AUX/3/aux slept/VERB/0/root in/ADP/7/case the/DET/7/det old/ADJ/7/amod "
    "house/NOUN/3/obl of/ADP/9/case Ann/PROPN/7/nmod ./PUNCT/3/punct"
)


def test_the_binary_tree_of_a_sentence():
    assert phrases(SENTENCE, binary=True) == {
        "old house": "NP",
        "the old house": "NP",
        "of Ann": "PP",
        "the old house of Ann": "NP",
        "in the old house of Ann": "PP",
        "slept in the old house of Ann": "VP",
        "has slept in the old house of Ann": "VP",
        "she has slept in the old house of Ann": "S",
        "she has slept in the old house of Ann .": "S",
    }


def test_runs_of_siblings_have_labels_with_and_without_their_head():
    found = phrases(SENTENCE, binary=False)
    assert phrases(SENTENCE, binary=True).items() < found.items()
    wanted = {"she has": "@VP", "the old": "@NP", "in the old house": "PP", "she has slept": "S"}
    assert wanted.items() < found.items()
    assert not {"slept in", "house of", "Ann ."} & found.keys()


def test_a_clause_that_is_cut_off_from_its_noun_moves_up():
    tree = parsed(
        "a/DET/2/det man/NOUN/3/nsubj came/VERB/0/root who/PRON/5/nsubj sang/VERB/2/acl:relcl"
    )
    assert projective(tree.heads) == [1, 2, ROOT, 4, 2]
    assert phrases(tree, binary=True)["came who sang"] == "VP"


@pytest.mark.parametrize("seed", range(40))
def test_any_tree_becomes_binary_with_no_crossing_spans(seed):
    tree = random_tree(random.Random(seed))
    heads = projective(tree.heads)
    assert projective(heads) == heads
    for word, head in enumerate(heads):
        assert head in [*ancestors(tree.heads, word)[1:], ROOT]
        below = [other for other in range(len(heads)) if word in ancestors(heads, other)]
        assert below == list(range(below[0], below[-1] + 1))
    binary, runs = (list(constituents(tree, each, 99)) for each in (True, False))
    spans = {span[:2] for span in binary}
    assert len(binary) == len(spans) == 2 * len(tree) - heads.count(ROOT)
    assert not any(a < c < b < d for (a, b), (c, d) in combinations(sorted(spans), 2))
    assert set(binary) <= set(runs) and len({span[:2] for span in runs}) == len(runs)
    assert set(constituents(tree, False, 3)) == {s for s in runs if s.end - s.start <= 3}


@pytest.mark.parametrize("labelling", ["binary", "siblings"])
@pytest.mark.parametrize("reverse", [False, True])
def test_the_labels_of_chosen_sentences_in_either_direction(labelling, reverse):
    rng = random.Random(0)
    trees, rows = [random_tree(rng) for _ in range(20)], np.array([0, 3, 4, 4, 19])
    text = Text.of([tree.words for tree in trees]).sentences
    labels = iter(selected_labels(span_labels(trees, labelling, 4), text, rows, reverse))
    for tree in map(trees.__getitem__, rows):
        spans, size = constituents(tree, labelling == "binary", 4), len(tree)
        expected = {(size - b, size - a) if reverse else (a, b): label for a, b, label in spans}
        for start in range(size):
            for end, label in enumerate(next(labels)[: size - start], start + 1):
                assert (LABELS[label] if label >= 0 else None) == expected.get((start, end))
