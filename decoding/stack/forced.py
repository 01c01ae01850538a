"""Forced decoding: the best derivation of a given translation.

A beam search like the free one, but with a stack for each number of target words.
"""

from typing import Any, NamedTuple

import numpy as np

from decoding.pieces import LONGEST
from decoding.settings import DistortionLimit
from decoding.stack.chart import Chart
from decoding.stack.edges import orientation
from decoding.stack.lattice import NONE, Lattice, recombine
from features.core.hashing import span_key, table_size
from features.core.jit import Array, frozen, inline, kernel, routine
from features.core.sentences import Sentences, offsets_of
from features.core.vocabulary import END
from features.lm.table import NgramTable, advance

# An option in a hash table by its words; `sentence` tells this sentence's entries from old ones.
ENTRY = np.dtype(
    [("key", "i8"), ("sentence", "i4"), ("option", "i4"), ("start", "i4"), ("end", "i4")]
)
# An option that fits the translation's words up to some position, and how many it takes.
MATCH = np.dtype([("option", "i4"), ("start", "i4"), ("end", "i4"), ("words", "i4")])
_MATCHES_PER_WORD = 200


class Forcing(NamedTuple):
    chart: Chart
    table: NgramTable
    lattice: Lattice
    entries: Array  # ENTRY
    matches: Array  # MATCH, by the target position where they end
    first_match: Array  # [target position + 1]
    coverable: Array  # [target position, field] the source words that later matches cover
    worth: Array  # [source word] its share of the best match's score
    longest_target: int
    beam: int
    room: int  # for a stack before it is pruned
    distortion_limit: int
    distortion_weight: float


def forced_search(
    chart: Chart,
    table: NgramTable,
    translations: Sentences,
    first: Array,
    distortion_weight: float,
    limit: DistortionLimit,
    beam: int,
) -> Array:
    """The best score of each translation, or NaN. `first` groups them by sentence."""
    lengths = np.diff(chart.first_word).clip(max=LONGEST)  # a longer sentence has no translations
    longest = int(max(lengths.max(), translations.lengths.max()))
    counts = np.append(np.diff(chart.first_option), 0)[chart.span_at].sum(axis=1)  # by word
    most_options = int(np.diff(offsets_of(counts)[chart.first_word]).max(initial=1))
    lattice = Lattice.allocate(longest, 4 * beam, 1, len(chart.model_weights))
    forcing = Forcing(
        chart,
        frozen(table),
        lattice,
        entries=np.full(table_size(2 * most_options), -1, ENTRY),
        matches=np.empty(_MATCHES_PER_WORD * (longest + 1), MATCH),
        first_match=np.zeros(longest + 2, np.int64),
        coverable=np.zeros((longest + 1, lattice.coverage_width + 1), np.int64),
        worth=np.zeros(longest),
        longest_target=int(np.diff(chart.first_token).max(initial=1)),
        beam=beam,
        room=4 * beam,
        distortion_limit=longest if limit == "none" else min(limit, longest),
        distortion_weight=distortion_weight,
    )
    scores = np.full(translations.size, np.nan)
    _force(forcing, frozen(translations), frozen(first), scores)
    return scores


@kernel
def _force(forcing: Forcing, translations: Sentences, first: Array, scores: Array) -> None:
    """Leave the score of each translation that the options can produce."""
    chart = forcing.chart
    for sentence in range(len(first) - 1):
        _enter_options(forcing, sentence)
        length = chart.first_word[sentence + 1] - chart.first_word[sentence]
        for index in range(first[sentence], first[sentence + 1]):
            words = translations.words[
                translations.offsets[index] : translations.offsets[index + 1]
            ]
            if length and _find_matches(forcing, sentence, length, words):
                scores[index] = _search(forcing, length, len(words))


@inline
def _enter_options(forcing: Forcing, sentence: int) -> None:
    chart, entries = forcing.chart, forcing.entries
    first_word = chart.first_word[sentence]
    for start in range(chart.first_word[sentence + 1] - first_word):
        for size in range(1, chart.span_at.shape[1] + 1):
            span = chart.span_at[first_word + start, size - 1]
            if span < 0:
                continue
            for option in range(chart.first_option[span], chart.first_option[span + 1]):
                key = span_key(
                    chart.words, chart.first_token[option], chart.first_token[option + 1]
                )
                slot = key & (len(entries) - 1)
                while entries[slot].sentence == sentence:
                    slot = (slot + 1) & (len(entries) - 1)
                entry = entries[slot]
                entry.key, entry.sentence, entry.option = key, sentence, option
                entry.start, entry.end = start, start + size


@routine
def _find_matches(forcing: Forcing, sentence: int, length: int, words: Array) -> bool:
    """Going backwards, keep the matches from which the end can be reached. Can the start?"""
    entries, coverable, first_match = forcing.entries, forcing.coverable, forcing.first_match
    width = forcing.lattice.coverage_width
    for position in range(len(words) + 1):
        for field in range(width + 1):
            coverable[position, field] = 0
    for word in range(length):
        forcing.worth[word] = -np.inf
    coverable[len(words), width] = True  # the last field says whether the end can be reached
    count = first_match[len(words) + 1] = 0
    for last in range(len(words), 0, -1):
        for size in range(1, min(forcing.longest_target, last) + 1):
            if not coverable[last, width]:
                break
            key = span_key(words, last - size, last)
            slot = key & (len(entries) - 1)
            while entries[slot].sentence == sentence and count < len(forcing.matches):
                entry = entries[slot]
                slot = (slot + 1) & (len(entries) - 1)
                if entry.key != key:
                    continue
                match = forcing.matches[count]
                match.option, match.start, match.end = entry.option, entry.start, entry.end
                match.words = size
                count += 1
                for field in range(width + 1):
                    coverable[last - size, field] |= coverable[last, field]
                share = forcing.chart.entry[0, entry.option] / (entry.end - entry.start)
                for word in range(entry.start, entry.end):
                    coverable[last - size, word >> 6] |= 1 << (word & 63)
                    forcing.worth[word] = max(forcing.worth[word], share)
        first_match[last] = count
    return coverable[0, width] != 0 and _can_finish(forcing, coverable[len(words)], 0, length)


@inline
def _can_finish(forcing: Forcing, covered: Array, position: int, length: int) -> bool:
    """Whether every source word is covered, or can be from this target position on."""
    for field in range(forcing.lattice.coverage_width):
        bits = min(max(length - 64 * field, 0), 64)
        wanted = -1 if bits == 64 else (1 << bits) - 1
        if (covered[field] | forcing.coverable[position, field]) != wanted:
            return False
    return True


@routine
def _search(forcing: Forcing, length: int, size: int) -> float:
    lattice, table = forcing.lattice, forcing.table
    used, width = lattice.used[0], lattice.coverage_width
    empty = lattice.hypotheses[0]
    empty.score = empty.future = empty.start = empty.end = empty.first_gap = 0
    empty.option = NONE
    for field in range(width + 1):
        lattice.states[0, field] = 0
    for model in range(len(table.starts)):
        lattice.states[0, width + 1 + model] = table.starts[model]
    lattice.first[1] = used.hypotheses = 1
    for slot in range(len(lattice.slots)):
        lattice.slots[slot] = NONE
    for position in range(1, size + 1):
        stack_start = used.hypotheses
        for index in range(forcing.first_match[position + 1], forcing.first_match[position]):
            match = forcing.matches[index]
            earlier = position - match.words
            for previous in range(lattice.first[earlier], lattice.first[earlier + 1]):
                if (
                    lattice.hypotheses[previous].future > -np.inf
                    and used.hypotheses < stack_start + forcing.room
                    and _extend(forcing, previous, match, position, length)
                ):
                    used.arcs = 0  # only the best score is wanted
                    recombine(lattice, stack_start, previous)
        lattice.first[position + 1] = used.hypotheses
        _prune(lattice.hypotheses[stack_start : used.hypotheses], forcing.beam)
    best = -np.inf
    for index in range(lattice.first[size], used.hypotheses):
        score = lattice.hypotheses[index].score
        for model in range(len(table.starts)):
            state = lattice.states[index, width + 1 + model]
            score += forcing.chart.model_weights[model] * advance(table, state, END)[0]
        best = max(best, score)
    return best if best > -np.inf else np.nan


@inline
def _extend(forcing: Forcing, previous: int, match: Any, position: int, length: int) -> bool:
    """Write the extended hypothesis in the first free place, if the step is allowed."""
    chart, lattice, limit = forcing.chart, forcing.lattice, forcing.distortion_limit
    origin, width = lattice.hypotheses[previous], lattice.coverage_width
    start, end, option = match.start, match.end, match.option
    jump = abs(start - origin.end)
    if jump > limit or (start > origin.first_gap and end - origin.first_gap > limit):
        return False
    free = lattice.used[0].hypotheses
    new, state = lattice.hypotheses[free], lattice.states[free]
    for field in range(width):
        state[field] = lattice.states[previous, field]
    new.future = origin.future
    for word in range(start, end):
        if (state[word >> 6] >> (word & 63)) & 1:
            return False
        state[word >> 6] |= 1 << (word & 63)
        new.future -= forcing.worth[word]
    if not _can_finish(forcing, state, position, length):
        return False
    turn = orientation(origin.start, origin.end, start, end)
    new.score = origin.score + chart.entry[turn, option] - forcing.distortion_weight * jump
    if origin.option != NONE:
        new.score += chart.leaving[turn, origin.option]
    new.option, new.start, new.end, new.first_gap = option, start, end, origin.first_gap
    while (state[new.first_gap >> 6] >> (new.first_gap & 63)) & 1:
        new.first_gap += 1
    state[width] = chart.twin[option]
    for model in range(len(chart.model_weights)):
        after = lattice.states[previous, width + 1 + model]
        for token in range(chart.first_token[option], chart.first_token[option + 1]):
            score, after = advance(forcing.table, after, chart.tokens[model, token].token)
            new.score += chart.model_weights[model] * score
        state[width + 1 + model] = after
    return True


@inline
def _prune(stack: Array, beam: int) -> None:
    """Mark all but the best, by a future of minus infinity."""
    for _ in range(len(stack) - beam):
        worst, lowest = 0, np.inf
        for index in range(len(stack)):
            total = stack[index].score + stack[index].future
            if -np.inf < total < lowest:
                worst, lowest = index, total
        stack[worst].future = -np.inf
