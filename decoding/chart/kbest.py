"""The k best distinct translations in a hypergraph, lazily (Huang and Chiang 2005, algorithm 3).

A derivation of an item is one of its edges, with a derivation of each child. Each item lists its
derivations best first, as far as they have been asked for, and keeps a heap of candidates for the
next place. The successors of a derivation take the next derivation of one child. Only the child
that changed last and those after it may change, so each candidate is made once.

A derivation with the same words as a better one of its item is not listed (Huang, Knight and Joshi
2006), but still has successors. So no item lists more than k, however ambiguous the grammar is.
The heaps are skew heaps, which share one array, and a stack takes the place of recursion.
"""

from typing import NamedTuple

import numpy as np

from decoding.chart.grammar import Grammar
from decoding.chart.hypergraph import Hypergraph
from decoding.chart.parse import NONE
from features.core.hashing import EMPTY_KEY, add_key, mix, sentence_table
from features.core.jit import Array, inline, routine
from features.rules.table import GAP, MOST_GAPS

FULL = -2
_DONE = -3
_BASE = 0x5851F42D4C957F2D
_DERIVATION = np.dtype(
    [
        ("score", "f8"),
        ("words", "i8"),  # a polynomial in _BASE, so that the children's give the parent's
        ("shift", "i8"),  # _BASE to the power of the number of words
        ("edge", "i4"),
        ("changed", "i4"),  # the child that changed last
        ("next", "i4"),  # in the item's list
        ("left", "i4"),  # in the item's heap
        ("right", "i4"),
        ("children", "i4", (MOST_GAPS,)),  # NONE: the child's best, which is not yet made
    ],
    align=True,
)
_LIST = np.dtype(
    [
        ("sentence", "i4"),  # A list of another sentence has not been started.
        ("first", "i4"),
        ("last", "i4"),
        ("heap", "i4"),
        ("popped", "i4"),  # the derivation whose successors are not yet in the heap
    ]
)
# A rule of a derivation, and the cell that it covers. Children follow it in target order.
STEP = np.dtype([("rule", "i4"), ("cell", "i4")])


class Lists(NamedTuple):
    of_item: Array  # _LIST
    derivations: Array  # _DERIVATION
    seen: Array  # the key of each item with each sequence of words that it lists
    stack: Array  # of items
    used: Array  # [1]: the derivations in use

    @classmethod
    def empty(cls, items: int, derivations: int) -> "Lists":
        return cls(
            np.full(items, NONE, _LIST),
            np.empty(derivations, _DERIVATION),
            sentence_table(derivations),
            np.empty((derivations, 2), np.int32),
            np.zeros(1, np.int64),
        )


@routine
def next_best(grammar: Grammar, graph: Hypergraph, lists: Lists, goal: int, sentence: int) -> int:
    """The goal's next derivation; NONE if it has no more, and FULL if `lists` is too small."""
    before = lists.of_item[goal].last if lists.of_item[goal].sentence == sentence else NONE
    lists.stack[0, 0], depth = goal, 1
    while depth:
        needed = _extend_list(grammar, graph, lists, lists.stack[depth - 1, 0], sentence)
        if needed == FULL or depth == len(lists.stack):
            return FULL
        if needed == _DONE:
            depth -= 1
        else:
            lists.stack[depth, 0], depth = needed, depth + 1
    return NONE if lists.of_item[goal].last == before else lists.of_item[goal].last


@inline
def _extend_list(
    grammar: Grammar, graph: Hypergraph, lists: Lists, item: int, sentence: int
) -> int:
    """List one more derivation if there is one. Or return the child that must do so first."""
    own, derivations = lists.of_item[item], lists.derivations
    if own.sentence != sentence and not _start_list(graph, lists, item, sentence):
        return FULL
    while True:
        if own.popped != NONE:
            needed = _push_successors(grammar, graph, lists, own)
            if needed != _DONE:
                return needed
        if own.heap == NONE:
            return _DONE
        best = derivations[own.heap]
        edge = graph.edges[best.edge]
        for gap in range(grammar.rules[edge.rule].gaps):
            if best.children[gap] == NONE:
                if lists.of_item[edge.children[gap]].sentence != sentence:
                    return edge.children[gap]
                best.children[gap] = lists.of_item[edge.children[gap]].first
        own.popped, own.heap = own.heap, _merge(derivations, best.left, best.right)
        _set_words(grammar, derivations, best, edge.rule)
        if add_key(lists.seen, mix(mix(EMPTY_KEY, best.words), item), sentence):
            if own.first == NONE:
                own.first = own.popped
            else:
                derivations[own.last].next = own.popped
            own.last = own.popped
            return _DONE


@inline
def _start_list(graph: Hypergraph, lists: Lists, item: int, sentence: int) -> bool:
    own, edge = lists.of_item[item], graph.items[item].edge
    own.sentence = sentence
    own.first = own.last = own.heap = own.popped = NONE
    while edge != NONE:
        if lists.used[0] == len(lists.derivations):
            return False
        new = lists.derivations[lists.used[0]]
        new.score, new.edge, new.changed = graph.edges[edge].score, edge, 0
        for gap in range(MOST_GAPS):
            new.children[gap] = NONE
        _push_newest(lists, own)
        edge = graph.edges[edge].next
    return True


@inline
def _push_successors(grammar: Grammar, graph: Hypergraph, lists: Lists, own: np.record) -> int:
    derivations = lists.derivations
    popped = derivations[own.popped]
    edge = graph.edges[popped.edge]
    gaps = grammar.rules[edge.rule].gaps
    for gap in range(popped.changed, gaps):
        theirs = lists.of_item[edge.children[gap]]
        may_have_more = theirs.heap != NONE or theirs.popped != NONE
        if derivations[popped.children[gap]].next == NONE and may_have_more:
            return edge.children[gap]
    if lists.used[0] + gaps > len(derivations):
        return FULL
    for gap in range(popped.changed, gaps):
        child = derivations[popped.children[gap]]
        if child.next != NONE:
            derivations[lists.used[0]] = popped
            new = derivations[lists.used[0]]
            new.children[gap], new.changed = child.next, gap
            new.score += derivations[child.next].score - child.score
            _push_newest(lists, own)
    own.popped = NONE
    return _DONE


@inline
def _push_newest(lists: Lists, own: np.record) -> None:
    new = lists.derivations[lists.used[0]]
    new.next = new.left = new.right = NONE
    own.heap = _merge(lists.derivations, own.heap, lists.used[0])
    lists.used[0] += 1


@routine
def _merge(nodes: Array, one: int, other: int) -> int:
    """The root of two skew heaps made into one."""
    root = parent = NONE
    while one != NONE or other != NONE:
        if one == NONE or (other != NONE and nodes[other].score > nodes[one].score):
            one, other = other, one
        if parent == NONE:
            root = one
        else:
            nodes[parent].left = one
        if other == NONE:
            break
        parent, one = one, nodes[one].right
        nodes[parent].right = nodes[parent].left
    return root


@inline
def _set_words(grammar: Grammar, derivations: Array, derivation: np.record, rule: int) -> None:
    words, shift = 0, 1
    for position in range(grammar.targets.offsets[rule], grammar.targets.offsets[rule + 1]):
        symbol = grammar.targets.words[position]
        if symbol <= GAP:
            child = derivations[derivation.children[GAP - symbol]]
            words, shift = words * child.shift + child.words, shift * child.shift
        else:
            words, shift = words * _BASE + mix(EMPTY_KEY, symbol), shift * _BASE
    derivation.words, derivation.shift = words, shift


@routine
def write_steps(
    grammar: Grammar,
    graph: Hypergraph,
    lists: Lists,
    goal: int,
    derivation: int,
    steps: Array,
    count: int,
) -> int:
    """Append the derivation's steps, each before its children. Return their end, or FULL."""
    stack, depth = lists.stack, 1
    stack[0, 0], stack[0, 1] = goal, derivation
    while depth:
        if count == len(steps) or depth + MOST_GAPS > len(stack):
            return FULL
        depth -= 1
        item, here = stack[depth, 0], lists.derivations[stack[depth, 1]]
        edge = graph.edges[here.edge]
        steps[count].rule, steps[count].cell = edge.rule, graph.items[item].cell
        count += 1
        rule = grammar.rules[edge.rule]
        for place in range(rule.gaps - 1, -1, -1):
            gap = rule.order[place]
            stack[depth, 0], stack[depth, 1] = edge.children[gap], here.children[gap]
            depth += 1
    return count
