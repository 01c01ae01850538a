import numpy as np
import pytest

from decoding.table_limit import best_of_each


@pytest.mark.parametrize("limit", [0, 1, 3, 20, 1000])
def test_it_keeps_what_a_stable_sort_keeps(limit):
    random = np.random.default_rng(limit)
    sizes = random.integers(0, 40, 50)
    scores = random.choice([-np.inf, *range(8)], sizes.sum())
    groups = np.split(np.arange(len(scores)), np.cumsum(sizes)[:-1])
    expected = [sorted(group, key=lambda i: -scores[i])[: limit or None] for group in groups]
    ranked, kept = best_of_each(scores, sizes, limit)
    assert ranked.tolist() == [i for group in expected for i in group]
    assert kept.tolist() == list(map(len, expected))
