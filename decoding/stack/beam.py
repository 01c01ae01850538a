"""Multi-stack beam search (Koehn 2004): one stack for each number of source words covered.

    stack[0] = {the empty hypothesis}
    stack[k] = the best `beam` of {h + p: h in stack[k - length(p)], p an option that h allows}

Hypotheses are ranked by their score plus the future cost of the words that are left. `stack.py`
and `cube.py` say how exactly each algorithm finds the best.

Invariant: when stack k is filled, all earlier stacks are final.

Cost: O(n * beam * distortion limit * longest phrase) extensions for n words. All memory is
reserved before the search, for the worst case, and most of it is never touched.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from decoding.settings import SearchSettings
from decoding.stack.cube import take_by_cube_pruning
from decoding.stack.extensions import Limits, Queue, Stack
from decoding.stack.future_cost import fill_future_cost
from decoding.stack.lattice import NONE, Lattice, start_lattice
from decoding.stack.ngram_cache import NgramCache, make_room
from decoding.stack.paths import PathFinder, Paths, best_paths
from decoding.stack.scored_options import ScoredOptions, most_options
from decoding.stack.stack import Search, gather_extensions, take_best_first
from features.core.jit import Array, frozen, inline, kernel
from features.core.vocabulary import END
from features.errors import InputError
from features.lm.table import NgramTable, advance

# Bounds the work on a stack whose candidates keep recombining.
_POPS_PER_HYPOTHESIS = 8
# In nats: how much likelier context may make a phrase, for the "grouped" search to still try it.
_OPTIMISM = 4.0
_MOST_CELLS = np.iinfo(np.int32).max // 2
# A longer list would need gigabytes of hash table before the search starts.
_LONGEST_LIST = 10_000_000


def beam_search(
    options: ScoredOptions,
    table: NgramTable,
    order: int,
    distortion_weight: float,
    settings: SearchSettings,
    size: int,
) -> Paths:
    """Up to `size` derivations a sentence, with distinct words. `order` bounds every model's."""
    lengths = np.diff(options.first_word)
    longest = int(lengths.max(initial=0))
    with refusing_if_too_large(options, settings, size):
        search = allocate_search(options, table, order, distortion_weight, settings, size)
        finder = PathFinder.allocate(size, longest, len(search.lattice.arcs))
        found = Paths.allocate(lengths, size)
    _search(search, np.zeros((longest + 1, longest + 1)), finder, found)
    return found.trimmed()


@contextmanager
def refusing_if_too_large(
    options: ScoredOptions, settings: SearchSettings, size: int
) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        name = "pop_limit" if settings.algorithm == "cube" else "beam"
        raise InputError(
            f"There is not enough memory to find {size:,} translation(s) of "
            f"{np.diff(options.first_word).max(initial=0)} words with search.{name} = "
            f"{getattr(settings, name)}. Ask for fewer translations, lower search.{name} or "
            "search.table_limit, or set search.distortion_limit."
        ) from None


def allocate_search(
    options: ScoredOptions,
    table: NgramTable,
    order: int,
    distortion_weight: float,
    settings: SearchSettings,
    size: int,
) -> Search:
    longest, models = int(np.diff(options.first_word).max(initial=0)), len(table.roots)
    limit = longest if settings.distortion_limit == "none" else settings.distortion_limit
    limit = min(limit, longest)
    cube = settings.algorithm == "cube"
    beam = settings.pop_limit if cube else settings.beam
    optimism = _OPTIMISM * float(np.abs(options.model_weights).sum())
    pops = beam if cube else _POPS_PER_HYPOTHESIS * beam
    # A short list gets the same last stack as a run's lists, so that their best is the same.
    size = max(size, settings.nbest)
    # Only the priorities of "full" are upper bounds, so only it may stop after one candidate.
    final_pops = 1 if settings.algorithm == "full" and size == 1 else max(beam, 2 * size)
    if (options.model_weights < 0).any():
        # The end of the sentence then raises a score, so a candidate far behind may still win.
        final_pops = max(pops, 2 * size)
    limits = Limits(
        cube=cube,
        beam=beam,
        pops=pops,
        final_pops=final_pops,
        optimism=optimism if settings.algorithm == "grouped" else np.inf,
        distortion_limit=limit,
        distortion_weight=distortion_weight,
        lexicalized=bool(options.forward.any() or (options.score != options.score[0]).any()),
        jump_cost=max(distortion_weight, 0.0),
    )
    # The lengths of the spans that lead into stack k, times the places where one may start.
    spans = max(
        min(options.span_at.shape[1], k) * min(limit + 1, longest - k + 1)
        for k in range(longest + 1)
    )
    extensions = beam * spans
    cells_per_stack = extensions * most_options(options) * models * order
    if cells_per_stack > _MOST_CELLS or size > _LONGEST_LIST:
        raise MemoryError
    arcs = longest * limits.pops + limits.final_pops
    return Search(
        options,
        frozen(table),
        limits,
        Lattice.allocate(longest, beam, arcs, models),
        Queue.allocate(extensions, most_options(options), models),
        NgramCache.allocate(options, beam * models, cells_per_stack, order),
    )


@kernel
def _search(search: Search, future: Array, finder: PathFinder, found: Paths) -> None:
    options = search.options
    for sentence in range(len(options.first_word) - 1):
        first_word = options.first_word[sentence]
        length = options.first_word[sentence + 1] - first_word
        fill_future_cost(options, first_word, length, future)
        start_sentence(search, length, future[0, length])
        longest = longest_span(options, first_word, length)
        for covered in range(1, length + 1):
            make_room(search.cache)
            stack = Stack(first_word, length, covered, future)
            fill_stack(search, stack, gather_extensions(search, stack, longest))
        best_paths(finder, search.lattice, options, sentence, found)


@inline
def start_sentence(search: Search, length: int, future: float) -> None:
    """Leave only the empty hypothesis."""
    lattice, table = search.lattice, search.table
    # Rows are keyed by span, so those of earlier sentences are never found again.
    search.cache.used[0].cells = search.cache.used[0].matches = 0
    start_lattice(lattice, table.starts)
    empty = lattice.hypotheses[0]
    empty.future, empty.forward_bound, empty.frontier = future, 0, 0
    empty.leads_group, empty.next_in_group = True, NONE
    if length == 0:
        for model in range(len(table.starts)):
            start = table.starts[model]
            empty.score += search.options.model_weights[model] * advance(table, start, END)[0]


@inline
def fill_stack(search: Search, stack: Stack, extensions: int) -> None:
    if search.limits.cube:
        take_by_cube_pruning(search, stack, extensions)
    else:
        take_best_first(search, stack, extensions)
    search.lattice.first[stack.covered + 1] = search.lattice.used[0].hypotheses


@inline
def longest_span(options: ScoredOptions, first_word: int, length: int) -> int:
    longest = 1
    for word in range(first_word, first_word + length):
        for size in range(longest + 1, options.span_at.shape[1] + 1):
            if options.span_at[word, size - 1] >= 0:
                longest = size
    return longest
