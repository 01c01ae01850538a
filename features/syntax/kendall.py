"""Kendall's tau: how nearly the words of a sentence are in the order of their translations."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from statistics import fmean

Links = Iterable[tuple[int, int]]


def kendall_tau(links: Links) -> float | None:
    """From -1 (reversed) to 1 (monotone), over the source words that `links` has.

    A word stands at the mean position of its target words. Pairs that tie are left out, and
    with no pair left there is no value.
    """
    targets = defaultdict(list)
    for source, target in links:
        targets[source].append(target)
    places = [fmean(targets[source]) for source in sorted(targets)]
    signs = [1 if a < b else -1 for a, b in combinations(places, 2) if a != b]
    return fmean(signs) if signs else None


def mean_kendall_tau(alignments: Iterable[Links]) -> float:
    """The mean over the sentences that have a value; NaN if none has."""
    values = [tau for links in alignments if (tau := kendall_tau(links)) is not None]
    return fmean(values) if values else float("nan")


def reordered_links(reordering: Links, links: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """`links` from the new positions of their source words; `reordering` has (new, old) pairs."""
    new_position = {old: new for new, old in reordering}
    return [(new_position[source], target) for source, target in links if source in new_position]
