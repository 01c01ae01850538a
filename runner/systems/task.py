"""A translation task: what a system learns from, be it a language pair or a stage of a cascade."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from features.settings import AlignmentSettings, LanguageModelSettings
from runner.pipeline import alignment, language_models, text
from runner.pipeline.decoding import raw_source, source_of, text_of
from runner.pipeline.language import Language, file_data
from runner.pipeline.links import given_alignment
from runner.pipeline.training import direction_name
from runner.steps.ref import LocalData
from runner.steps.step import R, Step

if TYPE_CHECKING:
    from decoding.source import Source
    from features.bitext import Alignment
    from features.core.vocabulary import Text
    from features.lm.model import LanguageModel
    from features.syntax.tree import Treebank

_SAME_LINKS = (
    "With alignment.file, reverse and realigned systems mirror the same links and learn none of "
    "their own. That weakens a merge, which gains only as far as its parts differ."
)
_NO_FILE_FOR_STAGES = "alignment.file is not used for Head-Final English, which has other tokens."


@dataclass(frozen=True)
class Side:
    """The source or the target of a task."""

    name: str
    train: Step[Text]
    all_text: Step[Text]
    """What its language model learns from."""
    language: Language | None = None
    """Where trees come from. Head-Final English has none."""
    with_extra: bool = False
    """Whether `train` goes on with the language's monolingual text."""
    shards: int = 1
    """Into how many parts work on `train` is cut."""

    @classmethod
    def of(cls, language: Language) -> Side:
        train = language.tokens("train").expecting(language.expected_sizes["train"])
        all_text = language.all_text.expecting(sum(language.expected_sizes.values()))
        return cls(language.code, train, all_text, language, shards=language.shards)

    @property
    def all_shards(self) -> int:
        """Of `all_text`."""
        return self.language.all_shards if self.language else self.shards

    def own_arpa(self, settings: LanguageModelSettings) -> Step[LanguageModel] | None:
        return self.language.own_arpa(settings.arpa) if self.language else None

    def own_file(self, path: Path, kind: str, read: Callable[[], R]) -> LocalData[R]:
        data = partial(file_data, path, kind, read)
        return self.language.side_file(str(path.absolute()), data) if self.language else data()

    def language_model(self, settings: LanguageModelSettings, reverse: bool) -> Step[LanguageModel]:
        """A user's ARPA file predicts each word from those before it, so it serves forward only."""
        if not reverse and (own := self.own_arpa(settings)):
            return own
        label = f"{self.name} {direction_name(reverse)}"
        return language_models.language_model_of(
            self.all_text, settings, reverse, self.all_shards, label
        )

    def aligned_with(
        self, target: Side, settings: AlignmentSettings, reverse: bool
    ) -> Step[Alignment]:
        """Of the sentences as written, whichever way the aligner read them."""
        if settings.file and self.language and target.language:
            given = given_alignment(self.language, target.language, settings)
            return given.labelled(f"{self.name}-{target.name}")
        names, shards = (self.name, target.name), max(self.shards, target.shards)
        return alignment.alignment_of(self.train, target.train, names, settings, reverse, shards)


@dataclass(frozen=True)
class Input:
    """Sentences to translate."""

    label: str
    text: Step[Text]
    trees: Callable[[], Step[Treebank]] | None = None
    """Asked only by a system that needs them, since they may not exist."""
    constrained: Callable[[bool], Step[Source]] | None = None
    """Of raw text, which has constraints: its source, with trees or without."""

    @classmethod
    def of(cls, language: Language, split: str) -> Input:
        tokens, trees = language.tokens(split), partial(language.trees, split)
        if not language.is_raw:
            return cls(split, tokens, trees)

        def source(with_trees: bool) -> Step[Source]:
            return raw_source(tokens, language.pipeline, trees() if with_trees else None)

        return cls(split, text_of(source(False).labelled(split)).labelled(split), trees, source)

    @classmethod
    def made_by(cls, label: str, source: Step[Source]) -> Input:
        """Of a later stage, for raw text."""
        source = source.labelled(label)
        return cls(label, text_of(source).labelled(label), None, lambda with_trees: source)

    def source(self, with_trees: bool) -> Step[Source]:
        if self.constrained:
            return self.constrained(with_trees).labelled(self.label)
        trees = self.trees() if with_trees and self.trees else None
        return source_of(self.text, trees).labelled(self.label)


class CorpusRows(NamedTuple):
    """The training rows that come from one corpus."""

    name: str
    start: int
    end: int
    weight: int
    shards: int
    """Of their target side alone, so that a small corpus' LM is not pruned for a large one."""


@dataclass(frozen=True)
class Task:
    source: Side
    target: Side
    dev: Input
    references: Step[list[Text]]
    """Of `dev`."""
    seed: int
    verbatim: bool
    """Whether placeholders and the like must come through unchanged, as in raw text."""
    known_alignment: Step[Alignment] | None = None
    corpora: tuple[CorpusRows, ...] = ()
    """Those that have both languages, if the run has several."""
    notes: dict[str, None] = field(default_factory=dict)
    """What to tell the user, each once."""
    planned: dict[str, Any] = field(default_factory=dict, init=False)
    """Its systems so far, so that one that is also a part of others is described once."""

    @property
    def label(self) -> str:
        return f"{self.source.name}-{self.target.name}"

    @property
    def shards(self) -> int:
        return max(self.source.shards, self.target.shards)

    @property
    def is_weighted(self) -> bool:
        return len({corpus.weight for corpus in self.corpora}) > 1

    def alignment(self, settings: AlignmentSettings, reverse: bool) -> Step[Alignment]:
        """For the tables of a system of that direction, with the corpora's weights."""
        links = self.unweighted_alignment(settings, reverse)
        if self.known_alignment or not self.is_weighted:
            return links
        ends, weights = [c.end for c in self.corpora], [c.weight for c in self.corpora]
        repeated = alignment.weighted(links, ends=ends, weights=weights)
        return repeated.labelled(links.label).expecting(links.expected_size)

    def unweighted_alignment(self, settings: AlignmentSettings, reverse: bool) -> Step[Alignment]:
        """For n-gram and neural models, which need to know what was seen only once."""
        if settings.file and not (self.source.language and self.target.language):
            self.notes[_NO_FILE_FOR_STAGES] = None
        elif settings.file and (reverse or settings.mirrored):
            self.notes[_SAME_LINKS] = None
        reverse = reverse != settings.mirrored
        return self.known_alignment or self.source.aligned_with(self.target, settings, reverse)

    def corpus_models(
        self, settings: LanguageModelSettings, reverse: bool
    ) -> list[Step[LanguageModel]]:
        """The target's LM of each corpus, if the settings ask for them."""
        if not settings.per_corpus:
            return []
        if len(self.corpora) < 2:
            self.notes["lm.per_corpus adds no LM where a pair has only one corpus."] = None
            return []
        models = []
        for corpus in self.corpora:
            name = f"{self.target.name} {corpus.name}"
            own = text.rows_of(self.target.train, start=corpus.start, end=corpus.end).labelled(name)
            side = Side(name, own, own, shards=corpus.shards)
            models.append(side.language_model(settings, reverse))
        return models
