"""A corpus is made of parts: blocks of rows that are aligned across languages."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path

from features.errors import InputError
from features.normal_forms import nfc
from runner.corpus.limits import MAX_COLUMNS, MAX_LINE_LENGTH, too_long, too_wide

# One sentence in several languages. Texts after a language's first are further references.
Row = Mapping[str, Sequence[str]]

_LINE_BREAK = re.compile("[\r\n]")
_NOT_TEXT = re.compile(r"[\0\ud800-\udfff]")


def clean(text: str) -> str:
    """A sentence in the form that every format gives: NFC, trimmed, on one line."""
    if "\n" in text or "\r" in text:
        text = " ".join(filter(None, map(str.strip, _LINE_BREAK.split(text))))
    return nfc(text.strip())


class Part(ABC):
    languages: list[str]

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def columns(self, language: str) -> Sequence[Sequence[str]]:
        """The text in one of the part's languages, then any further references."""

    def as_written(self, language: str) -> Sequence[Sequence[str]]:
        """The columns with the line breaks and outer spaces that `clean` removes."""
        return self.columns(language)

    def is_nfc(self, language: str) -> bool:
        """Whether the file has the text in NFC, as `columns` gives it."""
        return all(nfc(text) == text for column in self.as_written(language) for text in column)

    @abstractmethod
    def origin(self, language: str) -> str: ...

    @abstractmethod
    def rename(self, old: str, new: str) -> None:
        """Give a language another code, which no row with the old one has."""

    def side_by_side(self, one: str, other: str) -> bool:
        """Whether some row has both languages."""
        return one in self.languages and other in self.languages

    def parses(self, language: str) -> Path | None:
        return None


class RowPart(Part):
    """The rows of a table, a translation memory or a catalogue. Empty rows are left out."""

    def __init__(self, origin: str) -> None:
        self.languages = []
        self._origin = origin
        self._length = 0
        # Only filled cells are kept, since a memory of many languages is mostly gaps.
        self._cells: dict[str, list[dict[int, str]]] = {}
        self._written: dict[tuple[str, int, int], str] = {}  # where it differs from the cell

    def add(self, row: Row) -> None:
        filled = False
        for language, texts in row.items():
            for index, written in enumerate(filter(str.strip, texts)):
                if (text := clean(written)) != written:
                    self._written[language, index, self._length] = written
                self._check(text, max(index, len(self.languages)))
                if language not in self._cells:
                    self.languages.append(language)
                columns = self._cells.setdefault(language, [])
                if index == len(columns):
                    columns.append({})
                columns[index][self._length] = text
                filled = True
        self._length += filled

    def _check(self, text: str, width: int) -> None:
        if len(text) <= MAX_LINE_LENGTH and width <= MAX_COLUMNS and not _NOT_TEXT.search(text):
            return
        place = f"{self._origin}, sentence {self._length + 1}"
        if len(text) > MAX_LINE_LENGTH:
            raise too_long(place)
        if width > MAX_COLUMNS:
            raise too_wide(place)
        raise InputError(f"{place}: {text[:60]!r} contains a NUL or a broken character. Fix it.")

    def __len__(self) -> int:
        return self._length

    def columns(self, language: str) -> list[list[str]]:
        rows = range(self._length)
        return [[column.get(row, "") for row in rows] for column in self._cells[language]]

    def as_written(self, language: str) -> list[list[str]]:
        return [
            [self._written.get((language, index, row), text) for row, text in enumerate(column)]
            for index, column in enumerate(self.columns(language))
        ]

    def origin(self, language: str) -> str:
        return f"{self._origin} ({language})"

    def rename(self, old: str, new: str) -> None:
        columns = zip_longest(self._cells.pop(old), self._cells.get(new, []))
        self._cells[new] = [(one or {}) | (other or {}) for one, other in columns]
        self.languages = list(self._cells)
        for key in [key for key in self._written if key[0] == old]:
            self._written[new, *key[1:]] = self._written.pop(key)

    def side_by_side(self, one: str, other: str) -> bool:
        both = super().side_by_side(one, other)
        return both and not self._cells[one][0].keys().isdisjoint(self._cells[other][0])
