"""What the header of a table's column says."""

import re
from collections.abc import Iterable
from functools import lru_cache

from runner.text import languages

SOURCE_WORDS = {"source", "src", "original", "input"}
TARGET_WORDS = {"target", "tgt", "trg", "translation", "translated", "reference", "ref", "output"}
# Beside a language's name, only these words leave it the text itself: `notes_en` is not.
_TEXT_WORDS = {"text", "texts", "sentence", "sentences", "sent", "segment", "phrase", "phrases"}
_FILLERS = _TEXT_WORDS | SOURCE_WORDS | TARGET_WORDS | {"words", "translations", "references"}
_WORD = re.compile(r"[^\W\d_]+|\d+")
_PLACEHOLDER = re.compile(r"[%${]\d")  # "%1 and %2" is a message, though `and` is a code


def fold(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return " ".join(_WORD.findall(header.casefold())) or header.strip()


@lru_cache(maxsize=4096)
def header_language(header: str, rare: bool = False) -> str | None:
    """The language in `EN`, `French`, `text_en`, `Source (en-US)`, `English (UK)` or `fr 2`.

    If `rare`, it may be any in ISO 639, which also has the words `key`, `tag` and `Label`.
    """
    if len(header) > 60 or header.rstrip().endswith((".", "!", "?")) or side(header):
        return None
    if _PLACEHOLDER.search(header):
        return None
    named = languages.any_named if rare else languages.named
    words = [w for w in _WORD.findall(header) if w.casefold() not in _FILLERS and not w.isdigit()]
    if len(words) > 1 and words[-1].casefold() in ("id", "no", "nr"):  # `en_id` is a key
        return languages.named(header) if re.fullmatch("(id|n[bno])[-_](ID|NO)", header) else None
    joint = "_" if "_".join(words) in header else "-"
    tag = joint.join(words)
    if tag not in header and not words[-1].isupper():  # "It is" is not it-IS
        tag = ""
    for spelling in (header, tag, " ".join(words)):
        if language := named(spelling):
            return language
    if explained := re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]\s*", header):
        outer, inner = named(explained[1]), named(explained[2])
        # ISO may have another name for a rare language: `Wixarika (hch)`.
        if inner and not outer and rare and not languages.is_common(inner):
            return inner
        if outer and inner and languages.base(outer) == languages.base(inner):
            return inner
        if outer and languages.is_place(explained[2]):
            return outer
    return None


def sure_languages(headers: Iterable[str]) -> list[str]:
    """The languages that headers name, without `id` and `no`, which more often head keys."""
    return sorted(set(filter(None, map(header_language, headers))) - {"id", "no"})


def side(header: str) -> str | None:
    """The side, "source" or "target", of a header such as `src`, `Target text` or `translation`."""
    words = {word for word in fold(header).split() if not word.isdigit()} - _TEXT_WORDS
    if words and words <= SOURCE_WORDS:
        return "source"
    return "target" if words and words <= TARGET_WORDS else None


def side_of_language_column(header: str) -> str | None:
    """The side whose language a column such as `source_lang` gives."""
    rest, _, last = fold(header).rpartition(" ")
    return side(rest) if last in ("lang", "language", "locale") else None
