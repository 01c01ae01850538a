"""The best that any reranking of some lists could do.

It starts from each sentence's best hypothesis by BLEU+1. Then each sentence in turn takes the
hypothesis that gives the highest corpus BLEU, while the others stay fixed.

Invariant: `totals` is the sum of the chosen hypotheses' statistics, and its BLEU never falls.

Cost: linear in the number of hypotheses.
"""

from collections.abc import Sequence

import numpy as np

from decoding.bleu import bleu, sentence_bleu, statistics
from decoding.nbest import NBest
from features.core.jit import Array, frozen, kernel
from features.core.vocabulary import Text

_ROUNDS = 2


def oracle(lists: NBest, references: Sequence[Text]) -> Text:
    """One hypothesis a sentence, chosen greedily for corpus BLEU: a lower bound on the best."""
    rows = statistics(lists, references)
    chosen = np.lexsort((-sentence_bleu(rows), lists.owners()))[lists.first[:-1]]
    _improve(rows, frozen(lists.first), chosen, rows[chosen].sum(axis=0, dtype=np.float64))
    return lists.hypotheses.select(chosen)


@kernel
def _improve(rows: Array, first: Array, chosen: Array, totals: Array) -> None:
    for _ in range(_ROUNDS):
        for sentence in range(len(chosen)):
            best, held = bleu(totals), chosen[sentence]
            for row in range(first[sentence], first[sentence + 1] + 1):
                trial = row if row < first[sentence + 1] else chosen[sentence]
                for column in range(len(totals)):
                    totals[column] += rows[trial, column] - rows[held, column]
                held = trial
                if bleu(totals) > best:
                    best, chosen[sentence] = bleu(totals), trial
