"""The sentence pairs and their links are model-written."""

import numpy as np
import pytest

from features import compounds
from features.alignment.links import Links
from features.bitext import Alignment
from features.core.vocabulary import Text

JOINED = [(0, 0), (1, 0)]


def parts(*rows):
    sources, targets, links = zip(*rows, strict=True)
    texts = (Text.of([line.split() for line in side]) for side in (sources, targets))
    return compounds.compound_parts(*texts, Alignment(np.arange(len(rows)), Links.of(links)))


@pytest.mark.parametrize("block", [1, 100])
def test_each_neighbour_gets_its_side_unless_it_is_ever_linked_one_to_one(block, monkeypatch):
    monkeypatch.setattr(compounds, "_BLOCK_ROWS", block)
    assert parts(
        ("aspect ratio", "Seitenverhältnis", JOINED),
        ("search bar", "Suchbalken", JOINED),
        ("menu bar", "Menüleiste", JOINED),
        ("status bar", "Statusleiste", JOINED),
        ("PCRE library", "PCRE-Bibliothek", JOINED),
        ("menu status search", "Menü Status Such PCRE", [(0, 0), (1, 1), (2, 2)]),
        ("pages page", "Seiten Seite", [(0, 0), (1, 1)]),
    ) == {
        "aspect": "Seiten",
        "ratio": "Verhältnis",
        "bar": "Leiste",
        "library": "Bibliothek",
    }


@pytest.mark.parametrize(
    "row",
    [
        ("aspect the ratio", "Seitenverhältnis", [(0, 0), (2, 0)]),
        ("aspect the ratio", "Seitenverhältnis", [(0, 0), (1, 0), (2, 0)]),
        ("aspect ratio", "Bildformat", JOINED),
        ("aspect ratio", "⟦--Seiten_%s⟧", JOINED),
        ("%s 12", "Seitenverhältnis", JOINED),
        ("Seiten Seiten", "Seitenverhältnis", JOINED),
    ],
)
def test_other_links_give_nothing(row):
    assert parts(row, ("pages", "Seiten", [])) == {}
