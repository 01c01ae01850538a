"""Moses' phrase and reordering tables as text."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
from numpy.typing import ArrayLike

from features.core.hashing import intern, sentence_keys
from features.core.sentences import Array, owners_of
from features.core.vocabulary import Text
from features.errors import InputError
from features.phrases.table import PhrasePairs, PhraseTable, mask_type

_LOWEST_SCORE = -100.0  # Moses' floor on a log probability
_LONGEST_LINKED = 16  # source words, as many as a mask of links has bits
_LINK = re.compile(r"([0-9]{1,4})-([0-9]{1,4})")


class Rows(NamedTuple):
    """The lines of a table."""

    sources: list[str]
    targets: list[str]
    scores: Array
    masks: list[int]  # for each target word, the source positions of its links as bits


def read_rows(lines: Iterable[str], name: str, width: int) -> Rows:
    """Each line has `width` probabilities, and may have word links after them."""
    sources, targets, scores, masks, warned = [], [], [], [], False
    for number, line in enumerate(lines, 1):
        fields = line.split("|||", 4)
        try:
            row = [float(score) for score in fields[2].split()]
            # Input is put in NFC, so a source phrase in another form would never be found.
            source, target = normalize("NFC", fields[0]).strip(" \t"), fields[1].strip(" \t")
            if not (len(row) == width and source and target and 0 <= min(row) <= sum(row) < 1e30):
                raise ValueError
        except (ValueError, IndexError):
            if not line.strip():
                continue
            raise InputError(
                f"{name}, line {number}: expected 'source ||| target ||| {width} probabilities', "
                f"but found {line.strip()[:80]!r}. Fix the line, or num-features in moses.ini."
            ) from None
        links, length = "".join(fields[3:4]), len(words_of(target))
        linked = _masks(links, len(words_of(source)), length)
        if linked is None and not warned:
            warned = True
            logging.getLogger(__name__).warning(
                f"{name}, line {number}: cannot use {links.strip()[:80]!r} as word links, such as "
                "'0-0 1-2'. Such lines are read without links. The translations are the same."
            )
        sources.append(source)
        targets.append(target)
        scores.append(row)
        masks += linked or [0] * length
    if not scores:
        raise InputError(f"{name} is empty. Copy or train it again.")
    return Rows(sources, targets, log_scores(scores, width), masks)


def log_scores(probabilities: ArrayLike, width: int) -> Array:
    with np.errstate(divide="ignore"):
        logs = np.log(np.array(probabilities).reshape(-1, width))
    return np.maximum(logs, _LOWEST_SCORE).astype(np.float32)


@lru_cache(maxsize=1 << 14)
def _masks(links: str, source_length: int, target_length: int) -> list[int] | None:
    """None unless all are links inside the pair."""
    masks = [0] * target_length
    for link in map(_LINK.fullmatch, links.split()):
        if link is None:
            return None
        source, target = map(int, link.groups())
        if source >= min(source_length, _LONGEST_LINKED) or target >= target_length:
            return None
        masks[target] |= 1 << source
    return masks


def phrase_table(phrases: Rows, reordering: Rows | None = None) -> PhraseTable:
    """A pair that the reordering table lacks scores nothing there, as in Moses."""
    sources, targets, scores, masks = phrases
    orientations = np.zeros((len(sources), 6), np.float32)
    if reordering is not None:
        listed = zip(reordering.sources, reordering.targets, strict=True)
        row_of = {pair: row for row, pair in enumerate(listed)}
        rows = np.array([row_of.get(pair, -1) for pair in zip(sources, targets, strict=True)], int)
        orientations[rows >= 0] = reordering.scores[rows[rows >= 0]]
    source, target = (Text.of(list(map(words_of, side))) for side in (sources, targets))
    source_of, firsts, _ = intern(sentence_keys(source.sentences))
    pairs = PhrasePairs(
        target.sentences,
        scores,
        orientations,
        np.zeros(len(sources), np.int32),
        np.array(masks, mask_type(source.sentences.lengths.max())),
        np.zeros(len(masks), np.int32),
    )
    vocabularies = source.vocabulary, target.vocabulary
    return PhraseTable.of(vocabularies, source.sentences.select(firsts), source_of, pairs)


def table_lines(table: PhraseTable, spell: Callable[[str], str]) -> Iterator[tuple[str, str]]:
    """Each pair's line of the phrase table and of the reordering table, in Moses' order."""
    source_words, target_words = (
        replace(vocabulary, words=list(map(spell, vocabulary.words)))
        for vocabulary in (table.source_vocabulary, table.target_vocabulary)
    )
    sources = [" ".join(words) + " ||| " for words in source_words.decode(table.sources)]
    order = np.array(sorted(range(len(sources)), key=sources.__getitem__), np.int64)
    rows = np.argsort(np.argsort(order)[owners_of(table.offsets)], kind="stable")
    owners = owners_of(table.offsets)[rows]
    for start in range(0, len(rows), 50_000):
        pairs = table.pairs.select(rows[start : start + 50_000])
        masks = pairs.targets._replace(words=pairs.alignment).lists()
        for owner, target, scores, reordering, alignment in zip(
            owners[start : start + 50_000].tolist(),
            target_words.decode(pairs.targets),
            np.exp(pairs.scores.astype(float)).tolist(),
            np.exp(pairs.reordering.astype(float)).tolist(),
            masks,
            strict=True,
        ):
            head = f"{sources[owner]}{' '.join(target)} ||| "
            links = [f"{i}-{j}" for j, m in enumerate(alignment) for i in range(16) if m >> i & 1]
            yield (
                f"{head}{numbers(scores)} ||| {' '.join(links)} ||| |||\n",
                f"{head}{numbers(reordering)}\n",
            )


def words_of(phrase: str) -> list[str]:
    """To Moses, a no-break or an ideographic space is part of a word."""
    return [word for word in phrase.replace("\t", " ").split(" ") if word]


def numbers(values: list[float]) -> str:
    return " ".join([f"{value:.7g}" for value in values])
