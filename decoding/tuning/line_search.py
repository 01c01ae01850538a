"""Och's (2003) exact line search.

Along a line in weight space each hypothesis' score is linear in the step, so a sentence's
best hypothesis changes only at the corners of the upper envelope of those lines. BLEU is
constant between the corners of all sentences, and every such interval is tried.
"""

from typing import NamedTuple

import numpy as np

from decoding.bleu import STATISTICS, bleu
from decoding.tuning.pool import Pool
from features.jit import Array, frozen, inline, kernel

# Narrower intervals are rounding noise, and would not survive another decoding.
_NARROWEST = 1e-6
_BEYOND_LAST_CORNER = 0.01
_CORNER = np.dtype([("step", "f8"), ("leaving", "i4"), ("entering", "i4")])


class Step(NamedTuple):
    size: float
    bleu: float


class LineSearch:
    """Holds a point in weight space, and each hypothesis' score there."""

    def __init__(self, pool: Pool, weights: Array) -> None:
        self.pool = frozen(pool)
        self.weights = weights.astype(np.float64)
        self._scores = np.empty(pool.size, np.float32)
        self._slopes = np.empty(pool.size, np.float32)
        self._corners = np.empty(pool.size, _CORNER)
        self._survivors = np.empty(int(np.diff(pool.first).max()), np.int32)
        _project(self.pool.values, self.weights, self._scores)

    def bleu(self) -> float:
        return self.best_step(np.zeros_like(self.weights)).bleu

    def best_step(self, direction: Array) -> Step:
        _project(self.pool.values, direction, self._slopes)
        totals = np.zeros(STATISTICS)
        count = _find_corners(
            self.pool, self._scores, self._slopes, self._survivors, self._corners, totals
        )
        corners = self._corners[:count]
        return Step(*_sweep(self.pool, corners.take(np.argsort(corners["step"])), totals))

    def move(self, direction: Array, size: float) -> None:
        """Take a step along the direction that was searched last."""
        self.weights = self.weights + size * direction
        self._scores += np.float32(size) * self._slopes


@kernel
def _project(values: Array, direction: Array, result: Array) -> None:
    for i in range(len(result)):
        result[i] = 0
    for feature in range(len(direction)):
        weight, row = np.float32(direction[feature]), values[feature]
        if weight != 0:
            for i in range(len(result)):
                result[i] += weight * row[i]


@kernel
def _find_corners(
    pool: Pool, scores: Array, slopes: Array, survivors: Array, corners: Array, totals: Array
) -> int:
    """Also sums into `totals` the statistics of the winners left of every corner."""
    count = 0
    for sentence in range(len(pool.first) - 1):
        start, end = pool.first[sentence], pool.first[sentence + 1]
        score, slope = scores[start:end], slopes[start:end]
        current, left = _prefilter(score, slope, survivors)
        for column in range(STATISTICS):
            totals[column] += pool.statistics[start + current, column]
        step = -np.inf
        while left:
            # The next line on the envelope is the steeper one that overtakes this one first.
            soonest, successor, steeper = np.inf, -1, 0
            for i in range(left):
                line = survivors[i]
                gain = np.float64(slope[line]) - slope[current]
                if gain > 0:
                    survivors[steeper] = line
                    steeper += 1
                    crossing = (np.float64(score[current]) - score[line]) / gain
                    if crossing < soonest:
                        soonest, successor = crossing, line
            left = steeper
            if left:
                step = max(step, soonest)
                corner = corners[count]
                corner.step, corner.leaving = step, start + current
                corner.entering = start + successor
                count, current = count + 1, successor
    return count


@inline
def _prefilter(score: Array, slope: Array, survivors: Array) -> tuple[int, int]:
    """Return the leftmost winner, and how many lines may be on the envelope.

    The flattest, the steepest and the now highest line are on it. Any other must rise above
    one of their two crossings, and few do.
    """
    flattest = steepest = highest = 0
    least, most, top = slope[0], slope[0], score[0]
    for line in range(1, len(score)):
        if slope[line] <= least and (slope[line] < least or score[line] > score[flattest]):
            flattest, least = line, slope[line]
        if slope[line] >= most and (slope[line] > most or score[line] > score[steepest]):
            steepest, most = line, slope[line]
        if score[line] > top:
            highest, top = line, score[line]
    middle = slope[highest]
    left = (score[flattest] - top) / (middle - least) if middle > least else np.float32(0)
    right = (top - score[steepest]) / (most - middle) if most > middle else np.float32(0)
    count = 0
    for line in range(len(score)):
        gain = slope[line] - middle
        survivors[count] = line
        above = score[line] - top + max(gain * left, gain * right) > 0
        count += above | (line == highest) | (line == steepest)
    return flattest, count


@kernel
def _sweep(pool: Pool, corners: Array, totals: Array) -> tuple[float, float]:
    """The middle of the best interval, the nearest of equals, or 0 if that is inside it."""
    best, chosen = -1.0, 0.0
    low = -np.inf
    for i in range(len(corners) + 1):
        high = corners[i].step if i < len(corners) else np.inf
        if high - low > _NARROWEST:
            score = bleu(totals)
            if low < 0 < high:
                step = 0.0
            elif low == -np.inf:
                step = high - _BEYOND_LAST_CORNER
            else:
                step = low + _BEYOND_LAST_CORNER if high == np.inf else (low + high) / 2
            if score > best or (score == best and abs(step) < abs(chosen)):
                best, chosen = score, step
        if i < len(corners):
            entering, leaving = (
                pool.statistics[corners[i].entering],
                pool.statistics[corners[i].leaving],
            )
            for column in range(STATISTICS):
                totals[column] += entering[column] - leaving[column]
        low = high
    return chosen, best
