"""The two searches, each of which guides the other once their stacks have passed."""

from typing import NamedTuple

import numpy as np

from decoding.settings import SearchSettings
from decoding.stack.beam import allocate_search, longest_span, start_sentence
from decoding.stack.chart import Chart
from decoding.stack.coupled.automata import Automata
from decoding.stack.coupled.halves import Half, guide, index_stack, mark
from decoding.stack.coupled.joins import Joins, join
from decoding.stack.edges import Stack
from decoding.stack.future_cost import fill_future_cost
from decoding.stack.ngram_cache import make_room
from decoding.stack.paths import Paths, best_paths
from decoding.stack.stack import gather_edges, take_best
from features.core.jit import kernel, routine
from features.core.sentences import Sentences


class Found(NamedTuple):
    """All with their options in the order of the target."""

    joined: Paths
    forward: Paths
    reverse: Paths


def coupled_search(
    charts: tuple[Chart, Chart],
    automata: Automata,
    order: int,
    distortion_weight: float,
    settings: SearchSettings,
    size: int,
) -> Found:
    # Here the end of a sentence may gain, so a last stack cannot stop early as for a single best.
    forward, reverse = (
        Half.allocate(
            allocate_search(chart, table, order, distortion_weight, settings, max(size, 2)), size
        )
        for chart, table in zip(charts, automata, strict=True)
    )
    joins = Joins.allocate(np.diff(charts[0].first_word), forward.search.rules.beam, size)
    _search(forward, reverse, joins)
    back = reverse.found.trimmed()
    back = back._replace(options=Sentences(back.options, back.first_option).reversed().words)
    return Found(joins.found.trimmed(), forward.found.trimmed(), back)


@kernel
def _search(forward: Half, reverse: Half, joins: Joins) -> None:
    first_word = forward.search.chart.first_word
    for sentence in range(len(first_word) - 1):
        first, length = first_word[sentence], first_word[sentence + 1] - first_word[sentence]
        mark(forward, reverse, length)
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
    fill_future_cost(half.search.chart, first_word, length, half.future)
    start_sentence(half.search, length, half.future[0, length])


@routine
def _fill(half: Half, other: Half, stack: Stack, reached: int) -> None:
    """The other search has filled its stacks up to `reached` words."""
    search, length, covered = half.search, stack.length, stack.covered
    make_room(search.cache)
    count = gather_edges(search, stack, longest_span(search.chart, stack.first_word, length))
    if 0 < length - covered <= reached:
        guide(half, other, count, covered, length)
    take_best(search, stack, count)
    index_stack(half, covered)


@routine
def _finish(half: Half, sentence: int) -> None:
    best_paths(half.finder, half.search.lattice, half.search.chart, sentence, half.found)
