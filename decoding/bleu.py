"""BLEU over word ids, for tuning and minimum Bayes risk. Reported scores are sacreBLEU's.

    BLEU = min(1, exp(1 - reference length / length)) * (product of matches / n-grams) ** (1 / 4)

A hypothesis' statistics are those counts, and a corpus' are their sums.

Cost: one hash table look-up for each n-gram of each hypothesis and reference.
"""

import math
from collections.abc import Sequence

import numpy as np

from decoding.nbest import NBest
from decoding.ngram_matches import count_matches
from features.core.jit import Array, frozen, inline, kernel
from features.core.sentences import Sentences
from features.core.vocabulary import Text

ORDER = 4
# The columns of a hypothesis' statistics: its matches by order, then these. Its length is
# its number of unigrams.
NGRAMS, REFERENCE_LENGTH, STATISTICS = ORDER, 2 * ORDER, 2 * ORDER + 1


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


def log_gradient(totals: Array) -> Array:
    """Of log BLEU, by each of the summed statistics. None of them may be 0."""
    slope = np.concatenate([1 / totals[:ORDER], -1 / totals[NGRAMS:-1], [0]]) / ORDER
    ratio = totals[REFERENCE_LENGTH] / totals[NGRAMS]
    # The brevity penalty starts gradually, so that the gradient does not jump at 1.
    short = (1 + np.tanh(100 * (ratio - 1))) / 2
    slope[NGRAMS] += short * ratio / totals[NGRAMS]
    slope[REFERENCE_LENGTH] -= short / totals[NGRAMS]
    return slope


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
    rows[:, :ORDER] = count_matches(
        hypotheses, lists.first, references, first, weights, ORDER, expected
    )
    return rows
