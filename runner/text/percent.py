"""The side of the per cent sign: "5%", or "%5" as in Turkish."""

import re
from collections.abc import Iterable, Sequence

_FIRST = re.compile(r"(?<![\w%/])%(\d+(?:[.,]\d+)?)(?![\w$])")
_LAST = re.compile(r"\d\s?%(?!\d)")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")


def learn_percent_first(lines: Iterable[str]) -> bool:
    """Numbered placeholders look the same, but those of a line begin at %0 or %1."""
    votes = 0
    for line in lines:
        if "%" in line:
            if numbers := _FIRST.findall(line):
                votes += 1 if {"0", "1"}.isdisjoint(numbers) else -1
            votes -= bool(_LAST.search(line))
    return votes > 1  # One line may just hold a "%2" or the "%20" of an address.


def written_order(tokens: Sequence[str], source: str, first: bool) -> list[int]:
    """The tokens' numbers, with a sign that has kept its side in the `source` put on the other."""
    order = list(range(len(tokens)))
    if "%" not in tokens or not (_LAST if first else _FIRST).search(source):
        return order
    step, padded = 1 if first else -1, [*tokens, "", ""]
    for i, token in enumerate(tokens):
        if token != "%" or not _NUMBER.fullmatch(padded[i - step]):
            continue
        # In "2020 % 5" the sign is in place. In "5 % 10 %" the 10 has a sign of its own.
        if not _NUMBER.fullmatch(padded[i + step]) or padded[i + 2 * step] == "%":
            order[i], order[i - step] = order[i - step], order[i]
    return order
