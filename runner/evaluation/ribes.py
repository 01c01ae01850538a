"""RIBES (Isozaki et al. 2010): Kendall's tau of the word order, with two penalties."""

import numpy as np

from features.core.jit import Array, kernel, routine
from runner.evaluation.batch import Batch, ratio

ALPHA, BETA = 0.25, 0.1
"""The exponents of unigram precision and of the brevity penalty."""

_NEVER = 1 << 30


def statistics(batch: Batch) -> Array:
    aligned, ascending = batch.against_each(_word_order).transpose(1, 0, 2)
    length, lengths = batch.hypothesis_lengths, batch.reference_lengths
    # A reference of one word has no order to get wrong.
    tau = np.where(lengths == 1, aligned == 1, ratio(ascending, aligned * (aligned - 1) / 2))
    brevity = np.exp(np.minimum(1 - ratio(lengths, length), 0))
    return batch.mean_statistics(tau * ratio(aligned, length) ** ALPHA * brevity**BETA)


def _word_order(tokens: Array, hypotheses: Array, references: Array) -> Array:
    """[2, sentence]: the words that align, and the pairs of them in the reference's order."""
    counts = np.zeros((2, len(hypotheses) - 1), np.int64)
    size = np.diff(hypotheses).max() + np.diff(references).max()
    _count_pairs(tokens, hypotheses, references, np.empty((3, size), np.int64), *counts)
    return counts


@kernel
def _count_pairs(
    tokens: Array,
    hypotheses: Array,
    references: Array,
    scratch: Array,
    aligned: Array,
    ascending: Array,
) -> None:
    runs, context, rank = scratch[0], scratch[1], scratch[2]
    for sentence in range(len(aligned)):
        words = tokens[hypotheses[sentence] : hypotheses[sentence + 1]]
        reference = tokens[references[sentence] : references[sentence + 1]]
        for i in range(len(words)):
            context[i] = _NEVER
        # Of two contexts of one length, that to the right is tried first.
        for step in range(-1, 2, 2):
            _align(words, reference, step, runs, context, rank)
        for i in range(len(words)):
            if context[i] != _NEVER:
                aligned[sentence] += 1
                for earlier in range(i):
                    ascending[sentence] += context[earlier] != _NEVER and rank[earlier] < rank[i]


@routine
def _align(
    words: Array, reference: Array, step: int, runs: Array, context: Array, rank: Array
) -> None:
    """Align each word by its shortest n-gram that occurs exactly once in each sentence.

    The n-grams reach right from the word if `step` is -1, and left if it is 1. `context` holds
    each word's shortest n so far, and `rank` the reference position that it gives.
    """
    own_runs, reference_runs = runs[: len(words)], runs[len(words) : len(words) + len(reference)]
    for j in range(len(words) + len(reference)):
        runs[j] = 0
    for count in range(len(words)):
        i = count if step > 0 else len(words) - 1 - count
        # The word's own run is the longest in its sentence, so the second is the one to exceed.
        repeated = _extend(own_runs, words, words[i], step)[1]
        longest, second, position = _extend(reference_runs, reference, words[i], step)
        n = max(repeated, second) + 1
        if n <= longest and n < context[i]:
            context[i], rank[i] = n, position


@routine
def _extend(runs: Array, sentence: Array, word: int, step: int) -> tuple[int, int, int]:
    """Update how far the words read so far match at each position of a sentence.

    Returns the longest run, the second longest, and the position of the longest.
    """
    longest = second = position = previous = 0
    for count in range(len(sentence)):
        j = count if step > 0 else len(sentence) - 1 - count
        run = previous + 1 if sentence[j] == word else 0
        previous, runs[j] = runs[j], run
        if run > longest:
            longest, second, position = run, longest, j
        elif run > second:
            second = run
    return longest, second, position
