"""Marks whose spacing depends on their part in the line: straight quotes, and the hyphen."""

from collections.abc import Sequence

RANGE = "0-0"
_QUOTES = ('"', "'", "''", "`", "``")
OPENING_QUOTES = frozenset(f"{mark}(" for mark in _QUOTES)
CLOSING_QUOTES = frozenset(f"{mark})" for mark in _QUOTES)

_AMBIGUOUS = frozenset([*_QUOTES, "-"])
_ENDS_PHRASE = frozenset(".,;:?!)]")
# A backtick may be closed by an apostrophe, as in TeX.
_PAIRS = (('"',), ("'", "`"), ("''", "``"))


def label_marks(tokens: Sequence[str]) -> Sequence[str]:
    """The tokens, with `"(` and `")` for quotes that open and close, and RANGE in 1914-1918."""
    if _AMBIGUOUS.isdisjoint(tokens):
        return tokens
    labels = list(tokens)
    padded = ["(", *tokens, "."]
    places = [i for i, token in enumerate(tokens) if token in _AMBIGUOUS]
    for i in places:
        if tokens[i] == "-" and padded[i].isdecimal() and padded[i + 2].isdecimal():
            labels[i] = RANGE
    for marks in _PAIRS:
        quotes = [i for i in places if tokens[i] in marks]
        inside = False
        for n, i in enumerate(quotes):
            before, after, remaining = padded[i], padded[i + 2], len(quotes) - n
            if before in ("(", "[") or tokens[i] == "``":
                inside = True
            elif after in _ENDS_PHRASE:
                inside = False
            elif tokens[i] == "'" and not inside and remaining % 2:
                # A possessive or a clipped word, as in "the girls' room" and "un po' di".
                inside = remaining > 1 and not before.endswith("s")
            else:
                inside = not inside
            labels[i] = tokens[i] + ("(" if inside else ")")
    return labels
