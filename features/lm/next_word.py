"""The probabilities of the words that may follow the start of a sentence.

Cost: one query of the automaton for each word of the start, and one for each candidate.
"""

import numpy as np

from features.core.jit import Array, frozen, kernel
from features.lm.table import NgramTable, advance


def next_word_scores(table: NgramTable, start: Array, candidates: Array) -> Array:
    """Natural logs. Both arrays hold the model's int32 ids."""
    return _scores(frozen(table), frozen(start), frozen(candidates))


@kernel
def _scores(table: NgramTable, start: Array, candidates: Array) -> Array:
    state = table.starts[0]
    for word in start:
        state = advance(table, state, word)[1]
    scores = np.empty(len(candidates))
    for i in range(len(candidates)):
        scores[i] = advance(table, state, candidates[i])[0]
    return scores
