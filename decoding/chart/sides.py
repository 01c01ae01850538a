"""The source sides of a batch: those of the table that match, and then the supplied ones.

A rule may not change the order of the ordered words, be they its own or in its gaps. So a side of
the table counts again for each set of its gaps that hold such words, with only the rules that
keep the order.
"""

from typing import NamedTuple

import numpy as np

from decoding.chart.parse import NONE, PAIR, Parse
from decoding.chart.supplied import ChartInput, Supplied
from decoding.providers import keep_order
from decoding.source import Source
from features.core.sentences import Array, Sentences, offsets_of, ranges
from features.rules.table import GAP, MOST_GAPS, RuleTable


class Sides(NamedTuple):
    in_table: Array
    ordered_gaps: Array
    """For each of those, a bit for each gap that holds an ordered word."""
    supplied: list[Supplied]

    def rules(self, table: RuleTable, batch: Source) -> tuple[Array, Array]:
        """The table's rules side after side, and how many each side has."""
        starts = table.offsets[self.in_table]
        sizes = table.offsets[self.in_table + 1] - starts
        rows = ranges(starts, sizes)
        if not any(each.ordered for each in batch.constraints or ()):
            return rows, sizes
        sources = _numbered_gaps(table.sources.select(self.in_table))
        sources = _codes(sources, batch.order_codes(table.source_vocabulary), self.ordered_gaps)
        targets, gaps = table.rules.targets.select(rows), np.repeat(self.ordered_gaps, sizes)
        targets = _codes(targets, batch.order_codes(table.target_vocabulary), gaps)
        stays = keep_order(sources, targets, sizes)
        return rows[stays], np.diff(offsets_of(stays)[offsets_of(sizes)])


def number_sides(parsed: Parse, words: ChartInput, table: RuleTable) -> Sides:
    """The matches then count the sides from 0."""
    sides, count = parsed.matches["side"], table.sources.size
    of_word = parsed.cells["first_match"][:: parsed.span]
    unknown = np.flatnonzero(sides[of_word] == NONE)
    pairs = np.flatnonzero(sides == PAIR)
    starts, more = np.divmod(parsed.matches["gaps"][pairs, 0], parsed.span)
    needed = [
        *map(words.for_word, unknown.tolist()),
        *map(words.for_pair, (starts - 1).tolist(), (starts + more + 1).tolist()),
    ]
    number = {side: i for i, side in enumerate(dict.fromkeys(needed))}

    matches, gaps = _with_ordered_gaps(parsed, words.ordered, table)
    variants, which = np.unique(sides[matches].astype(int) << MOST_GAPS | gaps, return_inverse=True)
    sides[matches] = count + which
    first_supplied = count + len(variants)
    sides[np.append(of_word[unknown], pairs)] = [first_supplied + number[side] for side in needed]
    used = np.zeros(first_supplied + len(number), bool)
    used[sides] = True
    sides[:] = (np.cumsum(used) - 1)[sides]
    plain = np.flatnonzero(used[:count]) << MOST_GAPS
    return Sides(*np.divmod(np.append(plain, variants), 1 << MOST_GAPS), list(number))


def _with_ordered_gaps(parsed: Parse, ordered: list[int], table: RuleTable) -> tuple[Array, Array]:
    """The matches that have an ordered word in a gap, and for each a bit for each such gap."""
    sides = parsed.matches["side"]
    matches = np.flatnonzero(sides >= 0) if ordered else np.zeros(0, np.int64)
    starts, more = np.divmod(parsed.matches["gaps"][matches], parsed.span)
    holds = np.searchsorted(ordered, starts + more, "right") > np.searchsorted(ordered, starts)
    holds &= np.arange(MOST_GAPS) < table.prefixes.gaps[sides[matches], None]
    bits = holds @ (1 << np.arange(MOST_GAPS))
    return matches[bits > 0], bits[bits > 0]


def _numbered_gaps(sources: Sentences) -> Sentences:
    """With their gaps written as on a target side."""
    before = offsets_of(sources.words == GAP)
    number = before[:-1] - np.repeat(before[sources.offsets[:-1]], sources.lengths)
    return sources._replace(words=np.where(sources.words == GAP, GAP - number, sources.words))


def _codes(sides: Sentences, of_words: Array, ordered_gaps: Array) -> Sentences:
    """A gap that holds an ordered word is its own code."""
    symbols = sides.words
    is_ordered = np.repeat(ordered_gaps, sides.lengths) >> (GAP - symbols).clip(0) & 1
    codes = np.where(symbols <= GAP, symbols * is_ordered, of_words[symbols.clip(0)])
    return sides._replace(words=codes.astype(np.int32))
