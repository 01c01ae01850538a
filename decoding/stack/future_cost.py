"""The estimated score of what is still to translate (Koehn 2004)."""

import numpy as np

from decoding.stack.chart import Chart
from features.core.jit import Array, routine


@routine
def fill_future_cost(chart: Chart, first_word: int, length: int, future: Array) -> None:
    """`future[start, end]` becomes the best score of options that tile those words."""
    for end in range(length + 1):
        future[end, end] = 0
        for start in range(end - 1, -1, -1):
            best = -np.inf
            for size in range(1, min(chart.span_at.shape[1], end - start) + 1):
                span = chart.span_at[first_word + start, size - 1]
                if span >= 0:
                    best = max(best, chart.estimate[span] + future[start + size, end])
            future[start, end] = best
