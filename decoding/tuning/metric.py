"""What tuning maximizes: BLEU, or chrF.

A row of statistics always starts with BLEU's, which also give the lengths. To tune on chrF,
chrF's follow them. So the width of the rows says which metric they are for.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from decoding import bleu, chrf
from decoding.bleu import NGRAMS, REFERENCE_LENGTH
from decoding.nbest import NBest
from decoding.tuning.passes import Pass
from features.core.jit import Array, inline
from features.core.vocabulary import Text

Metric = Literal["bleu", "chrf"]
_BLEU = bleu.STATISTICS
WIDTHS = _BLEU, _BLEU + chrf.STATISTICS
_bleu, _chrf = bleu.bleu, chrf.chrf


def statistics(lists: NBest, references: Sequence[Text], metric: Metric) -> Array:
    """int16 [hypothesis, statistic]"""
    rows = bleu.statistics(lists, references)
    if metric == "chrf":
        rows = np.column_stack([rows, chrf.statistics(lists, references)])
    return rows.clip(max=np.iinfo(np.int16).max).astype(np.int16)


@inline
def corpus_score(totals: Array) -> float:
    """Of summed statistics, from 0 to 100."""
    return _chrf(totals[_BLEU:]) if len(totals) > _BLEU else _bleu(totals)


def sentence_scores(rows: Array) -> Array:
    """From 0 to 1."""
    if rows.shape[1] > _BLEU:
        return chrf.sentence_chrf(rows[:, _BLEU:])
    return bleu.sentence_bleu(rows)


def log_gradient(totals: Array) -> Array:
    """Of the log of the corpus score, by each statistic."""
    if len(totals) > _BLEU:
        return np.concatenate([np.zeros(_BLEU), chrf.log_gradient(totals[_BLEU:])])
    return bleu.log_gradient(totals)


def scored_pass(weights: dict[str, float], chosen: Array, new_hypotheses: int) -> Pass:
    """`chosen` has the statistics of each sentence's best hypothesis."""
    ratio = chosen[:, NGRAMS].sum() / max(chosen[:, REFERENCE_LENGTH].sum(), 1)
    with_chrf = chrf.corpus_chrf(chosen[:, _BLEU:]) if chosen.shape[1] > _BLEU else None
    return Pass(weights, bleu.corpus_bleu(chosen), float(ratio), new_hypotheses, with_chrf)
