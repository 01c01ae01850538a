import random
from dataclasses import replace

import numpy as np
import pytest

from decoding.nbest import NBest
from tests.decoding.lists import nbest_of, random_lists, scored


def items(lists):
    return [list(found.items()) for found in lists]


def test_cutting_joining_and_ranking():
    plain = random_lists(random.Random(0), 9)
    lists = nbest_of(plain)
    parts = [lists.part(0, 4), lists.part(4, 4), nbest_of(plain[4:])]
    assert items(scored(NBest.concatenate(parts))) == items(plain)
    assert items(scored(lists.top(2))) == [found[:2] for found in items(plain)]
    turned = lists.weighted({"f0": -1})
    assert [list(found) for found in scored(turned)] == [list(found)[::-1] for found in plain]
    assert np.array_equal(turned.values[:, 0], -turned.scores)


def test_posteriors_do_not_underflow():
    lists = nbest_of([{"a": -5000, "b": -5000 - np.log(3) / 10, "c": -9000}, {"": 700}])
    assert lists.posteriors(10) == pytest.approx([0.75, 0.25, 0, 1])


def test_moses_lines_group_values_and_escape_only_the_separator():
    lists = nbest_of([{"x": -1.5}, {"y": -2}], [[1, 2, 3], [4, 5, 0.25]])
    lists = replace(lists, names=("TM.0", "TM.1", "100%"))
    assert list(lists.moses_lines(["a | b & c", "a ||| &#124;"], first_id=7)) == [
        "7 ||| a | b & c ||| TM= 1 2 100%= 3 ||| -1.5",
        "8 ||| a &#124;&#124;&#124; &amp;#124; ||| TM= 4 5 100%= 0.25 ||| -2",
    ]
