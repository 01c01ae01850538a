import random

import numpy as np
import pytest

from decoding.bleu import corpus_bleu
from decoding.tuning.fixed import Fixed
from decoding.tuning.line_search import LineSearch
from decoding.tuning.mert import mert
from decoding.tuning.pool import Pool
from tests.decoding.lists import nbest_of, random_line, random_lists, text_of


def random_pool(seed, whole_numbers, sentences=8):
    """Small whole numbers make parallel and equal lines, and many that cross in one point."""
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    lists = random_lists(rng, sentences, most=15, words="abc")
    shape = sum(map(len, lists)), 4
    values = numbers.integers(-2, 3, shape) if whole_numbers else numbers.normal(size=shape)
    references = text_of([random_line(rng, 4, words="abc") for _ in lists])
    return Pool.of(nbest_of(lists, values), [references])


def bleu_at(pool, weights, direction=(0, 0, 0, 0), steps=(0,)):
    """Scores and slopes apart, so that rounding cannot tell equal lines apart: the first wins."""
    values = pool.values.astype(float)
    scores = weights @ values + np.outer(steps, direction @ values)
    spans = zip(pool.first[:-1], pool.first[1:], strict=True)
    chosen = np.column_stack([a + scores[:, a:b].argmax(axis=1) for a, b in spans])
    distinct, which = np.unique(chosen, axis=0, return_inverse=True)
    return np.array([corpus_bleu(pool.statistics[rows]) for rows in distinct])[which.ravel()]


@pytest.mark.parametrize("whole_numbers", [False, True])
def test_never_worse_than_a_dense_scan_and_true_to_its_promise(whole_numbers):
    # An irrational offset keeps the scan off the corners, where ties make BLEU ambiguous.
    steps = np.linspace(-12, 12, 1201) + np.pi / 1000
    for seed in range(25):
        pool, rng = random_pool(seed, whole_numbers), np.random.default_rng(seed)
        draws = rng.integers(-2, 3, (2, 4)) if whole_numbers else rng.normal(size=(2, 4))
        weights, slanted = draws.astype(float)
        search = LineSearch(pool, weights)
        for direction in (np.eye(4)[seed % 4], slanted):
            best = search.best_along(direction)
            assert best.score >= bleu_at(pool, weights, direction, steps).max() - 1e-9
            assert bleu_at(pool, weights, direction, [best.step]) == pytest.approx(best.score)


def test_after_a_move_the_search_stays_put():
    pool, direction = random_pool(0, False), np.array([1.0, -1, 0, 2])
    search = LineSearch(pool, np.ones(4))
    assert search.score() == pytest.approx(bleu_at(pool, np.ones(4))[0])
    best = search.best_along(direction)
    search.move(direction, best.step)
    assert best.step != 0
    assert search.best_along(direction) == (0, best.score)
    assert search.score() == best.score


def test_mert_climbs_and_reports_the_bleu_of_its_weights():
    for seed in range(5):
        pool = random_pool(seed, False, sentences=30)
        weights, score = mert(pool, np.ones(4), Fixed.of("abcd", {}), 3, np.random.default_rng(0))
        assert np.abs(weights).sum() == pytest.approx(1)
        assert bleu_at(pool, np.ones(4))[0] < score == pytest.approx(bleu_at(pool, weights)[0])
