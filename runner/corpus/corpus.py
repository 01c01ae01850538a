"""A corpus: train, dev and test text, aligned line by line."""

from functools import cached_property
from itertools import chain
from pathlib import Path

from features.errors import InputError, unknown
from runner.corpus.column import Column
from runner.corpus.encoding import EncodingOption
from runner.corpus.files import disk_file
from runner.corpus.lines import line_blocks
from runner.corpus.names import SPLITS
from runner.corpus.notes import doubt_about
from runner.corpus.parts import Part, clean
from runner.corpus.sample import shuffled_rows
from runner.corpus.settings import DataSettings
from runner.corpus.split import hold_out
from runner.text.languages import match


class Corpus:
    """Text is read when first asked for, and bad files raise InputError then."""

    def __init__(
        self,
        path: Path,
        parts: dict[str, list[Part]],
        settings: DataSettings,
        notes: list[str],
        holds_out: bool = True,
    ) -> None:
        """With `holds_out`, a dev or test set that it lacks is made from its training text."""
        self.path = path
        main = parts.get("train") or parts["test"]
        self.languages = sorted({code for part in main for code in part.languages})
        self._parts = parts
        self._settings = settings
        self.reading_notes = notes
        self._made = [split for split in ("test", "dev") if holds_out and not parts.get(split)]
        self._references: dict[tuple[str, str], list[Column]] = {}
        self._monolingual: dict[str, Column] = {}

    def resolve(self, language: str) -> str:
        """The corpus' own code for a language: `en` finds a lone `en-US`."""
        code = match(language, self.languages)
        if code is None:
            raise InputError(f"{self.path}: {unknown('language', language, self.languages)}")
        return code

    def has(self, language: str, split: str) -> bool:
        """A test set may lack a language, as when its references are not published."""
        code = match(language, self.languages)
        return code is not None and bool(self._having(code, self._source(split)))

    def lines(self, language: str, split: str) -> list[str]:
        """The `column` as strings, which take much more memory."""
        return list(self.column(language, split))

    def column(self, language: str, split: str) -> Column:
        """The sentences, in NFC, with "" where the language lacks a row."""
        return self.references(language, split)[0]

    def references(self, language: str, split: str) -> list[Column]:
        """One column for each set of references, the first being `column`; "" is absent."""
        language = self.resolve(language)
        if (language, split) not in self._references:
            columns = self._columns(language, self._source(split))
            rows = self.rows(split)
            if rows is not None:
                columns = [column.select(rows) for column in columns]
            if not columns[0]:
                raise InputError(
                    f"{self.origin(language, split)} has no sentence. Fill the {split} files"
                    + (
                        "."
                        if split == "train"
                        else ", or remove them so that boustro makes the set."
                    )
                )
            self._references[language, split] = [columns[0], *filter(any, columns[1:])]
        return self._references[language, split]

    def is_nfc(self, language: str, split: str) -> bool:
        """Whether the files have the split's text in NFC already."""
        language = self.resolve(language)
        return all(part.is_nfc(language) for part in self._having(language, self._source(split)))

    def monolingual(self, language: str) -> Column:
        """The sentences of the files that `data.monolingual` names for a language."""
        language = self.resolve(language)
        if language not in self._monolingual:
            encoding = self._settings.encoding_for(language)
            blocks = (
                block
                for code, paths in self._settings.monolingual.items()
                if self.resolve(code) == language
                for path in paths
                for block in line_blocks(
                    disk_file(path), language, encoding, EncodingOption.SETTING
                )
            )
            sentences = filter(None, map(clean, chain.from_iterable(blocks)))
            self._monolingual[language] = Column.of(sentences)
        return self._monolingual[language]

    def origin(self, language: str, split: str) -> str:
        """Where the text comes from, for messages."""
        language = self.resolve(language)
        parts = self._having(language, self._source(split))
        more = f" and {len(parts) - 1} more" if len(parts) > 1 else ""
        held = f" (held out as {split})" if split in self._made else ""
        return (parts[0].origin(language) if parts else str(self.path)) + more + held

    def parses(self, language: str, split: str) -> Path | None:
        """The CoNLL-U file beside the text. `rows` says which of its trees are the split's."""
        parts = self._parts[self._source(split)]
        language = self.resolve(language)
        alone = len(parts) == 1 and language in parts[0].languages
        return parts[0].parses(language) if alone else None

    def rows(self, split: str) -> list[int] | None:
        """The split's rows in the training files, from 0, or None if it is whole files."""
        if split not in SPLITS:
            raise unknown("split", split, SPLITS)
        return self._held_out.get(split) if self._source(split) == "train" else None

    def unsplit(self, language: str) -> Column:
        """All lines of the training files, held-out ones too: what `rows` counts in."""
        return self._columns(self.resolve(language), "train")[0]

    def overlap(self, language: str, split: str, training: "Corpus | None" = None) -> int:
        """How many sentences of a split also occur in its training text, or in another's."""
        lines, trained = self.column(language, split), (training or self).column(language, "train")
        shared = set(filter(None, lines)).intersection(trained)
        return sum(line in shared for line in lines)

    @property
    def notes(self) -> list[str]:
        """What to tell the user. Overlap is given for the languages that have been read."""
        notes = list(self.reading_notes)
        for (language, split), (lines, *_) in self._references.items():
            if split not in self._made:
                notes += filter(None, [doubt_about(lines, self.origin(language, split))])
        if self._made:
            made = [split for split in SPLITS if split in self._made]
            sizes = " and ".join(f"{len(self._held_out[s]):,} for {s}" for s in made)
            notes.append(
                f"The corpus has no {' or '.join(made)} set, so rows were set aside: {sizes} "
                f"(data.seed = {self._settings.seed}). They share no sentence with the "
                f"{len(self._held_out['train']):,} left for training."
            )
        for split in ("dev", "test"):
            if split not in self._made and "train" in self._parts:
                notes += self.overlap_notes(split, self, f"{split} that also occur in train")
        return notes

    def overlap_notes(self, split: str, training: "Corpus", what: str) -> list[str]:
        read = [code for code in self.languages if (code, split) in self._references]
        shares = [
            f"{code} {count:,} ({count / len(self.column(code, split)):.1%})"
            for code in read
            if training.has(code, "train") and (count := self.overlap(code, split, training))
        ]
        return [f"Sentences of {what}: {', '.join(shares)}."] if shares else []

    def _source(self, split: str) -> str:
        return "train" if split in self._made else split

    def _having(self, language: str, split: str) -> list[Part]:
        return [part for part in self._parts.get(split, []) if language in part.languages]

    def _columns(self, language: str, split: str) -> list[Column]:
        """The text of all of a split's parts, one after another."""
        having = {part: part.columns(language) for part in self._having(language, split)}
        if not having:
            other = self._parts[split][0]
            raise InputError(
                f"{self.path} has {other.origin(other.languages[0])} but no {split} text in "
                f"{language}. Add {split}.{language}, or remove the {split} set so that "
                "boustro makes one."
            )
        columns: list[list[Column]] = [[] for _ in range(max(map(len, having.values())))]
        for part in self._parts[split]:
            own = having.get(part, [])
            for index, column in enumerate(columns):
                column.append(
                    Column.of(own[index]) if index < len(own) else Column.blank(len(part))
                )
        return list(map(Column.joined, columns))

    @cached_property
    def shuffled(self) -> list[int]:
        """The rows of `column(..., "train")`, in the order in which samples take them."""
        columns = [self.column(language, "train") for language in self.languages]
        return shuffled_rows(columns, self._settings.seed)

    @cached_property
    def _held_out(self) -> dict[str, list[int]]:
        if not self._made:
            return {}
        sizes = {"dev": self._settings.dev_size, "test": self._settings.test_size}
        return hold_out(
            [self.unsplit(language) for language in self.languages],
            {split: sizes[split] for split in self._made},
            self._settings.seed,
            str(self.path),
        )
