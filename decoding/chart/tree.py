"""A derivation as a bracketed tree over the target words."""

from collections.abc import Sequence

from decoding.derivation import GUESS, Derivation, Segment

_BRACKETS = str.maketrans({"(": "-LRB-", ")": "-RRB-"})


def bracketed(derivation: Derivation, words: Sequence[str]) -> str:
    """A node for each rule, below one for the glue. A rule without a label is an X.

    A blank line stays blank.
    """

    def node(label: str, start: int, end: int, children: Sequence[Segment]) -> str:
        parts = [label.translate(_BRACKETS)]
        for child in children:
            if child.rule and child.rule.provider == GUESS and not child.rule.target:
                continue
            parts += [word.translate(_BRACKETS) for word in words[start : child.target[0]]]
            own = child.rule.label if child.rule else ""
            parts.append(node(own or "X", *child.target, child.children))
            start = child.target[1]
        parts += [word.translate(_BRACKETS) for word in words[start:end]]
        return f"({' '.join(parts)})"

    return node("GLUE", 0, len(words), derivation.segments) if words else ""
