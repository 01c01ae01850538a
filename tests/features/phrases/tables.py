"""Phrase tables to and from plain Python."""

import random
from itertools import product
from typing import NamedTuple

import numpy as np

from features.alignment.links import Links
from features.bitext import Bitext
from features.core.sentences import owners_of
from features.core.vocabulary import Text
from features.settings import PhraseSettings

MOSES = PhraseSettings(max_length=7, discount=0, reordering_prior=0)


class Row(NamedTuple):
    scores: list
    reordering: list
    count: int
    alignment: list
    tags: list


def bitext_of(corpus):
    source, target, links = zip(*corpus, strict=True)
    return Bitext(Text.of(source), Text.of(target), Links.of(links))


def random_corpus(seed, size, longest=11, words=3):
    """Links mostly near the diagonal, so that long phrases are consistent too."""
    rng, corpus = random.Random(seed), []
    for _ in range(size):
        source = rng.choices("abcdefgh"[:words], k=rng.randint(1, longest))
        target = rng.choices("STUVWXYZ"[:words], k=max(len(source) + rng.randint(-2, 2), 1))
        cells = product(range(len(source)), range(len(target)))
        links = [(i, j) for i, j in cells if rng.random() < (0.3 if abs(i - j) < 2 else 0.01)]
        corpus.append((source, target, links))
    return corpus


def phrases_of(table):
    """Each pair's source and target phrase."""
    sources = [" ".join(words) for words in table.source_vocabulary.decode(table.sources)]
    targets = map(" ".join, table.target_vocabulary.decode(table.pairs.targets))
    return list(zip([sources[i] for i in owners_of(table.offsets).tolist()], targets, strict=True))


def rows_of(table):
    pairs = table.pairs
    columns = [np.exp(pairs.scores).tolist(), np.exp(pairs.reordering).tolist(), pairs.counts]
    columns += [pairs.targets._replace(words=c).lists() for c in (pairs.alignment, pairs.tags)]
    rows = dict(zip(phrases_of(table), map(Row, *columns), strict=True))
    assert len(rows) == len(pairs)
    return rows
