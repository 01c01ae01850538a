"""Och's (2003) exact line search.

Along a direction d from weights w, the score of a hypothesis with values v is a line:

    score(step) = w . v + step * (d . v)

A sentence's best hypothesis changes only at the corners of the upper envelope of its lines.

Invariant: the metric is constant between the corners of all sentences, and every such interval is
tried.

Cost: O(hypotheses * corners) for a sentence at worst, and one sort of all corners.
"""

from typing import NamedTuple

import numpy as np

from decoding.tuning.metric import corpus_score
from decoding.tuning.pool import Pool
from features.core.jit import Array, at, frozen, inline, kernel
from features.core.simd import LANES, greatest, load, lowest_bit, maximum, prefetch, spread

# Narrower intervals are rounding noise, and another decoding would not find them again.
_NARROWEST = 1e-6
_BEYOND_LAST_CORNER = 0.01
_LOOK_AHEAD = 8  # corners
_BLOCK = 2048  # hypotheses, whose sums stay in the processor's first cache
_CORNER = np.dtype([("step", "f8"), ("leaving", "i4"), ("entering", "i4")])


class Optimum(NamedTuple):
    step: float
    score: float


class LineSearch:
    """Holds a point in weight space, and each hypothesis' score there."""

    def __init__(self, pool: Pool, weights: Array) -> None:
        self.pool = frozen(pool)
        self.weights = weights.astype(np.float64)
        self._scores = np.empty(pool.size, np.float32)
        self._slopes = np.empty(pool.size, np.float32)
        self._corners = np.empty(pool.size, _CORNER)
        self._lines = np.empty(int(np.diff(pool.first).max()), np.int32)
        _project(self.pool.values, self.weights, self._scores)

    def score(self) -> float:
        return self.best_along(np.zeros_like(self.weights)).score

    def best_along(self, direction: Array) -> Optimum:
        _project(self.pool.values, direction, self._slopes)
        totals = np.zeros(self.pool.statistics.shape[1])
        count = _find_corners(
            self.pool, self._scores, self._slopes, self._lines, self._corners, totals
        )
        corners = self._corners[:count]
        return Optimum(*_sweep(self.pool, corners, np.argsort(corners["step"]), totals))

    def move(self, direction: Array, step: float) -> None:
        """Take a step along the direction that was searched last."""
        self.weights = self.weights + step * direction
        self._scores += np.float32(step) * self._slopes


@kernel
def _project(values: Array, direction: Array, result: Array) -> None:
    used = np.flatnonzero(direction)
    for start in range(0, len(result), _BLOCK):
        totals = result[start : start + _BLOCK]
        totals[:] = 0
        for feature in used:
            weight, row = np.float32(direction[feature]), values[feature, start : start + _BLOCK]
            for i in range(len(totals)):
                totals[at(i)] += weight * row[at(i)]


@kernel
def _find_corners(
    pool: Pool, scores: Array, slopes: Array, lines: Array, corners: Array, totals: Array
) -> int:
    """Also sums into `totals` the statistics of the winners left of every corner."""
    count = 0
    for sentence in range(len(pool.first) - 1):
        start, end = pool.first[sentence], pool.first[sentence + 1]
        score, slope = scores[start:end], slopes[start:end]
        current, left = _prefilter(score, slope, lines)
        leftmost = pool.statistics[start + current]
        prefetch(leftmost, 0)
        step = -np.inf
        while left:
            # The next line on the envelope is the steeper one that overtakes this one first.
            soonest, successor, steeper = np.inf, -1, 0
            for i in range(left):
                line = lines[at(i)]
                gain = np.float64(slope[at(line)]) - slope[at(current)]
                crossing = (np.float64(score[at(current)]) - score[at(line)]) / gain
                lines[at(steeper)] = line
                steeper += gain > 0
                if (gain > 0) & (crossing < soonest):
                    soonest, successor = crossing, line
            left = steeper
            if left:
                step = max(step, soonest)
                corner = corners[count]
                corner.step, corner.leaving = step, start + current
                corner.entering = start + successor
                count, current = count + 1, successor
        for column in range(len(totals)):
            totals[column] += leftmost[column]
    return count


@inline
def _prefilter(score: Array, slope: Array, lines: Array) -> tuple[int, int]:
    """Return the leftmost winner, and how many lines may be on the envelope.

    The flattest, the steepest and the now highest line are on it. Any other must rise above
    one of their two crossings, and few do.
    """
    end = len(score)
    downs = ups = tops = spread(-np.inf)
    for start in range(0, end, LANES):
        downs = maximum(downs, spread(0) - load(slope, start, end, np.inf))
        ups = maximum(ups, load(slope, start, end, -np.inf))
        tops = maximum(tops, load(score, start, end, -np.inf))
    flattest = _highest_where(slope, -greatest(downs), score)
    steepest = _highest_where(slope, greatest(ups), score)
    highest = _highest_where(score, greatest(tops), score)
    least, most, top = slope[flattest], slope[steepest], score[highest]
    middle = slope[highest]
    left = (score[flattest] - top) / (middle - least) if middle > least else np.float32(0)
    right = (top - score[steepest]) / (most - middle) if most > middle else np.float32(0)
    count = 0
    for start in range(0, end, LANES):
        gain = load(slope, start, end, 0) - spread(middle)
        behind = load(score, start, end, -np.inf) - spread(top)
        above = behind + maximum(gain * spread(left), gain * spread(right)) > spread(0)
        above |= _bit(highest - start) | _bit(steepest - start)
        while above:
            lines[at(count)] = start + lowest_bit(above)
            count, above = count + 1, above & (above - 1)
    return flattest, count


@inline
def _highest_where(keys: Array, key: float, score: Array) -> int:
    """The first of the highest lines that have this key."""
    chosen, top = 0, -np.inf
    for start in range(0, len(keys), LANES):
        equal = load(keys, start, len(keys), np.nan) == spread(key)
        while equal:
            line, equal = start + lowest_bit(equal), equal & (equal - 1)
            if score[at(line)] > top:
                chosen, top = line, score[at(line)]
    return chosen


@inline
def _bit(lane: int) -> int:
    return 1 << lane if 0 <= lane < LANES else 0


@kernel
def _sweep(pool: Pool, corners: Array, order: Array, totals: Array) -> tuple[float, float]:
    """The middle of the best interval, the nearest of equals, or 0 if that is inside it."""
    best, chosen = -1.0, 0.0
    low = -np.inf
    for i in range(len(corners) + 1):
        high = corners[order[i]].step if i < len(corners) else np.inf
        if high - low > _NARROWEST:
            score = corpus_score(totals)
            if low < 0 < high:
                step = 0.0
            elif low == -np.inf:
                step = high - _BEYOND_LAST_CORNER
            else:
                step = low + _BEYOND_LAST_CORNER if high == np.inf else (low + high) / 2
            if score > best or (score == best and abs(step) < abs(chosen)):
                best, chosen = score, step
        if i < len(corners):
            ahead = corners[order[min(i + _LOOK_AHEAD, len(corners) - 1)]]
            prefetch(pool.statistics[ahead.entering], 0)
            prefetch(pool.statistics[ahead.leaving], 0)
            corner = corners[order[i]]
            entering, leaving = pool.statistics[corner.entering], pool.statistics[corner.leaving]
            for column in range(len(totals)):
                totals[column] += entering[column] - leaving[column]
        low = high
    return chosen, best
