from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from features.syntax.tree import ROOT, Tree, Treebank, Word
from tests.features.syntax.trees import any_tree, tree_of


def test_children_and_mirror():
    tree = tree_of("dogs/NOUN/2/nsubj bark/VERB/0/root at/ADP/4/case night/NOUN/2/obl")
    assert (tree.children[1], tree.children[ROOT]) == ([0, 3], [1])
    assert tree.mirrored() == tree_of(
        "night/NOUN/3/obl at/ADP/1/case bark/VERB/0/root dogs/NOUN/3/nsubj"
    )


@given(st.lists(any_tree(), max_size=4), st.integers(0, 4))
def test_a_treebank_gives_its_trees_back_however_it_was_sharded(trees, cut):
    whole = Treebank.of(trees)
    assert (list(whole), len(whole)) == (trees, len(trees))
    joined = Treebank.concatenate([whole[:cut], whole[cut:]])
    for field in fields(Treebank):
        assert np.array_equal(getattr(joined, field.name), getattr(whole, field.name))


def test_indexing():
    treebank = Treebank.of([Tree.of([]), tree_of("go/VERB/0/root")])
    assert (treebank[0].words, treebank[-1].words) == ([], ["go"])
    assert len(Treebank.concatenate([])) == 0
    with pytest.raises(IndexError):
        treebank[2]


def test_a_missing_tag_falls_back_on_the_other_set():
    words = [Word("a", upos="DET", xpos="DT"), Word("b", upos="NOUN"), Word("c", xpos="VB")]
    treebank = Treebank.of([Tree.of(words)])
    assert treebank[0].tags == treebank.with_tags("upos")[0].tags == ["DET", "NOUN", "VB"]
    assert treebank.with_tags("xpos")[0].tags == ["DT", "NOUN", "VB"]
