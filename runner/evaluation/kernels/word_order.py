"""RIBES' alignment of words, and the pairs of them that are in order (Isozaki et al. 2010).

A word aligns by the shortest n-gram, ending or starting with it, that occurs exactly once in the
hypothesis and once in the reference. The longest match that ends at word i and position j is

    run(i, j) = run(i - 1, j - 1) + 1  if the two words are equal, else 0

The n-gram that ends at word i occurs at j exactly if run(i, j) >= n. So it is unique in a sentence
once n is above the second longest run there. N-grams that start at i are the mirror image.

For sentences of H and R words this takes O(H (H + R)) time, and one row of `run` in memory.
"""

import numpy as np

from features.core.jit import Array, kernel, routine

_NEVER = 1 << 30


def word_order(tokens: Array, hypotheses: Array, references: Array) -> Array:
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
