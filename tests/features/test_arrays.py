"""The flat containers and their keys, against lists and dictionaries."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from features.core.hashing import add_key, combine, intern, sentence_keys, sentence_table
from features.core.jit import kernel
from features.core.sentences import Sentences
from features.core.sorted_search import count_below, find_sorted
from features.core.vocabulary import UNKNOWN, Text
from features.escaping import escape, unescape

corpora = st.lists(st.lists(st.sampled_from(["a", "b", "<s>", "<unk>", "|||", "é"]), max_size=5))
keys = st.lists(st.integers(-(2**63), 2**63 - 1) | st.integers(-3, 3))


@given(corpora, corpora)
def test_texts_behave_as_lists(one, other):
    text = Text.concatenate([Text.of(one), Text.of(other)])
    assert text.tokens() == one + other
    assert text.reversed().tokens() == [words[::-1] for words in one + other]
    assert UNKNOWN not in text.sentences.words
    part = text.select(np.arange(len(text))[::-2]).compacted()
    assert part.tokens() == (one + other)[::-2]
    assert set(part.vocabulary.words[3:]) == {word for words in part.tokens() for word in words}


@given(keys, keys)
def test_binary_search_agrees_with_numpy(known, asked):
    known, asked = sorted(known), (asked + known) * 20  # over several blocks
    arrays = np.array(known, np.int64), np.array(asked, np.int64)
    assert count_below(*arrays).tolist() == np.searchsorted(*arrays).tolist()
    assert find_sorted(*arrays).tolist() == [known.index(k) if k in known else -1 for k in asked]


@given(keys, keys)
def test_interning_numbers_keys_in_order_of_appearance(known, asked):
    ids, firsts, table = intern(np.array(known, np.int64))
    expected = {key: i for i, key in enumerate(dict.fromkeys(known))}
    assert ids.tolist() == [expected[key] for key in known]
    assert firsts.tolist() == [known.index(key) for key in expected]
    assert table.find(np.array(asked, np.int64)).tolist() == [expected.get(k, -1) for k in asked]


@kernel
def _add_keys(table, keys, sentence):
    return [add_key(table, key, sentence) for key in keys]


@settings(deadline=None)
@given(st.lists(keys))
def test_a_sentence_table_is_a_new_set_for_each_sentence(sentences):
    table = sentence_table(max((len(set(added)) for added in sentences), default=0))
    for sentence, added in enumerate(sentences):
        new = _add_keys(table, np.array(added, np.int64), sentence)
        assert new == [key not in added[:i] for i, key in enumerate(added)]


def test_small_ids_do_not_share_keys():
    sentences = [[], *map(list, np.ndindex(40)), *map(list, np.ndindex(40, 40, 40))]
    assert len(set(sentence_keys(Sentences.of(sentences)).tolist())) == len(sentences)
    assert len(np.unique(combine(*np.indices((500, 500)).reshape(2, -1)))) == 500 * 500


def test_the_keys_that_stored_tables_hold_never_change():
    assert sentence_keys(Sentences.of([[3], [3, 4, 70000]])).tolist() == [
        -7404935675007940278,
        -1382908688059238490,
    ]


@given(st.lists(st.sampled_from([*"&|<>[]a;", "&amp;", "&#124;", "amp;", "lt;"])).map("".join))
def test_escaping_is_reversible_and_leaves_no_markup(word):
    assert unescape(escape(word)) == word
    assert not set(escape(word)) & set("|<>[]")
