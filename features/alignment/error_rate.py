"""How well links agree with gold links (Och and Ney 2000).

With the found links A, the sure links S and the possible links P, which include S:

    precision = |A ∩ P| / |A|      recall = |A ∩ S| / |S|
    AER = 1 - (|A ∩ S| + |A ∩ P|) / (|A| + |S|)
"""

from collections.abc import Iterable

from features.alignment.notation import Gold, Link


def score_links(links: Iterable[Iterable[Link]], gold: Gold) -> dict[str, float]:
    """In per cent. `links` has the same sentence pairs as `gold`."""
    found, sure, possible = (
        {(row, link) for row, pair in enumerate(pairs) for link in pair} for pairs in (links, *gold)
    )
    right, needed = len(found & possible), len(found & sure)
    return {
        "aer": 100 * (1 - (needed + right) / (len(found) + len(sure))),
        "precision": 100 * right / max(len(found), 1),
        "recall": 100 * needed / len(sure),
    }
