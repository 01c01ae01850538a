"""Two directional aligners trained to agree (Liang, Taskar and Klein 2006).

Each EM pass takes both models' link posteriors, from `hmm`, and counts a link by their product:

    count(f, e) = Σ p_to_target(i links to j) p_to_source(i links to j)   over all f_i = f, e_j = e
    p(e|f) = count(f, e) / Σ_e' count(f, e')          p(f|e) = count(f, e) / Σ_f' count(f', e)

So both lexicons come from the same counts. Null words and jumps are each model's own. For a pair
of I and J words, a pass takes O(I J) with Model 1 and O(I J (I + J)) with the HMMs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from features.alignment.cooccurrence import Cooccurrence, cooccurrence
from features.alignment.hmm import Direction, hmm_posteriors, model1_posteriors
from features.alignment.links import Links
from features.alignment.symmetrize import (
    LINKED,
    PROPOSED_BY_SOURCE,
    PROPOSED_BY_TARGET,
    grow_diag_final_and,
)
from features.core.jit import Array, at, frozen, kernel, routine
from features.core.sentences import Sentences
from features.core.vocabulary import END
from features.settings import AlignmentSettings

# Keeps products of probabilities clear of denormal floats, which are slow.
_FLOOR = 1e-9
_LEAST_COUNT = 1e-30  # So that no word has a total of 0.
_WORD_PAIR = np.dtype([("to_target", "f4"), ("to_source", "f4"), ("expected", "f8")])


class Aligner(NamedTuple):
    source: Sentences
    target: Sentences
    pairs: Cooccurrence
    lexicon: Array  # _WORD_PAIR, by word-pair id
    to_target: Direction
    to_source: Direction

    @classmethod
    def untrained(cls, source: Sentences, target: Sentences) -> "Aligner":
        """For sentence pairs, none with an empty side."""
        source_words, target_words = (int(s.words.max(initial=END)) + 1 for s in (source, target))
        pairs, longest = cooccurrence(source, target), _longest(source, target)
        uniform = np.array((1 / target_words, 1 / source_words, 0), _WORD_PAIR)
        return cls(
            frozen(source),
            frozen(target),
            pairs,
            uniform.repeat(len(pairs.source_word)),
            Direction.untrained(source_words, target_words, longest),
            Direction.untrained(target_words, source_words, longest),
        )


class Totals(NamedTuple):
    """The sums over the whole corpus that the M step needs for one direction."""

    linked: Array  # [given word] Σ count(f, e) over the words of the other side
    null: float  # the count of all words that come from null
    jumps: Array | None  # [jump] over all words; None after a pass of Model 1


def align(source: Sentences, target: Sentences, settings: AlignmentSettings) -> Links:
    """Train on sentence pairs, none with an empty side, and return their links."""
    *_, (aligner, use_hmm) = em_passes(source, target, settings)
    return links_of(aligner, use_hmm, settings.threshold)


def em_passes(
    source: Sentences, target: Sentences, settings: AlignmentSettings
) -> Iterator[tuple[Aligner, bool]]:
    """After each pass: the aligner, which the next pass changes, and whether it used the HMMs."""
    aligner = Aligner.untrained(source, target)
    for use_hmm in settings.passes:
        expect(aligner, use_hmm)
        totals = own_totals(aligner, use_hmm)
        maximize(aligner, totals, settings.null_probability, settings.jump_prior)
        yield aligner, use_hmm


def own_totals(aligner: Aligner, use_hmm: bool) -> list[Totals]:
    """Those of the aligner's own sentences, to the target and to the source."""
    models = aligner.to_target, aligner.to_source
    linked = [np.zeros(len(model.jumps)) for model in models]
    _add_by_word(aligner.pairs, aligner.lexicon, *linked)
    return [
        Totals(own, model.null_counts.sum(), model.jump_counts.sum(axis=0) if use_hmm else None)
        for own, model in zip(linked, models, strict=True)
    ]


def maximize(
    aligner: Aligner, totals: list[Totals], null_probability: float, jump_prior: float
) -> None:
    """The M step, which turns the aligner's counts into probabilities and clears them."""
    _normalize(aligner.pairs, aligner.lexicon, *(total.linked for total in totals))
    odds = null_probability / (1 - null_probability)
    for model, total in zip((aligner.to_target, aligner.to_source), totals, strict=True):
        model.null[:] = np.maximum(odds * model.null_counts / total.null, _FLOOR)
        model.null_counts[:] = 0
        if total.jumps is not None:
            shared = total.jumps + 1
            smoothed = model.jump_counts + jump_prior * shared / shared.sum()
            model.jumps[:] = np.maximum(smoothed / smoothed.sum(axis=1, keepdims=True), _FLOOR)
            model.jump_counts[:] = 0


def links_of(aligner: Aligner, use_hmm: bool, threshold: float) -> Links:
    source, target = aligner.source, aligner.target
    # Every proposal has over `threshold` of a word's posterior, which bounds their number.
    room = int((len(source.words) + len(target.words)) / threshold) + 1
    room = min(room, int(source.lengths @ target.lengths) + 1)
    links = Links(np.empty(room, np.int16), np.empty(room, np.int16), np.zeros_like(source.offsets))
    longest = _longest(source, target)
    _decode(aligner, use_hmm, threshold, np.zeros((longest + 2, longest), np.uint8), links)
    for model in (aligner.to_target, aligner.to_source):  # A further pass must not count these.
        model.jump_counts[:] = 0
    count = links.offsets[-1]
    return Links(links.source[:count].copy(), links.target[:count].copy(), links.offsets)


def _longest(source: Sentences, target: Sentences) -> int:
    return int(max(source.lengths.max(initial=1), target.lengths.max(initial=1)))


@kernel
def _add_by_word(pairs: Cooccurrence, lexicon: Array, by_source: Array, by_target: Array) -> None:
    for pair in range(len(lexicon)):
        count = lexicon[pair].expected + _LEAST_COUNT
        by_source[at(pairs.source_word[pair])] += count
        by_target[at(pairs.target_word[pair])] += count


@kernel
def _normalize(pairs: Cooccurrence, lexicon: Array, by_source: Array, by_target: Array) -> None:
    for pair in range(len(lexicon)):
        entry = lexicon[pair]
        count = entry.expected + _LEAST_COUNT
        entry.to_target = max(count / by_source[at(pairs.source_word[pair])], _FLOOR)
        entry.to_source = max(count / by_target[at(pairs.target_word[pair])], _FLOOR)
        entry.expected = 0


@kernel
def _sentence_pair(aligner: Aligner, sentence: int) -> tuple[Array, Array, Array]:
    source, target, pairs = aligner.source, aligner.target, aligner.pairs
    return (
        source.words[source.offsets[sentence] : source.offsets[sentence + 1]],
        target.words[target.offsets[sentence] : target.offsets[sentence + 1]],
        pairs.cells[pairs.offsets[sentence] : pairs.offsets[sentence + 1]],
    )


@routine
def _infer(aligner: Aligner, left: Array, right: Array, cells: Array, use_hmm: bool) -> None:
    """Leave both directions' posteriors in their models."""
    for i in range(len(left)):
        for j in range(len(right)):
            pair = aligner.lexicon[at(cells[at(i * len(right) + j)])]
            aligner.to_target.posterior[at(j), at(i + 1)] = pair.to_target
            aligner.to_source.posterior[at(i), at(j + 1)] = pair.to_source
    if use_hmm:
        hmm_posteriors(aligner.to_target, left, right)
        hmm_posteriors(aligner.to_source, right, left)
    else:
        model1_posteriors(aligner.to_target, left, right)
        model1_posteriors(aligner.to_source, right, left)


@kernel
def expect(aligner: Aligner, use_hmm: bool) -> None:
    """The E step."""
    to_target, to_source = aligner.to_target, aligner.to_source
    for sentence in range(len(aligner.source.offsets) - 1):
        left, right, cells = _sentence_pair(aligner, sentence)
        _infer(aligner, left, right, cells, use_hmm)
        for i in range(len(left)):
            to_source.null_counts[left[i]] += to_source.null_posterior[i]
            for j in range(len(right)):
                both = np.float64(to_target.posterior[at(j), at(i + 1)])
                both *= to_source.posterior[at(i), at(j + 1)]
                aligner.lexicon[at(cells[at(i * len(right) + j)])].expected += both
        for j in range(len(right)):
            to_target.null_counts[right[j]] += to_target.null_posterior[j]


@kernel
def _decode(aligner: Aligner, use_hmm: bool, threshold: float, grid: Array, links: Links) -> None:
    """The grid's last two rows hold the flags of the words that have a link."""
    count = 0
    for sentence in range(len(aligner.source.offsets) - 1):
        left, right, cells = _sentence_pair(aligner, sentence)
        _infer(aligner, left, right, cells, use_hmm)
        source_linked, target_linked = grid[-2, : len(left)], grid[-1, : len(right)]
        for i in range(len(left)):
            for j in range(len(right)):
                source_linked[i] = target_linked[j] = 0
                by_source = aligner.to_target.posterior[j, i + 1] > threshold
                by_target = aligner.to_source.posterior[i, j + 1] > threshold
                grid[i, j] = PROPOSED_BY_SOURCE * by_source + PROPOSED_BY_TARGET * by_target
        grow_diag_final_and(grid, source_linked, target_linked)
        for i in range(len(left)):
            for j in range(len(right)):
                if grid[i, j] & LINKED:
                    links.source[count], links.target[count] = i, j
                    count += 1
        links.offsets[sentence + 1] = count
