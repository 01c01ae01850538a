"""Settings of the rule tables."""

from typing import Annotated, Literal

from pydantic import Field

from features.section import Added, Section

Labelling = Literal["binary", "siblings"]


class RuleSettings(Section):
    """The rules of `hiero` and `string-to-tree`. See [the method](chart.md)."""

    max_length: Annotated[int, Added(10)] = Field(default=10, ge=1, le=16)
    """The most words on either side of a phrase pair that rules are made from."""
    max_symbols: Annotated[int, Added(5)] = Field(default=5, ge=1, le=16)
    """The most words and gaps on a rule's source side."""
    max_gaps: Annotated[int, Added(2)] = Field(default=2, ge=0, le=4)
    """The most gaps in a rule."""
    min_gap_length: Annotated[int, Added(2)] = Field(default=2, ge=1, le=16)
    """The fewest source words that a gap replaces in training. In decoding one is enough."""
    adjacent_gaps: Annotated[bool, Added(False)] = False
    """Allow two gaps side by side in the source."""
    linked_word: Annotated[bool, Added(True)] = True
    """A rule must keep a word link. Otherwise a word on each side is enough."""
    tight: Annotated[Literal["none", "gaps", "all"], Added("none")] = "none"
    """What may not start or end with an unlinked word, on either side. "none" is Moses' rule.
    "gaps": a gap. "all": also a phrase pair that gaps are cut from. Each gives fewer rules."""
    max_span: Annotated[int, Added(15)] = Field(default=15, ge=1, le=200)
    """The most source words that a rule covers in decoding. Glue joins longer spans in order."""


class LabelSettings(Section):
    """The target syntax of `string-to-tree`."""

    spans: Annotated[Labelling, Added("binary")] = "binary"
    """Which target spans get a label, and so may be a rule or a gap. "binary": the nodes of one
    binary tree. "siblings": every run of a node's children."""
