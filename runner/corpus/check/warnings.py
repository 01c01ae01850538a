"""Signs that a corpus is not what its owner thinks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from runner.corpus.check.identity import SideClassifier, likelier_language, script_share
from runner.corpus.check.shifts import find_shift, look_unrelated
from runner.corpus.check.side import Side

# U+FFFD, or UTF-8 that was once read as Windows-1252.
_GARBLED = re.compile("\ufffd|Ã[\xa1-\xbf]|â€[™œ“”¦˜\x9d]|(?:[ÐÑ][^\x00-\x7f]){3}")


@dataclass(frozen=True)
class Suspicion:
    kind: str  # shifted, unrelated, swapped, language, untranslated or garbled
    languages: list[str]
    split: str
    message: str


def about_side(side: Side) -> Iterator[Suspicion]:
    def suspect(kind: str, message: str) -> Suspicion:
        return Suspicion(kind, [side.language], side.split, f"{side.origin} {message}")

    if doubt := _language_doubt(side):
        yield suspect("language", f"{doubt}. Check the file's name or the column's header.")
    garbled = [row for row, line in enumerate(side.lines) if _GARBLED.search(line)]
    if garbled:
        yield suspect(
            "garbled",
            f"has characters garbled by an earlier conversion in {_rows(side, garbled)}. "
            "Convert the original again.",
        )


def about_pair(first: Side, second: Side, classifier: SideClassifier) -> Iterator[Suspicion]:
    def suspect(kind: str, message: str) -> Suspicion:
        names = f"{first.origin} and {second.origin}"
        return Suspicion(kind, [first.language, second.language], first.split, f"{names} {message}")

    pairs = [pair for pair in zip(first.lines, second.lines, strict=True) if all(pair)]
    copied = [one for one, other in pairs if one.casefold() == other.casefold()]
    # Short rows are often names, numbers or words that the languages share.
    sentences = sum(len(line) > 20 for line in copied)
    if sentences > 0.05 * len(pairs) or len(copied) > 0.25 * len(pairs):
        yield suspect(
            "untranslated",
            f"look untranslated: {len(copied):,} of {len(pairs):,} rows have equal sides.",
        )
    if _language_doubt(first) and _language_doubt(second):
        yield suspect("swapped", "look swapped: neither seems to be in its own language.")
    elif swapped := classifier.swapped_rows(first.tokens, second.tokens):
        yield suspect("swapped", f"look swapped in {_rows(first, swapped)}.")
    if shift := find_shift(first.lengths, second.lengths):
        late = second if shift.offset > 0 else first
        yield suspect(
            "shifted",
            f"look shifted from about row {first.number(shift.row)}: there {late.language} runs "
            f"{abs(shift.offset)} behind. Look for a line that is missing or broken in two.",
        )
    elif look_unrelated(first.lengths, second.lengths):
        yield suspect(
            "unrelated",
            "look shifted or shuffled: their lengths do not go together as translations' do.",
        )


def _language_doubt(side: Side) -> str | None:
    share = script_share(side.lines, side.language)
    if share is not None and share < 0.3:
        return f"is mostly not written as {side.language} is"
    other = likelier_language(side.tokens, side.language)
    return f"reads like {other}, not {side.language}" if other else None


def _rows(side: Side, rows: list[int]) -> str:
    first = ", ".join(str(side.number(row)) for row in rows[:3])
    return f"row {first}" if len(rows) == 1 else f"{len(rows):,} rows, first {first}"
