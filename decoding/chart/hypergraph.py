"""The chart of one sentence, as a hypergraph.

An item stands for all translations of a span that have one label and the same language model
states. An edge is one way to build an item: a rule, and an item for each of its gaps.
The items of a cell lie side by side, label after label, each label's best first.
"""

from typing import NamedTuple

import numpy as np

from decoding.chart.lm_state import STATES
from decoding.chart.parse import NONE
from features.core.jit import Array, at, inline
from features.rules.table import MOST_GAPS

ITEM = np.dtype(
    [
        ("score", "f8"),  # of its best edge
        ("edge", "i4"),  # the first of a list
        ("label", "i4"),
        ("cell", "i4"),  # in the batch's parse; NONE for what the glue builds
        ("is_last", "?"),  # of its label in its cell
    ],
    align=True,
)
EDGE = np.dtype(
    [("score", "f8"), ("rule", "i4"), ("next", "i4"), ("children", "i4", (MOST_GAPS,))], align=True
)
_ITEMS = np.dtype([("first", "i4"), ("end", "i4")])
_COUNTS = np.dtype([("items", "i8"), ("edges", "i8")])


class Hypergraph(NamedTuple):
    items: Array  # ITEM
    states: Array  # STATES [item, model]
    edges: Array  # EDGE
    cells: Array  # _ITEMS, by the cell's number within the sentence
    best_items: Array  # [cell, label]. It is never cleared: see `best_item`.
    counts: Array  # one _COUNTS

    @classmethod
    def empty(cls, edges: int, cells: int, labels: int, models: int) -> "Hypergraph":
        return cls(
            np.empty(edges, ITEM),
            np.empty((edges, models), STATES),
            np.empty(edges, EDGE),
            np.zeros(cells, _ITEMS),
            np.zeros((cells, labels), np.int32),
            np.zeros(1, _COUNTS),
        )


@inline
def best_item(graph: Hypergraph, cell: int, label: int) -> int:
    """The cell's best item with this label, or NONE."""
    item, items = graph.best_items[at(cell), at(label)], graph.cells[at(cell)]
    is_current = items.first <= item < items.end and graph.items[at(item)].label == label
    return item if is_current else NONE
