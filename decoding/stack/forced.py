"""Forced decoding: the best derivation of a given translation.

It is a beam search with a stack for each number of target words. A match is an option whose
words equal the translation's words [i, j):

    stack[j] = the best `beam` of {h + m: m a match for [i, j), h in stack[i], no overlap}

A backward pass first keeps the matches from which the end of the translation can be reached, and
computes the source words that the matches from position i on can cover:

    coverable[i] = the union over matches m for [i, j) of  span(m) and coverable[j]

Invariant: a hypothesis in stack j has produced the first j words, and each source word is either
covered or in coverable[j]. So each hypothesis of the last stack covers the whole source.

Hypotheses are ranked by their score minus the `estimate` of each covered word, which gives the same
order as adding a future cost. A stack takes the first _ROOM * beam hypotheses that reach it, and is
then pruned. So a score may be below the best, and NaN does not prove that no derivation exists.

Cost: O(matches * beam) extensions for each translation. Matches beyond _MATCHES_PER_WORD for each
word of the batch's longest sentence are left out.
"""

from typing import Any, NamedTuple

import numpy as np

from decoding.pieces import LONGEST
from decoding.settings import DistortionLimit
from decoding.stack.extensions import orientation
from decoding.stack.lattice import (
    NONE,
    Lattice,
    ngram_field,
    recombine,
    reordering_field,
    start_lattice,
)
from decoding.stack.scored_options import ScoredOptions
from features.core.hashing import first_slot, next_slot, sentence_table, span_key
from features.core.jit import Array, frozen, inline, kernel, routine
from features.core.sentences import Sentences, offsets_of
from features.core.vocabulary import END
from features.lm.table import NgramTable, advance
from features.phrases.extract import MONOTONE

# An option in a hash table by its words. Several options may have the same key.
ENTRY = np.dtype(
    [("key", "i8"), ("sentence", "i4"), ("option", "i4"), ("start", "i4"), ("end", "i4")]
)
# An option that fits the translation's words up to some position, and how many it takes.
MATCH = np.dtype([("option", "i4"), ("start", "i4"), ("end", "i4"), ("words", "i4")])
_MATCHES_PER_WORD = 200
_ROOM = 4  # times the beam: the most hypotheses in a stack before it is pruned


class Forcing(NamedTuple):
    options: ScoredOptions
    table: NgramTable
    lattice: Lattice
    entries: Array  # ENTRY
    matches: Array  # MATCH, by the target position where they end
    first_match: Array  # [target position + 1]
    coverable: Array  # [target position, field] the source words that later matches cover
    estimate: Array  # [source word] its share of the best match's score
    longest_target: int
    beam: int
    distortion_limit: int
    distortion_weight: float


def forced_search(
    options: ScoredOptions,
    table: NgramTable,
    translations: Sentences,
    first: Array,
    distortion_weight: float,
    limit: DistortionLimit,
    beam: int,
) -> Array:
    """The best score of each translation, or NaN. `first` groups them by sentence."""
    lengths = np.diff(options.first_word).clip(max=LONGEST)  # a longer sentence has no translations
    longest = int(max(lengths.max(), translations.lengths.max()))
    counts = np.append(np.diff(options.first_option), 0)[options.span_at].sum(axis=1)  # by word
    most_options = int(np.diff(offsets_of(counts)[options.first_word]).max(initial=1))
    lattice = Lattice.allocate(longest, _ROOM * beam, 1, len(options.model_weights))
    forcing = Forcing(
        options,
        frozen(table),
        lattice,
        entries=sentence_table(2 * most_options, ENTRY),
        matches=np.empty(_MATCHES_PER_WORD * (longest + 1), MATCH),
        first_match=np.zeros(longest + 2, np.int64),
        coverable=np.zeros((longest + 1, lattice.coverage_width + 1), np.int64),
        estimate=np.zeros(longest),
        longest_target=int(np.diff(options.first_token).max(initial=1)),
        beam=beam,
        distortion_limit=longest if limit == "none" else min(limit, longest),
        distortion_weight=distortion_weight,
    )
    scores = np.full(translations.size, np.nan)
    _force(forcing, frozen(translations), frozen(first), scores)
    return scores


@kernel
def _force(forcing: Forcing, translations: Sentences, first: Array, scores: Array) -> None:
    """Write the score of each translation that the options can produce."""
    options = forcing.options
    for sentence in range(len(first) - 1):
        _enter_options(forcing, sentence)
        length = options.first_word[sentence + 1] - options.first_word[sentence]
        for index in range(first[sentence], first[sentence + 1]):
            words = translations.words[
                translations.offsets[index] : translations.offsets[index + 1]
            ]
            if length and _find_matches(forcing, sentence, length, words):
                scores[index] = _search(forcing, length, len(words))


@inline
def _enter_options(forcing: Forcing, sentence: int) -> None:
    options, entries = forcing.options, forcing.entries
    first_word = options.first_word[sentence]
    for start in range(options.first_word[sentence + 1] - first_word):
        for size in range(1, options.span_at.shape[1] + 1):
            span = options.span_at[first_word + start, size - 1]
            if span < 0:
                continue
            for option in range(options.first_option[span], options.first_option[span + 1]):
                key = span_key(
                    options.words, options.first_token[option], options.first_token[option + 1]
                )
                slot = first_slot(entries, key)
                while entries[slot].sentence == sentence:
                    slot = next_slot(entries, slot)
                entry = entries[slot]
                entry.key, entry.sentence, entry.option = key, sentence, option
                entry.start, entry.end = start, start + size


@routine
def _find_matches(forcing: Forcing, sentence: int, length: int, words: Array) -> bool:
    """The backward pass. Returns whether the matches can give all words and cover the source."""
    entries, coverable, first_match = forcing.entries, forcing.coverable, forcing.first_match
    width = forcing.lattice.coverage_width
    for position in range(len(words) + 1):
        for field in range(width + 1):
            coverable[position, field] = 0
    for word in range(length):
        forcing.estimate[word] = -np.inf
    coverable[len(words), width] = True  # the last field says whether the end can be reached
    count = first_match[len(words) + 1] = 0
    for last in range(len(words), 0, -1):
        for size in range(1, min(forcing.longest_target, last) + 1):
            if not coverable[last, width]:
                break
            key = span_key(words, last - size, last)
            slot = first_slot(entries, key)
            while entries[slot].sentence == sentence and count < len(forcing.matches):
                entry = entries[slot]
                slot = next_slot(entries, slot)
                if entry.key != key:
                    continue
                match = forcing.matches[count]
                match.option, match.start, match.end = entry.option, entry.start, entry.end
                match.words = size
                count += 1
                for field in range(width + 1):
                    coverable[last - size, field] |= coverable[last, field]
                share = forcing.options.score[MONOTONE, entry.option] / (entry.end - entry.start)
                for word in range(entry.start, entry.end):
                    coverable[last - size, word >> 6] |= 1 << (word & 63)
                    forcing.estimate[word] = max(forcing.estimate[word], share)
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
    used = lattice.used[0]
    start_lattice(lattice, table.starts)
    for position in range(1, size + 1):
        stack_start = used.hypotheses
        for index in range(forcing.first_match[position + 1], forcing.first_match[position]):
            match = forcing.matches[index]
            earlier = position - match.words
            for previous in range(lattice.first[earlier], lattice.first[earlier + 1]):
                if (
                    lattice.hypotheses[previous].future > -np.inf
                    and used.hypotheses < stack_start + _ROOM * forcing.beam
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
            state = lattice.states[index, ngram_field(lattice, model)]
            score += forcing.options.model_weights[model] * advance(table, state, END)[0]
        best = max(best, score)
    return best if best > -np.inf else np.nan


@inline
def _extend(forcing: Forcing, previous: int, match: Any, position: int, length: int) -> bool:
    """Write the extended hypothesis in the first free place, if the step is allowed."""
    options, lattice, limit = forcing.options, forcing.lattice, forcing.distortion_limit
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
        new.future -= forcing.estimate[word]
    if not _can_finish(forcing, state, position, length):
        return False
    turn = orientation(origin.start, origin.end, start, end)
    new.score = origin.score + options.score[turn, option] - forcing.distortion_weight * jump
    if origin.option != NONE:
        new.score += options.forward[turn, origin.option]
    new.option, new.start, new.end, new.first_gap = option, start, end, origin.first_gap
    while (state[new.first_gap >> 6] >> (new.first_gap & 63)) & 1:
        new.first_gap += 1
    state[reordering_field(lattice)] = options.forward_class[option]
    for model in range(len(options.model_weights)):
        after = lattice.states[previous, ngram_field(lattice, model)]
        for token in range(options.first_token[option], options.first_token[option + 1]):
            score, after = advance(forcing.table, after, options.tokens[model, token].token)
            new.score += options.model_weights[model] * score
        state[ngram_field(lattice, model)] = after
    return True


@inline
def _prune(stack: Array, beam: int) -> None:
    """Give all but the best `beam` a future of minus infinity."""
    for _ in range(len(stack) - beam):
        worst, lowest = 0, np.inf
        for index in range(len(stack)):
            total = stack[index].score + stack[index].future
            if -np.inf < total < lowest:
                worst, lowest = index, total
        stack[worst].future = -np.inf
