import numpy as np
import pytest

from features.core.jit import kernel
from features.core.simd import LANES, greatest, load, lowest_bit, maximum, prefetch, spread, store


@kernel
def calculate(left, right, result, first, end):
    for start in range(first, end, LANES):
        prefetch(left, start + 1_000_000)
        a, b = load(left, start, end, 0), load(right, start, end, 1)
        store(result, start, end, maximum(a * b + spread(0.1), a / b - b))


@kernel
def survey(values, end, threshold):
    lanes = load(values, 0, end, -np.inf)
    top = greatest(maximum(spread(-np.inf), lanes))
    return top, lowest_bit(lanes == spread(top)), lanes > spread(threshold)


@kernel
def copy(source, target, end):
    store(target, 0, end, load(source, 0, end, -1))


@pytest.mark.parametrize("end", [3, 4, LANES + 2, LANES + 3, 3 * LANES])
def test_lanes_round_as_numpy_does_and_stay_within_their_range(end):
    left, right = np.random.default_rng(end).normal(size=(2, 3 * LANES)).astype(np.float32)
    result, expected = np.full((2, 3 * LANES), 7, np.float32)
    expected[3:end] = np.maximum(left * right + np.float32(0.1), left / right - right)[3:end]
    calculate(left, right, result, 3, end)
    assert result.tobytes() == expected.tobytes()


def test_the_greatest_lane_ignores_padding_and_nan():
    values = np.array([1, np.nan, 4, 2, 4, 9], np.float32)
    assert survey(values, 5, 1.5) == (4, 2, 0b11100)


def test_integers_are_copied_exactly():
    source, target = np.array([2**31 - 1, 2**24 + 1, 5], np.int32), np.zeros(3, np.int32)
    copy(source, target, 2)
    assert target.tolist() == [2**31 - 1, 2**24 + 1, 0]
