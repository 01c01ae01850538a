"""chrF (Popović 2015) over tokens, for tuning. It equals sacreBLEU's chrF of the same text.

    chrF = (1 + BETA²) P R / (BETA² P + R)

P and R are the mean precision and recall of the character n-grams, over the orders that both
sides have. White space does not count, so it does not matter where the text was split.

Cost: one hash table look-up for each character n-gram of each hypothesis and reference.
"""

from collections.abc import Sequence

import numpy as np

from decoding.nbest import NBest
from decoding.ngram_matches import count_matches
from features.core.jit import Array, frozen, inline, kernel
from features.core.sentences import Sentences, offsets_of
from features.core.vocabulary import Text

ORDER, BETA = 6, 2
# A hypothesis' statistics, each by order: its matches, its n-grams, and the reference's n-grams.
NGRAMS, REFERENCE_NGRAMS, STATISTICS = ORDER, 2 * ORDER, 3 * ORDER


def statistics(lists: NBest, references: Sequence[Text]) -> Array:
    """float32 [hypothesis, STATISTICS], against the reference that it scores best with.

    An empty reference among several is absent.
    """
    hypotheses, count = _characters(lists.hypotheses), len(lists)
    rows, scores = [], []
    for reference in map(_characters, references):
        first, weights = np.arange(count + 1), np.ones(count)
        matches = count_matches(hypotheses, lists.first, reference, first, weights, ORDER)
        wanted = _ngram_counts(reference)[lists.owners()]
        # An order that the reference is too short for does not count against the hypothesis.
        given = _ngram_counts(hypotheses) * (wanted > 0)
        rows.append(np.concatenate([matches, given, wanted], axis=1, dtype=np.float32))
        scores.append(np.where(wanted[:, 0] > 0, sentence_chrf(rows[-1]), -1))
    return np.stack(rows)[np.argmax(scores, axis=0), np.arange(hypotheses.size)]


def corpus_chrf(rows: Array) -> float:
    """From 0 to 100."""
    return float(_each_chrf(frozen(rows.sum(axis=0, dtype=np.float64, keepdims=True)))[0])


def sentence_chrf(rows: Array) -> Array:
    """From 0 to 1."""
    return _each_chrf(frozen(rows.astype(np.float64))) / 100


@inline
def chrf(totals: Array) -> float:
    """Of summed statistics."""
    precision = recall = 0.0
    orders = 0
    for n in range(ORDER):
        if totals[NGRAMS + n] > 0 and totals[REFERENCE_NGRAMS + n] > 0:
            precision += totals[n] / totals[NGRAMS + n]
            recall += totals[n] / totals[REFERENCE_NGRAMS + n]
            orders += 1
    if recall <= 0:
        return 0.0
    return 100 * (1 + BETA**2) * precision * recall / (BETA**2 * precision + recall) / orders


def log_gradient(totals: Array) -> Array:
    """Of log chrF, by each of the summed statistics. None of them may be 0."""
    matches, given, wanted = np.split(totals.astype(np.float64), 3)
    precision, recall = (matches / given).sum(), (matches / wanted).sum()
    below = BETA**2 * precision + recall
    by_precision = (1 / precision - BETA**2 / below) / given
    by_recall = (1 / recall - 1 / below) / wanted
    return np.concatenate(
        [by_precision + by_recall, -by_precision * matches / given, -by_recall * matches / wanted]
    )


@kernel
def _each_chrf(rows: Array) -> Array:
    scores = np.empty(len(rows))
    for i in range(len(rows)):
        scores[i] = chrf(rows[i])
    return scores


def _characters(text: Text) -> Sentences:
    spelled = Sentences.of([list(map(ord, word.strip())) for word in text.vocabulary.words])
    words = spelled.select(text.sentences.words)
    return Sentences(words.words, offsets_of(words.lengths)[text.sentences.offsets])


def _ngram_counts(sentences: Sentences) -> Array:
    return np.maximum(sentences.lengths[:, None] - np.arange(ORDER), 0)
