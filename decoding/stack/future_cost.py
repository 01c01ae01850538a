"""The future cost: an estimate of the score of the words still to translate (Koehn 2004).

    F(e, e) = 0
    F(s, e) = max over spans [s, m) with m <= e of  estimate(s, m) + F(m, e)

A span's estimate is the score of its best option with no context.

Cost: O(n * n * longest phrase) for n words.
"""

import numpy as np

from decoding.stack.scored_options import ScoredOptions
from features.core.jit import Array, routine


@routine
def fill_future_cost(options: ScoredOptions, first_word: int, length: int, future: Array) -> None:
    """`future[start, end]` becomes the best score of options that tile those words."""
    for end in range(length + 1):
        future[end, end] = 0
        for start in range(end - 1, -1, -1):
            best = -np.inf
            for size in range(1, min(options.span_at.shape[1], end - start) + 1):
                span = options.span_at[first_word + start, size - 1]
                if span >= 0:
                    best = max(best, options.estimate[span] + future[start + size, end])
            future[start, end] = best
