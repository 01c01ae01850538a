"""The `[text]` table."""

from typing import Literal

from features.section import Section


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
