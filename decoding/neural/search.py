"""Beam search over subwords.

    score(y, id) = score(y) + log p(id | y, source)

All open hypotheses have the same number of ids. Each step keeps the best of their extensions, as
many as the beam has room for, and one that ends keeps its place. So the search gives `beam`
translations, and with a beam that holds every extension it is exact. A step costs one call of the
network.

A hypothesis may end only when it has written every required slot, and must do so by `longest` ids.
"""

from typing import NamedTuple

import numpy as np

from features.core.sentences import Array
from features.neural.copying import REQUIRED, MarkedSource
from features.neural.model import ROOT, NeuralModel, PrefixTree
from features.neural.subwords import BEGIN, END, PADDING, SLOTS, UNKNOWN


class Hypothesis(NamedTuple):
    ids: tuple[int, ...]
    log_probability: float
    priority: float
    """What the beam ranks by. See `_priorities`."""
    parent: int
    """The node of all its ids but the last."""


def longest_translation(model: NeuralModel, source: MarkedSource) -> int:
    """In ids. It stops a model that repeats itself."""
    required = sum(len(source.held[slot]) for slot in REQUIRED)
    return int(2 * model.coding.length_ratio * len(source.ids)) + required + 5


def beam_search(
    model: NeuralModel, source: MarkedSource, beam: int, longest: int
) -> list[Hypothesis]:
    """Finished hypotheses, whose ids have neither `BEGIN` nor `END`."""
    tree, finished = PrefixTree(model, source.ids), list[Hypothesis]()
    active = [Hypothesis((), 0.0, 0.0, ROOT)]
    while active:
        first_node = len(tree)
        last_ids = [each.ids[-1] if each.ids else BEGIN for each in active]
        following = tree.grow([each.parent for each in active], last_ids)
        priorities = np.stack(
            [
                _priorities(each, row, source, model.coding.target.continues_word, longest)
                for each, row in zip(active, following, strict=True)
            ]
        )
        extended = []
        for row, chosen in _best(priorities, beam - len(finished)):
            ids, score = (
                active[row].ids,
                active[row].log_probability + float(following[row, chosen]),
            )
            new = Hypothesis(ids, score, float(priorities[row, chosen]), first_node + row)
            if chosen == END:
                finished.append(new)
            else:
                extended.append(new._replace(ids=(*ids, chosen)))
        active = extended
    return finished


def _priorities(
    hypothesis: Hypothesis,
    following: Array,
    source: MarkedSource,
    continues_word: Array,
    longest: int,
) -> Array:
    """Of each extension, or minus infinity where it is not allowed.

    A missing slot gets the probability of the end, if that is higher. A model that would rather
    end thus writes the slot, and not words that it does not mean.
    """
    ids, priorities = hypothesis.ids, following + np.float32(hypothesis.priority)
    left = {slot: len(held) - ids.count(slot) if held else 0 for slot, held in source.held.items()}
    missing = [slot for slot in REQUIRED if left[slot]]
    if missing:
        priorities[missing] = np.maximum(priorities[missing], priorities[END])
    if len(ids) + sum(left[slot] for slot in missing) >= longest:
        last = np.full_like(priorities, -np.inf)
        last[missing or END] = priorities[missing or END]
        return last
    banned = [PADDING, BEGIN, UNKNOWN, *(slot for slot in SLOTS if not left[slot])]
    priorities[[*banned, END] if missing or not ids else banned] = -np.inf
    if not ids or ids[-1] in SLOTS:
        np.putmask(priorities, continues_word, -np.inf)
    return priorities


def _best(priorities: Array, count: int) -> list[tuple[int, int]]:
    """The row and the column of the highest finite values, in order."""
    flat = priorities.ravel()
    # No value below the first row's `count` best can be chosen, so few are left to sort.
    least = np.partition(priorities[0], -count)[-count] if count <= priorities.shape[1] else -np.inf
    top = np.flatnonzero(flat >= least)
    top = top[np.argsort(-flat[top], kind="stable")[:count]]
    return [divmod(each, priorities.shape[1]) for each in top[np.isfinite(flat[top])].tolist()]
