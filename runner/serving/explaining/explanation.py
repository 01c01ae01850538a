"""What `Translator.explain` returns. The fields are the keys of `translate --json`."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

FORMAT = 1
EXPLAINED = 5
"""How many translations of a line an explanation has, unless the user says otherwise."""

Span = tuple[int, int]
"""The first character, and the one after the last."""


@dataclass(frozen=True)
class Share:
    """One term of a score."""

    name: str
    value: float
    weight: float
    share: float
    """The value times the weight."""


@dataclass(frozen=True)
class Option:
    """A translation that the table has for a phrase, in tokens."""

    target: str
    probability: float
    """p(target|source)"""
    count: float
    chosen: bool


@dataclass(frozen=True)
class Segment:
    source: Span
    target: Span
    depth: int = 0
    """How many segments hold it. Only a chart system's nest."""
    provider: str | None = None
    """Such as "table", "copy" or "glossary". None where no single rule did the work."""
    rule: tuple[str, str] | None = None
    """Its two sides, in tokens."""
    label: str | None = None
    options: tuple[Option, ...] = ()
    """The likeliest for the rule's source side, and the chosen one."""


@dataclass(frozen=True)
class Link:
    source: Span
    target: Span


@dataclass(frozen=True)
class Alternative:
    """A whole translation that lost."""

    translation: str
    score: float
    shares: tuple[Share, ...]


@dataclass(frozen=True)
class Part:
    """What one part of a system thought."""

    name: str
    best: str
    best_score: float
    rank: int | None
    """Of the chosen translation in its list, from 0. None if it is not there."""
    score: float | None
    shares: tuple[Share, ...]


@dataclass(frozen=True)
class Explanation:
    source: str
    translation: str
    origin: Literal["model", "memory"]
    segments: tuple[Segment, ...] = ()
    """In target order, each before those inside it."""
    links: tuple[Link, ...] = ()
    unknown: tuple[str, ...] = ()
    """The words that were copied for want of a translation."""
    guessed: tuple[str, ...] = ()
    """The unknown words that a neural model did not copy. It wrote a guess, or left them out."""
    stand_ins: dict[str, str] = field(default_factory=dict)
    """Tokens that the model does not know, each with the words that it translated instead."""
    confidence: float = 1.0
    """An estimate of the translation's chrF against a reference, from 0 to 1."""
    calibrated: bool = True
    """False if the model has no calibration, so that the confidence is only a rough guess."""
    failed_checks: tuple[str, ...] = ()
    score: float | None = None
    shares: tuple[Share, ...] = ()
    """They add up to the score."""
    alternatives: tuple[Alternative, ...] = ()
    parts: tuple[Part, ...] = ()
    tree: str | None = None
    """A chart system's, in brackets."""
    intermediate: str | None = None
    """A cascade's text between its stages."""

    @classmethod
    def from_memory(cls, source: str, translation: str) -> "Explanation":
        whole = Segment((0, len(source)), (0, len(translation)), provider="memory")
        return cls(source, translation, "memory", (whole,))

    def as_dict(self) -> dict[str, Any]:
        """Ready for `json.dumps`."""
        return {"format": FORMAT, **asdict(self)}
