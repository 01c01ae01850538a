"""A corpus is made of parts: blocks of rows that are aligned across languages."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path

from features.errors import InputError
from features.normal_forms import nfc
from runner.corpus.encoding import EncodingOption
from runner.corpus.files import File
from runner.corpus.limits import MAX_COLUMNS, MAX_LINE_LENGTH, too_long, too_wide
from runner.corpus.lines import file_lines, filled_length
from runner.corpus.settings import DataSettings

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
    def columns(self, language: str) -> list[list[str]]:
        """The text in one of the part's languages, then any further references."""

    def as_written(self, language: str) -> list[list[str]]:
        """The columns with the line breaks and outer spaces that `clean` removes."""
        return self.columns(language)

    @abstractmethod
    def origin(self, language: str) -> str: ...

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


class TextPart(Part):
    """Text files with one sentence a line. Each is read when first asked for."""

    def __init__(self, files: dict[str, list[File]], settings: DataSettings) -> None:
        self.languages = list(files)
        self._files = files
        self._settings = settings
        self._lines: dict[File, list[str]] = {}
        self._measured: tuple[File, int] | None = None

    def __len__(self) -> int:
        return self._measure(self.languages[0])[1]

    def columns(self, language: str) -> list[list[str]]:
        first, length = self._measure(language)
        columns = []
        for file in self._files[language]:
            lines = self._read(file, language)
            if not filled_length(lines) <= length <= len(lines):
                raise InputError(
                    f"{first.origin} has {length} lines but {file.origin} has "
                    f"{filled_length(lines)}. Parallel files need one line for each sentence, in "
                    "the same order: look for a line that is missing or broken in two."
                )
            columns.append(lines[:length])
        return columns

    def origin(self, language: str) -> str:
        return self._files[language][0].origin

    def parses(self, language: str) -> Path | None:
        file = self._files[language][0]
        if file.path is None:
            return None
        stems = dict.fromkeys((file.name.name, file.name.name.removesuffix(".txt")))
        names = (f"{stem}.conllu{end}" for stem in stems for end in ("", ".gz", ".bz2", ".xz"))
        return next(filter(Path.is_file, map(file.path.with_name, names)), None)

    def _read(self, file: File, language: str) -> list[str]:
        if file not in self._lines:
            encoding = self._settings.encoding_for(language)
            lines = file_lines(file, language, encoding, EncodingOption.SETTING)
            self._lines[file] = [nfc(line.strip()) for line in lines]
        return self._lines[file]

    def _measure(self, language: str) -> tuple[File, int]:
        """The number of rows, and the file that shows it."""
        if self._measured is None:
            file = self._files[language][0]
            lines = self._read(file, language)
            length = filled_length(lines)
            if length < len(lines):  # blank last lines are rows if another file has text there
                for other, files in self._files.items():
                    filled = filled_length(self._read(files[0], other))
                    if length < filled <= len(lines):
                        file, length = files[0], filled
            self._measured = file, length
        return self._measured
