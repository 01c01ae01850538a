"""Parallel text files: one for each language, with one sentence a line."""

import re
from contextlib import suppress
from functools import cached_property
from itertools import chain
from pathlib import Path

from features.errors import InputError
from features.normal_forms import nfc
from runner.corpus.column import Column
from runner.corpus.encoding import EncodingOption
from runner.corpus.files import File
from runner.corpus.lines import filled_length, line_blocks
from runner.corpus.parts import Part
from runner.corpus.segments import (
    Key,
    check_documents,
    is_test_set,
    of_role,
    read_versions,
    side_by_side,
)
from runner.corpus.settings import DataSettings

# IWSLT and Europarl describe each talk or chapter in lines of their own.
_FIRST_TAG = re.compile(r"<(doc|url|talkid|chapter)[\s>]", re.IGNORECASE)
_TAG_LINE = re.compile(r"<(/?\w+)(\s[^<>]*)?>(.*</\1>)?")
_RANGE = "<range>"  # in eBible, a verse that is translated together with the one above


class TextPart(Part):
    """Each file is read when first asked for, and adds to `notes` then."""

    def __init__(
        self, files: dict[str, list[File]], settings: DataSettings, notes: list[str]
    ) -> None:
        self.languages = list(files)
        self._files = files
        self._settings = settings
        self._notes = notes
        self._texts: dict[File, list[Column]] = {}
        self._measured: tuple[File, int] | None = None
        self._normalized: set[File] = set()
        self._order: tuple[list[Key], str] | None = None  # of the first SGML file, and its origin

    def __len__(self) -> int:
        return self._measure(self.languages[0])[1] - len(self._ranges)

    def columns(self, language: str) -> list[Column]:
        first, length = self._measure(language)
        columns = []
        for file in self._files[language]:
            for lines in self._read(file, language):
                if not filled_length(lines) <= length <= len(lines):
                    raise InputError(
                        f"{first.origin} has {length} lines but {file.origin} has "
                        f"{filled_length(lines)}. Parallel files need one line for each sentence, "
                        "in the same order: look for a line that is missing or broken in two."
                    )
                columns.append(_join_ranges(lines[:length], self._ranges))
        return columns

    def is_nfc(self, language: str) -> bool:
        self.columns(language)
        return self._normalized.isdisjoint(self._files[language])

    def origin(self, language: str) -> str:
        return self._files[language][0].origin

    def rename(self, old: str, new: str) -> None:
        self._files[new] = self._files.pop(old)
        self.languages = list(self._files)

    def parses(self, language: str) -> Path | None:
        file = self._files[language][0]
        if file.path is None:
            return None
        stems = dict.fromkeys((file.name.name, file.name.name.removesuffix(".txt")))
        names = (f"{stem}.conllu{end}" for stem in stems for end in ("", ".gz", ".bz2", ".xz"))
        return next(filter(Path.is_file, map(file.path.with_name, names)), None)

    def _read(self, file: File, language: str) -> list[Column]:
        """The file's sentences. SGML may have several sets of references."""
        if file not in self._texts:
            encoding = self._settings.encoding_for(language)
            blocks = line_blocks(file, language, encoding, EncodingOption.SETTING)
            lines = Column.of(map(str.strip, chain.from_iterable(blocks)))
            texts = self._without_markup(lines, file.origin)
            if any(nfc(line) != line for text in texts for line in text):
                texts = [Column.of(map(nfc, text)) for text in texts]
                self._normalized.add(file)
            self._texts[file] = texts
        return self._texts[file]

    def _without_markup(self, lines: Column, origin: str) -> list[Column]:
        if is_test_set("\n".join(lines[:50])):
            versions = of_role(read_versions("\n".join(lines), origin), "ref", "src", "hyp")
            keys, _ = side_by_side(versions)
            first, other = self._order = self._order or (keys, origin)
            check_documents(keys, origin, first, other)
            order = first if {*keys} == {*first} else keys
            return [Column.of(each.segments.get(key, "") for key in order) for each in versions]
        if not (lines and _FIRST_TAG.match(lines[0])):
            return [lines]
        kept = lines.select([n for n, line in enumerate(lines) if not _TAG_LINE.fullmatch(line)])
        skipped = len(lines) - len(kept)
        self._notes.append(f"{origin}: skipped {skipped:,} lines of tags, such as {lines[0][:40]}")
        return [kept]

    def _measure(self, language: str) -> tuple[File, int]:
        """The number of lines, and the file that shows it."""
        if self._measured is None:
            file = self._files[language][0]
            lines = self._read(file, language)[0]
            length = filled_length(lines)
            if length < len(lines):  # blank last lines are rows if another file has text there
                for other, files in self._files.items():
                    filled = filled_length(self._read(files[0], other)[0])
                    if length < filled <= len(lines):
                        file, length = files[0], filled
            self._measured = file, length
        return self._measured

    @cached_property
    def _ranges(self) -> set[int]:
        """The lines that belong to the line above, because they do in one of the languages."""
        rows: set[int] = set()
        for language, (file, *_) in self._files.items():
            with suppress(InputError):  # a bad file is reported if its language is asked for
                # Of many languages, most are never asked for, so they are only searched.
                asked = file in self._texts or len(self._files) == 2
                if asked or _RANGE.encode() in file.read(lined=True).replace(b"\0", b""):
                    lines = self._read(file, language)[0]
                    if _RANGE in lines:
                        rows.update(row for row, line in enumerate(lines) if line == _RANGE and row)
        if rows:
            self._notes.append(
                f"{self.origin(self.languages[0])} and its translations: {len(rows):,} verses that "
                f"one of them marks {_RANGE} were joined to the verse above."
            )
        return rows


def _join_ranges(lines: Column, ranges: set[int]) -> Column:
    if not ranges:
        return lines
    joined: list[str] = []
    for row, line in enumerate(lines):
        if row not in ranges:
            joined.append(line)
        elif line != _RANGE:
            joined[-1] = f"{joined[-1]} {line}".strip()
    return Column.of(joined)
