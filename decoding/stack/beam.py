"""Multi-stack beam search: one stack for each number of source words covered."""

import numpy as np

from decoding.settings import SearchSettings
from decoding.stack.chart import Chart
from decoding.stack.edges import Agenda, Rules, Stack
from decoding.stack.future_cost import fill_future_cost
from decoding.stack.lattice import NONE, Lattice
from decoding.stack.ngram_cache import NgramCache, make_room
from decoding.stack.paths import PathFinder, Paths, best_paths
from decoding.stack.stack import Search, fill_stack
from features.core.hashing import table_size
from features.core.jit import Array, frozen, inline, kernel
from features.core.vocabulary import END
from features.errors import InputError
from features.lm.table import NgramTable, advance

# Bounds the work on a stack whose candidates keep recombining.
_POPS_PER_HYPOTHESIS = 8
# In nats: how much likelier context may make a phrase, for the "grouped" search to still try it.
_OPTIMISM = 4.0


def beam_search(
    chart: Chart,
    table: NgramTable,
    order: int,
    distortion_weight: float,
    settings: SearchSettings,
    size: int,
) -> Paths:
    """Up to `size` derivations a sentence, with distinct words. `order` bounds every model's."""
    # The lattice is as deep for a short list as for tuning's, so that their best is the same.
    depth = max(size, settings.nbest)
    search = allocate_search(chart, table, order, distortion_weight, settings, depth)
    lengths = np.diff(chart.first_word)
    longest = int(lengths.max(initial=0))
    found = Paths.allocate(lengths, size)
    future = np.zeros((longest + 1, longest + 1))
    _search(search, future, PathFinder.allocate(size, longest, len(search.lattice.arcs)), found)
    return found.trimmed()


def allocate_search(
    chart: Chart,
    table: NgramTable,
    order: int,
    distortion_weight: float,
    settings: SearchSettings,
    size: int,
) -> Search:
    longest, models = int(np.diff(chart.first_word).max(initial=0)), len(table.roots)
    limit = longest if settings.distortion_limit == "none" else settings.distortion_limit
    limit = min(limit, longest)
    cube = settings.algorithm == "cube"
    beam = settings.pop_limit if cube else settings.beam
    optimism = _OPTIMISM * float(np.abs(chart.model_weights).sum())
    pops = beam if cube else _POPS_PER_HYPOTHESIS * beam
    # Only the priorities of "full" are bounds, so only it may stop once none is above the goal.
    final_pops = 1 if settings.algorithm == "full" and size == 1 else max(beam, 2 * size)
    if (chart.model_weights < 0).any():
        # The end of the sentence is then a gain, with which a candidate far behind may still win.
        final_pops = max(pops, 2 * size)
    rules = Rules(
        cube=cube,
        beam=beam,
        pops=pops,
        final_pops=final_pops,
        optimism=optimism if settings.algorithm == "grouped" else np.inf,
        distortion_limit=limit,
        distortion_weight=distortion_weight,
        lexicalized=bool(chart.leaving.any() or (chart.entry != chart.entry[0]).any()),
        jump_cost=max(distortion_weight, 0.0),
    )
    edges = beam * (limit + 1) * chart.span_at.shape[1]
    options = int(np.diff(chart.first_option).max(initial=1))
    cells_per_stack = edges * options * models * order
    if 2 * cells_per_stack > np.iinfo(np.int32).max:
        raise InputError(
            f"A search of {longest} words with {beam} hypotheses a stack and {options} options a "
            "span needs too much memory. Lower search.beam or search.table_limit, or set "
            "search.distortion_limit."
        )
    arcs = longest * rules.pops + rules.final_pops
    return Search(
        chart,
        frozen(table),
        rules,
        Lattice.allocate(longest, beam, arcs, models),
        Agenda.allocate(edges, options, models),
        NgramCache.allocate(table_size(128 * beam * models), 2 * cells_per_stack, order),
    )


@kernel
def _search(search: Search, future: Array, finder: PathFinder, found: Paths) -> None:
    chart = search.chart
    for sentence in range(len(chart.first_word) - 1):
        first_word = chart.first_word[sentence]
        length = chart.first_word[sentence + 1] - first_word
        fill_future_cost(chart, first_word, length, future)
        start_sentence(search, length, future[0, length])
        longest = longest_span(chart, first_word, length)
        for covered in range(1, length + 1):
            make_room(search.cache)
            fill_stack(search, Stack(first_word, length, covered, future), longest)
        best_paths(finder, search.lattice, chart, sentence, found)


@inline
def start_sentence(search: Search, length: int, future: float) -> None:
    """Leave only the empty hypothesis."""
    lattice, table = search.lattice, search.table
    # Rows are keyed by span, so those of earlier sentences are never found again.
    search.cache.used[0].cells = search.cache.used[0].matches = 0
    for slot in range(len(lattice.slots)):
        lattice.slots[slot] = NONE
    empty = lattice.hypotheses[0]
    empty.score = empty.outlook = 0
    empty.future, empty.leads_group = future, True
    empty.option = empty.arc = empty.next_in_group = NONE
    empty.start = empty.end = empty.first_gap = empty.frontier = 0
    for field in range(lattice.coverage_width + 1):
        lattice.states[0, field] = 0
    for model in range(len(table.starts)):
        start = table.starts[model]
        lattice.states[0, lattice.coverage_width + 1 + model] = start
        if length == 0:
            empty.score += search.chart.model_weights[model] * advance(table, start, END)[0]
    lattice.first[1] = lattice.used[0].hypotheses = 1
    lattice.used[0].arcs = 0


@inline
def longest_span(chart: Chart, first_word: int, length: int) -> int:
    longest = 1
    for word in range(first_word, first_word + length):
        for size in range(longest + 1, chart.span_at.shape[1] + 1):
            if chart.span_at[word, size - 1] >= 0:
                longest = size
    return longest
