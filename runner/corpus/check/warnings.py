"""Signs of errors in a corpus."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from runner.corpus.check.shifts import find_shift, look_unrelated
from runner.corpus.check.tokenized import TokenizedText
from runner.corpus.identity import SideClassifier, likelier_language, script_share

# U+FFFD, or UTF-8 that was once read as Windows-1252.
_GARBLED = re.compile("\ufffd|Ã[\xa1-\xbf]|â€[™œ“”¦˜\x9d]|(?:[ÐÑ][^\x00-\x7f]){3}")


@dataclass(frozen=True)
class CorpusWarning:
    kind: str  # as in docs/corpora.md
    languages: list[str]
    split: str  # this and the languages are empty for the kind "misread"
    message: str


def text_warnings(side: TokenizedText) -> Iterator[CorpusWarning]:
    def warning(kind: str, message: str) -> CorpusWarning:
        return CorpusWarning(kind, [side.language], side.split, f"{side.origin} {message}")

    if problem := _wrong_language(side):
        yield warning("language", f"{problem}. Check the file's name or the column's header.")
    garbled = [row for row, line in enumerate(side.lines) if _GARBLED.search(line)]
    if garbled:
        yield warning(
            "garbled",
            f"has garbled characters in {_rows(side, garbled)}. It was probably converted with "
            "the wrong encoding. Convert the original again.",
        )


def pair_warnings(
    first: TokenizedText, second: TokenizedText, classifier: SideClassifier
) -> Iterator[CorpusWarning]:
    def warning(kind: str, message: str) -> CorpusWarning:
        names = f"{first.origin} and {second.origin}"
        return CorpusWarning(
            kind, [first.language, second.language], first.split, f"{names} {message}"
        )

    pairs = [pair for pair in zip(first.lines, second.lines, strict=True) if all(pair)]
    copied = [one for one, other in pairs if one.casefold() == other.casefold()]
    # Short rows are often names, numbers or words that the languages share.
    sentences = sum(len(line) > 20 for line in copied)
    if sentences > 0.05 * len(pairs) or len(copied) > 0.25 * len(pairs):
        yield warning(
            "untranslated",
            f"look untranslated: {len(copied):,} of {len(pairs):,} rows have the same text twice.",
        )
    if _wrong_language(first) and _wrong_language(second):
        yield warning("swapped", "look swapped: neither is in the language that it should be in.")
    elif swapped := classifier.swapped_rows(first.tokens, second.tokens):
        yield warning("swapped", f"look swapped in {_rows(first, swapped)}.")
    if shift := find_shift(first.lengths, second.lengths):
        late = second if shift.offset > 0 else first
        yield warning(
            "shifted",
            f"look shifted from about row {first.number(shift.row)}: the {late.language} text has "
            f"moved down by {abs(shift.offset)}. Look for a line that is missing or split in two.",
        )
    elif look_unrelated(first.lengths, second.lengths):
        yield warning(
            "unrelated",
            "look shifted or shuffled: the lengths of their lines do not match.",
        )


def dropped_warnings(first: TokenizedText, second: TokenizedText, kept: int) -> list[CorpusWarning]:
    rows = sum(map(any, zip(first.lines, second.lines, strict=True)))
    if 2 * kept >= rows:
        return []
    message = (
        f"{first.origin} and {second.origin}: training would drop {rows - kept:,} of {rows:,} "
        "rows. Check that they are translations of each other, with one sentence on each line."
    )
    return [CorpusWarning("dropped", [first.language, second.language], first.split, message)]


def _wrong_language(side: TokenizedText) -> str | None:
    share = script_share(side.lines, side.language)
    if share is not None and share < 0.3:
        return f"is mostly not in the writing system of {side.language}"
    other = likelier_language(side.tokens, side.language)
    return f"seems to be in {other}, not {side.language}" if other else None


def _rows(side: TokenizedText, rows: list[int]) -> str:
    first = ", ".join(str(side.number(row)) for row in rows[:3])
    return f"row {first}" if len(rows) == 1 else f"{len(rows):,} rows, starting with {first}"
