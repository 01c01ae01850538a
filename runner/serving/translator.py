"""A trained system between raw lines and finished text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from decoding.nbest import NBest
from decoding.source import Source
from decoding.system import System
from features.core.vocabulary import Text
from features.errors import InputError
from features.syntax.parser import ParserRecord, parser_from_record
from features.syntax.settings import Tagset
from features.syntax.tree import Treebank
from runner.serving.located import Located
from runner.text.offsets import token_offsets
from runner.text.pipeline import TextPipeline


@dataclass(frozen=True)
class Hypothesis:
    text: str
    score: float
    features: dict[str, float]
    """Unweighted values, by name."""


@dataclass(frozen=True)
class Translator:
    """What `load` returns. Its API is `translate` and `nbest`."""

    system: System
    source: TextPipeline
    target: TextPipeline
    parser: ParserRecord | None = None
    needs_trees: bool = False
    tagset: Tagset = "upos"
    trusts_parser: bool = False
    """Whether the user named the parser."""

    def translate(self, lines: Iterable[str]) -> list[str]:
        """One translation for each line. A blank line stays blank."""
        return self.written(_listed(lines), 1)[1]

    def nbest(self, lines: Iterable[str], size: int) -> list[list[Hypothesis]]:
        """Up to `size` different translations of each line, the best first."""
        if size < 1:
            raise InputError(f"An n-best list needs a size of 1 or more, not {size}.")
        lists, texts = self.written(_listed(lines), size)
        found: list[list[Hypothesis]] = [[] for _ in range(len(lists))]
        rows = zip(lists.owners(), texts, lists.scores.tolist(), lists.values.tolist(), strict=True)
        for sentence, text, score, values in rows:
            found[sentence].append(
                Hypothesis(text, score, dict(zip(lists.names, values, strict=True)))
            )
        return found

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
        source = Source(Text.of(tokens), None if trees is None else trees.with_tags(self.tagset))
        lists = self.system.translate(source, size, derivations)
        owners = lists.owners().tolist()
        hints = (lines[owner] for owner in owners)
        texts = list(map(self.target.detokenize, lists.hypotheses.tokens(), hints))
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
        sources = [token_offsets(self.source, self.source.tokenize(line), line) for line in lines]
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

    def _parse(self, tokens: list[list[str]]) -> Treebank:
        if self.parser is None:
            raise InputError(
                "This system needs parsed input, and was trained from CoNLL-U files with no "
                "parser. Give `boustro translate` CoNLL-U with --conllu, or a parser with "
                f"--set syntax.parsers.{self.source.language}=MODEL.udpipe."
            )
        return parser_from_record(self.parser, self.trusts_parser).parse(tokens)


def _listed(lines: Iterable[str]) -> list[str]:
    if isinstance(lines, str):
        raise TypeError("Give a list of lines, such as [text], not one string.")
    return list(lines)
