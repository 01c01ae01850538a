"""A trained system between raw lines and finished text."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from decoding.nbest import NBest
from decoding.system import System
from features.errors import InputError
from features.syntax.parser import ParserRecord, parser_from_record
from features.syntax.settings import Tagset
from features.syntax.tree import Treebank
from runner.corpus.glossary import read_glossary
from runner.serving.explaining.confidence import Calibration
from runner.serving.explaining.explain import Explainer, Locate
from runner.serving.explaining.explanation import EXPLAINED, Explanation
from runner.serving.located import Located
from runner.serving.memory import Memory
from runner.steps.ref import Ready, Ref
from runner.text.glossary import Glossary
from runner.text.offsets import token_offsets
from runner.text.pipeline import TextPipeline
from runner.text.source import Sentence, source_of


@dataclass(frozen=True)
class Hypothesis:
    text: str
    score: float
    features: dict[str, float]
    """Unweighted values, by name."""


@dataclass(frozen=True)
class Translator:
    """What `load` returns. Its API is `translate`, `nbest`, `explain` and the `with_` methods."""

    system: System
    source: TextPipeline
    target: TextPipeline
    parser: ParserRecord | None = None
    needs_trees: bool = False
    tagset: Tagset = "upos"
    trusts_parser: bool = False
    """Whether the user named the parser."""
    memory: Memory = field(default_factory=Memory)
    calibration: Ref[Calibration] = field(default_factory=lambda: Ready(Calibration()))
    glossary: Glossary | None = None

    def with_memory(self, path: str | Path) -> "Translator":
        """A translator that hands back this file's translation of a line that it has."""
        languages = self.source.language, self.target.language
        return replace(self, memory=self.memory.with_file(Path(path), *languages))

    def translate(self, lines: Iterable[str]) -> list[str]:
        """One translation for each line. A blank line stays blank."""
        return self.best(_listed(lines))

    def nbest(self, lines: Iterable[str], size: int) -> list[list[Hypothesis]]:
        """Up to `size` different translations of each line, the best first."""
        _check_size(size)
        known, others = self._recalled(_listed(lines))
        lists, texts = self.written(others, size)
        found: list[list[Hypothesis]] = [[] for _ in range(len(lists))]
        rows = zip(lists.owners(), texts, lists.scores.tolist(), lists.values.tolist(), strict=True)
        for sentence, text, score, values in rows:
            found[sentence].append(
                Hypothesis(text, score, dict(zip(lists.names, values, strict=True)))
            )
        both = zip(known, found, strict=True)
        return [own if text is None else [Hypothesis(text, 0.0, {})] for text, own in both]

    def explain(self, lines: Iterable[str], size: int = EXPLAINED) -> list[Explanation]:
        """Why each line is translated as it is, with up to `size - 1` translations that lost."""
        _check_size(size)
        return self.explained(_listed(lines), size)

    def best(self, lines: Sequence[str], trees: Treebank | None = None) -> list[str]:
        known, others = self._recalled(lines, trees)
        both = zip(known, self.written(others, 1, trees)[1], strict=True)
        return [own if text is None else text for text, own in both]

    def explained(
        self,
        lines: Sequence[str],
        size: int,
        trees: Treebank | None = None,
        with_parts: bool = True,
    ) -> list[Explanation]:
        known, others = self._recalled(lines, trees)
        locate, explainer = self.locator(others, trees), self.explainer
        # The confidence must not depend on `size`.
        found = explainer.explain(others, locate, max(size, EXPLAINED))
        found = explainer.judged(found, self.calibration.value)
        if with_parts:
            found = explainer.with_parts(found, locate)
        return [
            replace(own, alternatives=own.alternatives[: size - 1])
            if text is None
            else Explanation.from_memory(line, text)
            for line, text, own in zip(lines, known, found, strict=True)
        ]

    @cached_property
    def explainer(self) -> Explainer:
        return Explainer(self.system, self.source, self.target, self.glossary)

    def locator(self, lines: Sequence[str], trees: Treebank | None = None) -> Locate:
        return lambda system, size: replace(self, system=system).located(lines, size, trees)

    def with_glossary(self, path: str | Path) -> "Translator":
        """One that translates the terms of a TSV, CSV or TBX file as the file says."""
        if not self.system.obeys_constraints:
            raise InputError(
                "This system cannot obey a glossary. Use one that has a phrase-based or a chart "
                "search among its parts, such as hybrid or forward."
            )
        entries, notes = read_glossary(Path(path), self.source.language, self.target.language)
        for note in notes:
            logging.getLogger(__name__).warning(note)
        return replace(self, glossary=Glossary.of(entries, self.source, self.target))

    def written(
        self,
        lines: Sequence[str],
        size: int,
        trees: Treebank | None = None,
        derivations: bool = False,
    ) -> tuple[NBest, list[str]]:
        """The lists, and each hypothesis as the target language writes it."""
        tokens = [self.source.tokenize(line) for line in lines]
        if self.needs_trees and trees is None:
            trees = self._parse(tokens)
        sentences = [Sentence.of(each, self.source, self.glossary) for each in tokens]
        trees = None if trees is None else trees.with_tags(self.tagset)
        lists = self.system.translate(source_of(sentences, self.source, trees), size, derivations)
        owners = lists.owners().tolist()
        texts = [
            self.target.detokenize(words, lines[owner], tokens[owner])
            for owner, words in zip(owners, lists.hypotheses.tokens(), strict=True)
        ]
        # Different tokens can be written alike, as "the" and "The" are at the start of a line.
        if size == 1 or len(set(zip(owners, texts, strict=True))) == len(texts):
            return lists, texts
        first_rows: dict[tuple[int, str], int] = {}
        for row, key in enumerate(zip(owners, texts, strict=True)):
            first_rows.setdefault(key, row)
        rows = np.fromiter(first_rows.values(), np.int64)
        return lists.subset(rows), [text for _, text in first_rows]

    def located(
        self, lines: Sequence[str], size: int, trees: Treebank | None = None
    ) -> tuple[NBest, list[Located]]:
        """As `written`, with where each hypothesis' parts stand in its line and in its text."""
        lists, texts = self.written(lines, size, trees, derivations=True)
        assert lists.derivations is not None
        sentences = (
            Sentence.of(self.source.tokenize(x), self.source, self.glossary) for x in lines
        )
        sources = [
            token_offsets(self.source, sentence.written, line)
            for sentence, line in zip(sentences, lines, strict=True)
        ]
        rows = zip(lists.owners(), lists.hypotheses.tokens(), texts, lists.derivations, strict=True)
        return lists, [
            Located.of(
                text,
                derivation,
                sources[owner],
                token_offsets(self.target, tokens, text, lines[owner]),
            )
            for owner, tokens, text, derivation in rows
        ]

    def _recalled(
        self, lines: Sequence[str], trees: Treebank | None = None
    ) -> tuple[list[str | None], Sequence[str]]:
        """The memory's translations, and the lines with a blank wherever it has one."""
        known = list(map(self.memory.find, lines))
        if trees is not None:  # They must fit their lines.
            return known, lines
        return known, [
            line if text is None else "" for line, text in zip(lines, known, strict=True)
        ]

    def _parse(self, tokens: list[list[str]]) -> Treebank:
        if self.parser is None:
            raise InputError(
                "This system needs parsed input, and was trained from CoNLL-U files with no "
                "parser. Give `boustro translate` CoNLL-U with --conllu, or a parser with "
                f"--set syntax.parsers.{self.source.language}=MODEL.udpipe."
            )
        return parser_from_record(self.parser, self.trusts_parser).parse(tokens)


def _check_size(size: int) -> None:
    if size < 1:
        raise InputError(f"An n-best list needs a size of 1 or more, not {size}.")


def _listed(lines: Iterable[str]) -> list[str]:
    """Without their line ends, which the lines of a file have."""
    if isinstance(lines, str):
        raise TypeError("Give a list of lines, such as [text], not one string.")
    return [line.removesuffix("\n").removesuffix("\r") for line in lines]
