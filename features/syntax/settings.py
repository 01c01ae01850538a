"""The `[syntax]` and `[head_final]` tables."""

from typing import Literal

from pydantic import Field

from features.section import Section

Tagset = Literal["upos", "xpos"]


class SyntaxSettings(Section):
    """Where dependency trees come from, when no CoNLL-U file is next to the text."""

    parsers: dict[str, str] = Field(default_factory=dict)
    """The parser of each language: a UDPipe model file, or "spacy:NAME_OR_PATH"."""
    tags: Tagset = "upos"
    """The tags in bilingual tokens: universal ("upos") or the treebank's own ("xpos")."""


class HeadFinalSettings(Section):
    """The four rules that make Head-Final English."""

    reorder: bool = True
    """Move each head after its dependents, except within a coordination or a name."""
    singularize: bool = True
    """Make plural nouns singular."""
    drop_articles: bool = True
    """Drop "a", "an" and "the"."""
    particles: bool = True
    """Put `_va0`, `_va1` or `_va2` after each subject and object."""
