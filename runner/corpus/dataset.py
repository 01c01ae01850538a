"""All the text of an experiment: its corpora joined and sampled, dev, and the test sets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from features.errors import InputError
from runner.corpus.column import Column
from runner.corpus.corpus import Corpus
from runner.corpus.layout import find_layout
from runner.corpus.read import read_parts
from runner.corpus.sample import sample
from runner.corpus.settings import DataSettings
from runner.text.languages import is_known


@dataclass(frozen=True)
class Portion:
    """What one corpus gives to a split."""

    corpus: Corpus
    split: str
    sampled: list[int] | None = None
    """The rows of the corpus' own split that are used, unless all are."""
    weight: int = 1

    def references(self, language: str) -> list[Column]:
        columns = self.corpus.references(language, self.split)
        if self.sampled is None:
            return columns
        return [column.select(self.sampled) for column in columns]

    def __len__(self) -> int:
        if self.sampled is not None:
            return len(self.sampled)
        return len(self.corpus.column(self.corpus.languages[0], self.split))

    def parses(self, language: str) -> Path | None:
        has_language = self.corpus.has(language, self.split)
        return self.corpus.parses(language, self.split) if has_language else None

    def file_lines(self, language: str) -> Column:
        """All lines of the files that it comes from."""
        if self.corpus.rows(self.split) is None:
            return self.corpus.column(language, self.split)
        return self.corpus.unsplit(language)

    @property
    def file_rows(self) -> list[int] | None:
        """Its rows among `file_lines`, unless it has them all."""
        rows = self.corpus.rows(self.split)
        if rows is None or self.sampled is None:
            return rows or self.sampled
        return [rows[row] for row in self.sampled]


class Dataset:
    """The first corpus gives the languages, dev and test. The others give only training text."""

    def __init__(
        self, corpora: Sequence[Corpus], tests: Mapping[str, Corpus], settings: DataSettings
    ) -> None:
        self._corpora, self._first = corpora, corpora[0]
        self.path, self.languages = self._first.path, self._first.languages
        self.resolve, self.monolingual = self._first.resolve, self._first.monolingual
        self.tests = ["test", *tests]
        for corpus in corpora[1:]:
            self._require_languages(corpus, "train", 2)
        for corpus in tests.values():
            self._require_languages(corpus, "test", 1)
        self._portions = {split: [Portion(self._first, split)] for split in ("dev", "test")}
        self._portions |= {name: [Portion(corpus, "test")] for name, corpus in tests.items()}
        self._portions["train"] = _training_portions(corpora, settings)

    def portions(self, split: str) -> list[Portion]:
        return self._portions[split]

    def has(self, language: str, split: str) -> bool:
        return any(each.corpus.has(language, each.split) for each in self._portions[split])

    def is_nfc(self, language: str, split: str) -> bool:
        return all(each.corpus.is_nfc(language, each.split) for each in self._portions[split])

    def references(self, language: str, split: str) -> list[Column]:
        """One column for each set of references, the first being the text; "" is absent."""
        portions = self._portions[split]
        if len(portions) == 1:
            return portions[0].references(language)
        parts = [
            each.references(language)[0]
            if each.corpus.has(language, split)
            else Column.blank(len(each))
            for each in portions
        ]
        return [Column.joined(parts)]

    @property
    def notes(self) -> list[str]:
        """What to tell the user. Overlap is given for the languages that have been read."""
        notes = self._first.notes
        named = [self._portions[name][0].corpus for name in self.tests[1:]]
        notes += [f"{c.path}: {note}" for c in (*self._corpora[1:], *named) for note in c.notes]
        for split in ("dev", *self.tests):
            (own,) = self._portions[split]
            for corpus in self._corpora:
                if corpus is not own.corpus:
                    where = corpus.path if len(self._corpora) > 1 else "train"
                    what = f"{split} that also occur in {where}"
                    notes += own.corpus.overlap_notes(own.split, corpus, what)
        return notes

    def _require_languages(self, corpus: Corpus, split: str, least: int) -> None:
        if sum(corpus.has(code, split) for code in self.languages) < least:
            raise InputError(
                f"{corpus.path} has text in {', '.join(corpus.languages)}, but {self.path} has "
                f"{', '.join(self.languages)}. Check the path, or give its files those codes."
            )


def read_more_training(path: Path, settings: DataSettings) -> Corpus:
    """A corpus after the first."""
    parts, notes = read_parts(path, settings)
    if "train" not in parts:
        raise InputError(
            f"{path} has {' and '.join(parts)} text but none for training. To test on it, name it "
            "in data.tests."
        )
    if unused := [split for split in parts if split != "train"]:
        notes.append(
            f"Its {' and '.join(unused)} text is not used, since dev and test come from the first "
            "corpus. data.tests can name it as a further test set."
        )
    return Corpus(path, {"train": parts["train"]}, settings, notes, holds_out=False)


def read_test_set(path: Path, settings: DataSettings) -> Corpus:
    parts, notes = read_parts(path, settings)
    if "test" not in parts and len(parts) > 1:
        raise InputError(
            f"{path} has {' and '.join(parts)} text but no test set. In data.tests, name the "
            "files to test on."
        )
    chosen = parts.get("test") or next(iter(parts.values()))
    return Corpus(path, {"test": chosen}, settings, notes, holds_out=False)


def with_own_codes(settings: DataSettings, first: Corpus, path: Path) -> DataSettings:
    """For reading `path`: text files may end in the first corpus' codes, be they made up."""
    if settings.languages or all(map(is_known, first.languages)):
        return settings
    groups = find_layout(path, first.languages).groups
    is_text = all(group.texts for group in groups)
    return settings.model_copy(update={"languages": first.languages}) if is_text else settings


def _training_portions(corpora: Sequence[Corpus], settings: DataSettings) -> list[Portion]:
    samples: Sequence[list[int] | None] = [None] * len(corpora)
    if (size := settings.train_size) != "all":
        shuffled = [corpus.shuffled for corpus in corpora]
        if size > (most := sum(map(len, shuffled))):
            raise InputError(
                f"data.train_size is {size:,}, but there are only {most:,} training pairs in "
                f'{" and ".join(str(corpus.path) for corpus in corpora)}. Lower it, or use "all".'
            )
        samples = sample(shuffled, size)
    weights = settings.weights or [1] * len(corpora)
    return [
        Portion(corpus, "train", rows, weight)
        for corpus, rows, weight in zip(corpora, samples, weights, strict=True)
        if rows != []
    ]
