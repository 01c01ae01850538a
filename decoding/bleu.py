"""BLEU over word ids, for tuning and minimum Bayes risk. Reported scores are sacreBLEU's.

    BLEU = min(1, exp(1 - reference length / length)) * (product of matches / n-grams) ** (1 / 4)

A hypothesis' statistics are those counts, and a corpus' are their sums.

Cost: one hash table look-up for each n-gram of each hypothesis and reference.
"""

import math
from collections.abc import Sequence

import numpy as np

from decoding.nbest import NBest
from features.core.hashing import EMPTY_KEY, find_slot, mix, sentence_table
from features.core.jit import Array, frozen, inline, kernel
from features.core.sentences import Sentences, offsets_of
from features.core.vocabulary import Text

ORDER = 4
# The columns of a hypothesis' statistics: its matches by order, then these. Its length is
# its number of unigrams.
NGRAMS, REFERENCE_LENGTH, STATISTICS = ORDER, 2 * ORDER, 2 * ORDER + 1

_NGRAM = np.dtype(
    [("key", "i8"), ("sentence", "i4"), ("text", "i4"), ("seen", "f4"), ("limit", "f4")]
)


def statistics(lists: NBest, references: Sequence[Text]) -> Array:
    """float32 [hypothesis, STATISTICS]. An empty reference among several is absent."""
    count, sets = len(lists), len(references)
    if (sizes := {len(text) for text in references}) != {count}:
        raise ValueError(f"{count} sentences need as many references, not {sorted(sizes)}")
    joined = Sentences.concatenate(text.under(lists.hypotheses.vocabulary) for text in references)
    by_sentence = joined.select(np.arange(count * sets).reshape(sets, count).T.ravel())
    first = np.arange(count + 1) * sets
    rows = _rows(lists, by_sentence, first, np.ones(count * sets), expected=False)
    lengths = by_sentence.lengths.reshape(count, sets)[lists.owners()]
    # The closest length, and the shorter on a tie.
    distance = np.abs(lengths - rows[:, NGRAMS, None] + 0.25) + 1e9 * (lengths == 0)
    rows[:, REFERENCE_LENGTH] = lengths[np.arange(len(rows)), distance.argmin(axis=1)]
    return rows


def expected_statistics(lists: NBest, weights: Array) -> Array:
    """The same against each list's own expected n-gram counts and length (DeNero et al. 2009)."""
    sentences, owners = lists.hypotheses.sentences, lists.owners()
    rows = _rows(lists, sentences, lists.first, weights, expected=True)
    rows[:, REFERENCE_LENGTH] = np.bincount(owners, weights * sentences.lengths)[owners]
    return rows


def corpus_bleu(rows: Array) -> float:
    """From 0 to 100."""
    return _corpus_bleu(rows.sum(axis=0, dtype=np.float64))


def sentence_bleu(rows: Array) -> Array:
    """BLEU+1 (Lin and Och 2004), from 0 to 1."""
    scores = np.empty(len(rows))
    _sentence_bleu(frozen(rows.astype(np.float32, copy=False)), scores)
    return scores


@kernel
def _sentence_bleu(rows: Array, scores: Array) -> None:
    for i in range(len(rows)):
        length = max(rows[i, NGRAMS], 1.0)
        product = rows[i, 0] / length
        for n in range(1, ORDER):
            product *= (rows[i, n] + 1.0) / (rows[i, NGRAMS + n] + 1.0)
        scores[i] = math.sqrt(math.sqrt(product))
        if length < rows[i, REFERENCE_LENGTH]:
            scores[i] *= math.exp(1 - rows[i, REFERENCE_LENGTH] / length)


@inline
def bleu(totals: Array) -> float:
    """Of summed statistics. An order with no match counts as half of one, so that on a very
    small dev set the others can still guide the search."""
    if totals[0] <= 0:
        return 0.0
    product = 1.0
    for n in range(ORDER):
        product *= max(totals[n], 0.5) / max(totals[NGRAMS + n], 1.0)
    score = 100 * math.sqrt(math.sqrt(product))
    if totals[NGRAMS] < totals[REFERENCE_LENGTH]:
        score *= math.exp(1 - totals[REFERENCE_LENGTH] / totals[NGRAMS])
    return score


@kernel
def _corpus_bleu(totals: Array) -> float:
    return bleu(totals)


def _rows(
    lists: NBest, references: Sentences, first: Array, weights: Array, expected: bool
) -> Array:
    hypotheses = lists.hypotheses.sentences
    rows = np.zeros((hypotheses.size, STATISTICS), np.float32)
    for n in range(ORDER):
        rows[:, NGRAMS + n] = np.maximum(hypotheses.lengths - n, 0)
    words = np.diff(offsets_of(references.lengths)[first]).max(initial=0)
    table = sentence_table(2 * ORDER * int(words), _NGRAM)
    listed = frozen(hypotheses), frozen(lists.first)
    _match(*listed, frozen(references), frozen(first), frozen(weights), expected, table, rows)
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
    for sentence in range(len(first_hypothesis) - 1):
        for text in range(first_reference[sentence], first_reference[sentence + 1]):
            end = references.offsets[text + 1] if weights[text] > 0 else 0
            for start in range(references.offsets[text], end):
                key = EMPTY_KEY
                for position in range(start, min(start + ORDER, end)):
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
                for n in range(min(ORDER, end - start)):
                    key = mix(key, hypotheses.words[start + n])
                    ngram = table[find_slot(table, key, sentence)]
                    if ngram.sentence != sentence:
                        break
                    earlier = ngram.seen if ngram.text == text else 0
                    ngram.text, ngram.seen = text, earlier + 1
                    rows[text, n] += min(max(ngram.limit - earlier, 0), 1)
