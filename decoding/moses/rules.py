"""Moses' hierarchical rule table and glue grammar as text.

    ne [X][X] pas [X] ||| do not [X][X] [X] ||| 0.5 0.1 0.4 0.2 ||| 0-1 1-2 2-1

Each side ends with its label. The links say which source gap each target gap stands for.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from unicodedata import normalize

import numpy as np

from decoding.moses.tables import log_scores, numbers, words_of
from features.core.sentences import Sentences, ranges
from features.core.vocabulary import MARKERS, Vocabulary
from features.errors import InputError
from features.rules.table import GAP, LONGEST_SOURCE, MOST_GAPS, Rules, RuleTable

_GAP, _LABEL = "[X][X]", "[X]"
_LIKE_A_LABEL = re.compile(r"(?:^|[ \t])\[\S+\](?=[ \t]|$)")
_GLUE = """\
<s> [X] ||| <s> [S] ||| 1 ||| 0-0 ||| 0 ||| |||
[X][S] </s> [X] ||| [X][S] </s> [S] ||| 1 ||| 0-0 1-1 ||| 0 ||| |||
[X][S] [X][X] [X] ||| [X][S] [X][X] [S] ||| {} ||| 0-0 1-1 ||| 0 ||| |||
"""
_RULES_AT_ONCE = 50_000


class _Unusable(ValueError):
    """What is wrong with a line."""


def read_rule_table(lines: Iterable[str], name: str, width: int) -> RuleTable:
    """Each line has `width` probabilities."""
    # The gap is among the ids, so a new word's id is one less than their number.
    source_ids, target_ids = ({_GAP: GAP} | Vocabulary.of([]).index for _ in range(2))
    side_of: dict[str, int] = {}
    sources: list[list[int]] = []
    source_of, targets, scores, masks = [], [], [], []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            source, target, probabilities, links, *_ = [*line.split("|||", 4), ""]
            if source not in side_of:
                side_of[source] = len(sources)
                sources.append(_source_side(normalize("NFC", source), source_ids))
            row = [float(score) for score in probabilities.split()]
            if not (len(row) == width and 0 <= min(row) <= sum(row) < 1e30):
                raise ValueError
            symbols = _symbols(target, target_ids)
            gaps, linked = _links(links, _gaps(sources[side_of[source]]), _gaps(symbols))
        except ValueError as error:
            expected = f"expected 'source [X] ||| target [X] ||| {width} probabilities ||| links'"
            fault = error if isinstance(error, _Unusable) else expected
            raise InputError(
                f"{name}, line {number}: {fault}. Fix or remove the line: {line.strip()[:80]!r}"
            ) from None
        for position, gap in gaps:
            symbols[position] = gap
        source_of.append(side_of[source])
        targets.append(symbols)
        scores += row
        masks += linked
    if not targets:
        raise InputError(f"{name} is empty. Copy or train it again.")
    counts, alignment = np.zeros(len(targets), np.float32), np.array(masks, np.uint16)
    rules = Rules.unlabelled(Sentences.of(targets), log_scores(scores, width), counts, alignment)
    vocabularies = Vocabulary(list(source_ids)[1:]), Vocabulary(list(target_ids)[1:])
    return RuleTable.of(vocabularies, Sentences.of(sources), np.array(source_of), rules)


def _symbols(side: str, ids: dict[str, int]) -> list[int]:
    *words, label = words_of(side)
    if label != _LABEL or len(_LIKE_A_LABEL.findall(side)) != words.count(_GAP) + 1:
        raise _Unusable(f"each side must end with {_LABEL}, and have no gap but {_GAP}")
    return [ids.setdefault(word, len(ids) - 1) for word in words]


def _source_side(side: str, ids: dict[str, int]) -> list[int]:
    symbols = _symbols(side, ids)
    if symbols in ([], [GAP]):
        raise _Unusable("the source side is empty, or only a gap")
    if len(symbols) > LONGEST_SOURCE or symbols.count(GAP) > MOST_GAPS:
        raise _Unusable(f"a source side may have {LONGEST_SOURCE} symbols and {MOST_GAPS} gaps")
    return symbols


def _gaps(symbols: list[int]) -> tuple[bool, ...]:
    return tuple([symbol == GAP for symbol in symbols])


@lru_cache(maxsize=1 << 16)
def _links(
    links: str, source: tuple[bool, ...], target: tuple[bool, ...]
) -> tuple[list[tuple[int, int]], list[int]]:
    """The position and symbol of each target gap, and the links of each target symbol as bits.

    `source` and `target` say which symbols are gaps.
    """
    gaps, masks = {}, [0] * len(target)
    for link in sorted(set(links.split())):
        i, j = map(int, link.split("-"))
        if i >= len(source) or j >= len(target) or source[i] != target[j] or j in gaps:
            raise _Unusable(f"the link {link} joins neither two words nor two gaps of its own")
        if source[i]:
            gaps[j] = GAP - sum(source[:i])
        else:
            masks[j] |= 1 << i
    if not sum(source) == sum(target) == len(set(gaps.values())):
        raise _Unusable("each gap needs one link to a gap of the other side")
    return list(gaps.items()), masks


def read_glue(lines: Iterable[str], name: str) -> float:
    """The value of a glue step. The grammar must be the usual one."""

    def rules(lines: Iterable[str]) -> list[list[list[str]]]:
        return sorted([f.split() for f in line.split("|||")[:4]] for line in lines if line.strip())

    found = rules(lines)
    try:
        (probability,) = found[-1][2]
        value = math.log(float(probability))
        if found == rules(_GLUE.format(probability).splitlines()) and math.isfinite(value):
            return value
    except (ValueError, IndexError):
        pass
    raise InputError(
        f"{name}: boustro supports only the three glue rules that Moses writes for a hierarchical "
        "model. Use those, or use Moses."
    )


def glue_grammar(value: float) -> str:
    return _GLUE.format(numbers([math.exp(value)]))


def rule_lines(table: RuleTable, spell: Callable[[str], str]) -> Iterator[str]:
    """Those of a table without labels, in Moses' order."""
    source_words, target_words = (
        [*MARKERS, *map(spell, vocabulary.words[len(MARKERS) :]), *[_GAP] * MOST_GAPS]
        for vocabulary in (table.source_vocabulary, table.target_vocabulary)
    )
    sides = table.sources.lists()
    sources = [" ".join([*map(source_words.__getitem__, side), _LABEL, "|||"]) for side in sides]
    order = np.array(sorted(range(len(sources)), key=sources.__getitem__), np.int64)
    sizes = np.diff(table.offsets)[order]
    rows, owners = ranges(table.offsets[order], sizes), np.repeat(order, sizes)
    for start in range(0, len(rows), _RULES_AT_ONCE):
        rules = table.rules.select(rows[start : start + _RULES_AT_ONCE])
        for owner, target, scores, masks in zip(
            owners[start : start + _RULES_AT_ONCE].tolist(),
            rules.targets.lists(),
            np.exp(rules.scores.astype(float)).tolist(),
            rules.targets._replace(words=rules.alignment).lists(),
            strict=True,
        ):
            gaps = [i for i, symbol in enumerate(sides[owner]) if symbol == GAP]
            links = [
                f"{i}-{j}"
                for j, symbol in enumerate(target)
                for i in ([gaps[GAP - symbol]] if symbol <= GAP else _bits(masks[j]))
            ]
            words = " ".join([*map(target_words.__getitem__, target), _LABEL])
            yield f"{sources[owner]} {words} ||| {numbers(scores)} ||| {' '.join(links)} ||| |||\n"


@lru_cache(maxsize=1 << 10)
def _bits(mask: int) -> list[int]:
    return [i for i in range(LONGEST_SOURCE) if mask >> i & 1]
