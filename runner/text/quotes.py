"""Which straight quotation marks open and which close."""

from collections.abc import Sequence

STRAIGHT_QUOTES = frozenset("\"'")
_ENDS_PHRASE = frozenset(".,;:?!)]")


def label_quotes(tokens: Sequence[str]) -> Sequence[str]:
    """The tokens, with `"(` for a straight quote that opens and `")` for one that closes."""
    if STRAIGHT_QUOTES.isdisjoint(tokens):
        return tokens
    labels = list(tokens)
    for mark in STRAIGHT_QUOTES:
        places = [i for i, token in enumerate(tokens) if token == mark]
        inside = False
        for n, i in enumerate(places):
            before = tokens[i - 1] if i else "("
            after = tokens[i + 1] if i + 1 < len(tokens) else "."
            unpaired = (len(places) - n) % 2 == 1
            if before in ("(", "["):
                inside = True
            elif after in _ENDS_PHRASE:
                inside = False
            elif mark == "'" and not inside and unpaired:
                # A possessive or a clipped word, as in "the girls' room" and "un po' di".
                inside = n + 1 < len(places) and not before.endswith("s")
            else:
                inside = not inside
            labels[i] = mark + ("(" if inside else ")")
    return labels
