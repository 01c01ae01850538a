from dataclasses import replace

import numpy as np

from decoding.tuning.pool import Pool
from tests.decoding.lists import nbest_of, text_of


def pool_of(*lists):
    return Pool.of(nbest_of(lists), [text_of(["a b"] * len(lists))])


def contents(pool):
    return [part.tolist() for part in np.split(pool.values[0], pool.first[1:-1])]


def test_a_pass_adds_only_what_is_new_for_each_sentence():
    old = pool_of({"a": -1, "b a": -2}, {"a b": -3}, {"a": -1})
    new = pool_of({"a": -1, "a b": -3}, {"a b": -3}, {"a": -4, "b": -4}).without([old])
    assert contents(new) == [[-3], [], [-4]]
    union = Pool.union([old, new])
    assert contents(union) == [[-1, -2, -3], [-3], [-1, -4]]
    assert union.statistics[:, 0].tolist() == [1, 2, 2, 2, 1, 1]
    assert contents(union.sentences(np.array([False, True, True]))) == [[-3], [-1, -4]]


def test_hypotheses_that_copy_a_word_more_are_left_out():
    lists = replace(nbest_of([{"a": -101, "b": -170, "x": -201}]), copied=np.array([1, 1, 2]))
    assert contents(Pool.of(lists, [text_of(["a b"])])) == [[-101, -170]]
