"""Dropping the candidates that break a constraint, where some part knows of none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decoding.constraints import broken
from decoding.nbest import NBest
from decoding.source import Source


def obeying(source: Source, pooled: NBest, lists: Sequence[NBest]) -> NBest:
    """Of the candidates from `lists`, those that obey. Where none does, all stay.

    Words alone do not show whether tags hold the right words, or whether two `%s` have swapped.
    There, a candidate must be in the list of a part that obeys, if there is such a part.
    """
    trusted = [each for each in lists if not each.unconstrained]
    if source.constraints is None or len(trusted) == len(lists):
        return pooled
    stays = np.ones(len(pooled.scores), bool)
    rows = zip(source.text.tokens(), source.constraints, strict=True)
    for sentence, (words, constraints) in enumerate(rows):
        if not any(constraints):
            continue
        listed = {tuple(each) for part in trusted for each in _hypotheses(part, sentence)}
        has_marks = not set(constraints.marks).isdisjoint(constraints.kept)
        has_twins = len({words[i] for i in constraints.ordered}) < len(constraints.ordered)
        needs_search = bool(trusted) and (has_marks or has_twins)
        obeys = [
            tuple(each) in listed
            or not (needs_search or broken(words, each, source.roles or {}, constraints.terms))
            for each in _hypotheses(pooled, sentence)
        ]
        if any(obeys):
            stays[pooled.first[sentence] : pooled.first[sentence + 1]] = obeys
    return replace(pooled.subset(np.flatnonzero(stays)), unconstrained=not trusted)


def _hypotheses(lists: NBest, sentence: int) -> list[list[str]]:
    return lists.hypotheses.select(np.arange(*lists.first[sentence : sentence + 2])).tokens()
