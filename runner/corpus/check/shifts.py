"""Lines that are no longer beside their translations, found by their lengths.

Long sentences have long translations (Gale and Church 1993). Where lengths agree far better a
few lines apart than side by side, a line was lost or added.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_WINDOW = 200
_FEWEST = 20
_OFFSETS = [offset for distance in range(1, 11) for offset in (distance, -distance)]
_UNRELATED = 0.15  # translations correlate at 0.5 to 0.95

Lengths = NDArray[np.float64]


@dataclass(frozen=True)
class Shift:
    row: int  # about where it starts, from 0
    offset: int  # the first side's row n goes with the second's row n + offset


def log_lengths(lines: list[str]) -> Lengths:
    """NaN for an empty line."""
    lengths = np.fromiter(map(len, lines), np.float64, len(lines))
    return np.log(np.where(lengths > 0, lengths, np.nan))


def find_shift(first: Lengths, second: Lengths) -> Shift | None:
    """The first place where the sides are shifted."""
    if len(first) < _FEWEST:
        return None
    starts = [*range(0, len(first) - _WINDOW, _WINDOW // 2), max(0, len(first) - _WINDOW)]
    for start in starts:
        window = slice(start, start + _WINDOW)
        aligned = _evidence(first[window], second[window])
        if aligned > 5:
            continue
        best, offset = max(
            (_evidence(*_apart(first[window], second[window], k)), k) for k in _OFFSETS
        )
        if best > 4.5 and best > aligned + 3:
            return Shift(_first_shifted_row(first, second, start, offset), offset)
    return None


def look_unrelated(first: Lengths, second: Lengths) -> bool:
    """Whether lengths say that the sides are not translations of each other at all."""
    correlation, count = _correlation(first, second)
    return count >= 100 and correlation < _UNRELATED


def _apart(first: Lengths, second: Lengths, offset: int) -> tuple[Lengths, Lengths]:
    if offset > 0:
        return first[:-offset], second[offset:]
    return first[-offset:], second[:offset]


def _correlation(first: Lengths, second: Lengths) -> tuple[float, int]:
    """Pearson's r, and the rows that it is based on: none if a side's lengths hardly vary."""
    both = ~np.isnan(first + second)
    first, second = first[both], second[both]
    if len(first) < 4 or min(first.std(), second.std()) < 0.05:
        return 0.0, 0
    return float(np.corrcoef(first, second)[0, 1]), len(first)


def _evidence(first: Lengths, second: Lengths) -> float:
    """The correlation in standard errors above chance (Fisher's z)."""
    correlation, count = _correlation(first, second)
    return float(np.arctanh(np.clip(correlation, -0.999, 0.999)) * np.sqrt(max(0, count - 3)))


def _first_shifted_row(first: Lengths, second: Lengths, start: int, offset: int) -> int:
    """The row before which lengths agree best side by side, and after which best at the offset."""
    rows = np.arange(max(0, start - 2 * _WINDOW), min(len(first), start + _WINDOW))
    usual = np.nanmean(first[rows]) - np.nanmean(second[rows])
    aligned = np.abs(first[rows] - second[rows] - usual)
    shifted = np.abs(first[rows] - second[np.clip(rows + offset, 0, len(second) - 1)] - usual)
    gain = np.cumsum(np.nan_to_num(shifted - aligned))
    return int(rows[0] + np.argmax([0, *gain[:-1]]))
