"""Language pairs by name and by pattern."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

from features.errors import InputError, unknown
from runner.text.languages import match


class Pair(NamedTuple):
    source: str
    target: str

    def __str__(self) -> str:
        return f"{self.source}-{self.target}"


def choose_pairs(patterns: Sequence[str], languages: Sequence[str], where: str) -> list[Pair]:
    """A pattern is "en-ja", has `*` for one side or both, or is "all"."""
    if not patterns:
        raise InputError("No language pair is named. Give --pairs en-ja, or --pairs all.")
    every = [Pair(*pair) for pair in permutations(languages, 2)]
    chosen: list[Pair] = []
    for pattern in patterns:
        source, target = ("*", "*") if pattern == "all" else _sides(pattern, languages, where)
        chosen += [p for p in every if source in ("*", p.source) and target in ("*", p.target)]
    return list(dict.fromkeys(chosen))


def _sides(pattern: str, languages: Sequence[str], where: str) -> tuple[str, str]:
    """Codes may hold hyphens themselves, as in pt-BR-en, so every hyphen is tried."""
    cuts = [(pattern[:i], pattern[i + 1 :]) for i, letter in enumerate(pattern) if letter == "-"]
    if not cuts:
        raise InputError(
            f"The pair '{pattern}' is not SOURCE-TARGET, such as {'-'.join(languages[:2])}."
        )
    found = [[side if side == "*" else match(side, languages) for side in cut] for cut in cuts]
    for source, target in found:
        if source and target:
            if source == target != "*":
                raise InputError(f"The pair '{pattern}' has one language on both sides.")
            return source, target
    # Report the side that is left when as much of the pattern as possible is understood.
    cut, sides = max(
        zip(cuts, found, strict=True),
        key=lambda item: sum(len(text) for text, code in zip(*item, strict=True) if code),
    )
    raise InputError(f"{where}: {unknown('language', cut[sides.index(None)], languages)}")
