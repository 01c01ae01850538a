"""The sign test, for wins and losses over the pairs of a grid."""

from math import comb


def sign_test(wins: int, losses: int) -> float:
    """The exact two-sided p of so uneven a count under a fair coin. Leave ties out."""
    # Python's own integers, since NumPy's would overflow.
    trials, fewer = int(wins + losses), int(min(wins, losses))
    tail = sum(comb(trials, count) for count in range(fewer + 1))
    return min(1.0, 2 * tail / 2**trials)
