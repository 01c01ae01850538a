"""One side of rule instances: its symbols, their links, and its lexical weight.

No link leads from a rule's words into a gap. So, as in a phrase pair, each word's links and its
factor in the lexical weight come from its corpus position (`features.phrases.lexical`).
Time is linear in the symbols and links.
"""

from typing import Any, NamedTuple

import numpy as np

from features.core.jit import Array, frozen, inline, kernel
from features.core.sentences import Sentences, offsets_of
from features.core.simd import lowest_bit
from features.phrases.lexical import LinkedWords
from features.rules.table import GAP


class Sides(NamedTuple):
    symbols: Sentences  # each gap is GAP
    links: Array  # uint16, per symbol: the other side's symbols as bits; 0 for a gap
    log_weights: Array  # per instance

    @classmethod
    def of(cls, instances: Array, name: str, text: Array, linked: LinkedWords) -> "Sides":
        """`name` is "source" or "target", and `text` has that side's words."""
        other = "target" if name == "source" else "source"
        here, there = (
            _Positions(*(instances[f"{side}_{field}"] for field in _Positions._fields))
            for side in (name, other)
        )
        offsets = offsets_of(np.bitwise_count(here.words | here.gaps))
        sides = cls(
            Sentences(np.full(offsets[-1], GAP, np.int32), offsets),
            np.zeros(offsets[-1], np.uint16),
            np.zeros(len(instances), np.float32),
        )
        _fill(frozen(text), frozen(linked), frozen(here), frozen(there), sides)
        return sides

    def numbered(self, orders: Array) -> Sentences:
        """Target sides as a table holds them, by the instances' `order`."""
        words, offsets = self.symbols
        gaps = np.flatnonzero(words == GAP)
        first_gap = np.searchsorted(gaps, offsets)
        owner = np.repeat(np.arange(len(orders)), np.diff(first_gap))
        words = words.copy()
        words[gaps] -= orders[owner] >> 2 * (np.arange(len(gaps)) - first_gap[owner]) & 3
        return Sentences(words, offsets)

    def most_frequent(self, rule_of: Array, counts: Array) -> Array:
        """Per rule, which of these sides has the greatest count. They differ only in their links.

        On a tie, the one whose lists of links come last in dictionary order, as in Moses.
        """
        best = np.full(int(rule_of.max(initial=-1)) + 1, -1, np.int64)
        _choose(frozen(self), frozen(rule_of), frozen(counts), best)
        return best


class _Positions(NamedTuple):
    start: Array
    words: Array
    gaps: Array


@kernel
def _fill(
    text: Array, linked: LinkedWords, here: _Positions, there: _Positions, sides: Sides
) -> None:
    for i in range(len(here.start)):
        positions = np.int64(here.words[i] | here.gaps[i])
        for symbol in range(sides.symbols.offsets[i], sides.symbols.offsets[i + 1]):
            offset = lowest_bit(positions)
            positions &= positions - 1
            if here.words[i] >> offset & 1:
                word = here.start[i] + offset
                sides.symbols.words[symbol] = text[word]
                sides.log_weights[i] += linked.log_weight[word]
                if linked.shape[word]:
                    shift = (linked.lowest[word] - there.start[i]) & 255
                    links = np.int64(linked.shape[word]) << shift
                    sides.links[symbol] = _among(links, np.int64(there.words[i] | there.gaps[i]))


@inline
def _among(bits: int, kept: Any) -> int:
    """`bits`, numbered again as if there were no positions but those of `kept`."""
    result, bit = 0, 1
    while bits:
        lowest = kept & -kept
        if bits & lowest:
            result |= bit
        bits, kept, bit = bits & ~lowest, kept ^ lowest, bit << 1
    return result


@kernel
def _choose(sides: Sides, rule_of: Array, counts: Array, best: Array) -> None:
    for side in range(len(rule_of)):
        other = best[rule_of[side]]
        # Sums of fractions that should be equal may differ in their last digits.
        if other >= 0 and abs(counts[side] - counts[other]) < 1e-6 * counts[other]:
            is_better = _comes_later(sides, side, other)
        else:
            is_better = other < 0 or counts[side] > counts[other]
        if is_better:
            best[rule_of[side]] = side


@inline
def _comes_later(sides: Sides, side: int, other: int) -> bool:
    offsets = sides.symbols.offsets
    for symbol in range(offsets[side + 1] - offsets[side]):
        ours = np.int64(sides.links[offsets[side] + symbol])
        theirs = np.int64(sides.links[offsets[other] + symbol])
        if ours != theirs:
            # The list with the first differing link comes first, unless the other has ended.
            first = lowest_bit(ours ^ theirs)
            return theirs >> first == 0 if ours >> first & 1 else ours >> first != 0
    return False
