"""How many of each hypothesis' n-grams its references have, for BLEU and chrF.

    matches(n) = sum over the hypothesis' distinct n-grams of min(its count, the references' count)

A sentence's reference n-grams go into one hash table. A hypothesis' n-gram is looked up only if
the one that is a word shorter was found, so the cost is at most one look-up for each n-gram.
"""

import numpy as np

from features.core.hashing import EMPTY_KEY, find_slot, mix, sentence_table
from features.core.jit import Array, frozen, kernel
from features.core.sentences import Sentences

_NGRAM = np.dtype(
    [("key", "i8"), ("sentence", "i4"), ("text", "i4"), ("seen", "f4"), ("limit", "f4")]
)


def count_matches(
    hypotheses: Sentences,
    first_hypothesis: Array,
    references: Sentences,
    first_reference: Array,
    weights: Array,
    order: int,
    expected: bool = False,
) -> Array:
    """float32 [hypothesis, order]. `weights` has one for each reference, and 0 leaves it out."""
    rows = np.zeros((hypotheses.size, order), np.float32)
    words = np.diff(references.offsets[first_reference]).max(initial=0)
    table = sentence_table(2 * order * int(words), _NGRAM)
    _match(
        frozen(hypotheses),
        frozen(first_hypothesis),
        frozen(references),
        frozen(first_reference),
        frozen(weights),
        expected,
        table,
        rows,
    )
    return rows


@kernel
def _match(
    hypotheses: Sentences,
    first_hypothesis: Array,
    references: Sentences,
    first_reference: Array,
    weights: Array,
    expected: bool,
    table: Array,
    rows: Array,
) -> None:
    """An n-gram matches up to its greatest count in a reference, or its expected count."""
    order = rows.shape[1]
    for sentence in range(len(first_hypothesis) - 1):
        for text in range(first_reference[sentence], first_reference[sentence + 1]):
            end = references.offsets[text + 1] if weights[text] > 0 else 0
            for start in range(references.offsets[text], end):
                key = EMPTY_KEY
                for position in range(start, min(start + order, end)):
                    key = mix(key, references.words[position])
                    ngram = table[find_slot(table, key, sentence)]
                    if ngram.sentence != sentence:
                        ngram.key, ngram.sentence, ngram.text, ngram.limit = key, sentence, -1, 0
                    ngram.seen = ngram.seen + 1 if ngram.text == -2 - text else 1
                    ngram.text = -2 - text  # negative, so that it is no hypothesis' number
                    ngram.limit = (
                        ngram.limit + weights[text] if expected else max(ngram.limit, ngram.seen)
                    )
        for text in range(first_hypothesis[sentence], first_hypothesis[sentence + 1]):
            end = hypotheses.offsets[text + 1]
            for start in range(hypotheses.offsets[text], end):
                key = EMPTY_KEY
                for n in range(min(order, end - start)):
                    key = mix(key, hypotheses.words[start + n])
                    ngram = table[find_slot(table, key, sentence)]
                    if ngram.sentence != sentence:
                        break
                    earlier = ngram.seen if ngram.text == text else 0
                    ngram.text, ngram.seen = text, earlier + 1
                    rows[text, n] += min(max(ngram.limit - earlier, 0), 1)
