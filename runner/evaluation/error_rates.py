"""WER, PER and TER: the fewest errors against any reference, over the mean reference length."""

from itertools import pairwise

import numpy as np
from rapidfuzz.distance import Levenshtein

from features.core.jit import Array
from runner.evaluation.batch import Batch, ratio
from runner.evaluation.matching import clipped_matches
from runner.evaluation.ter import translation_edits


def wer_statistics(batch: Batch) -> Array:
    """Insertions, deletions and substitutions."""
    return _statistics(batch, batch.against_each(_edit_distances))


def per_statistics(batch: Batch) -> Array:
    """The same when word order is free: the words of the longer side that find no partner."""
    longer = np.maximum(batch.hypothesis_lengths, batch.reference_lengths)
    return _statistics(batch, longer - clipped_matches(batch))


def ter_statistics(batch: Batch) -> Array:
    """The same when moving a block of words is one edit, ignoring case."""
    return _statistics(batch, batch.mapped(str.lower).against_each(translation_edits))


def score(totals: Array) -> Array:
    errors, length = totals[..., 0], totals[..., 1]
    return 100 * np.where(length > 0, ratio(errors, length), errors > 0)


def _statistics(batch: Batch, errors: Array) -> Array:
    mean_length = batch.reference_lengths.sum(axis=0) / batch.present.sum(axis=0)
    return np.column_stack([errors[batch.best_reference(-errors)], mean_length])


def _edit_distances(tokens: Array, hypotheses: Array, references: Array) -> Array:
    ids = tokens.tolist()
    spans = zip(pairwise(hypotheses.tolist()), pairwise(references.tolist()), strict=True)
    return np.array([Levenshtein.distance(ids[a:b], ids[c:d]) for (a, b), (c, d) in spans])
