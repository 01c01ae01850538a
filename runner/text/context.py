"""Gaps that the kinds of two edges do not decide, and the words around them must.

Such are the spaces between Thai clauses, and the no-break space after a Czech preposition. Where a
corpus often has a second gap between two kinds, a classifier chooses between the two.
"""

from collections.abc import Sequence

from runner.text.edges import THAI, TSHEG, shape

_LONGEST_RUN = 12


def least_log_odds(kinds: str) -> float:
    """For the second gap. Where half a corpus has it by chance, the output keeps to the first.

    The spaces between clauses are no matter of style, so the likelier choice is taken for them.
    """
    return 0 if kinds.startswith((THAI, TSHEG)) else 1


def gap_features(kinds: str, labels: Sequence[str], i: int, run: int) -> list[str]:
    """For the gap before `labels[i]`, which comes `run` tokens after the last space."""
    left, right = labels[i - 1].lower(), labels[i].lower()
    earlier = labels[i - 2] if i > 1 else "^"
    later = labels[i + 1] if i + 1 < len(labels) else "$"
    left_shape, right_shape = shape(labels[i - 1]), shape(labels[i])
    return [
        kinds,
        f"{kinds} left {left}",
        f"{kinds} right {right}",
        f"{kinds} both {left} {right}",
        f"{kinds} earlier {earlier} {left}",
        f"{kinds} later {right} {later}",
        f"{kinds} ending {left[-2:]}",
        f"{kinds} opening {right[:2]}",
        f"{kinds} shapes {left_shape} {right_shape}",
        f"{kinds} before {shape(earlier)} {left_shape}",
        f"{kinds} after {right_shape} {shape(later)}",
        f"{kinds} run {min(run, _LONGEST_RUN)}",
    ]
