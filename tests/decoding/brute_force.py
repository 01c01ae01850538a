"""Every derivation of a sentence, scored from the definitions, with KenLM for the n-grams."""

from functools import cache

import numpy as np

from tests.decoding.worlds import Entry, Parsed, oracle_tokens, spelled


def ranked(world, sentence, weights, limit="none", reverse=False):
    """From each translation's words to its best score and that derivation's values, best first."""
    read = sentence.backwards() if reverse else sentence
    words, values, copied = _derivations(world, tuple(read.words), tuple(read.heads), limit)
    scores = values @ weights - 100 * copied
    best = {}
    for row in np.argsort(-scores):
        best.setdefault(words[row][::-1] if reverse else words[row], (scores[row], values[row]))
    return best


@cache
def _derivations(world, words, heads, limit):
    options = [
        (start, entry)
        for start in range(len(words))
        for entry in world.entries
        if words[start : start + len(entry.source)] == entry.source
    ]
    known = {entry.source for entry in world.entries}
    options += [(i, Entry((w,), (w,))) for i, w in enumerate(words) if (w,) not in known]
    tree = Parsed(list(words), list(heads)).tree()
    found = list(_complete(options, frozenset(range(len(words))), 0, limit))
    return (
        [tuple(spelled(steps)[0]) for steps in found],
        np.array([_values(world, tree, steps) for steps in found]),
        np.array([sum(entry.source not in known for _, entry in steps) for steps in found]),
    )


def _complete(options, left, position, limit):
    if not left:
        yield ()
    for start, entry in options:
        end = start + len(entry.source)
        if not left.issuperset(range(start, end)):
            continue
        # Moses' rule: the jump is within the limit, and so is the way back to the first gap.
        way_back = end - min(left) if start > min(left) else 0
        if limit == "none" or max(abs(start - position), way_back) <= limit:
            for rest in _complete(options, left.difference(range(start, end)), end, limit):
                yield ((start, entry), *rest)


def _values(world, tree, steps):
    words, tags, links = spelled(steps)
    reordering, distortion = [0.0] * 6, 0
    before, before_start, before_end = None, -1, 0
    for start, entry in steps:
        end = start + len(entry.source)
        turn = 0 if start == before_end else 1 if end == before_start else 2
        reordering[turn] += entry.reordering[turn]
        if before:
            reordering[3 + turn] += before.reordering[3 + turn]
        distortion -= abs(start - before_end)
        before, before_start, before_end = entry, start, end
    translation = [sum(entry.scores[i] for _, entry in steps) for i in range(4)]
    ngrams = [
        score(oracle_tokens(name, tree, words, tags, links))
        for name, score in world.scorers.items()
    ]
    return [-len(words), len(steps), *translation, *reordering, distortion, *ngrams]
