"""What the coupled system makes of the two directions' trained parts."""

import numpy as np

from decoding.stack.coupled.automata import two_way
from features.alignment.links import Links
from features.bilm.model import BilingualModel
from features.bitext import Alignment
from features.core.sentences import offsets_of
from features.lm.model import LanguageModel
from features.lm.table import NgramTable
from features.word_classes import ClassModel


def pooled(*alignments: Alignment) -> Alignment:
    """Each training pair once under each alignment, so that a table counts the phrases of all."""
    source, target, offsets = zip(*(alignment.links for alignment in alignments), strict=True)
    counts = np.concatenate([np.diff(each) for each in offsets])
    links = Links(np.concatenate(source), np.concatenate(target), offsets_of(counts))
    return Alignment(np.concatenate([alignment.rows for alignment in alignments]), links)


def automata(
    forward: LanguageModel | ClassModel | BilingualModel, reverse: LanguageModel | None = None
) -> list[NgramTable]:
    """The fields of `Automata`, as a record can hold them."""
    model = forward.model if isinstance(forward, ClassModel) else forward
    return list(two_way(model.table, model.order, reverse.table if reverse else None))
