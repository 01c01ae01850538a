"""The `[text]` table."""

import re
from typing import Annotated, Literal

from features.section import Added, Section

Fallback = Literal["case", "stem", "compound", "part"]
# A released model has no counts of words, and so no fallback, whatever the setting is.
_ALL: tuple[Fallback, ...] = ("case", "stem", "compound", "part")


class TextSettings(Section):
    """How lines become tokens, and what translations are scored against."""

    tokenize: Literal["auto", "none"] = "auto"
    """With "auto", split raw text into words, truecase it, and restore case and spacing in
    the output. "none" is for tokenized text: split at white space, also for scoring."""

    lowercase: bool = False
    """Lower-case the corpus, the input and the references, except for placeholders and URLs."""

    drop_punctuation: bool = False
    """Remove punctuation from the corpus, the input and the references. Marks inside a word,
    a number, a placeholder or a URL stay."""

    split_affixes: bool = True
    """Split off Korean particles and endings, Arabic clitics, and endings that follow a
    hyphen in many words of the corpus (French "-vous"). They are joined again in the output."""

    protect: Annotated[tuple[re.Pattern[str], ...], Added(())] = ()
    """Regular expressions for more text that must come out unchanged, as placeholders do."""

    fallback: Annotated[tuple[Fallback, ...], Added(_ALL)] = _ALL
    """How an unknown word of raw text finds known ones to stand in for it: in another case, with
    the same stem, or as the parts of a compound. With "part", a word that the target's text has
    only inside compounds is translated by its part of them. With `[]`, all are copied."""
