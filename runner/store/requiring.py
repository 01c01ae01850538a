"""What the checks of stored values are written with. See `runner.store.checks`."""

from typing import Any

import numpy as np

from features.core.sentences import Array

_LARGEST_SCORE = 1e9


class Invalid(ValueError):
    """A stored value that boustro cannot have written."""


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise Invalid(fault)


def require_array(array: Any, name: str, dtype: Any, *shape: int | None) -> None:
    """`None` in the shape stands for any length."""
    dtype = np.dtype(dtype)
    require(
        isinstance(array, np.ndarray)
        and (array.dtype, array.dtype.isalignedstruct) == (dtype, dtype.isalignedstruct)
        and array.ndim == len(shape)
        and all(wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)),
        f"the array of {name} has the wrong type or shape",
    )


def require_range(array: Array, name: str, lowest: float, highest: float) -> None:
    """NaN is in no range."""
    within = array.size == 0 or (lowest <= array.min() and array.max() <= highest)
    require(within, f"some {name} are out of range")


def require_indices(
    array: Any, name: str, dtype: Any, size: int, length: int | None = None
) -> None:
    require_array(array, name, dtype, length)
    require_range(array, name, 0, size - 1)


def require_offsets(offsets: Any, items: int, groups: int | None = None) -> None:
    """They must cut `items` items into consecutive groups."""
    require_array(offsets, "offsets", np.int64, None if groups is None else groups + 1)
    require(
        len(offsets) and offsets[0] == 0 and offsets[-1] == items,
        "some offsets do not cover their array",
    )
    require((offsets[:-1] <= offsets[1:]).all(), "some offsets are out of order")


def require_scores(scores: Array) -> None:
    """Times their weights and summed over a phrase, they must stay finite in float32."""
    require_range(scores, "scores", -_LARGEST_SCORE, _LARGEST_SCORE)


def require_one_line(text: str) -> None:
    """Output has one line of UTF-8 for each line of input."""
    text.encode()  # Fails on half of a surrogate pair.
    require("\n" not in text, "some text holds a line break")
