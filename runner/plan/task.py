"""A translation task: what a system learns from, be it a language pair or a stage of a cascade."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from runner.plan.assembly import Assembly
from runner.plan.texts import Language
from runner.steps.step import Node, Step


@dataclass(frozen=True)
class Side:
    """The source or the target of a task."""

    name: str
    train: Node
    """A `Text`."""
    all_text: Node
    """What its language model learns from."""
    language: Language | None = None
    """Where trees come from. Head-Final English has none."""
    with_extra: bool = False
    """Whether `train` goes on with the language's monolingual text."""

    @classmethod
    def of(cls, language: Language) -> "Side":
        return cls(language.code, language.tokens("train"), language.all_text, language)


@dataclass(frozen=True)
class Input:
    """Sentences to translate."""

    label: str
    text: Node
    trees: Callable[[], Node] | None = None
    """Asked only by a system that needs them, since they may not exist."""

    @classmethod
    def of(cls, language: Language, split: str) -> "Input":
        return cls(split, language.tokens(split), lambda: language.trees(split))


@dataclass(frozen=True)
class Task:
    source: Side
    target: Side
    dev: Input
    references: Node
    """Of `dev`: a `Text` for each set."""
    seed: int
    verbatim: bool
    """Whether placeholders and the like must come through unchanged, as in raw text."""
    known_alignment: Node | None = None
    notes: dict[str, None] = field(default_factory=dict)
    """What to tell the user, each once."""
    planned: dict[str, "Planned"] = field(default_factory=dict, init=False)
    """Its systems so far, so that one that is also a part of others is described once."""

    @property
    def label(self) -> str:
        return f"{self.source.name}-{self.target.name}"


class Planned(Protocol):
    """A system whose steps are described."""

    @property
    def needs_trees(self) -> bool:
        """Whether its input must be parsed."""

    @property
    def tuning(self) -> dict[str, Step]:
        """The passes of each tuned part, by its name within the system. Its own have no name."""

    def lists(self, source: Input, size: int | None = None) -> Step:
        """Its `NBest`. `size` says that no more hypotheses than that are needed."""

    def assembly(self, source: Input | None) -> Assembly:
        """The `System` for that input only, or for any."""


def tuning_of(parts: dict[str, Planned]) -> dict[str, Step]:
    return {
        f"{name}/{inner}".rstrip("/"): step
        for name, part in parts.items()
        for inner, step in part.tuning.items()
    }
