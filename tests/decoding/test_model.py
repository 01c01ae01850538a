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


def test_a_joined_copy_is_freed_with_any_of_its_large_tables(monkeypatch):
    monkeypatch.setattr("decoding.model._SMALL_BYTES", 0)
    table = world(1).model.language_model.table
    other = NgramTable(*map(np.copy, table))
    copy = weakref.ref(joined([table, other]).arcs)
    assert copy() is not None
    del other
    assert copy() is None


def test_a_small_table_that_is_decoded_anew_causes_no_new_copy():
    one, other = (world(seed).model.language_model.table for seed in (1, 2))
    first = joined([one, NgramTable(*map(np.copy, other))])
    assert joined([one, NgramTable(*map(np.copy, other))]) is first
    assert joined([one, other._replace(starts=other.roots)]) is not first
