"""Rule extraction in plain Python, straight from the definitions, and tables as dictionaries."""

from collections import Counter, defaultdict
from itertools import combinations, product
from math import prod
from statistics import fmean
from typing import NamedTuple

import numpy as np

from features.core.sentences import owners_of
from features.rules.table import GAP


class Row(NamedTuple):
    scores: list
    count: float
    links: list


def rows_of(table):
    """By source side, target side and labels. A gap is its number in source order, from 1."""
    rules = table.rules
    sources = [_named(side, table.source_vocabulary) for side in table.sources.lists()]
    sources = [_numbered(side) for side in sources]
    rows = {}
    for owner, target, head, gaps, *row in zip(
        owners_of(table.offsets).tolist(),
        rules.targets.lists(),
        rules.heads.tolist(),
        rules.gap_labels.tolist(),
        np.exp(rules.scores.astype(float)).tolist(),
        rules.counts.tolist(),
        rules.targets._replace(words=rules.alignment).lists(),
        strict=True,
    ):
        labels = (head, *gaps[: sum(symbol <= GAP for symbol in target)]) if gaps else ()
        rows[sources[owner], _named(target, table.target_vocabulary), labels] = Row(*row)
    assert len(rows) == len(rules)
    return rows


def _named(side, vocabulary):
    return tuple(vocabulary.words[each] if each >= 0 else -each for each in side)


def _numbered(side):
    numbers = iter(range(1, 9))
    return tuple(next(numbers) if each == 1 else each for each in side)


def initial_phrases(source, target, links, longest):
    spans = (combinations(range(len(side) + 1), 2) for side in (source, target))
    for (a, b), (c, d) in product(*spans):
        touching = [(a <= i < b, c <= j < d) for i, j in links if a <= i < b or c <= j < d]
        if touching and all(map(all, touching)) and max(b - a, d - c) <= longest:
            yield range(a, b), range(c, d)


def instances(source, target, links, settings, label_of):
    """Each with its share, its sides, its labels, and its links between symbols."""
    phrases = initial_phrases(source, target, links, settings.max_length)
    phrases = sorted((p for p in phrases if label_of(p[1]) != -1), key=lambda p: p[0].start)
    for whole in phrases:
        inside = [p for p in phrases if all(set(p[s]) <= set(whole[s]) for s in (0, 1))]
        inside = [p for p in inside if len(p[0]) >= settings.min_gap_length]
        inside = [p for p in inside if settings.tight == "none" or _is_tight(p, links)]
        inside = [] if settings.tight == "all" and not _is_tight(whole, links) else inside
        choices = (c for k in range(settings.max_gaps + 1) for c in combinations(inside, k))
        rules = [_rule(source, target, links, whole, gaps, settings) for gaps in choices]
        for gaps, sides, inner in filter(None, rules):
            labels = tuple(label_of(span) for _, span in (whole, *gaps))
            yield 1 / sum(map(bool, rules)), sides, labels, inner


def _is_tight(phrase, links):
    return all({phrase[s][0], phrase[s][-1]} <= {link[s] for link in links} for s in (0, 1))


def _rule(source, target, links, whole, gaps, settings):
    for one, other in combinations(gaps, 2):
        touch = one[0].stop == other[0].start and not settings.adjacent_gaps
        if touch or set(one[0]) & set(other[0]) or set(one[1]) & set(other[1]):
            return None
    sides, places = [], []
    for s, words in enumerate((source, target)):
        starts = {gap[s].start: number for number, gap in enumerate(gaps, 1)}
        kept = [i for i in whole[s] if i in starts or not any(i in gap[s] for gap in gaps)]
        sides.append(tuple(starts.get(i, words[i]) for i in kept))
        places.append({i: place for place, i in enumerate(kept) if i not in starts})
    inner = tuple(sorted((places[0][i], places[1][j]) for i, j in links if i in places[0]))
    is_allowed = len(sides[0]) <= settings.max_symbols and all(places)
    return (
        (gaps, tuple(sides), inner) if is_allowed and (inner or not settings.linked_word) else None
    )


def slow_rows(corpus, settings, discount, labels=None):
    by_labels, by_links = defaultdict(Counter), defaultdict(Counter)
    seen, by_source, by_target, start = Counter(), Counter(), Counter(), 0
    for sentence in corpus:

        def label_of(span, start=start):
            return 0 if labels is None else labels[start + span.start, len(span) - 1]

        for share, sides, named, inner in instances(*sentence, settings, label_of):
            by_labels[sides][named] += share
            by_links[sides][inner] += share
            seen[sides] += 1
            by_source[sides[0]] += share
            by_target[_unnumbered(sides[1])] += share
        start += len(sentence[1])
    word_tables, rows = [_word_table(corpus, side) for side in (0, 1)], {}
    for (source, target), counts in by_labels.items():
        sides, count = (source, target), counts.total()
        kept = count * (1 - discount / seen[sides])
        best = [_most_frequent(by_links[sides], side, len(sides[side])) for side in (0, 1)]
        inverse, direct = (_weight(sides, s, best[s], word_tables[s]) for s in (0, 1))
        scores = [kept / by_target[_unnumbered(target)], inverse, kept / by_source[source], direct]
        masks = [sum(1 << i for i in linked) for linked in best[1]]
        for named, part in counts.items():
            if labels is None:
                rows[source, target, ()] = Row(scores, seen[sides], masks)
            else:
                rows[source, target, named] = Row([*scores, part / count], seen[sides], masks)
    return rows


def _unnumbered(side):
    return tuple(each if isinstance(each, str) else 0 for each in side)


def _most_frequent(counts, side, length):
    """For each symbol of that side, the other side's symbols."""

    def lists(links):
        return [sorted(link[1 - side] for link in links if link[side] == k) for k in range(length)]

    return max((round(count, 9), lists(links)) for links, count in counts.items())[1]


def _word_table(corpus, side):
    """w(a word of that side | a word of the other, or None)."""
    pairs, totals = Counter(), Counter()
    for *words, links in corpus:
        found = [(words[0][i], words[1][j]) for i, j in links]
        found += [(w, None) for i, w in enumerate(words[0]) if all(i != a for a, _ in links)]
        found += [(None, w) for j, w in enumerate(words[1]) if all(j != b for _, b in links)]
        pairs.update((pair[side], pair[1 - side]) for pair in found)
        totals.update(pair[1 - side] for pair in found)
    return {pair: count / totals[pair[1]] for pair, count in pairs.items()}


def _weight(sides, side, links, table):
    return prod(
        fmean(table[word, other] for other in [sides[1 - side][k] for k in linked] or [None])
        for word, linked in zip(sides[side], links, strict=True)
        if isinstance(word, str)
    )
