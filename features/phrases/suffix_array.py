"""Where a phrase occurs in a text, by a suffix array (Manber and Myers 1993).

The positions are sorted by the words that follow them, so those of one phrase lie side by side,
and two binary searches find them: O(L log N) for L words among N positions. Only the first
`depth` words are compared, and equal suffixes stay in the order of the text. Suffixes run on over
the ends of sentences, and the text's last word is repeated after its end.

Sorting takes one round for each word of the depth. After round d, the positions are in the order of
their first d words, and only those that still equal a neighbour are sorted again.
"""

import numpy as np

from features.core.jit import Array, frozen, inline, kernel


def sorted_suffixes(text: Array, positions: Array, depth: int) -> Array:
    """int32: `positions`, which rise, in the order of their suffixes."""
    suffixes = positions.astype(np.int32)
    tied, group = np.arange(len(suffixes)), np.zeros(len(suffixes), np.int64)
    for offset in range(depth):
        keys = group << 32 | text.take(suffixes[tied] + offset, mode="clip")
        order = np.argsort(keys, kind="stable")
        suffixes[tied] = suffixes[tied[order]]
        differs = np.diff(keys[order], prepend=-1, append=-1) != 0
        still = ~(differs[:-1] & differs[1:])
        tied, group = tied[still], np.cumsum(differs[:-1])[still]
    return suffixes


def find_spans(text: Array, suffixes: Array, words: Array, starts: Array, ends: Array) -> Array:
    """[span, 2]: the range of the suffixes that start with `words[start:end]`."""
    found = np.empty((len(starts), 2), np.int64)
    _find(frozen(text), frozen(suffixes), frozen(words), frozen(starts), frozen(ends), found)
    return found


@kernel
def _find(
    text: Array, suffixes: Array, words: Array, starts: Array, ends: Array, found: Array
) -> None:
    for span in range(len(starts)):
        phrase = words[starts[span] : ends[span]]
        found[span, 0] = _first_above(text, suffixes, phrase, 0, -1)
        found[span, 1] = _first_above(text, suffixes, phrase, found[span, 0], 0)


@inline
def _first_above(text: Array, suffixes: Array, phrase: Array, low: int, bound: int) -> int:
    """From `low` on, the first suffix whose comparison with the phrase is above `bound`."""
    high = len(suffixes)
    while low < high:
        middle = (low + high) // 2
        if _compare(text, suffixes[middle], phrase) > bound:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _compare(text: Array, position: int, phrase: Array) -> int:
    """-1, 0 or 1, as the suffix comes before the phrase, starts with it, or comes after it."""
    for offset in range(len(phrase)):
        word = text[min(position + offset, len(text) - 1)]
        if word != phrase[offset]:
            return 1 if word > phrase[offset] else -1
    return 0
