"""Links as text: a line for each sentence pair, with `i-j` for source word i and target word j.

Positions count from 0. A gold file also has `i?j` or `ipj`, for a link that is only possible.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from features.errors import InputError

Link = tuple[int, int]
SURE, POSSIBLE = "-", "?p"
_LINK = re.compile(r"([0-9]{1,9})(\D)([0-9]{1,9})")


class Gold(NamedTuple):
    """The right links of some sentence pairs."""

    sure: list[list[Link]]
    possible: list[list[Link]]
    """These include the sure ones."""


def written(links: Iterable[Link]) -> str:
    return " ".join(f"{i}-{j}" for i, j in sorted(links))


def parse_links(line: str, place: str, marks: str = SURE) -> list[Link]:
    """`place` names the line in messages."""
    links = []
    for item in line.split():
        match = _LINK.fullmatch(item)
        if not match or match[2] not in marks:
            raise InputError(
                f"{place}: {item!r:.40} is not a link. Write links as in '0-0 1-2': a source "
                "word's position, a hyphen, and a target word's, both counted from 0."
            )
        links.append((int(match[1]), int(match[3])))
    return links


def parse_gold(lines: Sequence[str], name: str) -> Gold:
    possible = [
        parse_links(line, f"{name}, line {number}", SURE + POSSIBLE)
        for number, line in enumerate(lines, 1)
    ]
    sure = [parse_links(" ".join(re.findall(r"\d+-\d+", line)), name) for line in lines]
    if not any(sure):
        raise InputError(f"{name} has no sure link, such as 0-0, so nothing can be scored.")
    return Gold(sure, possible)


def check_positions(links: Sequence[Link], source: int, target: int, place: str) -> None:
    """`source` and `target` are the sentences' numbers of tokens."""
    outside = [(i, j) for i, j in links if not (0 <= i < source and 0 <= j < target)]
    if not outside:
        return
    if all(0 < i <= source and 0 < j <= target for i, j in links):
        remedy = "Positions count from 0, and these seem to count from 1."
    elif all(0 <= j < source and 0 <= i < target for i, j in links):
        remedy = "The source comes first in a link, and these seem to have the target first."
    else:
        remedy = "The links must be between the tokens that `boustro align --tokens` shows."
    raise InputError(
        f"{place}: the link {written(outside[:1])} does not fit its sentence pair, which has "
        f"{source} source and {target} target tokens. {remedy}"
    )
