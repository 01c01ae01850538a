"""`boustro phrases`: what a system knows of one phrase."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from math import exp
from typing import Any

import numpy as np

from decoding.plugins.feature import without_numbers
from features.bitext import Alignment
from features.core.vocabulary import Text
from features.errors import InputError
from features.phrases.index import PhraseIndex
from features.phrases.table import PhraseTable
from features.rules.table import RuleTable
from runner.serving.explaining.examples import examples_of
from runner.serving.explaining.explanation import FORMAT
from runner.serving.explaining.lookup import SCORE_NAMES, Entry, Lookup, Phrase, spaced
from runner.serving.explaining.terminal import columns
from runner.serving.stored import Stored
from runner.serving.translator import Translator

_GAP = re.compile(r"(?<!\S)\[(?:X|\S+,[1-4])\](?!\S)")
_HYPOTHESES = 10


@dataclass(frozen=True)
class Translation:
    """The fields are the keys of `phrases --json`."""

    part: str
    """The decoder whose table it is in. "" if the system has only one."""
    source: str
    target: str
    scores: dict[str, float]
    count: float | None = None
    label: str | None = None
    example: dict[str, str] | None = None

    def as_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}


def translations_of(
    text: str, translator: Translator, stored: Stored | None, most: int | None
) -> tuple[list[Translation], int]:
    """Up to `most` from each table, the likeliest first, and how many are left out."""
    if not text.strip():
        raise InputError("Give a word or a phrase to look up.")
    if not translator.explainer.lookups:  # A neural system has no table.
        (listed,) = translator.nbest([text], _HYPOTHESES)
        return [Translation("", text, h.text, h.features | {"score": h.score}) for h in listed], 0
    found, left_out = list[Translation](), 0
    for lookup in translator.explainer.lookups:
        for phrase in _spellings(text, translator):
            table = lookup.of(phrase)
            if len(rows := table.rows(phrase)):
                break
        left_out += len(rows) - len(rows[:most])
        if entries := list(map(table.entry, rows[:most])):
            found += _described(entries, lookup, translator, stored)
    return found, left_out


def as_table(translations: Sequence[Translation]) -> str:
    blocks = []
    for part, group in groupby(translations, lambda each: each.part):
        own = list(group)
        rows = [["Translation", "Count", *own[0].scores, "Example" * any(t.example for t in own)]]
        for each in own:
            target = each.target if each.label in (None, "X") else f"{each.label}: {each.target}"
            count = "" if each.count is None else f"{each.count:,.6g}"
            scores = (f"{score:.4f}" for score in each.scores.values())
            rows.append([target, count, *scores, " → ".join((each.example or {}).values())])
        title = columns([[f"{part}: {own[0].source}".removeprefix(": ")]])
        blocks.append("\n".join(title + columns(rows, range(1, len(rows[0]) - 1), indent=2)))
    return "\n\n".join(blocks)


def _spellings(text: str, translator: Translator) -> Iterator[Phrase]:
    """To try in turn: as the start of a line, as it is typed, and in lower case."""
    pieces = [translator.source.tokenize(piece) for piece in _GAP.split(text)]
    tokens = tuple(token for piece in pieces for token in ("[X,1]", *piece))[1:]
    yield tokens
    yield tuple(text.split())
    yield tuple(token if token == "[X,1]" else token.lower() for token in tokens)


def _training_pairs(
    phrase: Phrase, lookup: Lookup, stored: Stored | None
) -> tuple[Text, Text, Alignment] | None:
    """Those that may hold the phrase, as they were written. An exported table has none."""
    table = without_numbers(lookup.model.table)
    if isinstance(table, PhraseIndex):
        reverse = lookup.decoder.reverse
        rows = table.sentences_with(table.source_vocabulary.ids(phrase[:: -1 if reverse else 1]))
        found = table.bitext.select(rows)
        source, target = found.source, found.target
        alignment = Alignment(np.arange(len(rows)), found.links)
        if reverse:
            return source.reversed(), target.reversed(), alignment.mirrored(source, target)
        return source, target, alignment
    if not (stored and stored.run):
        return None
    assert isinstance(table, PhraseTable | RuleTable)
    own = table.offsets  # A user's feature copies a table of rules, but not its arrays.
    (keys,) = (
        keys
        for leaf, keys in stored.training.items()
        if getattr(stored.leaves[leaf], "offsets", None) is own
    )
    source, target, alignment = (stored.run.folder.load(key, tables=False) for key in keys)
    return source, target, alignment


def _described(
    entries: list[Entry], lookup: Lookup, translator: Translator, stored: Stored | None
) -> Iterator[Translation]:
    data = _training_pairs(entries[0].source, lookup, stored)
    examples = examples_of(entries, *data) if data else {}
    for entry in entries:
        names = [f"score {number}" for number in range(len(entry.scores))]
        names = list(SCORE_NAMES) if len(names) == len(SCORE_NAMES) else names
        example = None
        if entry.target in examples:
            left, right = ([word.strip() for word in side] for side in examples[entry.target])
            example = {"source": translator.source.detokenize(left)}
            example["target"] = translator.target.detokenize(right, example["source"])
        yield Translation(
            lookup.name,
            spaced(entry.source),
            spaced(entry.target),
            dict(zip(names, map(exp, entry.scores), strict=True)),
            entry.count or None,
            entry.label,
            example,
        )
