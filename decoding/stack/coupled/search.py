"""The two searches. They fill one stack each in turn, the reverse one first.

From the middle of the sentence on, the other search has a stack over as many words as are left,
and its scores serve as the future cost (`halves.py`). At the end the halves are joined.
"""

from typing import NamedTuple

import numpy as np

from decoding.settings import SearchSettings
from decoding.stack.beam import (
    allocate_search,
    fill_stack,
    longest_span,
    refusing_if_too_large,
    start_sentence,
)
from decoding.stack.coupled.automata import Automata
from decoding.stack.coupled.halves import Half, draw_codes, guide, index_stack
from decoding.stack.coupled.joins import Joins, join
from decoding.stack.extensions import Stack
from decoding.stack.future_cost import fill_future_cost
from decoding.stack.ngram_cache import make_room
from decoding.stack.paths import Paths, best_paths
from decoding.stack.scored_options import ScoredOptions
from decoding.stack.stack import gather_extensions
from features.core.jit import kernel, routine
from features.core.sentences import Sentences


class AllPaths(NamedTuple):
    """All with their options in the order of the target."""

    joined: Paths
    forward: Paths
    reverse: Paths


def coupled_search(
    both: tuple[ScoredOptions, ScoredOptions],
    automata: Automata,
    order: int,
    distortion_weight: float,
    settings: SearchSettings,
    size: int,
) -> AllPaths:
    # Here the end of a sentence may raise a score, so the last stack may not stop after one.
    depth = max(size, 2)
    with refusing_if_too_large(both[0], settings, size):
        searches = [
            allocate_search(options, table, order, distortion_weight, settings, depth)
            for options, table in zip(both, automata, strict=True)
        ]
        forward, reverse = (Half.allocate(search, size) for search in searches)
        joins = Joins.allocate(np.diff(both[0].first_word), forward.search.limits.beam, size)
    _search(forward, reverse, joins)
    back = reverse.found.trimmed()
    back = back._replace(options=Sentences(back.options, back.first_option).reversed().words)
    return AllPaths(joins.found.trimmed(), forward.found.trimmed(), back)


@kernel
def _search(forward: Half, reverse: Half, joins: Joins) -> None:
    first_word = forward.search.options.first_word
    for sentence in range(len(first_word) - 1):
        first, length = first_word[sentence], first_word[sentence + 1] - first_word[sentence]
        draw_codes(forward, reverse, length)
        _start(forward, first, length)
        _start(reverse, first, length)
        for covered in range(1, length + 1):
            _fill(reverse, forward, Stack(first, length, covered, reverse.future), covered - 1)
            _fill(forward, reverse, Stack(first, length, covered, forward.future), covered)
        join(joins, forward, reverse, sentence, length)
        _finish(forward, sentence)
        _finish(reverse, sentence)


@routine
def _start(half: Half, first_word: int, length: int) -> None:
    fill_future_cost(half.search.options, first_word, length, half.future)
    start_sentence(half.search, length, half.future[0, length])


@routine
def _fill(half: Half, other: Half, stack: Stack, reached: int) -> None:
    """The other search has filled its stacks up to `reached` words."""
    search, length, covered = half.search, stack.length, stack.covered
    make_room(search.cache)
    count = gather_extensions(search, stack, longest_span(search.options, stack.first_word, length))
    if 0 < length - covered <= reached:
        guide(half, other, count, covered, length)
    fill_stack(search, stack, count)
    index_stack(half, covered)


@routine
def _finish(half: Half, sentence: int) -> None:
    best_paths(half.finder, half.search.lattice, half.search.options, sentence, half.found)
