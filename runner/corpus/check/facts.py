"""The facts of a corpus, as a run would see it."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from features.settings import AlignmentSettings
from runner.corpus.check.tokenized import TokenizedText
from runner.corpus.check.warnings import (
    CorpusWarning,
    dropped_warnings,
    pair_warnings,
    text_warnings,
)
from runner.corpus.corpus import Corpus
from runner.corpus.identity import SideClassifier
from runner.corpus.names import SPLITS
from runner.corpus.notes import Doubt, listing
from runner.text.languages import match
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings


@dataclass(frozen=True)
class TextFacts:
    language: str
    split: str
    origin: str
    sentences: int
    empty: int
    tokens: int
    vocabulary: int
    references: int
    also_in_train: int | None


@dataclass(frozen=True)
class PairFacts:
    """The training rows of two languages. A dropped row counts under its first reason."""

    languages: list[str]
    kept: int
    dropped: dict[str, int]  # by reason: empty, too_long, length_ratio
    first_dropped: dict[str, list[int]]  # a few rows for each reason, from 1


@dataclass
class CorpusFacts:
    """The fields are the keys of `corpus check --json`."""

    path: str
    languages: list[str]
    limits: dict[str, float]
    texts: list[TextFacts] = field(default_factory=list)
    monolingual: dict[str, int] = field(default_factory=dict)
    pairs: list[PairFacts] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[CorpusWarning] = field(default_factory=list)
    format: int = 1


def check_corpus(corpus: Corpus, text: TextSettings, alignment: AlignmentSettings) -> CorpusFacts:
    limits = {"max_length": alignment.max_length, "max_ratio": alignment.max_ratio}
    facts = CorpusFacts(str(corpus.path), corpus.languages, limits)
    for language in corpus.languages:  # a bad file is refused before the slow part
        for split in _splits(corpus, language):
            corpus.column(language, split)
        if sentences := len(corpus.monolingual(language)):
            facts.monolingual[language] = sentences
    sides = {language: _tokenize(corpus, language, text) for language in corpus.languages}
    for own in sides.values():
        facts.texts += [_text_facts(corpus, side) for side in own]
        facts.warnings += [warning for side in own for warning in text_warnings(side)]

    # A fault in one language shows against any other, so each is compared with just one.
    pivot = match("en", corpus.languages) or corpus.languages[0]
    for first, second in combinations(corpus.languages, 2):
        pairs = list(zip(sides[first], sides[second], strict=False))  # one may have no test set
        facts.pairs.append(_pair_facts(*pairs[0], alignment))
        if pivot in (first, second):
            facts.warnings += dropped_warnings(*pairs[0], facts.pairs[-1].kept)
            classifier = SideClassifier(*(side.tokens for side in pairs[0]))
            for pair in pairs:
                facts.warnings += pair_warnings(*pair, classifier)
    for note in corpus.notes:
        if isinstance(note, Doubt):
            facts.warnings.append(CorpusWarning("misread", [], "", str(note)))
        else:
            facts.notes.append(note)
    if lacking := [code for code in corpus.languages if not corpus.has(code, "test")]:
        facts.notes.append(
            f"The test set has no text in {listing(lacking)}. A run translates it without scores."
        )
    return facts


def _splits(corpus: Corpus, language: str) -> tuple[str, ...]:
    return SPLITS if corpus.has(language, "test") else ("train", "dev")


def _tokenize(corpus: Corpus, language: str, settings: TextSettings) -> list[TokenizedText]:
    pipeline, trained = TextPipeline.train(language, corpus.lines(language, "train"), settings)
    sides = []
    for split in _splits(corpus, language):
        lines = corpus.lines(language, split)
        tokens = trained if split == "train" else list(map(pipeline.tokenize, lines))
        rows = corpus.rows(split) or range(len(lines))
        sides.append(
            TokenizedText(language, split, corpus.origin(language, split), rows, lines, tokens)
        )
    return sides


def _text_facts(corpus: Corpus, side: TokenizedText) -> TextFacts:
    empty = side.lines.count("")
    return TextFacts(
        side.language,
        side.split,
        side.origin,
        sentences=len(side.lines) - empty,
        empty=empty,
        tokens=int(side.token_counts.sum()),
        vocabulary=len(set().union(*side.tokens)),
        references=len(corpus.references(side.language, side.split)),
        also_in_train=None if side.split == "train" else corpus.overlap(side.language, side.split),
    )


def _pair_facts(
    first: TokenizedText, second: TokenizedText, settings: AlignmentSettings
) -> PairFacts:
    shorter = np.minimum(first.token_counts, second.token_counts)
    longer = np.maximum(first.token_counts, second.token_counts)
    faults = {
        "empty": shorter == 0,
        "too_long": longer > settings.max_length,
        "length_ratio": longer > settings.max_ratio * shorter,
    }
    kept = np.ones(len(shorter), bool)
    rows = {}
    for reason, faulty in faults.items():
        rows[reason] = np.flatnonzero(faulty & kept)
        kept &= ~faulty
    return PairFacts(
        [first.language, second.language],
        int(kept.sum()),
        {reason: len(found) for reason, found in rows.items()},
        {reason: [first.number(row) for row in found[:5]] for reason, found in rows.items()},
    )
