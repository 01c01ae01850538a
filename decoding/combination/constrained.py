"""Dropping the candidates that break a constraint, where some part knows of none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decoding.constraints import broken
from decoding.nbest import NBest
from decoding.source import Source


def obeying(source: Source, pooled: NBest, lists: Sequence[NBest]) -> NBest:
    """Of the candidates from `lists`, those that obey. Where none does, all stay.

    Only a search can keep tags around the right words, and words on their line. So in a sentence
    with such marks, a candidate must be in the list of a part that obeys, if there is one.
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
        needs_search = bool(trusted) and not set(constraints.marks).isdisjoint(constraints.kept)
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
