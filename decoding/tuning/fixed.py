"""Weights that are set by hand.

Only the ratios of weights matter to a ranking, so a fixed weight would mean nothing if the others
could grow freely. A decoder's weights have an L1 norm of 1: the fixed weights v keep their values,
and the free weights u share the rest.

    w = v + u * (1 - |v|) / |u|

While no free weight changes its sign, |u| is linear in u. So along a line of free weights, scaled
with |u|, w is a line too, and the line search stays exact.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from decoding.nbest import feature_of
from features.core.sentences import Array
from features.errors import InputError, unknown


class Fixed(NamedTuple):
    is_free: Array
    values: Array
    """0 where the weight is free."""

    @classmethod
    def of(cls, names: Sequence[str], fixed: Mapping[str, float]) -> "Fixed":
        weights = by_value(names, fixed, "tuning.fixed or features.off")
        share = sum(map(abs, weights.values()))
        if share >= 1 and len(weights) < len(names):
            raise InputError(
                f"The weights in tuning.fixed add up to {share:g}, without their signs. All "
                "weights together add up to 1, so that leaves nothing for the others. Lower "
                "them, or fix every weight."
            )
        if not share and len(weights) == len(names):
            raise InputError("Every feature is switched off. Leave at least one on.")
        is_free = np.array([name not in weights for name in names])
        return cls(is_free, np.array([weights.get(name, 0.0) for name in names]))

    def normalized(self, weights: Array) -> Array:
        """The free ones of `weights`, scaled to their share, and the fixed ones."""
        if not self.is_free.any():
            return self.values
        free = weights * self.is_free if self.has_free(weights) else 1.0 * self.is_free
        return self.values + free / np.abs(free).sum() * self._free_share

    def has_free(self, weights: Array) -> bool:
        """Whether some free weight is not 0."""
        return bool(weights[self.is_free].any())

    def along(self, direction: Array, weights: Array) -> Array:
        """The direction in which all weights move, when the free ones move in `direction`."""
        free = direction * self.is_free
        return free + self.values * (np.sign(weights) @ free / self._free_share)

    def holds_between(self, start: Array, end: Array) -> bool:
        """Whether a move in a direction from `along` has kept the fixed weights' share."""
        return not self.values.any() or bool((np.sign(start) == np.sign(end)).all())

    @property
    def _free_share(self) -> float:
        return float(1 - np.abs(self.values).sum())


def by_value(names: Sequence[str], fixed: Mapping[str, float], setting: str) -> dict[str, float]:
    """A feature's name stands for each of its values, unless that value is named too."""
    known = {*names, *map(feature_of, names)}
    for name in fixed.keys() - known:
        raise InputError(f"{setting}: {unknown('feature', name, known)}")
    chosen = {name: fixed.get(name, fixed.get(feature_of(name))) for name in names}
    return {name: weight for name, weight in chosen.items() if weight is not None}
