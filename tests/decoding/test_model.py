import weakref
from dataclasses import replace

import numpy as np

from decoding.model import joined
from features.lm.table import NgramTable, side_by_side
from tests.decoding.worlds import RICH, world


def test_models_of_the_same_tables_share_one_joined_copy():
    model = world(2, RICH).model
    assert replace(model).ngram_table is replace(model).ngram_table
    fewer = replace(model, more_ngram_features=model.more_ngram_features[:1])
    expected = side_by_side([feature.table for feature in fewer.ngram_features])
    assert all(map(np.array_equal, fewer.ngram_table, expected))


def test_a_joined_copy_is_freed_with_any_of_its_tables():
    table = world(1).model.language_model.table
    other = NgramTable(*map(np.copy, table))
    copy = weakref.ref(joined([table, other]).arcs)
    assert copy() is not None
    del other
    assert copy() is None
