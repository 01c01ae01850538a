"""The msd-bidirectional-fe lexicalized reordering model (Koehn et al. 2005)."""

import numpy as np

from features.core.sentences import Array

_ADDED = 0.5


def orientation_counts(instances: Array, pair: Array, pairs: int) -> Array:
    """[pair, towards the previous or the next phrase, orientation]"""
    sides = [
        np.bincount(3 * pair.astype(np.int64) + instances[side], minlength=3 * pairs)
        .reshape(pairs, 3)
        .astype(np.float32)
        for side in ("previous", "following")
    ]
    return np.stack(sides, axis=1)


def reordering_scores(counts: Array, by_source: Array, by_target: Array, prior: float) -> Array:
    """Log probabilities from the counts of each pair, of its source and of its target phrase.

    Most pairs are seen once. With a prior, they are smoothed towards the orientations of their two
    phrases (Cherry 2013). Without one, 0.5 is added to each count, as in Moses.
    """
    if prior:
        expected = _normalized(by_source + _ADDED) + _normalized(by_target + _ADDED)
        smoothed = counts + np.float32(prior / 2) * expected
    else:
        smoothed = counts + _ADDED
    return np.log(_normalized(smoothed)).reshape(-1, 6)


def _normalized(counts: Array) -> Array:
    return counts / (counts[..., 0] + counts[..., 1] + counts[..., 2])[..., None]
